"""What a caller can settle that a file leaves open."""

import json
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, WithJsonSchema

from windfit.core.layout import Layout
from windfit.core.schema import Request, refusal
from windfit.core.units import SpeedUnit

LAYOUT_OPTIONS = (
    "column",
    "day_first",
    "sheet",
    "member",
    "series",
    "decimal",
    "encoding",
    "missing",
)
"""Options that a layout holds too, so that it alone repeats a reading."""


def _from_json(value: object) -> object:
    try:
        return json.loads(value) if isinstance(value, str | bytes) else value
    except (ValueError, RecursionError):
        raise refusal('give a JSON object, such as {"header_row": 3}') from None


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
    """The station, turbine or height whose rows to read, or `all` to pool them, or `each` to keep
    every series as a site for a batch. Needed when several share their times."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark. Needed only when the numbers leave it open."""
    encoding: str | None = Field(default=None, max_length=40)
    """The text's encoding, such as cp1250. Needed only when column names come out garbled."""
    missing: float | None = Field(default=None, allow_inf_nan=False)
    """A number that stands for a missing value, beside the usual codes such as -999."""
    layout: Annotated[
        Layout | None, BeforeValidator(_from_json), WithJsonSchema({"type": "string"})
    ] = None
    """JSON that overrides any guess, in the shape of a dataset's `layout`."""

    @property
    def given(self) -> Layout:
        return self.layout or Layout()

    def with_layout(self) -> Self:
        """With the layout's value for each option that is not set itself."""
        unset = [name for name in LAYOUT_OPTIONS if getattr(self, name) is None]
        return self.model_copy(update={name: getattr(self.given, name) for name in unset})

    @property
    def decimal_mark(self) -> str | None:
        return {"point": ".", "comma": ",", None: None}[self.decimal]
