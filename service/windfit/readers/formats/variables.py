"""Files that describe each variable: what its attributes say, and the table that they make."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from windfit.core.arrays import Array
from windfit.core.schema import Notice
from windfit.readers.columns.quantities import TEMPERATURE_LETTERS, UNITS, measures
from windfit.readers.columns.vocabulary import Kind, Meaning, fold, interpret, take_height
from windfit.readers.tables.cells import Numbers
from windfit.readers.tables.table import HEAD_ROWS, Header, Rows, Table

WIND_KINDS = ("speed", "east", "north")
_AIR_KINDS = ("temperature", "pressure", "relative_humidity", "dew_point")

_STANDARD_NAMES: dict[str, Kind] = {
    "wind_speed": "speed",
    "wind_speed_of_gust": "gust",
    "wind_from_direction": "direction",
    "wind_to_direction": "direction",
    **dict.fromkeys(["eastward_wind", "grid_eastward_wind", "x_wind"], "east"),
    **dict.fromkeys(["northward_wind", "grid_northward_wind", "y_wind"], "north"),
    "air_temperature": "temperature",
    "relative_humidity": "relative_humidity",
    "dew_point_temperature": "dew_point",
    "air_pressure": "pressure",
    "surface_air_pressure": "pressure",
}
# Names in ERA5, WRF, NEWA and CMIP that neither the vocabulary nor their descriptions explain.
_NAMES = {
    "t2": "temperature 2m",
    "2t": "temperature 2m",
    "10u": "eastward wind 10m",
    "10v": "northward wind 10m",
    "100u": "eastward wind 100m",
    "100v": "northward wind 100m",
    "tas": "temperature",
    "psfc": "pressure",
    "i10fg": "wind gust 10m",
    "fg10": "wind gust 10m",
}
_NOT_THE_WIND = re.compile(
    r"neutral|stress|anomal|perturb|tendency|momentum|flux|drift|\bice\b|apparent|potential"
    r"|geostroph|rotated|storm"
)
# These are not the air's temperature, or not along the compass, whatever their standard name.
_OF_THE_INSTRUMENT = re.compile(r"(?:virtual|sonic) temp|(?:anemometer|instrument) ax[ie]s")
# A description is prose. In a column's name, these words would mean that it is not the wind.
_ASIDES = re.compile(
    r"(?i)local time|time[ -](?:mean|averaged?|series)|relative to (?:true )?north|\d+[ -]hour"
)
# What a quantity was made from is not what it is.
_PROVENANCE = re.compile(
    r"(?is)(?<=\w)[\s.,;(]+(?:processed|computed|calculated|derived) (?:from|as|with|using)\b.*"
)
_COMPONENT_MARKS = re.compile(r"(?:east|north)(?:ward)?|zonal|meridional|[uvxy]")
_TOWARDS = re.compile(r"\btowards?\b|(?:blow\w*|going|wind) to\b|\(to\)|oceanographic|\bto dir")
_STATISTICS = {"maximum": "gust", "standard_deviation": "deviation"}
_MINIMUM = re.compile(
    r"\bminimum\b|(?<!\b\d[ -])(?<!\b[136]0[ -])(?<!\b15[ -])\bmin\b"
)  # not 10 min


@dataclass(frozen=True)
class Description:
    """A variable's name and attributes, by their names in CF."""

    name: str
    units: str = ""
    long_name: str = ""
    standard_name: str = ""
    cell_methods: str = ""

    @property
    def is_towards(self) -> bool:
        """Whether a direction is the one that the wind blows to."""
        if self.standard_name in ("wind_to_direction", "wind_from_direction"):
            return self.standard_name == "wind_to_direction"
        return bool(_TOWARDS.search(fold(f"{self.name} {self.long_name}").replace("_", " ")))


@dataclass(frozen=True)
class DescribedColumn:
    name: str
    meaning: Meaning
    values: Array


@dataclass(frozen=True)
class PointSeries:
    times: pl.Series | None
    columns: list[DescribedColumn]
    position: tuple[float, float] | None
    notices: list[Notice]

    def table(self) -> Table:
        return described_table(self.times, self.columns, self.position, self.notices)


def meaning_of(variable: Description) -> Meaning:
    """By the standard name, else the long name, else the name. The unit is the stated one."""
    name = variable.name.lower()
    named = interpret(_NAMES.get(name, variable.name))
    described = interpret(_ASIDES.sub(" ", _PROVENANCE.sub("", _as_words(variable.long_name))))
    kind = _kind(variable, named, described)
    stated = interpret(variable.units)
    letter = TEMPERATURE_LETTERS.get(variable.units.lower())
    unit = letter or stated.unit or ("degrees" if variable.units.startswith("degree") else None)
    is_stated = variable.units.lower() not in ("", "unknown", "undefined", "none", "-")
    if kind == "relative_humidity":
        unit = {"%": "%", "percent": "%", "1": "fraction"}.get(variable.units)
    if is_stated and (unit is None or UNITS[unit].kind != measures(kind)):
        kind = "other"
    texts = (variable.long_name, variable.standard_name)
    heights = [take_height(fold(_as_words(text)))[0] for text in texts]
    height = next((h for h in (*heights, named.height) if h is not None), None)
    unknown: tuple[str, ...] = ()
    if kind in ("east", "north"):
        unknown = (f"#{_COMPONENT_MARKS.sub('', name)}",)  # what a u shares with its v
    elif re.search(r"vec|resultant", f"{name} {variable.long_name}".lower()):
        unknown = ("#vector",)  # a vector mean is less than the mean speed
    roles = frozenset(["wind", "speed"] if kind == "speed" else [])
    roles |= (named.roles | described.roles) & {"mean"}
    return Meaning(kind, unit, stated.scale, height, roles, unknown)


