"""The rows of separated text, a piece at a time so that memory stays near the file's size."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import chain

import polars as pl

from windfit.errors import quoted
from windfit.readers.assembly import check_length
from windfit.readers.columns.vocabulary import interpret, is_known
from windfit.readers.tables.blocks import shares_names
from windfit.readers.tables.cells import (
    Cell,
    Numbers,
    classify,
    decimal_mark,
    join_numbers,
    parse_numbers,
)
from windfit.readers.tables.layout import COMMENT, ERROR_VALUE, Layout
from windfit.readers.tables.splitting import is_spaced, split_cells, split_lines, split_rows
from windfit.readers.tables.table import Body, check_shape, unreadable
from windfit.schema import Notice

_PIECE_BYTES = 1 << 22
_SUMMARY = (
    r"(?i)^\W*(?:(?:grand |sub)?totals?|sum|summe|gesamt|somme|suma|soma|mean|average|avg|median"
    r"|mittel(?:wert)?|durchschnitt|moyenne|promedio|m[eé]dia|m[aáií][xn](?:im\w+)?|std\w*|count)\b"
)
_SECOND_TABLE = "of a second table"
_RAGGED = "with too few or too many cells"


def read_body(
    text: bytes,
    layout: Layout,
    decimal: str | None,
    notices: list[Notice],
    numeric: Sequence[int],
    verbatim: Sequence[int],
) -> Body:
    check_length("The file", text.count(b"\n") - layout.start)
    sieve = _Sieve(layout)
    file_mark = decimal or decimal_mark(chain.from_iterable(layout.head[:50]))
    marks = {
        i: decimal or decimal_mark(row[i] for row in layout.head) or file_mark for i in numeric
    }
    numbers: dict[int, list[Numbers]] = {i: [] for i in numeric}
    cells: dict[int, list[pl.Series]] = {i: [] for i in verbatim}
    picks = [pl.first().list.get(i, null_on_oob=True).alias(str(i)) for i in {*numeric, *verbatim}]
    kept = 0
    for lines, is_open_ended in _pieces(text, layout.start):
        frame = sieve.rows(lines, is_open_ended).to_frame().select(picks)
        kept += frame.height
        check_shape(kept, frame.width)
        for i in numbers:
            numbers[i].append(parse_numbers(frame[str(i)], marks[i]))
        for i in cells:
            # The concatenation copies the cells, which would else keep their whole piece alive.
            cells[i].append((frame[str(i)].str.strip_chars() + "").replace("", None))
    if kept <= sieve.counts[_RAGGED]:
        raise unreadable(
            f"Most rows do not have the table's {sieve.width} cells; the first is "
            f"{quoted(sieve.examples.get(_RAGGED, ''))}. Give every row one cell for each column."
        )
    doubts = [
        f"{quoted(row[i])} was read with a decimal comma. Set decimal to point if it is thousands."
        for i in numeric
        for row in layout.head
        if marks[i] is None and re.fullmatch(r"\d+,\d{3}", row[i])
    ]
    guesses = [Notice(code="decimal_assumed", message=doubt) for doubt in doubts[:1]]
    return Body(
        {i: join_numbers(numbers.pop(i)) for i in list(numbers)},
        {i: pl.concat(parts) for i, parts in cells.items()},
        [*notices, *layout.notices, *guesses, *sieve.notices()],
    )


def _pieces(text: bytes, skip: int) -> Iterator[tuple[pl.Series, bool]]:
    """Lines, and whether the last of them ends the file without a line end."""
    start = 0
    while start < len(text):
        end = text.find(b"\n", start + _PIECE_BYTES) + 1 or len(text)
        piece = text[start:end].decode()
        yield split_lines(piece.removesuffix("\n")).slice(skip), not piece.endswith("\n")
        start, skip = end, 0


class _Sieve:
    """Keeps the rows of data and counts the others."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self.width = len(layout.header.labels)
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, str] = {}
        self.n_short = 0
        self.next_table: str | None = None
        # Some programs leave out a row's last cells where they are empty.
        ends = sorted(max(i for i, cell in enumerate(row, 1) if cell) for row in layout.head)
        self.shortest = ends[len(ends) // 10]
        if is_spaced(layout.separator):
            self.shortest = self.width
        firsts = [next(filter(None, row)) for row in layout.head]
        self.has_labels = sum(bool(re.match(_SUMMARY, cell)) for cell in firsts) > len(firsts) / 2

    def rows(self, lines: pl.Series, is_open_ended: bool) -> pl.Series:
        if is_open_ended and lines.len() > 1 and self._is_cut_off(*lines.tail(2)):
            self._count("cut off at the end of the file", lines.tail(1))
            lines = lines.head(-1)
        lines = lines.filter(lines.str.contains(r'[^\s,;|"#]'))
        if self.next_table is None:
            lines = self._without_text(lines)
        else:
            self._count(_SECOND_TABLE, lines)
            lines = lines.clear()
        cells = split_cells(lines, self.layout.separator)
        lengths = cells.list.len()
        ragged = lengths < self.shortest
        if (lengths > self.width).any():
            ragged |= cells.list.slice(self.width).list.join("").str.strip_chars() != ""
        self.n_short += int(((lengths < self.width) & ~ragged).sum())
        if not ragged.any():
            return cells
        self._count(_RAGGED, lines.filter(ragged))
        return cells.filter(~ragged)

    def notices(self) -> list[Notice]:
        short = f"Rows that end early were read with their last cells empty: {self.n_short:,}."
        return [Notice(code="short_rows", message=short)] * bool(self.n_short) + [
            Notice(
                code="rows_skipped",
                message=f"Skipped {count:,} {'line' if count == 1 else 'lines'} {reason}, "
                f"starting with {quoted(self.examples[reason])}.",
            )
            for reason, count in self.counts.items()
        ]

    def _without_text(self, lines: pl.Series) -> pl.Series:
        doubtful = ~lines.str.contains(r'^[\s",;|]*[-+]?\d')
        if not doubtful.any():
            return lines
        is_text = lines.str.contains(COMMENT) & ~lines.str.contains(ERROR_VALUE)
        if not self.has_labels:
            is_text |= lines.str.contains(_SUMMARY)
        if self.width > 1:
            is_text |= ~lines.str.contains(r"\d") & lines.str.contains(r"[\pL]{5}|--|==")
        headers = self._headers_among(lines.filter(doubtful))
        if self.next_table is not None:
            end = (lines == self.next_table).arg_true()[0]
            self._count(_SECOND_TABLE, lines.slice(end))
            lines, is_text, doubtful = lines.head(end), is_text.head(end), doubtful.head(end)
        is_header = lines.is_in(pl.Series(headers, dtype=pl.String).implode())
        self._count("repeating the header", lines.filter(is_header))
        self._count("of remarks or totals", lines.filter(is_text & doubtful & ~is_header))
        return lines.filter(~(is_text & doubtful | is_header))

    def _headers_among(self, lines: pl.Series) -> list[str]:
        """Repeats of the header. Also notes where another table starts."""
        known = [[cell.casefold() for cell in row if cell] for row in self.layout.header_rows]
        # A header has no cell that is a number, which keeps rows of data out of the loop below.
        mark = r"\s" if is_spaced(self.layout.separator) else ",;|\t"
        has_number = lines.str.contains(rf'(?:^|[{mark}])[ "]*-?[\d.]+[ "]*(?:$|[{mark}])')
        first_word = lines.str.extract(r"(\pL+)").str.to_lowercase()
        starts = [word for row in known for word in re.findall(r"[^\W\d_]+", " ".join(row))[:1]]
        suspects = lines.filter(~has_number | first_word.is_in(starts or [""]))
        distinct = suspects.unique(maintain_order=True).head(1000).to_list()
        bare = [re.sub(COMMENT, "", line) for line in distinct]
        headers = []
        for line, row in zip(distinct, split_rows(bare, self.layout.separator), strict=True):
            cells = [cell for cell in row if cell]
            if [cell.casefold() for cell in cells] in known:
                headers.append(line)
            elif any(classify(cell) in (Cell.NUMBER, Cell.TIME) for cell in cells):
                continue
            elif known and (shares_names(row, known[0]) or self._renames_list(cells)):
                raise unreadable(
                    f"The header changes partway through the file, to {quoted(line)}. "
                    "Send each part as a file of its own."
                )
            elif sum(map(is_known, cells)) >= max(2, len(cells) / 2) and line[0] != "#":
                self.next_table = line
                break
        return headers

    def _renames_list(self, cells: list[str]) -> bool:
        if self.width > 1 or len(cells) != 1:
            return False
        meaning = interpret(cells[0])
        return meaning.kind not in (None, "other") and not meaning.unknown

    def _is_cut_off(self, previous: str, last: str) -> bool:
        before, row = split_rows([previous, last], self.layout.separator)
        if not row or not re.fullmatch(r"[-\d.,: /]+", row[-1]):
            return False
        if len(row) != self.width:
            return len(row) < len(before) == self.width
        # In a column written to fixed decimals, a shorter last number lost its end.
        column = [cells[-1] for cells in self.layout.head[:-1] if cells[-1]]
        decimals = {_decimals(cell) for cell in column}
        return len(column) >= 10 and len(decimals) == 1 and _decimals(row[-1]) < min(decimals)

    def _count(self, reason: str, lines: pl.Series) -> None:
        if lines.len():
            self.counts[reason] += lines.len()
            self.examples.setdefault(reason, lines[0])


def _decimals(cell: str) -> int:
    match = re.fullmatch(r"-?\d*[.,](\d*)", cell)
    return len(match[1]) if match else 0
