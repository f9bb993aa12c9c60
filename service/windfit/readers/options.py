"""What a caller can settle that a file leaves open."""

from typing import Literal

from pydantic import Field

from windfit.core.schema import Request
from windfit.core.units import SpeedUnit


class ReadOptions(Request):
    """How to read a file."""

    column: str | None = Field(default=None, max_length=1000)
    """The speed column that analyses use by default. Default: the highest mean speed."""
    unit: SpeedUnit | None = None
    """Unit of the file's speeds. Default: the one the file states, or else m/s."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February. Needed only when no date in the file settles it."""
    sheet: str | None = Field(default=None, max_length=200)
    """A workbook's sheet, by name or by number from 1. Needed when several hold wind speeds."""
    member: str | None = Field(default=None, max_length=1000)
    """The file to read in a zip archive. Needed when several hold wind speeds."""
    series: str | None = Field(default=None, max_length=1000)
    """The station, turbine or height whose rows to read, or `all`. Needed when several share
    their times."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Needed only when the numbers leave it open."""
    encoding: str | None = Field(default=None, max_length=40)
    """The text's encoding, such as cp1250. Needed only when column names come out garbled."""
    missing: float | None = Field(default=None, allow_inf_nan=False)
    """A number that stands for a missing value, beside the usual codes such as -999."""

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ",", None: None}[self.decimal]
