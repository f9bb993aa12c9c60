"""The API's own JSON: parallel arrays, a frequency table, or a bare list of speeds."""

import codecs
import re
from functools import partial

from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.readers.formats.source import Format, SelfDescribed, Source
from windfit.readers.options import ReadOptions
from windfit.readers.tables.table import unreadable

OBJECT = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"')
_LIST_OF_NUMBERS = re.compile(rb"(?:\xef\xbb\xbf)?\s*\[\s*(?:null|-?[\d.]+(?:[eE][-+]?\d+)?)\s*,")
SPEEDS_FIELD = re.compile(rb'"speeds"\s*:')
_TABLE_FIELD = re.compile(rb'"(?:bin_edges|frequencies|counts)"\s*:')


def read_json(data: bytes, options: ReadOptions, name: str) -> Dataset:
    """The dataset in a JSON object. Its own `name` goes before the one given here."""
    # Imported late: other files need not wait for these models to be built.
    from windfit.readers.json_datasets import NewDataset, NewHistogram
    from windfit.readers.json_parsing import parse_json

    if misplaced := list(options.model_dump(exclude_defaults=True, exclude={"name", "dry_run"})):
        raise InputError(
            "invalid_request",
            f"These query options do not apply to JSON arrays: {', '.join(misplaced)}. "
            'A unit goes inside the JSON: {"speeds": […], "unit": "knots"}.',
            misplaced[0],
        )
    if not SPEEDS_FIELD.search(data) and _TABLE_FIELD.search(data):
        return parse_json(NewHistogram, data).read(name)
    return parse_json(NewDataset, data).read(name)


def is_dataset(data: bytes) -> bool:
    if OBJECT.match(data):
        return bool(SPEEDS_FIELD.search(data) or _TABLE_FIELD.search(data))
    return bool(_LIST_OF_NUMBERS.match(data))


def _open(source: Source) -> SelfDescribed:
    data, options = source.data, source.options
    if source.depth:
        options = options.model_copy(update={"member": None})  # the archive has used it
    if _LIST_OF_NUMBERS.match(data):
        unit = (options.unit or "m/s").encode()
        data = b'{"speeds":%b,"unit":"%b"}' % (data.removeprefix(codecs.BOM_UTF8), unit)
        options = options.model_copy(update={"unit": None})
    refusal = unreadable("The file is JSON, which is not read. Export the series as CSV.")
    return SelfDescribed(partial(read_json, data, options), refusal)


JSON_ARRAYS = Format(lambda source: is_dataset(source.data), _open)
