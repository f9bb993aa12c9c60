"""The JSON answers of Open-Meteo and NASA POWER."""

import json
import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import polars as pl

from windfit.core.arrays import Array
from windfit.core.errors import InputError, TooLargeError, quoted
from windfit.core.schema import Notice
from windfit.core.site_set import EACH, or_error
from windfit.readers.columns.vocabulary import Meaning
from windfit.readers.formats.points import Points
from windfit.readers.formats.source import Content, EveryPoint, Format, Source
from windfit.readers.formats.variables import (
    WIND_KINDS,
    DescribedColumn,
    Description,
    PointSeries,
    aloft,
    meaning_of,
)
from windfit.readers.tables.table import check_shape, unreadable

_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"')
_OPEN_METEO = re.compile(rb'"(?:minutely_15|hourly|daily)_units"\s*:\s*\{')
_POWER = re.compile(rb'"properties"\s*:\s*\{\s*"parameter"\s*:\s*\{')
_STEPS = ("minutely_15", "hourly", "daily")
_POWER_TIMES = {10: "00", 8: "0000", 6: "010000"}  # by a key's length, what makes it whole
# Parsed, each value takes about 100 bytes.
_MOST_VALUES = 5_000_000
_MOST_NODES = 100_000


def is_weather_json(data: bytes) -> bool:
    return bool(_START.match(data) and (_OPEN_METEO.search(data) or _POWER.search(data)))


def _open(source: Source) -> Content:
    data = source.data
    if data.count(b",") > _MOST_VALUES or data.count(b"{") + data.count(b"[") > _MOST_NODES:
        raise TooLargeError(
            "too_many_values",
            f"The JSON has more than {_MOST_VALUES:,} values or {_MOST_NODES:,} arrays and "
            "objects. Ask for fewer variables or a shorter period, or for CSV.",
        )
    try:
        answer = json.loads(data)
    except (ValueError, RecursionError):
        raise unreadable("The JSON is damaged or cut off. Download it again.") from None
    series = source.options.series
    if _OPEN_METEO.search(data):
        sites = answer if isinstance(answer, list) else [answer]
        return _read(sites, _open_meteo_position, _open_meteo, series)
    answer = answer if isinstance(answer, dict) else {"features": answer}
    return _read(answer.get("features", [answer]), _power_position, partial(_power, answer), series)


def _open_meteo_position(site: dict[str, Any]) -> list[Any]:
    return [site.get("latitude"), site.get("longitude")]


def _open_meteo(site: dict[str, Any]) -> PointSeries:
    notices = []
    steps = {
        step: [
            Description(name, str(_object(site, f"{step}_units").get(name, "")))
            for name in _object(site, step)
            if name != "time"
        ]
        for step in _STEPS
        if step in site
    }
    windy = [s for s, found in steps.items() if any(_meaning(v).kind in WIND_KINDS for v in found)]
    step = next(iter(windy or steps), "hourly")
    if len(windy) > 1:
        message = f"Of the answer's {' and '.join(windy)} values, the {step} ones were read."
        notices.append(Notice(code="time_step_assumed", message=message))
    block = _object(site, step)
    stamps = block.get("time")
    if not isinstance(stamps, list) or not stamps:
        raise unreadable(f"The JSON has no list of times in {quoted(step)}.")
    if isinstance(stamps[0], str):
        times = pl.Series([str(stamp) for stamp in stamps])
    else:  # Unix times are in UTC, and the written ones in the zone that was asked for
        offset = _numbers([site.get("utc_offset_seconds", 0)])[0]
        total = (_numbers(stamps) + offset) * 1000
        total[~(np.abs(total) < 1e14)] = np.nan
        times = pl.Series(total, nan_to_null=True).cast(pl.Int64).cast(pl.Datetime("ms"))
    check_shape(len(stamps), len(steps[step]))
    columns = []
    for variable in steps[step]:
        values = block[variable.name]
        if not isinstance(values, list) or len(values) != len(stamps):
            raise unreadable(f"{quoted(variable.name)} does not have one value for each time.")
        columns.append(DescribedColumn(variable.name, _meaning(variable), _numbers(values)))
    return PointSeries(times, columns, None, notices)


def _meaning(variable: Description) -> Meaning:
    """A name may end in a pressure level, and in the model's name where several were asked for."""
    name = re.sub(r"^(temperature_\d+m|surface_pressure)_(?!min|max).*", r"\1", variable.name)
    level = re.search(r"_(\d+hPa)", name)
    meaning = meaning_of(Description(name.replace(level[0], "") if level else name, variable.units))
    return aloft(meaning, level[1]) if level else meaning


def _power_position(site: dict[str, Any]) -> list[Any]:
    geometry = site.get("geometry")
    coordinates = geometry.get("coordinates") if isinstance(geometry, dict) else None
    return coordinates[1::-1] if isinstance(coordinates, list) and coordinates[1:] else []


def _power(answer: dict[str, Any], site: dict[str, Any]) -> PointSeries:
    parameters = _object(_object(site, "properties"), "parameter")
    keys = sorted({key for name in parameters for key in _object(parameters, name)})
    # A thirteenth month is the mean of the year.
    keys = [k for k in keys if k.isdigit() and len(k) in _POWER_TIMES and k[4:] != "13"]
    if not keys:
        raise InputError(
            "not_a_series",
            "The JSON holds no dated values, as in a climatology. Ask NASA POWER for hourly ones.",
        )
    check_shape(len(keys), len(parameters))
    stamps = pl.Series([key + _POWER_TIMES[len(key)] for key in keys])
    times = stamps.str.to_datetime("%Y%m%d%H%M", time_unit="ms", strict=False)
    header = _object(answer, "header") if "header" in answer else {}
    fill = _numbers([header.get("fill_value", -999)])[0]
    described = _object(answer, "parameters") if "parameters" in answer else {}
    columns = []
    for name, by_time in parameters.items():
        about = _object(described, name) if name in described else {}
        variable = Description(name, str(about.get("units", "")), str(about.get("longname", "")))
        values = _numbers([by_time.get(key) for key in keys])
        values[values == fill] = np.nan
        columns.append(DescribedColumn(name, meaning_of(variable), values))
    return PointSeries(times, columns, None, [])


def _read(
    sites: Any,
    place: Callable[[dict[str, Any]], list[Any]],
    read: Callable[[dict[str, Any]], PointSeries],
    series: str | None,
) -> Content:
    if not (isinstance(sites, list) and sites and all(isinstance(site, dict) for site in sites)):
        raise unreadable("The JSON holds no location. Send the answer as it was downloaded.")
    latitudes, longitudes = np.array([_numbers(place(site) or [None, None]) for site in sites]).T
    points = Points(latitudes, longitudes)
    if series == EACH:
        return EveryPoint(points.places({}), [or_error(read, site) for site in sites])
    chosen, notices = points.choose(series)
    found = read(sites[chosen])
    return replace(found, position=points.position(chosen), notices=notices + found.notices).table()


def _object(parent: dict[str, Any], key: str) -> dict[str, Any]:
    if not isinstance(found := parent.get(key), dict):
        raise unreadable(f"The JSON has no object {quoted(key)}. Send it as it was downloaded.")
    return found


def _numbers(values: list[Any]) -> Array:
    """NaN for whatever is no number, such as null or the time of sunrise."""
    return np.array(
        [v if type(v) in (int, float) and abs(v) < 1e300 else np.nan for v in values], float
    )


WEATHER_JSON = Format(lambda source: is_weather_json(source.data), _open)
