"""Where the data starts and which rows name it, found from the shape of the data itself."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from windfit.core.errors import quoted
from windfit.core.schema import Notice
from windfit.readers.columns.vocabulary import interpret, is_annotation, is_known
from windfit.readers.tables.alignment import aligned_names, listed_names
from windfit.readers.tables.blocks import (
    MAX_HEADER_ROWS,
    Row,
    Shape,
    classify_row,
    count_values,
    hours_across,
    largest_block,
    name_score,
    typical,
)
from windfit.readers.tables.cells import Cell, classify, decimal_mark
from windfit.readers.tables.splitting import INNER_BREAK, SETTING, is_spaced, split_rows
from windfit.readers.tables.table import HEAD_ROWS, Header, check_shape
from windfit.readers.times.names import names_time

COMMENT = r"^\s*(?:#+|//|%|!)"
ERROR_VALUE = "^#(?:N/A|NV|DIV/0|VALUE|REF)"
_HEIGHT_LABEL = re.compile(r"(?i)height|höhe|hauteur|altura")
_RULER = re.compile(r"[\s|+]*[-=_]{3}[-=_\s|+]*")
_MAX_LABEL_LENGTH = 300


@dataclass(frozen=True)
class Structure:
    separator: str
    header: Header
    header_rows: list[Row]
    """The names first, then unit rows and the like."""
    header_row: int
    """The line of the names, counting from 1; 0 for none."""
    start: int
    """How many lines are above the data."""
    head: list[Row]
    misfit: str | None = None
    """A line that reads like the header but has too few or too many names."""
    notices: list[Notice] = field(default_factory=list)


def find_structure(lines: Sequence[str], separator: str, align: bool = False) -> Structure | None:
    """With `align`, names are matched to columns by where they stand."""
    comments = {
        i
        for i, line in enumerate(lines)
        if re.match(COMMENT, line) and not re.match(ERROR_VALUE, line)
    }
    bare = [re.sub(f"{COMMENT} *", "", x) if i in comments else x for i, x in enumerate(lines)]
    rows = split_rows(bare, separator)
    check_shape(1, max((len(trimmed(row)) for row in rows), default=0))
    kinds = [classify_row(trimmed(row)) for row in rows]
    filled = [i for i, row in enumerate(kinds) if i not in comments and count_values(row)]
    filled = [i for i in filled if not re.match(SETTING, lines[i])]
    if not filled:
        return None
    shape = Shape([kinds[i] for i in typical(filled[-60:], kinds)])
    data = {i for i in filled if shape.is_data(kinds[i], rows[i])}
    data -= {i for i in sorted(data)[:1] if _is_numbered_header(rows[i], kinds[i], shape)}
    if not data:
        return None
    return _Heading(lines, separator, rows, kinds, shape, data, comments).structure(align)


@dataclass
class _Heading:
    """The lines just above the largest block of data."""

    lines: Sequence[str]
    separator: str
    rows: list[Row]
    kinds: list[list[Cell]]
    shape: Shape
    data: set[int]
    comments: set[int]

    def __post_init__(self) -> None:
        rows, kinds, data = self.rows, self.kinds, self.data
        self.block = block = largest_block(rows, kinds, data, self.shape)
        self.spaced = is_spaced(self.separator)
        widths = Counter(len(rows[i]) for i in block)
        self.width = max(widths, key=lambda n: (widths[n], n))
        self.used = Counter(len(kinds[i]) for i in block).most_common(1)[0][0]
        self.earlier = sorted(i for i in data if i < block[0])
        above = range(max(self.earlier, default=-1) + 1, block[0])
        texts = [i for i in above if _has_text(rows[i])]
        while texts and self._is_empty_row(texts[-1]):
            texts.pop()
        self.nearby = texts[-MAX_HEADER_ROWS:]

    def structure(self, align: bool) -> Structure:
        self._name_row_numbers()
        self._name_clock()
        for i in self.nearby if align else ():
            self._align(i)
        notices = self._earlier_series()
        candidates = [i for i in self.nearby if self._fits(i)]
        if set(candidates) - self.comments:  # a remark with many commas is then no header
            wordy = {i for i in self.comments if len(trimmed(self.rows[i])) > self.width}
            candidates = [i for i in candidates if i not in wordy]
        if not candidates and self.nearby and self._names_first_columns(self.nearby[-1]):
            candidates = self.nearby[-1:]
            message = "The rows have more cells than the header, which was taken to name the first."
            notices.append(Notice(code="short_header", message=message))
        if not candidates:
            return self._without_header(notices)
        rows = self.rows
        named = max(candidates, key=lambda i: (*name_score(rows[i]), i))
        width = max(self.width, len(trimmed(rows[named])))
        below = [i for i in self.nearby if i > named]
        extra = [i for i in below if _is_note_row(rows[i], width, self.spaced)]
        labels = padded(rows[named], width)
        first = named
        while first - 1 in self.nearby and _is_upper_row(rows[first - 1], width):
            first -= 1
        upper = [_spread(padded(rows[i], width)) for i in range(first, named)]
        is_upper = named - 1 in candidates or (self.spaced and self._align(named - 1))
        if first == named and is_upper and _starts_names(rows[named - 1], labels):
            first -= 1
            halves = zip(padded(rows[first], width), labels, strict=True)
            labels = [" ".join(half).strip() for half in halves]
        preamble = [*self.lines[:first], *(self.lines[i] for i in below if i not in extra)]
        header = header_of(labels, [*upper, *(rows[i] for i in extra)], "\n".join(preamble))
        header_rows = [trimmed(rows[i]) for i in (named, *extra, *range(first, named))]
        # Rows between the header and the first numbers are data too, with every value missing.
        start = max([named, *extra]) + 1
        start += start < self.block[0] and _RULER.fullmatch(self.lines[start]) is not None
        head = self._head(width)
        return Structure(self.separator, header, header_rows, named + 1, start, head, None, notices)

    def _without_header(self, notices: list[Notice]) -> Structure:
        misfits = [
            self.lines[i]
            for i in self.nearby
            if len(self.rows[i]) > 1 and any(map(is_known, self.rows[i]))
        ]
        start = self.block[0]
        while start and (not _has_text(self.rows[start - 1]) or self._is_empty_row(start - 1)):
            start -= 1  # a list may open with calms or missing values
        listed = listed_names(self.lines[:start], self.width)
        header = Header(listed, [""] * self.width, "\n".join(self.lines[:start]))
        misfit = misfits[-1] if misfits and not any(listed) else None
        head = self._head(self.width)
        return Structure(self.separator, header, [], 0, start, head, misfit, notices)

    def _is_empty_row(self, i: int) -> bool:
        """A row of data with its time and no reading."""
        is_timed = self.kinds[i] == [Cell.TIME] and self.shape.dated == [0]
        return is_timed and i not in self.comments

    def _align(self, i: int) -> bool:
        if i not in self.nearby or len(self.rows[i]) == self.width:
            return False
        names = aligned_names(self.lines[i], [self.lines[n] for n in self.block[:30]], self.width)
        if names is None or sum(map(is_known, names)) < 2:
            return False
        self.rows[i], self.kinds[i] = names, classify_row(names)
        return True

    def _fits(self, i: int) -> bool:
        named = len(trimmed(self.rows[i]))
        is_numbered = _is_numbered_header(self.rows[i], self.kinds[i], self.shape)
        if len(self.rows[i]) == self.width and self.block[0] == i + 1 and is_numbered:
            return True
        if self.spaced:
            return len(self.rows[i]) == self.width and self.shape.is_header(self.kinds[i])
        share = 0.5 if named <= self.width else 1
        return len(self.rows[i]) >= self.used and self.shape.is_header(self.kinds[i], share)

    def _names_first_columns(self, i: int) -> bool:
        """One cell too many could as well be a row's label, and a comma could be a decimal mark."""
        row, first = self.rows[i], self.rows[self.block[0]]
        has_points = self.separator != "," or decimal_mark(first) == "."
        is_short = len(row) + 2 <= self.used and not self.spaced
        return is_short and has_points and sum(map(is_known, row)) >= 2

    def _name_row_numbers(self) -> None:
        """R writes them without a name."""
        firsts = [self.rows[i][0] for i in self.block[:9]]
        is_counted = firsts == [str(n + 1) for n in range(len(firsts))]
        if is_counted and self.nearby and self.separator != ",":
            i = self.nearby[-1]
            if len(self.rows[i]) == self.used - 1 > 0:
                self.rows[i].insert(0, "")
                self.kinds[i].insert(0, Cell.BLANK)

    def _name_clock(self) -> None:
        """One name may stand over a date and the time of day in the next cell."""
        is_split = self.kinds[self.block[0]][:2] == [Cell.TIME] * 2 and not self.spaced
        for i in self.nearby if is_split else ():
            row = self.rows[i]
            if len(row) == self.width - 1 > 1 and not names_time(row[1]):
                row.insert(1, "")
                self.kinds[i].insert(1, Cell.BLANK)

    def _earlier_series(self) -> list[Notice]:
        """A smaller table of speeds above this one is no mere preamble."""
        for count, i in enumerate(self.earlier[:-2]):
            is_run = i > 0 and self.earlier[count + 2] == i + 2 and i - 1 not in self.earlier
            heading = (cell for row in self.rows[max(i - 3, 0) : i] for cell in row)
            is_table = is_run and len(self.kinds[i]) > 1 and Cell.WORD not in self.kinds[i][:1]
            if is_table and any(interpret(cell).kind == "speed" for cell in heading):
                message = (
                    f"Skipped {len(self.earlier) - count:,} lines above the largest table, "
                    f"starting under {quoted(self.lines[i - 1])}."
                )
                return [Notice(code="rows_skipped", message=message)]
        return []

    def _head(self, width: int) -> list[Row]:
        whole = [i for i in self.block if not self.spaced or len(self.rows[i]) == width]
        whole = [i for i in whole if len(self.kinds[i]) <= width] or whole
        return [padded(self.rows[i], width) for i in whole[:HEAD_ROWS]]


