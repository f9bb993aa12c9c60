"""The structure of a table whose rows the caller or a format's documentation names."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from windfit.core.errors import InputError
from windfit.readers.tables.alignment import aligned_names
from windfit.readers.tables.blocks import MAX_HEADER_ROWS, Row, classify_row, count_values
from windfit.readers.tables.splitting import INNER_BREAK, is_spaced, split_rows
from windfit.readers.tables.structure import COMMENT, Structure, header_of, padded, trimmed
from windfit.readers.tables.table import HEAD_ROWS, check_shape


def pinned_structure(
    lines: Sequence[str], separator: str, header_row: int, first_data_row: int | None
) -> Structure:
    """Rows count from 1. Without `first_data_row`, the first one with a number in it is."""
    start = header_row if first_data_row is None else first_data_row - 1
    if first_data_row is None:
        below = split_rows(lines[start : start + HEAD_ROWS], separator)
        start += next((n for n, row in enumerate(below) if count_values(classify_row(row))), 0)
    data = _data_rows(lines, separator, start)
    width = Counter(map(len, data)).most_common(1)[0][0]
    above = lines[header_row - 1 : start][:MAX_HEADER_ROWS] if header_row else []
    rows = split_rows([re.sub(f"{COMMENT} *", "", line) for line in above], separator)
    if rows and is_spaced(separator) and len(rows[0]) != width:
        rows[0] = aligned_names(above[0], lines[start:], width) or rows[0]
    elif rows:
        width = max(width, len(trimmed(rows[0])))
    check_shape(1, width)
    notes = [row for row in rows[1:] if len(row) == width or not is_spaced(separator)]
    preamble = "\n".join(lines[: header_row - 1 if header_row else start])
    header = header_of(padded(rows[0] if rows else [], width), notes, preamble)
    head = [padded(row, width) for row in data]
    return Structure(separator, header, [*map(trimmed, rows)], header_row, start, head)


def starting_at(structure: Structure, lines: Sequence[str], first_data_row: int) -> Structure:
    """The same header, with the data from another row on."""
    rows = _data_rows(lines, structure.separator, first_data_row - 1)
    head = [padded(row, len(structure.header.labels)) for row in rows]
    return replace(structure, start=first_data_row - 1, head=head)


def _data_rows(lines: Sequence[str], separator: str, start: int) -> list[Row]:
    filled = [line for line in lines[start : start + 10 * HEAD_ROWS] if re.search(r"\d", line)]
    filled = [line.replace(INNER_BREAK, " ") for line in filled if not re.match(COMMENT, line)]
    rows = [row for row in split_rows(filled[:HEAD_ROWS], separator) if any(row)]
    if not rows:
        raise InputError(
            "invalid_layout",
            f"The file has no numbers from row {start + 1:,} on. Rows count from 1, and the data "
            "must start within the first MiB. Check header_row and first_data_row.",
            "layout",
        )
    return rows
