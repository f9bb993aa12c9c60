"""A table in separated text: its head settles the structure, then the rows are read in pieces."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from windfit.core.errors import InputError, quoted
from windfit.core.layout import Layout, mend
from windfit.core.schema import Notice
from windfit.core.site_set import EACH
from windfit.readers.columns.vocabulary import is_annotation
from windfit.readers.formats.across import with_times_down
from windfit.readers.formats.source import Format, Source
from windfit.readers.tables.cells import Cell, classify, decimal_mark
from windfit.readers.tables.pinned import pinned_structure, starting_at
from windfit.readers.tables.rows import read_rows
from windfit.readers.tables.splitting import (
    NO_SEPARATOR,
    SPACES,
    SPACES_BUT_CLOCK,
    WIDE_SPACES,
    likely_separators,
    split_lines,
)
from windfit.readers.tables.structure import Structure, find_structure, padded
from windfit.readers.tables.table import Header, Table, unreadable

_HEAD_BYTES = 1 << 20
_HEAD_LINES = 3000
_ENOUGH_DATA_LINES = 200
_COMMAS = "each row. If commas are both separator and decimal mark, save it with semicolons."
_ONE_LINE = re.compile(rb"\s*\[?([-+\d.,;\t eE]+)\]?\s*")


def open_delimited(source: Source) -> Table:
    text, separator, layout = source.data, source.separator, source.options.given
    decimal, notices = source.options.decimal_mark, list(source.notices)
    if declared := re.match(rb'(?i)"?sep=([,;|\t ])"?[,;\t]*(?=\n)', text):
        separator, text = declared[1].decode(), text[declared.end() :]
    if text.find(b"\n") in (-1, len(text) - 1) and (numbers := _ONE_LINE.fullmatch(text)):
        text, separator = _one_per_line(numbers[1].strip(), decimal), NO_SEPARATOR
    lines = _lines_at_top(text)[: layout.last_data_row]
    guess = partial(_choose_structure, _head_lines(lines), decimal=decimal, notices=notices)
    structure = _overruled(guess, lines, separator, layout)
    found = {"separator": structure.separator, "header_row": structure.header_row}
    table = _table(replace(source, data=text, notices=notices), structure, found)
    return with_times_down(table, has_series=source.options.series not in (None, EACH))


def by_position(recognise: Callable[[bytes], object], read: Callable[[Source], Table]) -> Format:
    """A format told from the head of its text. A layout's separator or header row overrules it."""

    def can_open(source: Source) -> object:
        layout = source.options.given
        is_free = layout.separator is None and layout.header_row is None
        return is_free and recognise(source.data[: 1 << 16])

    return Format(can_open, read, is_text=True)


def open_declared(source: Source, columns: Sequence[str], separator: str, row: int = 1) -> Table:
    """A table with data from `row` on, whose columns are given as `name` or `name|unit`."""
    first_data_row = source.options.given.first_data_row or row
    structure = pinned_structure(_lines_at_top(source.data), separator, 0, first_data_row)
    parts = [name.partition("|") for name in padded(list(columns), len(structure.head[0]))]
    header = Header([p[0] for p in parts], [p[2] for p in parts], structure.header.preamble)
    return _table(source, replace(structure, header=header), {})


def _table(source: Source, structure: Structure, found: dict[str, object]) -> Table:
    last = source.options.given.last_data_row
    load = partial(read_rows, source.data, structure, source.options.decimal_mark, last)
    layout = found | {"first_data_row": structure.start + 1, "last_data_row": last}
    notices = [*source.notices, *structure.notices]
    return Table(structure.header, structure.head, load, notices, layout)


def _overruled(
    guess: Callable[[str | None], Structure], lines: list[str], sep: str | None, layout: Layout
) -> Structure:
    """The guess, as far as the layout agrees with it: it knows names that run over two rows."""
    header_row, first = layout.header_row, layout.first_data_row
    if header_row is not None and first is not None and first <= header_row:
        raise InputError("invalid_layout", "first_data_row must be below header_row.", "layout")
    found = None
    for tried in dict.fromkeys([sep, layout.separator or sep]):
        try:
            found = guess(tried)
        except InputError:
            if header_row is None and first is None and layout.separator in (None, tried):
                raise
        if found and layout.separator in (None, found.separator):
            break
        found = None
    if found and header_row in (None, found.header_row) and (not first or first > found.header_row):
        return found if first in (None, found.start + 1) else starting_at(found, lines, first or 1)
    if header_row is None:
        header_row = 0 if first is None else first - 1
    top = max(header_row, (first or 1) - 1)
    likely = likely_separators(lines[top : top + 30]) or [","]
    if header_row and header_row <= len(lines):
        likely.sort(key=lambda separator: separator not in lines[header_row - 1])
    return pinned_structure(lines, layout.separator or sep or likely[0], header_row, first)


