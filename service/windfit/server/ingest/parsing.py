"""From the bytes of a request to what is stored. Nothing here touches the database, and
arguments and results pickle, so it runs in a thread and in a parser process alike."""

import re
from dataclasses import dataclass

from windfit.analysis import plan_analysis
from windfit.analysis.options import AnalysisOptions
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.readers import read_arrays, read_file, read_histogram
from windfit.readers.histograms import Place
from windfit.server.http.bodies import idempotency_of, parse_json
from windfit.server.http.problems import MediaTypeError
from windfit.server.routes.schemas import (
    DatasetReference,
    NewAnalysis,
    NewDataset,
    NewHistogram,
    SampleDataset,
    UploadQuery,
)
from windfit.server.store.analyses import Outline
from windfit.server.store.resources import Idempotency
from windfit.server.store.series import EncodedDataset, encode_dataset
from windfit.synthetic import SAMPLE_COLUMN, SAMPLE_NAME, sample_csv

_BOM = b"\xef\xbb\xbf"
_OBJECT = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"')
_LIST_OF_NUMBERS = re.compile(rb"(?:\xef\xbb\xbf)?\s*\[\s*(?:null|-?[\d.]+(?:[eE][-+]?\d+)?)\s*,")
_SPEEDS_FIELD = re.compile(rb'"speeds"\s*:')
_TABLE_FIELD = re.compile(rb'"(?:bin_edges|frequencies|counts)"\s*:')
_SAMPLE_FIELD = re.compile(rb'"sample"\s*:')
_URL_FIELD = re.compile(rb'"url"\s*:')


@dataclass(frozen=True)
class Upload:
    dataset: EncodedDataset
    idempotency: Idempotency | None


@dataclass(frozen=True)
class PlannedSpeeds:
    dataset: EncodedDataset
    outline: Outline


@dataclass(frozen=True)
class Submission:
    source: PlannedSpeeds | DatasetReference
    options: AnalysisOptions
    idempotency: Idempotency | None


def ingest_analysis(data: bytes, key: str | None) -> Submission:
    request = parse_json(NewAnalysis, data)
    options, idempotency = request.options(), idempotency_of(key, data)
    if request.dataset is not None:
        return Submission(request.dataset, options, idempotency)
    assert request.speeds is not None
    dataset = read_arrays(request.speeds, request.unit, request.timestamps, request.directions)
    del request  # its lists take four times the memory of the arrays
    outline = Outline.of(plan_analysis(dataset, options))
    return Submission(PlannedSpeeds(encode_dataset(dataset), outline), options, idempotency)


def ingest_arrays(data: bytes, query: UploadQuery, key: str | None) -> Upload:
    if _names_sample(data):
        return _ingest_sample(data, query, key)
    return _upload(_read_json(data, query, "speeds"), data, query, key)


def ingest_file(
    data: bytes, name: str, query: UploadQuery, key: str | None, sent_as_form: bool = False
) -> Upload:
    """`sent_as_form` is for a raw body under curl's default content type."""
    is_object = _OBJECT.match(data)
    if (from_json := read_json_file(data, name, query)) is not None:
        dataset = from_json
    elif is_object and _names_sample(data):
        return _ingest_sample(data, query, key)
    elif is_object and names_url(data[:1000]):
        raise MediaTypeError(
            "unsupported_media_type",
            "To import by URL, send the JSON as the body, with Content-Type: application/json.",
        )
    elif sent_as_form and data and not any(byte in data for byte in b"\n\r\0"):
        # Lines that were run together could still read as numbers, the wrong ones.
        raise MediaTypeError(
            "unsupported_media_type",
            "The body is sent as a URL-encoded form and has no line breaks, as when curl -d strips "
            "them. Use --data-binary @FILE or -F file=@FILE, or set Content-Type: text/csv.",
        )
    else:
        dataset = read_file(data, query.name or name, query)
    return _upload(dataset, data, query, key)


def read_json_file(data: bytes, name: str, query: UploadQuery) -> Dataset | None:
    """Arrays, a histogram or a list of speeds. None for any other file."""
    if _OBJECT.match(data) and (_SPEEDS_FIELD.search(data) or _TABLE_FIELD.search(data)):
        return _read_json(data, query, name)
    if _LIST_OF_NUMBERS.match(data):
        unit = (query.unit or "m/s").encode()
        arrays = b'{"speeds":%b,"unit":"%b"}' % (data.removeprefix(_BOM), unit)
        return _read_json(arrays, query.model_copy(update={"unit": None}), name)
    return None


def names_url(json: bytes) -> bool:
    return _URL_FIELD.search(json) is not None and _SPEEDS_FIELD.search(json) is None


def _names_sample(json: bytes) -> bool:
    return len(json) < 200 and bool(_SAMPLE_FIELD.search(json)) and not _SPEEDS_FIELD.search(json)


def _ingest_sample(data: bytes, query: UploadQuery, key: str | None) -> Upload:
    parse_json(SampleDataset, data)
    name = f"{query.name[:100]} (synthetic)" if query.name else SAMPLE_NAME
    options = query.model_copy(update={"column": query.column or SAMPLE_COLUMN})
    return _upload(read_file(sample_csv(), name, options), data, query, key)


def _upload(dataset: Dataset, data: bytes, query: UploadQuery, key: str | None) -> Upload:
    options = query.model_dump_json(exclude_none=True).encode()
    idempotency = idempotency_of(key, data, dataset.info.name.encode(), options)
    return Upload(encode_dataset(dataset), idempotency)


def _read_json(data: bytes, query: UploadQuery, default_name: str) -> Dataset:
    if misplaced := query.model_dump(exclude_defaults=True, exclude={"name"}):
        raise InputError(
            "invalid_request",
            f"These query options do not apply to JSON arrays: {', '.join(misplaced)}. "
            'A unit goes inside the JSON: {"speeds": […], "unit": "knots"}.',
        )
    if not _SPEEDS_FIELD.search(data) and _TABLE_FIELD.search(data):
        return _read_histogram(parse_json(NewHistogram, data), query.name or default_name)
    body = parse_json(NewDataset, data)
    name = body.name or query.name or default_name
    return read_arrays(body.speeds, body.unit, body.timestamps, body.directions, name)


def _read_histogram(body: NewHistogram, default_name: str) -> Dataset:
    return read_histogram(
        body.bin_edges,
        body.counts or body.frequencies or [],
        are_counts=body.counts is not None,
        sector_frequencies=body.sector_frequencies,
        n=body.n,
        unit=body.unit,
        place=Place(body.height, body.latitude, body.longitude),
        name=body.name or default_name,
    )
