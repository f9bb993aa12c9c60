"""Tells rows of data from the other lines among them."""

import re
from collections import Counter

import polars as pl

from windfit.core.errors import quoted
from windfit.core.layout import mend
from windfit.core.schema import Notice, notices
from windfit.readers.columns.vocabulary import interpret, is_known
from windfit.readers.tables.blocks import shares_names
from windfit.readers.tables.cells import Cell, classify
from windfit.readers.tables.splitting import SETTING, is_spaced, split_cells, split_rows
from windfit.readers.tables.structure import COMMENT, ERROR_VALUE, Structure
from windfit.readers.tables.table import unreadable

_SUMMARY = (
    r"(?i)^\W*(?:(?:grand |sub)?totals?|sum|summe|gesamt|somme|suma|soma|mean|average|avg|median"
    r"|mittel(?:wert)?|durchschnitt|moyenne|promedio|m[eé]dia|m[aáií][xn](?:im\w+)?|std\w*|count)\b"
)
_HABIT = 10  # so many short rows together are how the file is written, not damage
_SECOND_TABLE = "of a second table"
RAGGED = "with too few or too many cells"


class Sieve:
    """Keeps the rows of data and counts the others."""

    def __init__(self, structure: Structure, text: bytes) -> None:
        self.structure, self.text = structure, text
        self.width = len(structure.header.labels)
        self.counts: Counter[str] = Counter()
        self.examples: dict[str, str] = {}
        self.n_short = self.n_long = self.n_empty = 0
        self.next_table: str | None = None
        # Some programs leave out a row's last cells where they are empty.
        ends = sorted(max(i for i, cell in enumerate(row, 1) if cell) for row in structure.head)
        self.shortest = ends[len(ends) // 10]
        if is_spaced(structure.separator):
            self.shortest = self.width
        firsts = [next(filter(None, row)) for row in structure.head]
        self.has_labels = sum(bool(re.match(_SUMMARY, cell)) for cell in firsts) > len(firsts) / 2

    def rows(self, lines: pl.Series, is_open_ended: bool) -> pl.Series:
        if is_open_ended and lines.len() > 1 and self._is_cut_off(*lines.tail(2)):
            self._count("cut off at the end of the file", lines.tail(1))
            lines = lines.head(-1)
        is_filled = lines.str.contains(r'[^\s,;|"#]')
        self.n_empty += lines.len() - int(is_filled.sum())
        lines = lines.filter(is_filled)
        if self.next_table is None:
            lines = self._without_text(lines)
        else:
            self._count(_SECOND_TABLE, lines)
            lines = lines.clear()
        cells = split_cells(lines, self.structure.separator)
        lengths = cells.list.len()
        ragged = lengths < self.shortest
        if ragged.any() and not is_spaced(self.structure.separator):
            is_whole = (lengths > 1) & self._fit(cells, 0)
            if (ragged & is_whole).sum() < _HABIT:
                for last in lengths.filter(ragged & is_whole).unique():
                    is_whole &= (lengths != last) | self._fit(cells, last - 1)
            ragged &= ~is_whole
        if (lengths > self.width).any():
            is_long = cells.list.slice(self.width).list.join("").str.strip_chars() != ""
            is_whole = is_long & (self.width > 2)
            for column in {0, max(self.width - 2, 0), self.width - 1}:
                is_whole &= self._fit(cells, column)
            self.n_long += int(is_whole.sum())
            ragged |= is_long & ~is_whole
        self.n_short += int(((lengths < self.width) & ~ragged).sum())
        if not ragged.any():
            return cells
        self._count(RAGGED, lines.filter(ragged))
        return cells.filter(~ragged)

    def _fit(self, cells: pl.Series, column: int) -> pl.Series:
        """Whether each row's cell is written like one in that column of the first rows."""
        usual = _pattern(pl.Series([row[column] for row in self.structure.head]))
        written = _pattern(cells.list.get(column, null_on_oob=True).fill_null(""))
        return written.is_in(usual.unique().implode()) | ((written == "") & (column > 0))

    def notices(self) -> list[Notice]:
        short = f"Rows that end early were read with their last cells empty: {self.n_short:,}."
        long = f"Rows with more cells than the table were read without the last: {self.n_long:,}."
        return notices(
            short_rows=self.n_short > 0 and short, long_rows=self.n_long > 0 and long
        ) + [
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
        is_text |= lines.str.contains(SETTING)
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
        known = [[cell.casefold() for cell in row if cell] for row in self.structure.header_rows]
        # A header has no cell that is a number, which keeps rows of data out of the loop below.
        mark = r"\s" if is_spaced(self.structure.separator) else ",;|\t"
        has_number = lines.str.contains(rf'(?:^|[{mark}])[ "]*-?[\d.]+[ "]*(?:$|[{mark}])')
        first_word = lines.str.extract(r"(\pL+)").str.to_lowercase()
        starts = [word for row in known for word in re.findall(r"[^\W\d_]+", " ".join(row))[:1]]
        suspects = lines.filter(~has_number | first_word.is_in(starts or [""]))
        distinct = suspects.unique(maintain_order=True).head(1000).to_list()
        bare = [re.sub(COMMENT, "", line) for line in distinct]
        headers = []
        for line, row in zip(distinct, split_rows(bare, self.structure.separator), strict=True):
            cells = [cell for cell in row if cell]
            if [cell.casefold() for cell in cells] in known:
                headers.append(line)
            elif any(classify(cell) in (Cell.NUMBER, Cell.TIME) for cell in cells):
                continue
            elif known and (shares_names(row, known[0]) or self._renames_list(cells)):
                above = self.text.count(b"\n", 0, self.text.find(f"\n{line}".encode()) + 1)
                raise unreadable(
                    f"The header changes partway through the file, to {quoted(line)}. Send each "
                    f"part as a file of its own, or read the first with "
                    f"{mend(last_data_row=above)} and the next with {mend(header_row=above + 1)}."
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
        before, row = split_rows([previous, last], self.structure.separator)
        if not row or not re.fullmatch(r"[-\d.,: /]+", row[-1]):
            return False
        if len(row) != self.width:
            return len(row) < len(before) == self.width
        if re.fullmatch(r"-?9{3,}|-99", row[-1]):
            return False  # a code for missing has no decimals to lose
        # In a column written to fixed decimals, a shorter last number lost its end.
        column = [cells[-1] for cells in self.structure.head[:-1] if cells[-1]]
        decimals = {_decimals(cell) for cell in column}
        return len(column) >= 10 and len(decimals) == 1 and _decimals(row[-1]) < min(decimals)

    def _count(self, reason: str, lines: pl.Series) -> None:
        if lines.len():
            self.counts[reason] += lines.len()
            self.examples.setdefault(reason, lines[0])


def _pattern(cells: pl.Series) -> pl.Series:
    """12.5 and -3.25 as 0.0, and any word as a."""
    bare = cells.str.strip_chars().str.strip_prefix("-")
    return bare.str.replace_all(r"\d+", "0").str.replace_all(r"\pL+", "a")


def _decimals(cell: str) -> int:
    match = re.fullmatch(r"-?\d*[.,](\d*)", cell)
    return len(match[1]) if match else 0
