"""How a table is read: both what a caller overrides and what the reader reports having used."""

import json
from typing import Annotated, Any, Literal

from pydantic import Field

from windfit.core.schema import Request

MAX_COLUMNS = 2000
MAX_HEIGHT = 10_000

LayoutKind = Literal[
    "speed",
    "gust",
    "standard_deviation",
    "direction",
    "temperature",
    "pressure",
    "relative_humidity",
    "dew_point",
    "east",
    "north",
    "ignore",
]


def _optional(**limits: Any) -> Any:
    """A key that is left out of answers while it is not set."""
    return Field(default=None, exclude_if=lambda value: value is None, **limits)


class ColumnLayout(Request):
    """What one column holds. Whatever is left out is found from the file."""

    kind: LayoutKind | None = _optional()
    """`east` and `north` are the wind's components u and v."""
    unit: str | None = _optional(max_length=40)
    """Such as `knots`, `0.1 m/s`, `10 degrees`, `radians`, `points NESW`, `°F` or `%`."""
    height: float | None = _optional(ge=0, le=MAX_HEIGHT)
    """Above ground, in m."""
    towards: bool | None = _optional()
    """Whether a direction is the one that the wind blows to."""
    missing: list[float] | None = _optional(max_length=20)
    """Numbers that stand for a missing value in this column, beside the usual codes."""


class Layout(Request):
    """How a table is read. Whatever is left out is found from the file."""

    member: str | None = _optional()
    """The file in a zip archive."""
    sheet: str | None = _optional()
    """A workbook's sheet."""
    encoding: str | None = _optional(max_length=40)
    """The text's encoding."""
    separator: Annotated[str, Field(pattern=r"^(?:[\t\n!-/:-@\[-`{-~]|  ?| :)$")] | None = (
        _optional()
    )
    """The character between cells. One space is any run of spaces, two are a run of at least two,
    ` :` spares the space before a clock time, and a line feed means one cell a row."""
    decimal: Literal["point", "comma"] | None = _optional()
    """The decimal mark."""
    header_row: int | None = _optional(ge=0, le=10_000_000)
    """The row of names, counting the file's lines from 1; 0 for none."""
    first_data_row: int | None = _optional(ge=1, le=10_000_000)
    """Where the data start. Rows between the names and this one give units and heights."""
    last_data_row: int | None = _optional(ge=1, le=10_000_000)
    """Where the data end."""
    time_columns: list[str] | None = _optional(max_length=8)
    """The columns that make up the time; empty for no times."""
    time_format: str | None = _optional(max_length=100)
    """Their cells, joined by spaces, in the codes of strftime: `%d.%m.%y %H:%M`."""
    day_first: bool | None = _optional()
    """Whether 01/02/2024 is 1 February."""
    series_column: str | None = _optional()
    """The column that says which station, turbine or height a row belongs to."""
    series: str | None = _optional(max_length=1000)
    """The series whose rows are read, `all` or `each`."""
    missing: float | None = _optional()
    """A number that stands for a missing value in every column."""
    column: str | None = _optional()
    """The default speed column."""
    columns: dict[str, ColumnLayout] | None = _optional(max_length=MAX_COLUMNS)
    """By name, or by position as `column 3`."""


def mend(**keys: object) -> str:
    """A layout as a message shows it, ready to be sent."""
    return f"layout={json.dumps(keys, ensure_ascii=False)}"
