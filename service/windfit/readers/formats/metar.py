"""METAR reports, each on a line after its full date, as NOAA's five-minute ASOS files have them."""

import re
from dataclasses import replace

import polars as pl

from windfit.readers.assembly import check_length
from windfit.readers.formats.delimited import by_position, open_declared
from windfit.readers.formats.source import Source
from windfit.readers.tables.table import Table

_DATE = r"^(?:\d{5}\w{4} ?\w{3,4}?)?((?:19|20)\d{10})"
_REPORT = r" \d{6}Z "
_WIND = r"Z (?:AUTO |COR )?(\d{3}|VRB)(\d{2,3})(?:G(\d{2,3}))?"
_UNITS = {"KT": "knots", "MPS": "m/s"}


def _open(source: Source) -> Table:
    """A report without a wind group keeps its time; a line without a date is skipped."""
    check_length("The file", source.data.count(b"\n"))
    lines = pl.Series(source.data.decode().removesuffix("\n").split("\n"))
    code = max(_UNITS, key=lambda code: lines.str.contains(_WIND + code).sum())
    line = pl.first()
    direction, speed, gust = (line.str.extract(_WIND + code, group) for group in (1, 2, 3))
    direction = pl.when(direction.is_in(["000", "VRB"])).then(None).otherwise(direction)
    cells = (cell.fill_null("") for cell in (direction, speed, gust))
    row = pl.concat_str(line.str.extract(_DATE), *cells, separator="\t").fill_null("# " + line)
    text = lines.to_frame().select(row.str.join("\n")).item() + "\n"
    unit = _UNITS[code]
    columns = ("Time", "Wind Direction|degrees", f"Wind Speed|{unit}", f"Wind Gust|{unit}")
    return open_declared(replace(source, data=text.encode()), columns, "\t")


METAR = by_position(re.compile(f"{_DATE}[^,;\t\n]*{_REPORT}".encode()).match, _open)
