"""What the services' and loggers' own documentation says about their column names."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from windfit.core.arrays import Array
from windfit.core.units import METRES_PER_SECOND
from windfit.readers.columns.evidence import unit_by_steps
from windfit.readers.tables.table import Header

Phrases = Mapping[str, str]
"""By a column's code, a name that the vocabulary understands. `code` means: left out."""


@dataclass(frozen=True)
class Dialect:
    markers: str
    """Names that tell it: all those that a space joins, in any one of the sets between bars."""
    phrases: Phrases | Callable[[list[str], Header], Phrases]
    preamble: str = ""
    """A pattern that the lines above the header must hold."""
    zero_is_variable: bool = False
    """Whether north is 360, and a direction of 0 is calm or variable."""
    day_first: bool = False
    """Whether its dates have the day before the month."""
    units: Callable[[Mapping[str, Array]], Phrases] | None = None
    """For a service with several editions: each column's unit, from the values by code."""
    erroneous: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    """By code, the column of quality flags and a pattern for those that reject the value."""


def _each(codes: str, phrase: str) -> dict[str, str]:
    return dict.fromkeys(codes.split(), phrase)


def _decimals(values: Array | None) -> int | None:
    """How many the numbers are written with, up to 2; None where there are no numbers."""
    known = np.empty(0) if values is None else values[np.isfinite(values)]
    if not known.size:
        return None
    return next((n for n in (0, 1) if np.allclose(known, known.round(n), rtol=0, atol=1e-6)), 2)


_LCD_SPEEDS = (
    "hourlywindspeed hourlywindgustspeed dailyaveragewindspeed dailypeakwindspeed "
    "dailysustainedwindspeed"
)
_LCD_TEMPERATURES = "hourlydrybulbtemperature hourlydrybulbtempf hourlydewpointtemperature"
_GHCN_SPEEDS = "awnd wsf1 wsf2 wsf5 wsfg wsfi wsfm"


def _lcd_units(values: Mapping[str, Array]) -> Phrases:
    """Version 1 has whole mph and °F; version 2 has decimals of m/s and °C."""
    is_metric = bool(_decimals(values.get("hourlywindspeed")))
    return _each(_LCD_SPEEDS, "m/s" if is_metric else "mph") | _each(
        _LCD_TEMPERATURES, "°C" if is_metric else "°F"
    )


def _ghcn_units(values: Mapping[str, Array]) -> Phrases:
    """The archive has whole tenths. Climate Data Online gives m/s to one decimal, or mph to two."""
    winds = values.get("awnd", np.empty(0))
    decimals = _decimals(winds)
    if decimals == 2:
        tenths = winds[winds > 0] * METRES_PER_SECOND["mph"] * 10
        is_mph = bool((np.abs(tenths - tenths.round()) < 0.05).all())
    else:  # monthly summaries give mph to one decimal too
        is_mph = decimals == 1 and unit_by_steps(winds) == ("mph", "0.1 m/s")
    if decimals is None or (decimals == 2 and not is_mph):
        return {}
    metric = ("m/s", "°C") if decimals else ("0.1 m/s", "0.1 °C")
    speed, temperature = ("mph", "°F") if is_mph else metric
    return _each(_GHCN_SPEEDS, speed) | {"tavg": temperature}


def _wind_vector(codes: list[str], header: Header) -> Phrases:
    """CRBasic's WindVector writes 2, 3 or 4 numbers, by its output option."""
    speed, direction = "mean wind speed", "wind direction degrees"
    outputs = {2: (speed, direction), 3: (speed, direction), 4: (speed, "code", direction)}
    phrases = {}
    for code, label in zip(codes, header.labels, strict=True):
        if found := re.fullmatch(r"(.*_wv[ct])\((\d)\)", code):
            meant = outputs.get(sum(other.startswith(f"{found[1]}(") for other in codes), ())
            phrase = dict(enumerate(meant, 1)).get(int(found[2]), "code")
            phrases[code] = f"{phrase} {label[:-7]}" if phrase == speed else phrase
        elif re.search(r"_(?:u|du|sdu)_wvt$", code) and any("_d1_" in other for other in codes):
            phrases[code] = "code"
    return phrases


def _windcube(codes: list[str], header: Header) -> Phrases:
    """Version 1 numbers its columns by their place in the line of altitudes."""
    line = re.search(r"(?im)^\W*altitudes.*?=(.*)", header.preamble)
    heights = re.findall(r"\d+", line[1]) if line else []
    quantities = {
        "vhm": "mean wind speed m/s",
        "dvh": "wind speed deviation m/s",
        "vhmax": "wind gust m/s",
        "azim": "wind direction degrees",
        **_each("um du vm dv wm dw vhmin", "code"),
    }
    return {
        f"{code}{n}": f"{phrase} {height}m"
        for n, height in enumerate(heights, 1)
        for code, phrase in quantities.items()
    }


