"""JSON with an object for each row, as services and pandas write it."""

import json
import re
from typing import Any

import polars as pl

from windfit.core.errors import TooLargeError
from windfit.readers.formats.source import Format, Source
from windfit.readers.tables.frames import frame_table
from windfit.readers.tables.table import Header, Table, check_shape, unreadable, unreadable_on

_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)?\{\s*"')
_MOST_VALUES = 5_000_000  # as Python objects they take about 100 bytes each
_DEEPEST = 4
_NO_TABLE = "The file is JSON, but holds no list of rows. Export the series as CSV."


def _open(source: Source) -> Table:
    if source.data.count(b",") > _MOST_VALUES:
        detail = f"The JSON holds more than {_MOST_VALUES:,} values. Export the series as CSV."
        raise TooLargeError("too_many_values", detail)
    with unreadable_on(
        (ValueError, LookupError, RecursionError), "The JSON is damaged or cut off."
    ):
        document = _parsed(source.data, source.options.encoding)
    records = [_flat(record) for record in _longest_list(document)]
    names = list(dict.fromkeys(name for record in records for name in record))
    if len(records) < 2 or not names:
        raise unreadable(_NO_TABLE)
    check_shape(len(records), len(names))
    cells = {str(i): [record.get(name) for record in records] for i, name in enumerate(names)}
    frame = pl.DataFrame(cells, schema=dict.fromkeys(cells, pl.String))
    return frame_table(frame, Header([name[:300] for name in names], [""] * len(names)), None)


def _parsed(data: bytes, encoding: str | None) -> Any:
    """Numbers stay text, to be read like any cell. JSON Lines give a list."""
    try:
        text = data.decode(encoding or "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    first, end = decoder.raw_decode(text.strip())
    if end == len(text.strip()):
        return first
    return [decoder.decode(line) for line in text.split("\n") if line.strip()]


def _longest_list(node: Any, depth: int = 0) -> list[dict[str, Any]]:
    if isinstance(node, list) and len(node) > 1:
        return [item for item in node if isinstance(item, dict)]
    inner = node.values() if isinstance(node, dict) else node if isinstance(node, list) else ()
    found = (_longest_list(item, depth + 1) for item in inner if depth < _DEEPEST)
    return max(found, key=len, default=[])


def _flat(record: dict[str, Any], prefix: str = "", depth: int = 0) -> dict[str, str]:
    """`{"wind": {"speed": 5}}` has the column `wind.speed`."""
    cells: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, dict) and depth < _DEEPEST:
            cells |= _flat(value, f"{prefix}{key}.", depth + 1)
        elif isinstance(value, str):
            cells[_encodable(prefix + key)] = _encodable(value)
    return cells


def _encodable(text: str) -> str:
    return text if text.isascii() else text.encode(errors="replace").decode()


JSON_RECORDS = Format(lambda source: _START.match(source.data), _open)