def _lines_at_top(text: bytes) -> list[str]:
    lines: list[str] = split_lines(text[:_HEAD_BYTES].decode(errors="ignore")).to_list()
    return lines[:-1] if len(text) > _HEAD_BYTES else lines  # the last is cut short


def _head_lines(lines: list[str]) -> list[str]:
    lines = lines[:_HEAD_LINES]
    run = 0
    for position, line in enumerate(lines):
        run = run + 1 if re.match(r'[\s",;]*\d', line) else 0
        if run == _ENOUGH_DATA_LINES:
            return lines[:position]
    return lines


def _one_per_line(line: bytes, decimal: str | None) -> bytes:
    has_decimal_commas = decimal == "," or (b"." not in line and re.search(rb"\d[;\t ]", line))
    return re.sub(rb"[;\t ]+" if has_decimal_commas else rb" *[,;\t] *| +", b"\n", line) + b"\n"


def _choose_structure(
    lines: list[str], separator: str | None, decimal: str | None, notices: list[Notice]
) -> Structure:
    separators = [separator] if separator else likely_separators(lines)
    found = find_structure(lines, separators[0]) if separators else None
    if found is None or not found.head:
        raise unreadable(
            "The file holds no rows of numbers. Send a table or a list of speeds. If it is one, "
            f"say how it is laid out, as in {mend(separator=';', header_row=1)}."
        )
    if found.separator == NO_SEPARATOR and "," in separators:
        found = _list_or_pairs(lines, found, decimal, notices)
    if found.separator == SPACES and not found.header_rows:
        others = (find_structure(lines, other) for other in (SPACES_BUT_CLOCK, WIDE_SPACES))
        found = next((o for o in others if o and o.header_rows and len(o.head[0]) > 1), found)
    if found.separator == SPACES and found.misfit:
        found = find_structure(lines, SPACES, align=True) or found
    if found.misfit and found.separator != SPACES:
        row = lines.index(found.misfit) + 1
        layouts = f"{mend(header_row=row)} if it names the first, or {mend(header_row=0)}"
        has_points = found.separator != "," or decimal_mark(found.head[0]) == "."
        raise unreadable(
            f"The header {quoted(found.misfit)} does not name the {len(found.head[0])} cells of "
            + (f"each row. Send {layouts}." if has_points else _COMMAS)
        )
    return found


def _list_or_pairs(
    lines: list[str], as_list: Structure, decimal: str | None, notices: list[Notice]
) -> Structure:
    """Lines such as 5,5 are one number or two."""
    as_pairs = find_structure(lines, ",")
    if as_pairs is None or decimal == ",":
        return as_list
    if decimal == "." or (as_pairs.header_rows and not is_annotation(as_pairs.header.labels[-1])):
        return as_pairs
    cells = [row[0] for row in as_list.head if classify(row[0]) == Cell.NUMBER]
    if any("." in cell and "," in cell for cell in cells):
        return as_pairs
    if as_list.header_rows or not all("," in cell for cell in cells):
        return as_list
    wholes, fractions = zip(*(cell.split(",", 1) for cell in cells), strict=True)
    if {len(digits) for digits in fractions} in ({1}, {2}) and len(set(wholes)) < len(wholes):
        message = f"Lines such as {quoted(cells[0])} were read as one number with a decimal comma. "
        message += "Set decimal to point if they are two columns."
        notices.append(Notice(code="decimal_assumed", message=message, field="decimal"))
        return as_list
    raise InputError(
        "ambiguous_decimal",
        f"A line such as {quoted(cells[0])} can be one number or two columns. "
        "Set decimal to comma for one number, or to point for two columns, "
        f"as in {mend(decimal='comma')}.",
        "decimal",
    )


DELIMITED = Format(lambda source: True, open_delimited, is_text=True)
