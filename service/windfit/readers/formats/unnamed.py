"""Tables without a row of names, whose documentation or preamble says what each column is."""

import re

from windfit.readers.formats.delimited import by_position, open_declared
from windfit.readers.formats.source import Source
from windfit.readers.tables.table import Table

_NUMBER = rb",-?[\d.]*"
_PRESSURE = rb",(?:(?:9|10)\d\d\.\d)?"
_DIRECTION_AND_SPEED = rb",(?:[1-3]?\d?\d(?:\.0)?)?,(?:\d+\.\d)?"
# Meteostat's bulk files; the pressure at sea level pins the order.
_METEOSTAT = {
    rb"\d{4}-\d\d-\d\d,\d\d(?:%b){5}%b%b%b(?:%b){2}\n": (
        "date hour temp dwpt rhum prcp snow wdir wspd wpgt pres tsun coco"
    ),
    rb"\d{4}-\d\d-\d\d(?:%b){5}%b%b%b(?:%b){1}\n": (
        "date tavg tmin tmax prcp snow wdir wspd wpgt pres tsun"
    ),
}
_SURFRAD = re.compile(rb".*\n *(-?[\d.]+) +(-?[\d.]+) +\d+ m version \d+ *\n")
_SURFRAD_COLUMNS = {
    **dict(enumerate(["Year", "Day of year", "Month", "Day", "Hour", "Minute"])),
    38: "temp|°C 10m",
    40: "rh|% 10m",
    42: "windspd|m/s 10m",
    44: "winddir|degrees 10m",
    46: "pressure|hPa",
}
_FIELDS = re.compile(r"(?m)^Data field ([\d, .-]+): *(.*)$")
_LEVELS = re.compile(r"(?s)Lowest level[^=]*= *(\d+).*Interval[^=]*= *(\d+)")


def _meteostat_columns(head: bytes) -> list[str] | None:
    for row, names in _METEOSTAT.items():
        pattern = row % (_NUMBER, _DIRECTION_AND_SPEED, _NUMBER, _PRESSURE, _NUMBER)
        if re.match(rb"(?:%b){20}" % pattern, head):
            return names.split()
    return None


def _open_meteostat(source: Source) -> Table:
    return open_declared(source, _meteostat_columns(source.data) or [], ",")


def _open_surfrad(source: Source) -> Table:
    return open_declared(source, [_SURFRAD_COLUMNS.get(i, "") for i in range(48)], " ", 3)


def _open_aq500(source: Source) -> Table:
    """Its preamble lists the fields of each quantity, from the lowest level up."""
    top = source.data.partition(b"[BOD]")[0].decode()
    levels = _LEVELS.search(top)
    columns = {}
    for places, text in _FIELDS.findall(top):
        numbers = [int(number) for number in re.findall(r"\d{1,4}", places)]
        if len(numbers) > 2 and ".." in places and numbers[1] > numbers[0]:
            numbers = list(range(numbers[0], numbers[-1] + 1, numbers[1] - numbers[0]))
        name, by_level, _ = text.partition("(LL to HL)")
        for level, number in enumerate(numbers):
            height = int(levels[1]) + level * int(levels[2]) if levels and by_level else None
            columns[number] = name.strip() if height is None else f"{name.strip()} {height}m"
    names = [columns.get(number, "") for number in range(1, max(columns, default=0) + 1)]
    return open_declared(source, names, ",", top.count("\n") + 2)


UNNAMED = (
    by_position(_meteostat_columns, _open_meteostat),
    by_position(_SURFRAD.match, _open_surfrad),
    by_position(lambda head: b"\nData field 1" in head and b"\n[BOD]" in head, _open_aq500),
)
