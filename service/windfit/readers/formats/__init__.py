"""The file formats. Each is told from a file's content, never from its name."""

from collections.abc import Callable

from windfit.core.errors import InputError
from windfit.core.site_set import EACH
from windfit.readers.formats.archives import COMPRESSED, ZIP
from windfit.readers.formats.delimited import DELIMITED
from windfit.readers.formats.json_arrays import JSON_ARRAYS, is_dataset
from windfit.readers.formats.json_records import JSON_RECORDS
from windfit.readers.formats.metar import METAR
from windfit.readers.formats.netcdf import NETCDF, NETCDF_ARCHIVE
from windfit.readers.formats.noaa import NOAA
from windfit.readers.formats.parquet import PARQUET
from windfit.readers.formats.source import Content, EveryPoint, SelfDescribed, Source
from windfit.readers.formats.text import TEXT
from windfit.readers.formats.typical_years import TYPICAL_YEARS
from windfit.readers.formats.unnamed import UNNAMED
from windfit.readers.formats.wasp_tab import WASP_TAB
from windfit.readers.formats.weather_json import WEATHER_JSON
from windfit.readers.formats.workbooks import WORKBOOK
from windfit.readers.options import ReadOptions
from windfit.readers.tables.table import Table, check_bytes

FORMATS = (
    JSON_ARRAYS,
    WEATHER_JSON,
    JSON_RECORDS,
    COMPRESSED,
    WORKBOOK,
    NETCDF_ARCHIVE,
    ZIP,
    NETCDF,
    PARQUET,
    TEXT,
    WASP_TAB,
    *NOAA,
    METAR,
    *TYPICAL_YEARS,
    *UNNAMED,
    DELIMITED,
)
"""The first that can open a file does. `TEXT` takes any bytes, and `DELIMITED` any text."""


def open_file(
    data: bytes, options: ReadOptions, is_wanted: Callable[[Table], bool]
) -> Table | SelfDescribed:
    """What the file holds. Of several sheets or archive members, the only one that `is_wanted`."""
    if options.series == EACH:
        detail = "series=each gives many sites, and this needs one series. Name that one."
        raise InputError("many_sites", detail, "series")
    content = open_sites(data, options, is_wanted)
    assert not isinstance(content, EveryPoint)
    return content


def open_sites(data: bytes, options: ReadOptions, is_wanted: Callable[[Table], bool]) -> Content:
    """As `open_file`, where `series` may be `each`."""
    if not is_dataset(data):  # the API's JSON is limited by its rows
        check_bytes(len(data))
    return Source(data, options, FORMATS, is_wanted).open()
