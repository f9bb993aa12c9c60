"""What a format's writer is given."""

from collections.abc import Callable
from dataclasses import dataclass, field

from pydantic import Field

from windfit.analysis.results import AnalysisResult
from windfit.core.schema import Notice, Request
from windfit.record.record import Record


class ExportSettings(Request):
    family: str | None = Field(default=None, max_length=100)
    """The family of every sector. Default: the first in rank on the whole series, and for `tab`
    the observed speeds."""
    turbulence_intensity: float | None = Field(default=None, gt=0, lt=1)
    """Ambient, as a fraction such as 0.1. `floris` needs it."""
    height: float | None = Field(default=None, gt=0, le=1000)
    """Of the speeds in m, where the analysis does not know it. `tab` needs a height."""
    latitude: float | None = Field(default=None, ge=-90, le=90)
    """Degrees north. Default: the dataset's."""
    longitude: float | None = Field(default=None, ge=-180, le=180)
    """Degrees east. Default: the dataset's."""


@dataclass(frozen=True)
class ExportRequest:
    format: str
    record: Record
    result: AnalysisResult
    settings: ExportSettings
    notes: list[Notice] = field(default_factory=list)
    """What was chosen, replaced or left out. They are ASCII and hold no user's text."""

    def note(self, message: str, setting: str | None = None) -> None:
        field = setting and f"export.{setting}"
        self.notes.append(Notice(code="export_note", message=message, field=field))

    def turbulence(self) -> float | None:
        """For a format that can do without it."""
        if self.settings.turbulence_intensity is None:
            message = "Most wake models need a turbulence intensity: add turbulence_intensity."
            self.note(message, "turbulence_intensity")
        return self.settings.turbulence_intensity


@dataclass(frozen=True)
class ExportFormat:
    name: str
    media_type: str
    ending: str
    """Of the file's name."""
    settings: tuple[str, ...]
    """The fields of `ExportSettings` that it uses."""
    write: Callable[[ExportRequest], str]