def _as_words(text: str) -> str:
    """MERRA-2 writes 2-meter_air_temperature."""
    return re.sub(r"_|(?<=\d)-(?=[Mm])", " ", text)


def _kind(variable: Description, named: Meaning, described: Meaning) -> Kind:
    words = fold(f"{variable.name} {variable.long_name}").replace("_", " ")
    standard = variable.standard_name.lower()
    kind = _STANDARD_NAMES.get(standard)
    if _OF_THE_INSTRUMENT.search(words):
        return "other"
    if kind is None:
        # MERRA-2 makes up its standard names, and ERA5 writes "unknown".
        is_foreign = re.search(r"sea_|water|ice_|platform|wave|cloud|soil|upward| ", standard)
        if is_foreign or _NOT_THE_WIND.search(words):
            return "other"
        if variable.name.lower() in _NAMES:
            return named.kind or "other"
        kind = _described_kind(named, described, bool(variable.long_name))
    methods = re.findall(r"time: (\w+)", variable.cell_methods)[:1]
    roles = {_STATISTICS.get(method) for method in methods} | named.roles | described.roles
    if kind == "other" or methods == ["minimum"] or _MINIMUM.search(words):
        return "other"
    if "deviation" in roles:
        return "standard_deviation" if kind in ("speed", "standard_deviation") else "other"
    if "gust" in roles:
        return "gust" if kind in ("speed", "gust") else "other"
    return kind


def _described_kind(named: Meaning, described: Meaning, has_description: bool) -> Kind:
    if not has_description or described.kind is None:
        # A bare u is as likely to be a current, so a description must not say something else.
        is_doubtful = has_description and named.kind in ("east", "north") and not named.height
        return "other" if is_doubtful else named.kind or "other"
    is_wind = "wind" in described.roles | named.roles or named.kind == described.kind
    if described.kind in _AIR_KINDS or is_wind:
        is_component = named.kind in ("east", "north") and described.kind == "speed"
        return named.kind if is_component and named.kind else described.kind
    return "other"


def described_table(
    times: pl.Series | None,
    columns: Sequence[DescribedColumn],
    position: tuple[float, float] | None,
    notices: Sequence[Notice],
) -> Table:
    """The table of one point, whose columns need no guessing."""
    cells = [pl.Series(column.values, nan_to_null=True) for column in columns]
    labels = [column.name for column in columns]
    meanings = [column.meaning for column in columns]
    if times is not None:
        cells, labels, meanings = [times, *cells], ["time", *labels], [Meaning("other"), *meanings]
    notices = [*notices, *_averaged_components(times, meanings)]
    heads = (column.head(HEAD_ROWS).cast(pl.String).fill_null("") for column in cells)
    head = [list(row) for row in zip(*heads, strict=True)]

    def load(numeric: Sequence[int], verbatim: Sequence[int]) -> Rows:
        floats = {i: cells[i].cast(pl.Float64, strict=False) for i in numeric}
        numbers = {i: Numbers(column.to_numpy(writable=True)) for i, column in floats.items()}
        return Rows(numbers, {i: cells[i] for i in verbatim})

    header = Header(labels, [""] * len(labels), meanings=meanings)
    return Table(header, head, load, notices, position=position, is_one_series=True)


def _averaged_components(times: pl.Series | None, meanings: list[Meaning]) -> list[Notice]:
    kinds = {meaning.kind for meaning in meanings}
    if times is None or times.dtype != pl.Datetime or "east" not in kinds or "speed" in kinds:
        return []
    return doubt_components(times)


def doubt_components(times: pl.Series) -> list[Notice]:
    """Of u and v at these times."""
    steps = times.drop_nulls().unique().sort().diff().dt.total_hours().drop_nulls()
    if steps.is_empty() or (steps < 24).any():
        return []
    message = (
        "The times are a day or more apart. If u and v are means over such periods, winds from "
        "opposite sides cancel, and the speeds made from them are far too low. Send hourly values."
    )
    return [Notice(code="averaged_components", message=message)]


def aloft(meaning: Meaning, level: str) -> Meaning:
    """On a pressure or model level: the wind has no height, and the air is not the site's."""
    kind = "other" if meaning.kind in _AIR_KINDS else meaning.kind
    return replace(meaning, kind=kind, height=None, unknown=(*meaning.unknown, level))
