"""The weather files of building and energy models: EPW, TMY2 and SAM's .srw."""

import re
from dataclasses import replace

from windfit.readers.formats.delimited import DELIMITED, by_position, open_declared
from windfit.readers.formats.source import Content, Format, Source
from windfit.readers.tables.splitting import split_lines
from windfit.readers.tables.table import Table

_EPW = {
    0: "Year",
    1: "Month",
    2: "Day",
    3: "Hour",
    6: "Dry Bulb Temperature|°C",
    8: "Relative Humidity|%",
    9: "Atmospheric Station Pressure|Pa",
    20: "Wind Direction|degrees",
    21: "Wind Speed|m/s 10m",
}
_EPW_END = re.compile(rb'(?im)^"?DATA PERIODS"?([,;\t]).*\n')
_EPW_CLOCK = re.compile(rb"(?m)^((?:\d{1,4}[,;\t]){3})(\d\d?)([,;\t])(\d\d?)")
_TMY2 = re.compile(
    rb"(?m)^ (\d\d)(\d\d)(\d\d)(\d\d)\d{12}[A-I?]\d.{44}([-\d]{4}).{8}(...)..(\d{4})..(\d{3})"
    rb"..(\d{3}).*"
)
_TMY2_COLUMNS = (
    *("Year", "Month", "Day", "Hour", "Dry Bulb Temperature|0.1 °C", "Relative Humidity|%"),
    *("Pressure|hPa", "Wind Direction|degrees", "Wind Speed|0.1 m/s"),
)
_TMY2_PLACE = rb" ([NS]) +(\d+) +(\d+) ([EW]) +(\d+) +(\d+)"
_SRW_NAMES = re.compile(
    rb'(?im)^(?:"?(?:temperature|pressure|speed|direction)"?[,;\t ]*){2,}\n.*[a-z].*\n'
    rb'([\d.,;\t "]+)\n'
)
_SRW_PLACE = rb"^(?:[^,;\t]*[,;\t]){5}([-\d.]+)[,;\t]([-\d.]+).*"
_HEAD_BYTES = 1 << 16


def _open_tmy2(source: Source) -> Table:
    title, _, body = source.data.partition(b"\n")
    title = re.sub(_TMY2_PLACE, rb" Latitude \1 \2 \3' Longitude \4 \5 \6'", title)
    rows = _TMY2.sub(lambda row: b"\t".join(row.groups()), body)
    return open_declared(replace(source, data=b"%b\n%b" % (title, rows)), _TMY2_COLUMNS, "\t", 2)


def _is_srw(source: Source) -> bool:
    names = _SRW_NAMES.search(source.data[:_HEAD_BYTES])
    return names is not None and source.data.count(b"\n", 0, names.start()) == 2


def _open_srw(source: Source) -> Content:
    text = source.data
    names = next(_SRW_NAMES.finditer(text))
    place = re.match(_SRW_PLACE, text)
    title = b"# Latitude %b Longitude %b\n\n" % place.groups() if place else b"\n\n"
    heights = re.sub(rb"[\d.]+", rb"\g<0>m", names[1])
    table = text[names.start() : names.start(1)] + heights + text[names.end(1) :]
    return DELIMITED.open(replace(source, data=title + table))


def _open_epw(source: Source) -> Table:
    end = next(_EPW_END.finditer(source.data))
    top, body = source.data[: end.end()], source.data[end.end() :]
    is_hourly = not re.match(rb"\D+\d+\D+(?:[2-9]|\d\d)", end[0])  # records an hour
    fields = _EPW if is_hourly else _EPW | {4: "Minute"}
    text = source.data if is_hourly else top + _with_clock_hours(body)
    columns = [fields.get(i, f"field {i + 1}") for i in range(35)]
    first_row = split_lines(top.decode()).len()
    return open_declared(replace(source, data=text), columns, end[1].decode(), first_row)


def _with_clock_hours(body: bytes) -> bytes:
    """EPW counts minutes within the hour that ends: hour 1, minute 15 is 00:15."""
    first = _EPW_CLOCK.search(body)
    zero = 0 if first is None or int(first[4]) == 0 else 60  # some write the last minute as 0

    def shifted(row: re.Match[bytes]) -> bytes:
        return b"%b%d%b%d" % (row[1], int(row[2]) - 1, row[3], int(row[4]) or zero)

    return _EPW_CLOCK.sub(shifted, body)


TYPICAL_YEARS = (
    by_position(lambda head: _TMY2.match(head, head.find(b"\n") + 1), _open_tmy2),
    by_position(_EPW_END.search, _open_epw),
    Format(_is_srw, _open_srw, is_text=True),
)
