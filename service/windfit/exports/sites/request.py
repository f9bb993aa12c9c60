"""What the writer of a format for many sites is given."""

import tempfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from pydantic import Field

from windfit.core.arrays import Indices
from windfit.core.schema import Notice, Request
from windfit.exports.request import export_note
from windfit.fitted_sites import FittedSites

_CHUNK_BYTES = 1 << 20
_MOST_LISTED = 5


class SiteExportSettings(Request):
    height: float | None = Field(default=None, gt=0, le=1000)
    """Of the speeds in m, where the batch does not know it. `rsf` and `wrg` need a height."""


@dataclass(frozen=True)
class SiteExportRequest:
    format: str
    sites: FittedSites
    settings: SiteExportSettings
    notes: list[Notice] = field(default_factory=list)
    """What was chosen, replaced or left out. They are ASCII and hold no user's text."""

    def note(self, message: str, setting: str | None = None) -> None:
        self.notes.append(export_note(message, setting))


@dataclass(frozen=True)
class SiteExportFormat:
    name: str
    media_type: str
    ending: str
    """Of the file's name."""
    settings: tuple[str, ...]
    """The fields of `SiteExportSettings` that it uses."""
    write: Callable[[SiteExportRequest], Iterable[bytes]]
    """Refuses and notes before it returns, so that a response can start with its headers."""
    check: Callable[[SiteExportRequest], object] = lambda request: None
    """Refuses what the places and the options rule out. It reads no fit."""


def some_sites(indexes: Indices) -> str:
    """Such as "2 sites (index 4, 17)"."""
    listed = ", ".join(map(str, indexes[:_MOST_LISTED].tolist()))
    more = " and more" if indexes.size > _MOST_LISTED else ""
    return f"{indexes.size:,} site{'s' * (indexes.size != 1)} (index {listed}{more})"


def through_file(write: Callable[[Path], None]) -> Iterator[bytes]:
    """The content of what a library writes to a path, in a folder that is then removed."""
    with tempfile.TemporaryDirectory(prefix="windfit-") as folder:
        write(path := Path(folder, "export"))
        with path.open("rb") as file:
            while chunk := file.read(_CHUNK_BYTES):
                yield chunk
