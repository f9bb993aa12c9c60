"""What a format's writer is given."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from pydantic import Field

from windfit.analysis.results import AnalysisResult
from windfit.core.schema import Notice, Request
from windfit.record.record import Record
from windfit.siting.turbulence import known_turbulence


class ExportSettings(Request):
    family: str | None = Field(default=None, max_length=100)
    """The family of every sector. Default: the recommended one, or the first in rank if the
    analysis set `families` or `rank_by`; for `tab`, the observed speeds."""
    turbulence_intensity: float | None = Field(default=None, gt=0, lt=1)
    """Ambient, as a fraction such as 0.1. Default: as measured, where the dataset has standard
    deviations. `floris` needs one or the other."""
    height: float | None = Field(default=None, gt=0, le=1000)
    """Of the speeds in m, where the analysis does not know it. `tab` needs a height."""
    latitude: float | None = Field(default=None, ge=-90, le=90)
    """Degrees north. Default: the dataset's."""
    longitude: float | None = Field(default=None, ge=-180, le=180)
    """Degrees east. Default: the dataset's."""


def export_note(message: str, setting: str | None) -> Notice:
    return Notice(code="export_note", message=message, field=setting and f"export.{setting}")


@dataclass(frozen=True)
class ExportRequest:
    format: str
    record: Record
    result: AnalysisResult
    settings: ExportSettings
    notes: list[Notice] = field(default_factory=list)
    """What was chosen, replaced or left out. They are ASCII and hold no user's text."""

    def note(self, message: str, setting: str | None = None) -> None:
        self.notes.append(export_note(message, setting))

    def turbulence(self, speeds: list[float] | None = None) -> float | list[float] | None:
        """As given, or else as measured: at each of `speeds` if there are any."""
        if self.settings.turbulence_intensity is not None:
            return self.settings.turbulence_intensity
        found = known_turbulence(self.record)
        if found is None or not found.is_plausible:
            message = "Most wake models need a turbulence intensity: add turbulence_intensity."
            self.note(message, "turbulence_intensity")
            return None
        self.note(f"The turbulence intensity is as measured, {found.mean:.3f} on average.")
        return (
            round(found.mean, 5)
            if speeds is None
            else found.mean_at(np.array(speeds)).round(5).tolist()
        )


@dataclass(frozen=True)
class ExportFormat:
    name: str
    media_type: str
    ending: str
    """Of the file's name."""
    settings: tuple[str, ...]
    """The fields of `ExportSettings` that it uses."""
    write: Callable[[ExportRequest], str]
