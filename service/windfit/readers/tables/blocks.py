"""Which rows of a file's head are its data, told from the kinds of their cells."""

import re
from collections import Counter

from windfit.readers.columns.vocabulary import is_annotation, is_known
from windfit.readers.tables.cells import Cell, classify

MAX_HEADER_ROWS = 8
_UNSET_CLOCK = re.compile(r"(?i)^[\d\s:./T+-]{6,}$|invalid|error|^#")
_HOUR = re.compile(r"(?i)(?:h|hr|hour|hora)? ?([0-9]{1,2})(?::00|h)?")
_TENTHS = re.compile(r"0[.,]1 ?[^\d\s]+")

Row = list[str]


def shares_names(row: Row, names: Row) -> bool:
    """Whether a row is the same header again, or one much like it."""
    wanted = {name.casefold() for name in names if name}
    return bool(wanted) and 2 * len(wanted & {cell.casefold() for cell in row}) >= len(wanted)


class Shape:
    """Which columns of the data hold numbers or times."""

    def __init__(self, head: list[list[Cell]]) -> None:
        width = max(map(len, head))
        counts = [Counter(row[i] for row in head if i < len(row)) for i in range(width)]
        self.columns = [
            i
            for i, n in enumerate(counts)
            if n[Cell.NUMBER] + n[Cell.TIME] > max(n[Cell.WORD], len(head) / 5)
        ]
        # Where every column is sparse, any that has a number will do.
        self.columns = self.columns or [i for i, n in enumerate(counts) if n[Cell.NUMBER]]
        self.dated = [i for i, n in enumerate(counts) if n[Cell.TIME] > 0.8 * len(head)][:1]

    def _at(self, row: list[Cell], columns: list[int]) -> list[Cell]:
        return [row[i] for i in columns if i < len(row)]

    def is_data(self, row: list[Cell], text: Row) -> bool:
        cells = self._at(row, self.columns)
        dates = self._at(row, self.dated)
        if Cell.WORD in dates:
            is_unset = _UNSET_CLOCK.search(text[self.dated[0]]) is not None
            return is_unset and cells.count(Cell.WORD) == 1 and len(text) > self.columns[-1]
        if Cell.TIME in dates:
            return len(row) > 1 or len(self.columns) == 1
        is_title = len(row) == 1 and (self.dated or (row == [Cell.TIME] and len(self.columns) > 2))
        return count_values(cells) > cells.count(Cell.WORD) and not is_title

    def is_header(self, row: list[Cell], share: float = 0.5) -> bool:
        words = self._at(row, self.columns).count(Cell.WORD)
        return words >= max(1, share * len(self.columns))


def typical(indices: list[int], kinds: list[list[Cell]]) -> list[int]:
    """Rows that look like the bulk of the data, so that a long preamble has no say."""
    weights: Counter[tuple[Cell, int]] = Counter()
    for i in indices:
        weights[kinds[i][0], len(kinds[i])] += count_values(kinds[i]) ** 2
    first, length = weights.most_common(1)[0][0]
    return [i for i in indices if kinds[i][0] == first and len(kinds[i]) >= length]


def largest_block(
    rows: list[Row], kinds: list[list[Cell]], data: set[int], shape: Shape
) -> list[int]:
    """Rows of data under one header. A remark or the same header again does not end a block."""
    blocks: list[list[int]] = [[]]
    current: list[Row] = []
    pending: list[Row] = []
    for i, row in enumerate(rows):
        if i not in data:
            is_wide = 2 * len(kinds[i]) > len(shape.columns) + 1 or len(shape.columns) == 1
            # An unreadable value in a long list is no new header.
            is_new = len(blocks[-1]) < 3 or len(shape.columns) > 1 or any(map(is_known, row))
            is_garbled = len(blocks[-1]) >= 3 and count_values(kinds[i]) > 0
            if is_wide and is_new and not is_garbled and shape.is_header(kinds[i]):
                pending.append(row)
            continue
        if pending:
            again = any(shares_names(new, old) for new in pending[-4:] for old in current)
            names_things = any(
                is_known(new[c]) for new in pending for c in shape.columns if c < len(new)
            )
            if not blocks[-1] or not (again or (current and not names_things)):
                blocks.append([])
                current = [max(pending[-MAX_HEADER_ROWS:], key=name_score)]
            pending = []
        blocks[-1].append(i)
    return max(reversed(blocks), key=lambda block: sum(count_values(kinds[i]) for i in block))


def hours_across(row: Row) -> dict[int, int]:
    """By column, the hour that a header names, if it runs from 0 to 23 or from 1 to 24."""
    hours = [int(found[1]) if (found := _HOUR.fullmatch(cell)) else None for cell in row]
    for place, first in enumerate(hours):
        if first in (0, 1) and hours[place : place + 24] == list(range(first, first + 24)):
            return dict(enumerate(range(first, first + 24), place))
    return {}


def classify_row(row: Row) -> list[Cell]:
    kinds = [classify(cell) for cell in row]
    tenths = [i for i, cell in enumerate(row) if _TENTHS.fullmatch(cell)]
    if len(row) > 1 and len(tenths) == count_values(kinds):  # a unit row such as 0.1 m/s
        return [Cell.WORD if i in tenths else kind for i, kind in enumerate(kinds)]
    return kinds


def name_score(row: Row) -> tuple[int, int]:
    names = [cell for cell in row if classify(cell) == Cell.WORD and not is_annotation(cell)]
    return sum(map(is_known, names)), len(set(names))


def count_values(row: list[Cell]) -> int:
    return row.count(Cell.NUMBER) + row.count(Cell.TIME)