def header_of(labels: Row, other_rows: list[Row], preamble: str) -> Header:
    notes = [_as_notes(padded(row, len(labels))) for row in other_rows]
    joined = (" ".join(filter(None, (row[i] for row in notes))) for i in range(len(labels)))
    return Header(
        [label[:_MAX_LABEL_LENGTH].replace(INNER_BREAK, "\n") for label in labels],
        [note[:_MAX_LABEL_LENGTH] for note in joined],
        preamble,
    )


def _is_numbered_header(row: Row, kinds: list[Cell], shape: Shape) -> bool:
    """Names such as `Hour, Speed, 10, 30, 50`, in which heights or hours are bare numbers."""
    if len(row) > 1 and row == ["", *map(str, range(len(row) - 1))]:
        return 0 in (*shape.dated, *shape.columns)  # how pandas heads an index and unnamed columns
    words = [row[i] for i in shape.columns if i < len(kinds) and kinds[i] == Cell.WORD]
    is_named = any(interpret(word).kind == "speed" for word in words)
    return Cell.NUMBER in kinds and (is_named or bool(words and hours_across(row)))


def _starts_names(row: Row, labels: Row) -> bool:
    """Whether names run over two rows, as a repeat in the second one suggests."""
    named = [label for label in labels if label]
    is_prose = any(classify(cell) in (Cell.NUMBER, Cell.TIME) for cell in row)
    return len(set(named)) < len(named) and not is_prose


