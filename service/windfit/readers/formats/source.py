"""What a format is, what it is given and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from windfit.core.dataset import Dataset
from windfit.core.errors import InputError, TooLargeError, quoted
from windfit.core.layout import mend
from windfit.core.place import Place
from windfit.core.schema import Notice
from windfit.readers.columns.choice import listing
from windfit.readers.formats.variables import PointSeries
from windfit.readers.options import ReadOptions
from windfit.readers.tables.table import Table, unreadable

MAX_DEPTH = 3  # a gzipped zip of gzipped files
_MOST_TRIED = 50  # sheets or members; among more, the caller names one


@dataclass(frozen=True)
class SelfDescribed:
    """A file that says what its numbers are, so that no column has to be guessed."""

    read: Callable[[str], Dataset]
    """Makes the dataset, given its name."""
    refusal: InputError
    """For a caller that can use only a table."""


@dataclass(frozen=True)
class EveryPoint:
    """What a file of described variables holds under `series=each`."""

    places: list[Place]
    series: list[PointSeries | InputError]
    """For each place."""


Content = Table | SelfDescribed | EveryPoint


@dataclass(frozen=True)
class Format:
    can_open: Callable[["Source"], object]
    open: Callable[["Source"], Content]
    is_text: bool = False
    """Whether it is offered decoded text and sheets, instead of the bytes as they were saved."""


@dataclass(frozen=True)
class Source:
    """A file, or what was unpacked or decoded from one."""

    data: bytes
    options: ReadOptions
    formats: Sequence[Format]
    is_wanted: Callable[[Table], bool]
    depth: int = 0
    """How many times it was unpacked."""
    is_text: bool = False
    """Whether `data` is by now UTF-8 with line feeds."""
    separator: str | None = None
    notices: Sequence[Notice] = ()

    def open(self) -> Content:
        if self.depth > MAX_DEPTH:
            raise unreadable("The file is packed several times over. Unpack it and send the table.")
        offered = (format for format in self.formats if format.is_text == self.is_text)
        return next(format for format in offered if format.can_open(self)).open(self)

    def open_one(
        self, option: str, asked: str | None, openers: Mapping[str, Callable[[], Content]]
    ) -> Content:
        """The sheet or member asked for through `option`, or else the only one that is wanted."""

        def refuse(code: str, reason: str, names: list[str]) -> InputError:
            detail = f"{reason} Set {option} to one of: {listing(names)}, "
            detail += f"as in {mend(**{option: names[0]})}."
            return InputError(f"{code}_{option}", detail, option)

        names = list(openers)
        if not names:
            raise unreadable(f"The file holds no {option}.")
        if asked is not None:
            alike = [name for name in names if name.strip().casefold() == asked.strip().casefold()]
            if asked not in openers and len(alike) != 1:
                raise refuse("unknown", f"The file has no {option} {quoted(asked)}.", names)
            return openers[asked if asked in openers else alike[0]]()
        if len(names) == 1:
            return openers[names[0]]()
        opened = {}
        for name in names if len(names) <= _MOST_TRIED else ():
            try:
                opened[name] = openers[name]()
            except TooLargeError:
                raise
            except InputError:
                continue  # a read-me or a cover sheet
        tables = {name: table for name, table in opened.items() if isinstance(table, Table)}
        wanted = (
            [name for name, table in tables.items() if self.is_wanted(table)]
            or [name for name in opened if name not in tables]
            # A stray number in a read-me must not stand in for a file that could not be read.
            or [name for name, table in tables.items() if len(table.head) > 2]
        )
        if len(wanted) != 1:
            reason = f"The file does not single out one {option}."
            raise refuse("ambiguous", reason, wanted or names)
        if wanted[0] not in tables:
            return opened[wanted[0]]
        message = f"Of the file's {len(names)} {option}s, {quoted(wanted[0])} was read. "
        message += f"Set {option} for another."
        notice = Notice(code=f"{option}_assumed", message=message, field=option)
        table = tables[wanted[0]]
        layout = table.layout | {option: wanted[0]}
        return replace(table, notices=[notice, *table.notices], layout=layout)