def _ammonit(codes: list[str], header: Header) -> Phrases:
    """Meteo-40 names an evaluation `sensor;quantity;statistic`, and a raw channel `A1;Avg`."""
    if not any(";wind_speed;" in code for code in codes):
        return {}
    return {
        code: f"{label} m/s" if ";wind_speed;" in code else "code"
        for code, label in zip(codes, header.labels, strict=True)
        if ";wind_speed;" in code or code.count(";") == 1
    }


def _umass(codes: list[str], header: Header) -> Phrases:
    """UMass joins sensor, height, a letter for the boom, and unit: Anem60ams."""
    sensors = {"anem": "wind speed", "anemsd": "wind speed sd", "vane": "wind direction"}
    found = (re.fullmatch(r"(anem|anemsd|vane)(\d+)[a-z](ms|deg)", code) for code in codes)
    return {name[0]: f"{sensors[name[1]]} {name[2]}m {name[3]}" for name in found if name}


def _meteoswiss(codes: list[str], header: Header) -> Phrases:
    """The parameter, a letter for its period, and its statistic: 0 the mean, 1 or 3 a gust."""
    parameters = {
        "fkl010.0": "mean wind speed m/s",
        "fu3010.0": "wind speed km/h",
        "fkl010.[13]": "wind gust m/s",
        "fu3010.[13]": "wind gust km/h",
        "dkl010.0": "wind direction degrees",
        "tre200.0": "temperature 2m °C",
        "ure200.0": "humidity 2m %",
        "presta.0": "pressure hPa",
    }
    return {c: name for c in codes for form, name in parameters.items() if re.fullmatch(form, c)}


def _midas(codes: list[str], header: Header) -> Phrases:
    """The Met Office gives each value a quality code, `_q`, and a descriptor, `_j`."""
    return (
        {code: "code" for code in codes if code.endswith(("_q", "_j"))}
        | _each("mean_wind_speed wind_speed", "mean wind speed knots")
        | _each("max_gust_speed q10mnt_mxgst_spd", "wind gust knots")
    )


def _reanalysis(codes: list[str], header: Header) -> Phrases:
    """Pressure levels are numbered like heights."""
    levels = {f"{x}{level}": "code" for x in "uvt" for level in (250, 300, 500, 700, 850, 925)}
    winds = [code for code in codes if re.fullmatch(r"(?:[uv]|ws)(?:2|10|50|100)m?", code)]
    return levels | {code: f"{code} m/s" for code in winds}


