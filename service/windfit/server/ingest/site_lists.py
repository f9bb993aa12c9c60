"""From the JSON of a batch to what is stored, a site at a time: parsed whole, its numbers would
take ten times the body's size. As in `parsing`, nothing here touches the database."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from windfit.analysis.options import AnalysisOptions
from windfit.analysis.sites import seconds_per_site
from windfit.core.dataset import Times
from windfit.core.errors import InputError
from windfit.core.place import Place
from windfit.core.schema import Notice
from windfit.core.site_set import check_site_values, check_sites, or_error
from windfit.readers import read_arrays
from windfit.readers.assembly import Measured
from windfit.readers.json_parsing import MAX_JSON_NODES, parse_json
from windfit.readers.sites.readings import SiteReading
from windfit.readers.times import read_timestamps
from windfit.server.http.bodies import idempotency_of
from windfit.server.routes.batch_schemas import NewBatch, NewSite
from windfit.server.store.resources import Idempotency
from windfit.server.store.site_blocks import Block, Content, StoredSeries, encode_sites

_NEXT_BRACKET = re.compile(rb'(?s)(?:[^"\[\]{}]++|"(?:[^"\\]++|\\.)*+")*+([\[\]{}])')
_SITES_KEY = re.compile(rb'[{,]\s*+"sites"\s*+:\s*+\[\Z')
_COMMA, _SPACE = re.compile(rb"\s*,\s*"), re.compile(rb"\s*")
_STAND_IN = b'{"speeds":[]}'
_MOST_IN_A_SITE = 100  # brackets; a sound one has ten at most

Span = tuple[int, int]


@dataclass(frozen=True)
class BatchSubmission:
    options: AnalysisOptions
    dataset: StoredSeries | None
    """One of many sites, where the request lists none."""
    blocks: list[Block]
    named: dict[int, StoredSeries]
    """By the index of their site."""
    idempotency: Idempotency | None
    warnings: list[Notice]


def ingest_batch(data: bytes, key: str | None) -> BatchSubmission:
    spans = _spans_of_sites(data)
    # The request's own model sees a stand-in for the sites.
    head = data[: spans[0][0]] + _STAND_IN + data[spans[-1][1] :] if spans else data
    request = parse_json(NewBatch, head)
    if spans and request.sites != [NewSite.model_validate_json(_STAND_IN)]:
        raise InputError("invalid_request", "The body has sites twice. Send one list.", "sites")
    options, warnings = request.options()
    seconds_per_site(options, 0)  # refuses bad options before any site is read
    named: dict[int, StoredSeries] = {}

    def sites() -> Iterator[tuple[Place, Content]]:
        arrays, n_values = _Arrays(request), 0
        given = _parsed_sites(data, spans) if spans else request.sites or ()
        for index, site in enumerate(given):
            content: Content
            if site.dataset is None:
                content = or_error(arrays.read, site)
            else:
                content = named[index] = StoredSeries(site.dataset.id, site.dataset.column)
            n_values += content.n_values if isinstance(content, SiteReading) else 0
            check_site_values(n_values)
            yield site.place(index), content

    dataset = StoredSeries(request.dataset.id, request.dataset.column) if request.dataset else None
    blocks = encode_sites(sites())
    return BatchSubmission(options, dataset, blocks, named, idempotency_of(key, data), warnings)


def _spans_of_sites(data: bytes) -> list[Span]:
    """Where each object of the list `sites` lies. None unless they are plainly such a list; a
    parse of the whole then names the fault."""
    spans: list[Span] = []
    depth = at = outside = 0
    while found := _NEXT_BRACKET.match(data, at):
        before, at, outside = at, found.end(), outside + 1
        depth += 1 if found[1] in b"[{" else -1
        if depth == 2 and _SITES_KEY.search(data, max(before - 1, at - 1000), at):
            break
        if outside > 2 * MAX_JSON_NODES:
            return []
    while found := _NEXT_BRACKET.match(data, at):
        start = found.start(1)
        if found[1] == b"]" and _SPACE.fullmatch(data, at, start):
            return spans
        if found[1] != b"{" or not (_COMMA if spans else _SPACE).fullmatch(data, at, start):
            break
        if (at := _end_of_object(data, start)) < 0:
            break
        spans.append((start, at))
        check_sites(len(spans))
    if len(spans) > MAX_JSON_NODES / 10:  # too many to be parsed whole
        detail = f"The body cannot be parsed after sites[{len(spans) - 1}]. Each site is an object."
        raise InputError("malformed_json", detail, "sites")
    return []


def _end_of_object(data: bytes, at: int) -> int:
    depth = 0
    for _ in range(_MOST_IN_A_SITE):
        if not (found := _NEXT_BRACKET.match(data, at)):
            break
        depth, at = depth + (1 if found[1] in b"[{" else -1), found.end()
        if not depth:
            return at
    return -1


def _parsed_sites(data: bytes, spans: list[Span]) -> Iterator[NewSite]:
    for index, (start, end) in enumerate(spans):
        try:
            yield parse_json(NewSite, data[start:end])
        except InputError as error:
            where = f"sites[{index}]"
            detail = f"In {where}: {error.detail.removeprefix('The body: ')}"
            refusal = type(error)(error.code, detail)
            refusal.field = f"{where}.{error.field}" if error.field else where
            raise refusal from None


class _Arrays:
    """Reads the sites' arrays. Equal timestamps, the usual case, are read only once."""

    def __init__(self, request: NewBatch) -> None:
        self._request = request
        self._stamps: list[str | None] | None = None
        self._times: tuple[Times | None, list[Notice]] = (None, [])
        if request.timestamps is not None:  # a fault in these is the request's
            self._stamps, self._times = request.timestamps, read_timestamps(request.timestamps)

    def read(self, site: NewSite) -> SiteReading:
        assert site.speeds is not None
        unit = site.unit or self._request.unit or "m/s"
        stamps = self._request.timestamps if site.timestamps is None else site.timestamps
        is_parallel = stamps is None or len(stamps) == len(site.speeds)
        uneven = None if is_parallel else stamps
        dataset = read_arrays(site.speeds, unit, uneven, site.directions, is_site=True)
        if stamps is not self._stamps and stamps != self._stamps:
            self._times = (None, []) if stamps is None else read_timestamps(stamps)
            self._stamps = stamps
        measured = [
            Measured(column.name, column.kind, column.source_unit, dataset.values[column.name])
            for column in dataset.info.columns
        ]
        return SiteReading(measured, dataset.info.default_column, *self._times)
