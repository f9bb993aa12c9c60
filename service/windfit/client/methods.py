"""The client's methods, which cover the routes."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self
from uuid import UUID

import httpx
import numpy as np
from pydantic import BaseModel

from windfit.analysis.results import FitResult
from windfit.analysis.views.diagnostics import Diagnostics
from windfit.analysis.views.evaluation import Evaluation
from windfit.analysis.views.families import FamilyInfo
from windfit.analysis.views.properties import Properties
from windfit.client.arguments import (
    STORED,
    address_of,
    family_path,
    given,
    id_of,
    listed,
    pairs_of,
    with_files_and_ids,
    with_series,
    with_sites,
)
from windfit.client.calls import COLLECTIONS, WORK, Calls
from windfit.client.connection import Connection
from windfit.client.result import Analysis
from windfit.core.arrays import Array
from windfit.core.series_input import plain
from windfit.distributions.distribution import Distribution
from windfit.readers.data_frames import is_data_frame, parquet_of
from windfit.resources import AnalysisSummary, Batch, BatchSite, Dataset, Fit, Ranking, SiteAnalysis
from windfit.siting.energy.curve_file import with_curve_read
from windfit.siting.energy.turbine import Energy
from windfit.siting.extremes.models import Extremes
from windfit.siting.turbulence import Turbulence

AnalysisOrId = AnalysisSummary | UUID | str
BatchOrId = Batch | UUID | str
WorkOrId = AnalysisOrId | Batch
FitOrId = FitResult | Distribution | UUID | str


class Client(Calls):
    """Talks to one service. A request that creates something carries an `Idempotency-Key`, so
    that it is safe to repeat after a lost answer, a 429 or a 503; that is tried `retries` times."""

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        *,
        api_key: str | None = None,
        retries: int = 6,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        self._connection = Connection(url, api_key, retries, transport)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def upload(self, source: Any, **options: Any) -> Dataset:
        """Store a file (a path, or bytes), a data frame, a series of speeds, or a dict that is
        the route's JSON body, such as `{"sample": "mast"}`.

        For a file, `options` are those of `POST /v1/datasets`, such as `column` and `layout`. For
        a series they are `unit`, `timestamps`, `directions` and `name`.
        """
        if isinstance(source, str | os.PathLike):
            source, options = Path(source).read_bytes(), {"name": Path(source).name} | options
        elif is_data_frame(source):
            source, options = parquet_of(source), {"name": "data frame"} | options
        elif isinstance(source, dict):
            return self._create(Dataset, "/v1/datasets", json=plain(source), params=given(options))
        if not isinstance(source, bytes):
            return self._create(Dataset, "/v1/datasets", json=with_series(source, options))
        if options.get("dry_run"):
            raise ValueError("upload always stores. To see a reading first, use windfit.read.")
        body: dict[str, Any] = {"content": source}
        if (layout := options.pop("layout", None)) is not None:
            # In a form, since the layout of a wide table is too long for a URL.
            layout = layout.model_dump() if isinstance(layout, BaseModel) else plain(layout)
            text = layout if isinstance(layout, str) else json.dumps(layout)
            body = {"files": {"file": ("upload", source)}, "data": {"layout": text}}
        return self._create(Dataset, "/v1/datasets", params=given(options), **body)

    def analyse(
        self,
        source: Any,
        *,
        column: str | None = None,
        timeout: float | None = None,
        view: str | None = None,
        **options: Any,
    ) -> Analysis:
        """Fit a stored dataset (or its id) or a series of speeds, and wait for the result.

        `options` are the fields of `POST /v1/analyses`; `power_curve` may be a file's path, and
        `reference` in `long_term` a stored dataset or its id. Past
        `timeout` seconds this raises `TimeoutError`, whose message has the id; the analysis goes
        on, and `wait` picks it up.
        """
        options, notices = with_files_and_ids(options)
        if isinstance(source, STORED):
            body = {"dataset": given({"id": id_of(source), "column": column}), **plain(options)}
        else:
            body = with_series(source, options) | given({"column": column})
        return self._run("analyses", body, notices, timeout, view=view)

    def analyse_many(
        self, sites: Any, *, column: str | None = None, timeout: float | None = None, **options: Any
    ) -> Batch:
        """Fit many sites as a batch, and wait for its end; `sites` then lists what it found.

        Give a dataset (or its id) that was uploaded with `series="each"`; or a list of sites, or a
        dict of them by name. A site is a series of speeds, a stored dataset, or a dict of the
        API's fields: `{"name": "T1", "speeds": …, "x": …, "y": …}`. The rest is as for `analyse`.
        """
        options, notices = with_files_and_ids(options)
        return self._run("batches", with_sites(sites, column, options), notices, timeout)

    def sites(self, batch: BatchOrId, **filters: Any) -> Iterator[BatchSite]:
        """In the order given, without their fits. `status="failed"` gives only those."""
        return self._pages(
            BatchSite, f"/v1/batches/{id_of(batch)}/sites", **{"limit": 500} | filters
        )

    def site(self, batch: BatchOrId, index: int) -> SiteAnalysis:
        """One site, counting from 0, with all its fits."""
        return self._get(SiteAnalysis, f"/v1/batches/{id_of(batch)}/sites/{index:d}")

    def wait(
        self, analysis: WorkOrId, timeout: float | None = None, *, view: str | None = None
    ) -> Any:
        """The analysis or the batch, once it has succeeded."""
        return self._wait(analysis, timeout, view=view)

    def get(self, stored: WorkOrId | Dataset | Fit) -> Any:
        """An analysis, a batch, a dataset or a fit as it is now, whatever its status."""
        return self._read("GET", stored, COLLECTIONS)

    def delete(self, stored: WorkOrId | Dataset, *, with_dataset: bool = False) -> None:
        """Delete an analysis or a batch with its fits, or a dataset that nothing uses.
        `with_dataset` deletes its dataset too, or neither if something else uses that."""
        if with_dataset:
            self._by_id("DELETE", stored, WORK, with_dataset=True)
        else:
            self._by_id("DELETE", stored, (*WORK, "datasets"))

    def cancel(self, analysis: WorkOrId) -> Any:
        """Stop a queued or running analysis or batch."""
        return self._read("POST", analysis, WORK, "/cancel")

    def analyses(
        self, *, metadata: Mapping[str, Any] | None = None, **filters: Any
    ) -> Iterator[AnalysisSummary]:
        """Newest first, without results. The other filters are `name`, `status`, `dataset_id`."""
        return self._pages(AnalysisSummary, "/v1/analyses", metadata=pairs_of(metadata), **filters)

    def batches(
        self, *, metadata: Mapping[str, Any] | None = None, **filters: Any
    ) -> Iterator[Batch]:
        """Newest first, with the filters of `analyses`."""
        return self._pages(Batch, "/v1/batches", metadata=pairs_of(metadata), **filters)

    def datasets(self) -> Iterator[Dataset]:
        """Newest first."""
        return self._pages(Dataset, "/v1/datasets")

    def families(self, *names: str) -> list[FamilyInfo]:
        """The named families, or else the whole catalogue."""
        named = [self._get(FamilyInfo, family_path(name)) for name in names]
        return named or list(self._pages(FamilyInfo, "/v1/families"))

    def ranking(self, analysis: AnalysisOrId, by: str | None = None, **options: Any) -> Ranking:
        """The fits in the order of another score, without refitting."""
        return self._get(Ranking, f"/v1/analyses/{id_of(analysis)}/ranking", by=by, **options)

    def extremes(self, analysis: AnalysisOrId, **options: Any) -> Extremes:
        """The 50-year speed, or that of `return_period_years`."""
        return self._get(Extremes, f"/v1/analyses/{id_of(analysis)}/extremes", **options)

    def turbulence(self, analysis: AnalysisOrId, **options: Any) -> Turbulence:
        """Turbulence intensity by speed, from a standard-deviation column."""
        return self._get(Turbulence, f"/v1/analyses/{id_of(analysis)}/turbulence", **options)

    def export(self, analysis: WorkOrId, format: str, **options: Any) -> bytes:
        """A file: `csv`, `tab`, `windio`, `pywake` or `floris`; of a batch, `csv`, `parquet`,
        `netcdf`, `rsf` or `wrg`."""
        return self._by_id("GET", analysis, WORK, "/export", format=format, **options)[1]

    def report(self, analysis: WorkOrId) -> str:
        """The HTML page of an analysis or a batch."""
        return self._by_id("GET", analysis, WORK, "/report")[1].decode()

    def evaluate(self, fit: FitOrId, x: Any = None, p: Any = None, **options: Any) -> Evaluation:
        """pdf, cdf, sf and hazard at the speeds `x`, and quantiles at the probabilities `p`."""
        points = {
            name: listed(np.atleast_1d(values), name)
            for name, values in given({"x": x, "p": p}).items()
        }
        path, law = address_of(fit)
        return self._ask(Evaluation, "POST", f"{path}/evaluate", json=law | points | plain(options))

    def properties(self, fit: FitOrId, **options: Any) -> Properties:
        """Moments, shape and power density."""
        path, law = address_of(fit)
        if not law:
            return self._get(Properties, f"{path}/properties", **options)
        law |= given({"air_density_kg_m3": getattr(fit, "air_density_kg_m3", None)})
        return self._ask(Properties, "POST", f"{path}/properties", json=law | plain(options))

    def pdf(self, fit: FitOrId, x: Any) -> Array:
        """The density at a few speeds; `evaluate` takes many."""
        return self._function(fit, "pdf", "x", x)

    def cdf(self, fit: FitOrId, x: Any) -> Array:
        """The probability at or below a few speeds."""
        return self._function(fit, "cdf", "x", x)

    def quantile(self, fit: FitOrId, p: Any) -> Array:
        """The speeds at a few probabilities."""
        return self._function(fit, "quantile", "p", p)

    def diagnostics(self, fit: FitOrId, **options: Any) -> Diagnostics:
        """The numbers of a histogram, an empirical cdf, and Q-Q and P-P plots."""
        return self._get(Diagnostics, f"/v1/fits/{id_of(fit)}/diagnostics", **options)

    def energy(self, fit: FitOrId, power_curve: Any = None, **options: Any) -> Energy:
        """Annual energy, from points or a file's path. Default: the analysis's own curve."""
        body, notices = with_curve_read(given({"power_curve": power_curve, **options}))
        energy = self._ask(Energy, "POST", f"/v1/fits/{id_of(fit)}/energy", json=plain(body))
        energy.warnings[:0] = notices
        return energy

    def health(self) -> dict[str, bool]:
        """Whether the service is `alive`, and `ready` with its database. Nothing is retried."""
        answers = self._connection.answers
        return {"alive": answers("/healthz"), "ready": answers("/readyz")}

    def _function(self, fit: FitOrId, name: str, argument: str, points: Any) -> Array:
        path, query = f"/v1/fits/{id_of(fit)}/{name}", {argument: np.ravel(points).tolist()}
        values = self._connection.send("GET", path, params=query).json()["values"]
        return np.reshape([np.inf if v is None else v for v in values], np.shape(points))[()]
