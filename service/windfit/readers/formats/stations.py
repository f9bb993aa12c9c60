"""Station formats, whose specification names the columns. Each is rewritten with a header."""

import re
from collections.abc import Callable
from dataclasses import replace

import polars as pl

from windfit.readers.assembly import check_length
from windfit.readers.formats.delimited import DELIMITED
from windfit.readers.formats.source import Format
from windfit.readers.tables.splitting import split_lines

_HEAD_BYTES = 1 << 16
_EPW = {
    0: "Year",
    1: "Month",
    2: "Day",
    3: "Hour",
    6: "Dry Bulb Temperature",
    9: "Atmospheric Station Pressure",
    20: "Wind Direction",
    21: "Wind Speed",
}
_EPW_UNITS = {6: "°C", 9: "Pa", 20: "degrees", 21: "m/s 10m"}
_EPW_END = re.compile(rb'(?im)^"?DATA PERIODS"?([,;\t]).*\n')
_EPW_CLOCK = re.compile(rb"(?m)^((?:\d{1,4}[,;\t]){3})(\d\d?)([,;\t])(\d\d?)")
_ISD = re.compile(rb"\d{4}\w{6}\d{17}.[-+]\d{5}[-+]\d{6}.{19}\d{3}..\d{4}")
_ISD_LITE = re.compile(rb"\d{4} \d\d \d\d \d\d(?:[ \d-]{5}\d){8}\n")
_ISD_LITE_HEADER = (
    "Year Month Day Hour Temperature Dew Sealevel Direction Speed Sky Rain1 Rain6\n"
    "- - - - 0.1°C - - degrees 0.1m/s - - -\n"
)
_ISD_WIND = re.compile(rb'"(\d{3}),\w,(\w),(\d{4}),\w"')
_TMY2 = re.compile(
    rb"(?m)^ (\d\d)(\d\d)(\d\d)(\d\d)\d{12}[A-I?]\d.{44}([-\d]{4}).{13}(\d{4})..(\d{3})..(\d{3}).*"
)
_TMY2_HEADER = (
    "Year\tMonth\tDay\tHour\tDry Bulb Temperature\tPressure\tWind Direction\tWind Speed\n"
    "\t\t\t\t0.1 °C\thPa\tdegrees\t0.1 m/s\n"
)
_SRW_NAMES = re.compile(
    rb'(?im)^(?:"?(?:temperature|pressure|speed|direction)"?[,;\t ]*){2,}\n.*[a-z].*\n'
    rb'([\d.,;\t "]+)\n'
)


def _declare(recognise: Callable[[bytes], object], rewrite: Callable[[bytes], bytes]) -> Format:
    """`recognise` sees the head of the text; `rewrite` makes all of it an ordinary table."""
    return Format(
        lambda source: recognise(source.data[:_HEAD_BYTES]),
        lambda source: DELIMITED.open(replace(source, data=rewrite(source.data))),
        is_text=True,
    )


def _tmy2(text: bytes) -> bytes:
    rows = _TMY2.sub(rb"\1\t\2\t\3\t\4\t\5\t\6\t\7\t\8", text[text.find(b"\n") + 1 :])
    return _TMY2_HEADER.encode() + rows


def _isd_csv(text: bytes) -> bytes:
    text = text.replace(b'"WND"', b"WND direction (degrees),WND speed (0.1 m/s)", 1)
    return _ISD_WIND.sub(rb"\1,\3", text)


def _is_srw(head: bytes) -> bool:
    names = _SRW_NAMES.search(head)
    return names is not None and head.count(b"\n", 0, names.start()) == 2


def _srw(text: bytes) -> bytes:
    names = next(_SRW_NAMES.finditer(text))
    heights = re.sub(rb"[\d.]+", rb"\g<0>m", names[1])
    return text[names.start() : names.start(1)] + heights + text[names.end(1) :]


def _epw(text: bytes) -> bytes:
    end = next(_EPW_END.finditer(text))
    body, separator = text[end.end() :], end[1].decode()
    is_hourly = not re.match(rb"\D+\d+\D+(?:[2-9]|\d\d)", end[0])  # records an hour
    first = body.lstrip()[:2000].partition(b"\n")[0]
    columns = range(first.count(separator.encode()) + 1)
    fields = _EPW if is_hourly else _EPW | {4: "Minute"}
    body = body if is_hourly else _with_clock_hours(body)
    names = separator.join(fields.get(i, f"field {i + 1}") for i in columns)
    units = separator.join(_EPW_UNITS.get(i, "") for i in columns)
    return f"{names}\n{units}\n".encode() + body


def _with_clock_hours(body: bytes) -> bytes:
    """EPW counts minutes within the hour that ends: hour 1, minute 15 is 00:15."""
    first = _EPW_CLOCK.search(body)
    zero = 0 if first is None or int(first[4]) == 0 else 60  # some write the last minute as 0

    def shifted(row: re.Match[bytes]) -> bytes:
        return b"%b%d%b%d" % (row[1], int(row[2]) - 1, row[3], int(row[4]) or zero)

    return _EPW_CLOCK.sub(shifted, body)


def _isd(text: bytes) -> bytes:
    check_length("The file", text.count(b"\n"))
    line = pl.col("line")
    cut = line.str.slice
    fields = pl.concat_str(
        cut(4, 11),
        pl.format("{}-{}-{} {}:{}", cut(15, 4), cut(19, 2), cut(21, 2), cut(23, 2), cut(25, 2)),
        cut(60, 3),
        cut(65, 4),
        cut(87, 5),
        separator="\t",
    )
    # A damaged record stays as it is, to be counted as a ragged line.
    rows = split_lines(text.decode()).to_frame("line")
    is_whole = line.str.contains(f"^{_ISD.pattern.decode()}.{{23}}")
    rows = rows.select(pl.when(is_whole).then(fields).otherwise(line))
    header = "Station\tTime\tWind Direction\tWind Speed\tAir Temperature\n"
    units = "\t\tdegrees\t0.1 m/s\t0.1 °C\n"
    return (header + units + rows.to_series().str.join("\n").item() + "\n").encode()


STATION_FORMATS = (
    _declare(lambda head: _ISD.match(head.lstrip()), _isd),
    _declare(_ISD_LITE.match, lambda text: _ISD_LITE_HEADER.encode() + text),
    _declare(lambda head: _TMY2.match(head, head.find(b"\n") + 1), _tmy2),
    _declare(lambda head: b'"WND"' in head[:1000] and _ISD_WIND.search(head), _isd_csv),
    _declare(_EPW_END.search, _epw),
    _declare(_is_srw, _srw),
)
