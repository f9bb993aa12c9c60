"""The rows of separated text, a piece at a time so that memory stays near the file's size."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np
import polars as pl

from windfit.core.dataset import RowsRead
from windfit.core.errors import quoted
from windfit.core.layout import mend
from windfit.core.schema import Notice
from windfit.readers.assembly import check_length
from windfit.readers.tables.cells import Numbers, decimal_mark, parse_numbers
from windfit.readers.tables.sieve import RAGGED, Sieve
from windfit.readers.tables.splitting import is_spaced, split_lines
from windfit.readers.tables.structure import Structure
from windfit.readers.tables.table import Rows, check_shape, unreadable

_PIECE_BYTES = 1 << 20
_FIRST_ROWS = 200


def read_rows(
    text: bytes,
    structure: Structure,
    decimal: str | None,
    last_row: int | None,
    numeric: Sequence[int],
    verbatim: Sequence[int],
) -> Rows:
    n_cut = 0
    if last_row is not None:
        *_, rest = parts = text.split(b"\n", last_row)
        if len(parts) > last_row and rest:
            text, n_cut = text[: -len(rest)], rest.count(b"\n") + (not rest.endswith(b"\n"))
    n_lines = _count(text, "\n") - structure.start
    check_length("The file", n_lines)
    check_shape(n_lines, len({*numeric, *verbatim}))
    sieve = Sieve(structure, text)
    file_mark = decimal or decimal_mark(chain.from_iterable(structure.head[:50]))
    marks = {
        i: decimal or decimal_mark(row[i] for row in structure.head) or file_mark for i in numeric
    }
    numbers = {i: Numbers(np.empty(n_lines + 1)) for i in numeric}
    cells: dict[int, list[pl.Series]] = {i: [] for i in verbatim}
    picks = [pl.first().list.get(i, null_on_oob=True).alias(str(i)) for i in {*numeric, *verbatim}]
    kept = seen = 0
    for position, piece in enumerate(_pieces(text, structure.start)):
        is_inner = position > 0 and sieve.next_table is None
        frame = _read_clean(piece, structure, marks, verbatim) if is_inner else None
        if frame is None:
            lines = split_lines(piece.decode().removesuffix("\n"))
            seen += lines.len()
            lines = lines.slice(0 if position else structure.start)
            frame = sieve.rows(lines, not piece.endswith(b"\n")).to_frame().select(picks)
        else:
            seen += frame.height
        for i in numbers:
            numbers[i].put(kept, parse_numbers(frame[str(i)], marks[i]))
        kept += frame.height
        for i in cells:
            # The concatenation copies the cells, which would else keep their whole piece alive.
            cells[i].append((frame[str(i)].str.strip_chars() + "").replace("", None))
    if kept <= sieve.counts[RAGGED]:
        raise unreadable(
            f"Most rows do not have the table's {sieve.width} cells; the first is "
            f"{quoted(sieve.examples.get(RAGGED, ''))}. Give every row one cell for each "
            f"column, or say where the table is, as in {mend(header_row=1, last_data_row=100)}."
        )
    doubts = [
        f"{quoted(row[i])} was read with a decimal comma. Set decimal to point if it is thousands."
        for i in numeric
        for row in structure.head
        if marks[i] is None and re.fullmatch(r"\d+,\d{3}", row[i])
    ]
    guesses = [
        Notice(code="decimal_assumed", message=doubt, field="decimal") for doubt in doubts[:1]
    ]
    skipped = n_cut + sieve.n_empty + sieve.counts.total()
    return Rows(
        {i: replace(column, values=column.values[:kept]) for i, column in numbers.items()},
        {i: pl.concat(parts) for i, parts in cells.items()},
        guesses + sieve.notices(),
        RowsRead(lines=seen + n_cut, header=structure.start, data=kept, skipped=skipped),
    )


def _count(text: bytes, character: str) -> int:
    """Several times quicker than bytes.count."""
    codes, step = np.frombuffer(text, np.uint8), 1 << 16
    parts = (codes[start : start + step] for start in range(0, codes.size, step))
    return sum(int(np.count_nonzero(part == ord(character))) for part in parts)


def _pieces(text: bytes, header_lines: int) -> Iterator[bytes]:
    """Whole lines. The first piece is little more than the header, as it takes the slow way."""
    start, end = 0, 0
    for _ in range(header_lines + _FIRST_ROWS):
        end = text.find(b"\n", end) + 1 or len(text)
    while start < len(text):
        if text.find(b"\n", end) < 0:
            end = len(text)  # a last line is judged beside the one before it
        yield text[start:end]
        start, end = end, text.find(b"\n", end + _PIECE_BYTES) + 1 or len(text)


def _read_clean(
    piece: bytes, structure: Structure, marks: dict[int, str | None], verbatim: Sequence[int]
) -> pl.DataFrame | None:
    """The fast way, for a piece with nothing but whole rows and plain numbers."""
    separator, width = structure.separator, len(structure.header.labels)
    has_commas = {mark == "," for mark in marks.values()}
    if is_spaced(separator) or width == 1 or len(has_commas) != 1 or set(marks) & set(verbatim):
        return None
    decimal_comma = has_commas.pop()
    if not piece.endswith(b"\n") or not piece[:1].isascii() or piece.startswith(b"x"):
        return None  # Polars would unpack what starts like a compressed stream
    if decimal_comma and re.search(rb"\.\d{3}(?![\d.])", piece):
        return None  # Polars would take a thousands point for a decimal one
    n_lines = _count(piece, "\n")
    if _count(piece, separator) != n_lines * (width - 1):
        return None
    # Every column is parsed, so that a row too long is an error and cannot hide one too short.
    schema = {str(i): pl.Float64 if i in marks else pl.String for i in range(width)}
    try:
        frame = pl.read_csv(
            piece, has_header=False, separator=separator, schema=schema, decimal_comma=decimal_comma
        )
    except pl.exceptions.PolarsError:
        return None
    first = frame["0"]
    is_data = first.is_not_null().all() and (
        0 in marks or first.str.contains(r"^\s*\d").all() or (first == structure.head[0][0]).all()
    )
    if frame.height != n_lines or not is_data:
        return None
    return frame
