"""Routes for monitors: health checks, and Prometheus metrics of this process and all workers."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import accumulate
from typing import Literal

import sqlalchemy as sa
from fastapi import APIRouter, Request, Response
from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.registry import Collector
from prometheus_client.utils import floatToGoString

from windfit.core.schema import Model
from windfit.resources import UNFINISHED
from windfit.server.context import Context
from windfit.server.http.problems import problems
from windfit.server.store.disk import Disk
from windfit.server.store.engine import UNAVAILABLE
from windfit.server.store.metrics import FIT_SECONDS, read_fit_counts, read_queue
from windfit.server.store.orm import AnalysisRow, BatchRow

router = APIRouter(tags=["Health"])
_REQUEST_SECONDS = (0.0025, 0.01, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 60)


class Health(Model):
    """A passed check."""

    status: Literal["ok"]
    """Always `ok`: a failed check is a 503."""


@router.get("/healthz", summary="Is the process alive?")
async def check_health() -> Health:
    """Answers without asking the database."""
    return Health(status="ok")


@router.get("/readyz", summary="Can it serve requests?", responses=problems(503))
def check_readiness(service: Context) -> Health:
    """Answers 200 when the database does and has room for new work. It does not check that a
    worker is running."""
    with service.engine.connect() as connection:
        connection.execute(sa.select(1))
    service.disk.require_room()
    return Health(status="ok")


class RequestMetrics:
    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self._requests = Counter(
            "windfit_http_requests",
            "Requests that this process answered.",
            ["method", "route", "status"],
            registry=self.registry,
        )
        self._seconds = Histogram(
            "windfit_http_request_seconds",
            "Time to answer, the wait for an analysis included.",
            ["method", "route"],
            buckets=_REQUEST_SECONDS,
            registry=self.registry,
        )

    def record(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)


class _Stored(Collector):
    def __init__(self, engine: sa.Engine, disk: Disk) -> None:
        self._engine, self._disk = engine, disk

    def collect(self) -> list[Metric]:
        try:
            with self._engine.connect() as connection:
                metrics = [*_queue(connection), _fits(connection)]
        except UNAVAILABLE:  # the request counts matter most just then
            metrics = []
        description = "Whether the database answered this scrape."
        metrics.insert(0, GaugeMetricFamily("windfit_database_up", description, bool(metrics)))
        if (free := self._disk.free_bytes()) is not None:
            description = "Free on the disk of embedded Postgres."
            metrics.append(GaugeMetricFamily("windfit_disk_free_bytes", description, free))
        return metrics


def _queue(connection: sa.Connection) -> Iterator[Metric]:
    analyses, batches = (read_queue(connection, table) for table in (AnalysisRow, BatchRow))
    for name, noun, rows in (
        ("queue_depth", "analyses", analyses),
        ("batches", "batches", batches),
    ):
        counts = {status: count for status, count, *_ in rows}
        depth = GaugeMetricFamily(f"windfit_{name}", f"Unfinished {noun}.", labels=["status"])
        for status in UNFINISHED:
            depth.add_metric([status], counts.get(status, 0))
        yield depth
    description = "Sites of unfinished batches that are not done."
    left = sum(steps for *_, steps in batches)
    yield GaugeMetricFamily("windfit_batch_sites_left", description, left)
    ages = (
        age.total_seconds() for status, _, age, _ in (*analyses, *batches) if status == "queued"
    )
    description = "Age of the oldest analysis or batch that no worker has started."
    yield GaugeMetricFamily("windfit_queue_age_seconds", description, max(ages, default=0))


def _fits(connection: sa.Connection) -> Metric:
    counts: dict[tuple[str, str], dict[float, int]] = defaultdict(dict)
    sums: dict[tuple[str, str], float] = defaultdict(float)
    for family, status, up_to, fits, seconds in read_fit_counts(connection):
        counts[family, status][up_to] = int(fits)
        sums[family, status] += seconds
    histogram = HistogramMetricFamily(
        "windfit_fit_seconds",
        "Time to estimate each fit, on every worker.",
        labels=["family", "status"],
    )
    for labels, found in sorted(counts.items()):
        totals = accumulate(found.get(bound, 0) for bound in FIT_SECONDS)
        buckets = list(zip(map(floatToGoString, FIT_SECONDS), totals, strict=True))
        histogram.add_metric(labels, buckets, sums[labels])
    return histogram


@router.get("/metrics", include_in_schema=False)
def read_metrics(request: Request, service: Context) -> Response:
    own = generate_latest(request.app.state.metrics.registry)
    stored = generate_latest(_Stored(service.engine, service.disk))
    return Response(own + stored, media_type=CONTENT_TYPE_PLAIN_0_0_4)