DIALECTS = (
    Dialect(  # KNMI
        "stn yyyymmdd|stn fh|stn fg|fh ff|fh fx|ddvec",
        _each("fh fg", "mean wind speed 0.1 m/s")
        | _each("fx fxx", "wind gust 0.1 m/s")
        | _each("t tg", "temperature 0.1 °C")
        | _each("u ug", "humidity %")
        | _each("p pg fhvec fhx fhn t10 t10n tx rh", "code")
        | {"ff": "wind speed 0.1 m/s", "ddvec": "wind direction", "td": "dew 0.1 °C"},
        zero_is_variable=True,
    ),
    Dialect(  # Deutscher Wetterdienst
        "mess_datum",
        _each("f ff ff_10 fm", "wind speed m/s")
        | _each("fx fx_10 fx_911", "wind gust m/s")
        | _each("d dd dd_10", "wind direction")
        | _each("tmk tt_tu tt_10", "temperature °C")
        | _each("rf_tu rf_10 upm", "humidity %")
        | _each("pm p0 pp_10", "pressure hPa"),
    ),
    Dialect(  # Météo-France
        "num_poste|poste date",
        _each("ff ffm", "wind speed 10m m/s")
        | _each("ff2 ff2m", "wind speed 2m m/s")
        | _each("fxi fxy", "wind gust 10m m/s")
        | _each("u um", "humidity %")
        | {"dir": "code", "t": "temperature °C", "pstat": "pressure hPa"},
    ),
    Dialect(  # Météo-France's SYNOP
        "numer_sta ff",
        {"ff": "wind speed m/s", "t": "temperature kelvin", "u": "humidity %"}
        | _each("raf10 rafper", "wind gust m/s"),
    ),
    Dialect(  # AEMET
        "velmedia|vel.media racha",
        _each("velmedia vel.media", "mean wind speed m/s")
        | {"racha": "wind gust m/s", "dir": "wind direction 10s deg", "tmed": "temperature °C"},
    ),
    Dialect("ob_end_time mean_wind_speed|ob_time wind_speed", _midas),
    Dialect(  # Met Éireann
        "wddir wdsp|ddhm wdsp",
        {"wdsp": "mean wind speed knots"} | _each("hm hg", "wind gust knots"),
    ),
    Dialect(  # Environment Canada's API
        "climate_identifier local_date",
        {"wind_speed": "wind speed km/h", "wind_direction": "wind direction 10s deg"},
        zero_is_variable=True,
    ),
    Dialect("sknt", _each("gust peak_wind_gust", "wind gust knots")),  # Iowa Mesonet
    Dialect(  # NOAA's Global Summary of the Day
        "mxspd",
        _each("mxspd gust", "wind gust knots")
        | {"wdsp": "wind speed knots", "temp": "temperature °F", "dewp": "dew °F", "max": "code"},
    ),
    Dialect(
        "hourlywindspeed", {}, zero_is_variable=True, units=_lcd_units
    ),  # NOAA's Local Climatological Data
    Dialect(  # NOAA's GHCN-daily
        "awnd",
        _each(_GHCN_SPEEDS, "wind gust")
        | {"awnd": "mean wind speed", "awdr": "wind direction", "tavg": "temperature"},
        units=_ghcn_units,
        erroneous={code: (f"{code}_attributes", r"^[^,]*,[A-Z],") for code in _GHCN_SPEEDS.split()},
    ),
    Dialect(  # NDBC, whose older files have no row of units
        "wspd gst|wspd bar|spd gdr|spd gsp",
        _each("wspd spd", "wind speed m/s")
        | _each("gst gsp", "wind gust m/s")
        | {"bar": "pressure hPa", "atmp": "temperature °C", "dewp": "dew °C"},
    ),
    Dialect(  # Meteostat
        "wspd wpgt|wspd rhum dwpt|wspd tavg prcp",
        {"wspd": "mean wind speed km/h", "wpgt": "wind gust km/h", "dwpt": "dew °C"}
        | _each("temp tavg", "temperature °C")
        | {"pres": "code"},  # reduced to sea level
    ),
    Dialect("", _meteoswiss),
    Dialect("", _ammonit),
    Dialect("vindhastighet kvalitet", {"vindhastighet": "wind speed m/s"}),  # SMHI
    Dialect(  # rp5
        "po dd ff ff10",
        _each("ff10 ff3", "wind gust m/s")
        | {"ff": "wind speed m/s", "t": "temperature °C", "po": "pressure mmHg", "u": "humidity %"}
        | {"pa": "code"},
    ),
    Dialect("ff_avg", {"ff_avg": "mean wind speed m/s", "ff_x": "wind gust m/s"}),  # BMKG
    Dialect(  # AmeriFlux and FLUXNET
        "timestamp_start", _each("ws ws_f ws_1_1_1", "wind speed m/s") | {"pa": "pressure kPa"}
    ),
    Dialect("electricity wind_speed", {"wind_speed": "wind speed m/s"}),  # Renewables.ninja
    Dialect("wind_speed", {"wind_speed": "wind speed m/s"}, "Renewables.ninja|NSRDB"),
    Dialect("u10 v10|u100 v100|u50m|u10m|u850|ws10m|ws50m|ws2m", _reanalysis),
    Dialect("patv wspd", _each("wdir ndir", "code")),  # SDWPF: angles of the nacelle
    Dialect("ws_avg", {"wa_avg": "wind direction", "ot_avg": "temperature"}),  # ENGIE's SCADA
    Dialect("vhm1", _windcube, day_first=True),
    Dialect("time_and_date timestamp_(s)", {}, day_first=True),  # ZX and ZephIR
    Dialect("", _umass),
    Dialect("", _wind_vector),
)


def codes_of(header: Header) -> list[str]:
    return [label.casefold().lstrip("# ").replace(" ", "_") for label in header.labels]


def dialects_of(header: Header) -> list[Dialect]:
    if header.meanings is not None:
        return []
    codes = set(codes_of(header))
    return [
        dialect
        for dialect in DIALECTS
        if any(set(markers.split()) <= codes for markers in dialect.markers.split("|"))
        and re.search(dialect.preamble, header.preamble)
    ]


def declared_phrases(header: Header) -> dict[str, str]:
    phrases: dict[str, str] = {}
    for dialect in dialects_of(header):
        known = dialect.phrases
        phrases |= known(codes_of(header), header) if callable(known) else known
    return phrases
