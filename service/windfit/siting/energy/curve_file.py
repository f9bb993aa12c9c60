"""The option `power_curve` given as a file: its text over HTTP, and in Python also its path."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import Discriminator, Field, StrictFloat, Tag

from windfit.core.errors import InputError, TooLargeError, quoted
from windfit.core.schema import Notice, Request
from windfit.core.validation import checked
from windfit.readers.power_curves import CurveFileOptions, read_power_curve
from windfit.siting.energy.power_curve import HIGHEST_DENSITY, LOWEST_DENSITY, PowerCurve

MAX_CURVE_BYTES = 2**20
_OF_CURVE = {"rated_power_kw", "reference_density_kg_m3"}

CurveText = Annotated[str, Field(max_length=100_000)]


class _Text(Request):
    file: CurveText
    """The text of a CSV file with a column of speeds and a column of power."""


class CurveFile(CurveFileOptions, _Text):
    """A power curve's file, with what it leaves open."""

    rated_power_kw: StrictFloat | None = Field(default=None, gt=0)
    """Nameplate power. Default: the curve's highest."""
    reference_density_kg_m3: StrictFloat | None = Field(
        default=None, ge=LOWEST_DENSITY, le=HIGHEST_DENSITY
    )
    """The air density that the curve is stated for. Default: 1.225."""


def _form(value: Any) -> str:
    if isinstance(value, str):
        return "as text"
    is_file = isinstance(value, CurveFile) or (isinstance(value, dict) and "file" in value)
    return "as file" if is_file else "as points"


GivenCurve = Annotated[
    Annotated[PowerCurve, Tag("as points")]
    | Annotated[CurveFile, Tag("as file")]
    | Annotated[CurveText, Tag("as text")],
    Discriminator(_form),
]


class _Option(Request):
    power_curve: GivenCurve


def curve_of(given: PowerCurve | CurveFile | str) -> tuple[PowerCurve, list[Notice]]:
    """The points, and what was assumed in reading them. Text is never taken for a path."""
    if isinstance(given, PowerCurve):
        return given, []
    given = CurveFile(file=given) if isinstance(given, str) else given
    # Without a NUL it is no archive or workbook, which only a parser process may open.
    if "\0" in given.file or not {"\n", "\r"} & set(given.file.strip()):
        raise InputError(
            "invalid_power_curve",
            f"power_curve is {quoted(given.file)}. Give the text of the CSV file with its line "
            r'breaks, such as "Speed [m/s],Power [kW]\n3,0\n12,3000\n25,3000".',
            "power_curve",
        )
    return _read(given.file.encode(), given)


def with_curve_read(options: Mapping[str, Any]) -> tuple[dict[str, Any], list[Notice]]:
    """A Python caller's options with points in place of a file. One line of text is a path."""
    given = options.get("power_curve")
    fields = given if isinstance(given, dict) else {"file": given}
    if not isinstance(file := fields.get("file"), str | os.PathLike):
        return dict(options), []
    is_text = isinstance(file, str) and "\n" in file
    settings = checked(_Option, {"power_curve": fields | {"file": file if is_text else ""}})
    assert isinstance(settings.power_curve, CurveFile)
    if is_text:
        curve, notices = curve_of(settings.power_curve)
    else:
        with Path(file).open("rb") as opened:
            curve, notices = _read(opened.read(MAX_CURVE_BYTES + 1), settings.power_curve)
    return {**options, "power_curve": curve.model_dump(exclude_unset=True)}, notices


def _read(data: bytes, given: CurveFile) -> tuple[PowerCurve, list[Notice]]:
    if len(data) > MAX_CURVE_BYTES:
        detail = "power_curve is over 1 MiB: too large for a power curve."
        raise TooLargeError("file_too_large", detail, "power_curve")
    try:
        points = read_power_curve(data, given)
    except InputError as error:
        if error.field not in CurveFileOptions.model_fields:
            raise InputError(error.code, f"power_curve: {error.detail}", "power_curve") from None
        shape = f'Write "power_curve": {{"file": "…", "{error.field}": …}}.'
        detail = f"power_curve: {error.detail} {shape}"
        raise InputError(error.code, detail, f"power_curve.{error.field}") from None
    curve = {"speeds": points.speeds, "power_kw": points.power_kw}
    curve |= given.model_dump(include=_OF_CURVE, exclude_none=True)
    try:
        read = checked(_Option, {"power_curve": curve}).power_curve
    except InputError as error:
        raise InputError("invalid_power_curve", error.detail, "power_curve") from None
    assert isinstance(read, PowerCurve)
    return read, [Notice(code=n.code, message=f"power_curve: {n.message}") for n in points.notices]
