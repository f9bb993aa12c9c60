"""From the bytes of a request to what is stored. Nothing here touches the database, and
arguments and results pickle, so it runs in a thread and in a parser process alike."""

import re
from dataclasses import dataclass

from windfit.analysis import plan_analysis
from windfit.analysis.options import AnalysisOptions
from windfit.core.dataset import Dataset
from windfit.core.schema import Notice
from windfit.core.site_set import EACH
from windfit.readers import read_arrays, read_file, read_sites
from windfit.readers.formats.json_arrays import OBJECT, SPEEDS_FIELD, is_dataset, read_json
from windfit.readers.formats.weather_json import is_weather_json
from windfit.readers.json_parsing import parse_json
from windfit.readers.preview import DatasetPreview, preview_of
from windfit.readers.sites.readings import SiteReadings
from windfit.server.http.bodies import idempotency_of
from windfit.server.http.problems import MediaTypeError
from windfit.server.routes.schemas import AnySample, DatasetReference, NewAnalysis, UploadQuery
from windfit.server.store.analyses import Outline
from windfit.server.store.datasets import EncodedDataset, encode_dataset
from windfit.server.store.resources import Idempotency
from windfit.synthetic import REFERENCE_NAME, SAMPLE_COLUMN, SAMPLE_NAME, reference_csv, sample_csv

_SAMPLE_FIELD = re.compile(rb'"sample"\s*:')
_URL_FIELD = re.compile(rb'"url"\s*:')


@dataclass(frozen=True)
class Upload:
    dataset: EncodedDataset | DatasetPreview
    """The latter for a dry run."""
    idempotency: Idempotency | None


@dataclass(frozen=True)
class PlannedSpeeds:
    dataset: EncodedDataset
    outline: Outline


@dataclass(frozen=True)
class Submission:
    source: PlannedSpeeds | DatasetReference | Dataset
    """The last for speeds whose plan needs a stored reference."""
    options: AnalysisOptions
    idempotency: Idempotency | None
    warnings: list[Notice]


def ingest_analysis(data: bytes, key: str | None) -> Submission:
    request = parse_json(NewAnalysis, data)
    (options, warnings), idempotency = request.options(), idempotency_of(key, data)
    if request.dataset is not None:
        return Submission(request.dataset, options, idempotency, warnings)
    assert request.speeds is not None
    dataset = read_arrays(request.speeds, request.unit, request.timestamps, request.directions)
    del request  # its lists take four times the memory of the arrays
    if options.long_term:
        return Submission(dataset, options, idempotency, warnings)
    outline = Outline.of(plan_analysis(dataset, options))
    planned = PlannedSpeeds(encode_dataset(dataset), outline)
    return Submission(planned, options, idempotency, warnings)


def ingest_arrays(data: bytes, query: UploadQuery, key: str | None) -> Upload:
    if _names_sample(data):
        return _ingest_sample(data, query, key)
    if is_weather_json(data) and not is_dataset(data):
        return ingest_file(data, "speeds", query, key)
    return _upload(read_json(data, query, query.name or "speeds"), data, query, key)


def ingest_file(
    data: bytes, name: str, query: UploadQuery, key: str | None, sent_as_form: bool = False
) -> Upload:
    """`sent_as_form` is for a raw body under curl's default content type."""
    is_request = OBJECT.match(data) and not is_dataset(data)
    if is_request and _names_sample(data):
        return _ingest_sample(data, query, key)
    if is_request and names_url(data[:1000]):
        raise MediaTypeError(
            "unsupported_media_type",
            "To import by URL, send the JSON as the body, with Content-Type: application/json.",
        )
    is_one_line = sent_as_form and data and not any(byte in data for byte in b"\n\r\0")
    if is_one_line and not (is_dataset(data) or is_weather_json(data)):
        # Lines that were run together could still read as numbers, the wrong ones.
        raise MediaTypeError(
            "unsupported_media_type",
            "The body is sent as a URL-encoded form and has no line breaks, as when curl -d strips "
            "them. Use --data-binary @FILE or -F file=@FILE, or set Content-Type: text/csv.",
        )
    return _upload(_read(data, query.name or name, query), data, query, key)


def names_url(json: bytes) -> bool:
    return _URL_FIELD.search(json) is not None and SPEEDS_FIELD.search(json) is None


def _names_sample(json: bytes) -> bool:
    return len(json) < 200 and bool(_SAMPLE_FIELD.search(json)) and not SPEEDS_FIELD.search(json)


def _ingest_sample(data: bytes, query: UploadQuery, key: str | None) -> Upload:
    is_mast = parse_json(AnySample, data).sample == "mast"
    name, content = (SAMPLE_NAME, sample_csv()) if is_mast else (REFERENCE_NAME, reference_csv())
    name = f"{query.name[:100]} (synthetic)" if query.name else name
    column = query.column or (SAMPLE_COLUMN if is_mast and query.series != EACH else None)
    options = query.model_copy(update={"column": column})
    return _upload(_read(content, name, options), data, query, key)


def _read(data: bytes, name: str, options: UploadQuery) -> Dataset | SiteReadings:
    read = read_sites if options.with_layout().series == EACH else read_file
    return read(data, name, options)


def _upload(
    dataset: Dataset | SiteReadings, data: bytes, query: UploadQuery, key: str | None
) -> Upload:
    if query.dry_run:
        return Upload(preview_of(dataset), None)
    options = query.model_dump_json(exclude_none=True).encode()
    idempotency = idempotency_of(key, data, dataset.info.name.encode(), options)
    return Upload(encode_dataset(dataset), idempotency)
