"""What a caller can settle that a file leaves open."""

from pydantic import Field

from windfit.schema import Request
from windfit.units import SpeedUnit


class ReadOptions(Request):
    """How to read a file."""

    column: str | None = Field(default=None, max_length=1000)
    """The speed column that analyses use by default. Needed when the file has several."""
    unit: SpeedUnit | None = None
    """Unit of the file's speeds. Default: the one in the column's name, or else m/s."""
    day_first: bool | None = None
    """Whether 01/02/2024 is 1 February. Needed only when no date in the file settles it."""
