"""Formats that name their columns in a specification instead of a header row."""

import re

import polars as pl

from windfit.readers.assembly import check_length
from windfit.readers.tables.splitting import split_lines
from windfit.readers.tables.wasp import refuse_wasp_table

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


def with_header(text: bytes) -> bytes:
    """The text as an ordinary table with a header. Other text is returned as it is."""
    head = text[: 1 << 16]
    refuse_wasp_table(text)
    if _ISD.match(head.lstrip()):
        return _isd(text)
    if _ISD_LITE.match(head):
        return _ISD_LITE_HEADER.encode() + text
    if _TMY2.match(head, start := head.find(b"\n") + 1):
        rows = _TMY2.sub(rb"\1\t\2\t\3\t\4\t\5\t\6\t\7\t\8", text[start:])
        return _TMY2_HEADER.encode() + rows
    if b'"WND"' in head[:1000] and _ISD_WIND.search(head):
        text = text.replace(b'"WND"', b"WND direction (degrees),WND speed (0.1 m/s)", 1)
        return _ISD_WIND.sub(rb"\1,\3", text)
    if end := _EPW_END.search(head):
        is_hourly = not re.match(rb"\D+\d+\D+(?:[2-9]|\d\d)", end[0])  # records an hour
        return _epw(text[end.end() :], end[1].decode(), is_hourly)
    if (srw := _SRW_NAMES.search(head)) and head.count(b"\n", 0, srw.start()) == 2:
        heights = re.sub(rb"[\d.]+", rb"\g<0>m", srw[1])
        return text[srw.start() : srw.start(1)] + heights + text[srw.end(1) :]
    return text


def _epw(body: bytes, separator: str, is_hourly: bool) -> bytes:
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
    part = line.str.slice
    fields = pl.concat_str(
        part(4, 11),
        pl.format(
            "{}-{}-{} {}:{}", part(15, 4), part(19, 2), part(21, 2), part(23, 2), part(25, 2)
        ),
        part(60, 3),
        part(65, 4),
        part(87, 5),
        separator="\t",
    )
    # A damaged record stays as it is, to be counted as a ragged line.
    rows = split_lines(text.decode()).to_frame("line")
    is_whole = line.str.contains(f"^{_ISD.pattern.decode()}.{{23}}")
    rows = rows.select(pl.when(is_whole).then(fields).otherwise(line))
    header = "Station\tTime\tWind Direction\tWind Speed\tAir Temperature\n"
    units = "\t\tdegrees\t0.1 m/s\t0.1 °C\n"
    return (header + units + rows.to_series().str.join("\n").item() + "\n").encode()