def _is_note_row(row: Row, width: int, spaced: bool) -> bool:
    if spaced:
        return len(row) == width
    is_aligned = len(row) == width and not row[0]  # a remark would start in the first cell
    return is_aligned or any(map(is_annotation, row)) or sum(map(bool, row)) > max(1, width / 2)


def _is_upper_row(row: Row, width: int) -> bool:
    """Heights, units or statistics written above the names."""
    cells = [cell for cell in _as_notes(row)[1:] if cell]
    if len(row) < width or not cells or (len(cells) == 1 and row[0] and width > 2):
        return False
    return all(map(is_annotation, cells))


def _as_notes(row: Row) -> Row:
    if not _HEIGHT_LABEL.search(row[0]):
        return row
    unit = "ft" if re.search(r"(?i)\b(ft|feet)\b", row[0]) else "m"
    return ["", *(cell + unit if classify(cell) == Cell.NUMBER else cell for cell in row[1:])]


def _spread(row: Row) -> Row:
    """A merged cell's text, over each column that it spans."""
    spread = row[:2]
    for cell in row[2:]:
        spread.append(cell or spread[-1])
    return spread


def _has_text(row: Row) -> bool:
    return any(classify(cell) != Cell.BLANK and re.search(r"[^-=_*~+#|: ]", cell) for cell in row)


def padded(row: Row, width: int) -> Row:
    return row[:width] + [""] * (width - len(row))


def trimmed(row: Row) -> Row:
    end = len(row)
    while end and not row[end - 1]:
        end -= 1
    return row[:end]
