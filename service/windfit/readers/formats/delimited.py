"""A table in separated text: its head settles the structure, then the rows are read in pieces."""

import re
from functools import partial

from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.readers.columns.vocabulary import is_annotation
from windfit.readers.formats.source import Format, Source
from windfit.readers.tables.cells import Cell, classify
from windfit.readers.tables.rows import read_rows
from windfit.readers.tables.splitting import (
    NO_SEPARATOR,
    SPACES,
    SPACES_BUT_CLOCK,
    WIDE_SPACES,
    likely_separators,
    split_lines,
)
from windfit.readers.tables.structure import Structure, find_structure
from windfit.readers.tables.table import Table, unreadable

_HEAD_BYTES = 1 << 20
_HEAD_LINES = 3000
_ENOUGH_DATA_LINES = 200
_ONE_LINE = re.compile(rb"\s*\[?([-+\d.,;\t eE]+)\]?\s*")


def _open(source: Source) -> Table:
    text, separator = source.data, source.separator
    decimal, notices = source.options.decimal_mark, list(source.notices)
    if declared := re.match(rb'(?i)"?sep=([,;|\t ])"?[,;\t]*\n', text):
        separator, text = declared[1].decode(), text[declared.end() :]
    if text.find(b"\n") in (-1, len(text) - 1) and (numbers := _ONE_LINE.fullmatch(text)):
        text, separator = _one_per_line(numbers[1].strip(), decimal), NO_SEPARATOR
    structure = _choose_structure(_head_lines(text), separator, decimal, notices)
    load = partial(read_rows, text, structure, decimal)
    return Table(structure.header, structure.head, load, notices + structure.notices)


def _head_lines(text: bytes) -> list[str]:
    lines = split_lines(text[:_HEAD_BYTES].decode(errors="ignore")).head(_HEAD_LINES).to_list()
    if len(text) > _HEAD_BYTES and len(lines) < _HEAD_LINES:
        lines.pop()  # cut short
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
        raise unreadable("The file holds no rows of numbers. Send a table or a list of speeds.")
    if found.separator == NO_SEPARATOR and "," in separators:
        found = _list_or_pairs(lines, found, decimal, notices)
    if found.separator == SPACES and not found.header_rows:
        others = (find_structure(lines, other) for other in (SPACES_BUT_CLOCK, WIDE_SPACES))
        found = next((o for o in others if o and o.header_rows and len(o.head[0]) > 1), found)
    if found.misfit and found.separator != SPACES:
        raise unreadable(
            f"The header {quoted(found.misfit)} does not name the {len(found.head[0])} cells of "
            "each row. If commas are both separator and decimal mark, save it with semicolons."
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
        "Set decimal to comma for one number, or to point for two columns.",
        "decimal",
    )


DELIMITED = Format(lambda source: True, _open, is_text=True)
