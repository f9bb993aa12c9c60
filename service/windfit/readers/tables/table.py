"""A table whose header is known and whose rows are parsed on demand."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from windfit.core.dataset import RowsRead
from windfit.core.errors import InputError, TooLargeError
from windfit.core.layout import MAX_COLUMNS
from windfit.core.schema import Notice
from windfit.readers.columns.vocabulary import Meaning
from windfit.readers.tables.cells import Cell, Numbers, classify

HEAD_ROWS = 200
MAX_BYTES = 256 << 20
MAX_CELLS = 100_000_000


@dataclass(frozen=True)
class Header:
    labels: list[str]
    """Per column, the name as written; empty where there is none."""
    notes: list[str]
    """Per column, the text of unit rows and other header rows."""
    preamble: str = ""
    """The lines above the header."""
    meanings: list[Meaning] | None = None
    """Per column, where the format declares them, so that nothing is guessed from names."""

    def unique_names(self) -> list[str]:
        """Labels, with a repeated one told apart by its notes or else by a number."""
        repeats = Counter(self.labels)
        noted = Counter(zip(self.labels, self.notes, strict=True))
        names: dict[str, None] = {}
        for position, (label, note) in enumerate(zip(self.labels, self.notes, strict=True), 1):
            base = label or f"column {position}"
            if label and note and repeats[label] > noted[label, note]:
                base = f"{label} {note}"
            name, copy = base, 1
            while name in names or (name != label and name in repeats):
                copy += 1
                name = f"{base} ({copy})"
            names[name] = None
        return list(names)


@dataclass(frozen=True)
class Rows:
    """The rows under a header, as parallel columns by index."""

    numbers: dict[int, Numbers]
    cells: dict[int, pl.Series]
    notices: list[Notice] = field(default_factory=list)
    account: RowsRead | None = None


@dataclass(frozen=True)
class Table:
    header: Header
    head: list[list[str]]
    """The first rows of data, as text."""
    load: Callable[[Sequence[int], Sequence[int]], Rows]
    """Parses the first list of columns as numbers and returns the second as it stands."""
    notices: list[Notice] = field(default_factory=list)
    layout: dict[str, Any] = field(default_factory=dict)
    """The keys of a layout that finding the table settled."""
    position: tuple[float, float] | None = None
    """Latitude and longitude in degrees, where the file states them."""
    is_one_series: bool = False
    """Whether the format has already applied `series`."""

    def numeric_columns(self) -> list[int]:
        """Columns whose first rows hold more numbers than text."""
        return self._numeric

    @cached_property
    def _numeric(self) -> list[int]:
        counts = (Counter(map(classify, cells)) for cells in zip(*self.head, strict=True))
        return [i for i, n in enumerate(counts) if n[Cell.NUMBER] > n[Cell.WORD] + n[Cell.TIME]]


def check_shape(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise TooLargeError(
            "too_many_values",
            f"The table has more than {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
            "Send fewer columns or a shorter period.",
        )


def unreadable(reason: str) -> InputError:
    return InputError("unreadable_file", reason)


@contextmanager
def unreadable_on(errors: tuple[type[BaseException], ...], reason: str) -> Iterator[None]:
    """Turns a library's errors about a damaged file into a refusal."""
    try:
        yield
    except InputError:
        raise
    except errors:
        raise unreadable(reason) from None


def check_bytes(size: int, limit: int | None = None) -> None:
    if size > (MAX_BYTES if limit is None else limit):
        cause = f"The file unpacks to more than {MAX_BYTES >> 20} MiB."
        raise TooLargeError("file_too_large", f"{cause} Send fewer columns or a shorter period.")
