"""From the commands' flags to the library's options, and from its field names back."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from windfit.analysis import AnalysisOptions
from windfit.cli import files
from windfit.cli.files import refusal
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.core.site_set import EACH
from windfit.core.validation import invalid_input
from windfit.distributions.catalogue import family_named
from windfit.readers import ReadOptions
from windfit.readers.power_curves import CurveFileOptions, read_power_curve

ModelT = TypeVar("ModelT", bound=BaseModel)
Place = tuple[str, ...]

_MAX_CURVE_BYTES = 16 << 20
_MAX_LAYOUT_BYTES = 1 << 20
_READING = ("column", "unit", "day_first", "sheet", "series")
_AS_GIVEN = ("method", "rank_by", "calm_threshold", "fit_unit", "sectors")
_LISTS = ("families", "group_by", "exclude")
_FLAGS = (
    *(*_READING, "layout", *_AS_GIVEN, *_LISTS),
    *("fixed", "period", "hub_height", "power_curve", "bootstrap"),
)
_FLAG_OF = {name: "--" + name.replace("_", "-") for name in _FLAGS} | {
    "day_first": "--day-first or --month-first",
    "hub_height.height": "--hub-height",
    "bootstrap.samples": "--bootstrap",
    "air": "--air",
    "long_term": "--reference",
    "long_term.reference": "--reference",
    "export.format": "--export",
}


@dataclass(frozen=True)
class GivenOptions:
    """What the flags ask for, and the warnings from reading the power curve."""

    reading: ReadOptions
    analysis: AnalysisOptions
    export: dict[str, Any]
    reference: ReadOptions | None
    """How to read the file of `--reference`."""
    warnings: list[str]

    @property
    def is_each(self) -> bool:
        return self.reading.with_layout().series == EACH


class _Fields:
    """The fields of `--options` and of the other flags together, and which flag set which."""

    def __init__(self, options: str | None) -> None:
        try:
            self.values = json.loads(options or "{}")
        except (ValueError, RecursionError) as error:
            raise refusal("--options", f"this is not JSON ({error})") from None
        if not isinstance(self.values, dict):
            raise refusal("--options", """give an object, such as '{"equal_months": true}'""")
        self.flags: dict[Place, str] = {}

    def inside(self, *place: str) -> dict[str, Any]:
        values = self.values
        for step in place:
            values = values.setdefault(step, {})
            if not isinstance(values, dict):
                raise refusal("--options", f"{'.'.join(place)} must be an object")
        return values

    def put(self, flag: str, value: object, *place: str) -> None:
        if value is None:
            return
        if place[-1] in (values := self.inside(*place[:-1])):
            other = self.flags.get(place, "--options")
            raise refusal(flag, f"{'.'.join(place)} is already set by {other}. Give it once")
        values[place[-1]], self.flags[place] = value, flag

    def checked(self, model: type[ModelT], values: Mapping[str, Any], *place: str) -> ModelT:
        try:
            return model.model_validate(values)
        except ValidationError as error:
            fault = error.errors()[0]
        where = (*place, *map(str, fault["loc"]))
        value = fault["input"]
        message = fault["msg"] + (f" (got {quoted(value)})" if isinstance(value, str) else "")
        if fault["type"] == "model_type":  # pydantic would name a class
            message = invalid_input([fault], model).detail
        elif fault["type"] == "extra_forbidden":
            message = "no such option"
        elif fault["type"] == "string_pattern_mismatch":
            message = f"{quoted(value)} is no time such as 2019, 2019-06 or 2019-06-01T12:00"
        for known, flag in self.flags.items():
            if where and (where[: len(known)] == known or known[: len(where)] == where):
                inside = ".".join(where[1:]) if flag == "--layout" else ""
                raise refusal(flag, f"{inside}: {message}" if inside else message)
        raise refusal("--options", f"{'.'.join(where)}: {message}" if where else message)


def _with_reading(flags: Mapping[str, Any]) -> _Fields:
    fields = _Fields(flags["options"])
    for name in _READING:
        fields.put("--" + name.replace("_", "-"), flags[name], name)
    layout = flags["layout"]
    if layout is not None and not layout.lstrip().startswith("{"):
        layout = files.read(layout, "--layout", _MAX_LAYOUT_BYTES)
    fields.put("--layout", layout, "layout")
    return fields


def reading_options_of(flags: Mapping[str, Any]) -> ReadOptions:
    fields = _with_reading(flags)
    return fields.checked(ReadOptions, fields.values)


def options_of(flags: Mapping[str, Any]) -> GivenOptions:
    fields = _with_reading(flags)
    for name in _AS_GIVEN:
        fields.put("--" + name.replace("_", "-"), flags[name], name)
    for name in _LISTS:
        fields.put(_FLAG_OF[name], _items(flags[name]) if flags[name] else None, name)
    for item in _items(flags["fixed"]):
        try:
            name, value = item.split("=")
            family, parameter = name.strip().split(".")
            number = float(value)
        except ValueError:
            raise refusal("--fixed", f"{quoted(item)} is not like weibull.shape=2") from None
        fields.put("--fixed", number, "fixed", family, parameter)
    if flags["period"] is not None:
        start, is_span, end = flags["period"].partition("..")
        if not start and not end:
            raise refusal("--period", "give a span such as 2019 or 2019..2021-06")
        fields.put("--period", start or None, "period", "start")
        fields.put("--period", (end if is_span else start) or None, "period", "end")
    fields.put("--hub-height", flags["hub_height"], "hub_height", "height")
    if flags["air"]:
        fields.inside("air")
    fields.put("--bootstrap", flags["bootstrap"], "bootstrap", "samples")
    resamplings = [n for n in ("bootstrap", "p_values") if fields.values.get(n) is not None]
    if flags["seed"] is not None and not resamplings:
        raise refusal("--seed", "nothing is random without --bootstrap or p_values")
    for name in resamplings:
        fields.put("--seed", flags["seed"], name, "seed")
    warnings = [] if flags["power_curve"] is None else _add_curve(fields, flags["power_curve"])

    reference = None
    if flags["reference"] is not None:
        given = _taken(fields.inside("long_term", "reference"), ReadOptions)
        reference = fields.checked(ReadOptions, given, "long_term", "reference")
    elif fields.values.get("long_term") is not None:
        raise refusal("--options", "long_term goes with --reference FILE")
    export = fields.inside("export")
    del fields.values["export"]
    if export and flags["export"] is None:
        raise refusal("--options", "export goes with --export FORMAT")
    reading = fields.checked(ReadOptions, _taken(fields.values, ReadOptions))
    analysis = fields.checked(AnalysisOptions, fields.values)
    for family, held in analysis.fixed.items():
        try:
            family_named(family).checked(held, complete=False)
        except InputError as error:
            raise refusal("--fixed", error.detail) from None
    by_sector = "sector" in analysis.group_by or getattr(analysis.hub_height, "by_sector", False)
    if flags["sectors"] is not None and not by_sector:
        raise refusal("--sectors", "it goes with --group-by sector")
    return GivenOptions(reading, analysis, export, reference, warnings)


def checked_export(model: type[ModelT], format_name: str, values: dict[str, Any]) -> ModelT:
    fields = _Fields(None)
    fields.values["export"] = values
    fields.put("--export", format_name, "export", "format")
    return fields.checked(model, values, "export")


def _add_curve(fields: _Fields, path: str) -> list[str]:
    given = _taken(fields.inside("power_curve"), CurveFileOptions)
    options = fields.checked(CurveFileOptions, given, "power_curve")
    data = files.read(path, "--power-curve", _MAX_CURVE_BYTES)
    try:
        points = read_power_curve(data, options)
    except InputError as error:
        raise refusal("--power-curve", _about_curve(error.detail, error.field)) from None
    fields.put("--power-curve", points.speeds, "power_curve", "speeds")
    fields.put("--power-curve", points.power_kw, "power_curve", "power_kw")
    return [f"Power curve: {_about_curve(n.message, n.field)}" for n in points.notices]


def _about_curve(message: str, field: str | None) -> str:
    is_option = field in CurveFileOptions.model_fields
    return flagged(message, f"power_curve.{field}" if is_option else None)


def flagged(message: str, field: str | None) -> str:
    """The library's message, led by the flag that sets `field` or by its place in `--options`."""
    if field is None:
        return message
    name, _, value = field.partition("=")
    key = name.partition(".")[0] if name.startswith(("period.", "fixed.")) else name
    flag = f"{_FLAG_OF[key]} {value}".strip() if key in _FLAG_OF else f"{field} (in --options)"
    return f"{flag}: {message}"


def warning_lines(notices: Iterable[Notice]) -> list[str]:
    return [flagged(notice.message, notice.field) for notice in notices]


def _items(given: list[str] | None) -> list[str]:
    return [item.strip() for text in given or () for item in text.split(",") if item.strip()]


def _taken(values: dict[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    return {name: values.pop(name) for name in model.model_fields if name in values}
