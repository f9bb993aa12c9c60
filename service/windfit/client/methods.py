"""The client's methods, which cover the routes."""

import json
import os
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, Self
from uuid import UUID, uuid4

import httpx
import numpy as np
from pydantic import BaseModel

from windfit.analysis.options import metadata_pairs
from windfit.analysis.results import FitResult
from windfit.analysis.views.diagnostics import Diagnostics
from windfit.analysis.views.evaluation import Evaluation
from windfit.analysis.views.families import FamilyInfo
from windfit.analysis.views.properties import Properties
from windfit.client.arguments import address_of, family_path, given, id_of, listed, with_series
from windfit.client.connection import AnswerT, Connection, ServiceError, parsed
from windfit.client.result import Analysis
from windfit.core.arrays import Array
from windfit.core.series_input import plain
from windfit.distributions.distribution import Distribution
from windfit.readers.data_frames import is_data_frame, parquet_of
from windfit.resources import AnalysisSummary, Dataset, Fit, Ranking
from windfit.siting.energy.curve_file import with_curve_read
from windfit.siting.energy.turbine import Energy
from windfit.siting.extremes.models import Extremes
from windfit.siting.turbulence import Turbulence

AnalysisOrId = AnalysisSummary | UUID | str
FitOrId = FitResult | Distribution | UUID | str

_POLL_SECONDS = 30.0
_COLLECTIONS: dict[str, tuple[type[BaseModel], type[Analysis | Dataset | Fit]]] = {
    "analyses": (AnalysisSummary, Analysis),
    "datasets": (Dataset, Dataset),
    "fits": (Fit, Fit),
}


class Client:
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
        options, notices = with_curve_read(options)
        request = options.get("long_term")
        if isinstance(request, dict) and isinstance(request.get("reference"), Dataset | UUID | str):
            options["long_term"] = request | {"reference": {"id": id_of(request["reference"])}}
        if isinstance(source, Dataset | UUID | str):
            body = {"dataset": given({"id": id_of(source), "column": column}), **plain(options)}
        else:
            body = with_series(source, options) | given({"column": column})
        started, wait = time.monotonic(), _POLL_SECONDS if timeout is None else timeout
        query = given({"wait": min(wait, _POLL_SECONDS), "view": view})
        analysis = self._create(Analysis, "/v1/analyses", json=body, params=query)
        if not analysis.finished_at:
            left = None if timeout is None else started + timeout - time.monotonic()
            analysis = self.wait(analysis, left, view=view)
        analysis.warnings[:0] = notices
        return _succeeded(analysis)

    def wait(
        self, analysis: AnalysisOrId, timeout: float | None = None, *, view: str | None = None
    ) -> Analysis:
        """The analysis, once it has succeeded."""
        deadline = time.monotonic() + (np.inf if timeout is None else timeout)
        while True:
            wait = min(max(deadline - time.monotonic(), 0), _POLL_SECONDS)
            found = self._get(Analysis, f"/v1/analyses/{id_of(analysis)}", wait=wait, view=view)
            if found.finished_at:
                return _succeeded(found)
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Analysis {found.id} is still {found.status}.")

    def get(self, stored: AnalysisOrId | Dataset | Fit) -> Any:
        """An analysis, a dataset or a fit as it is now, whatever its status."""
        collection, answer = self._by_id("GET", stored, *_COLLECTIONS)
        return self._parsed(_COLLECTIONS[collection][1], answer)

    def delete(self, stored: AnalysisOrId | Dataset, *, with_dataset: bool = False) -> None:
        """Delete an analysis with its fits, or a dataset that no analysis uses. `with_dataset`
        deletes an analysis and its dataset, or neither if another analysis uses that."""
        if with_dataset:
            path = f"/v1/analyses/{id_of(stored)}"
            self._connection.send("DELETE", path, params={"with_dataset": True})
        else:
            self._by_id("DELETE", stored, "analyses", "datasets")

    def cancel(self, analysis: AnalysisOrId) -> Analysis:
        """Stop a queued or running analysis."""
        return self._ask(Analysis, "POST", f"/v1/analyses/{id_of(analysis)}/cancel")

    def analyses(
        self, *, metadata: Mapping[str, Any] | None = None, **filters: Any
    ) -> Iterator[AnalysisSummary]:
        """Newest first, without results. The other filters are `name`, `status`, `dataset_id`."""
        pairs = metadata_pairs(plain(dict(metadata or {})))
        return self._pages(AnalysisSummary, "/v1/analyses", metadata=pairs or None, **filters)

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

    def export(self, analysis: AnalysisOrId, format: str, **options: Any) -> bytes:
        """A file: `csv`, `tab`, `windio`, `pywake` or `floris`."""
        path, query = f"/v1/analyses/{id_of(analysis)}/export", {"format": format, **options}
        return self._connection.send("GET", path, params=given(query)).content

    def report(self, analysis: AnalysisOrId) -> str:
        """The HTML page."""
        return self._connection.send("GET", f"/v1/analyses/{id_of(analysis)}/report").text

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

    def _by_id(self, method: str, stored: Any, *collections: str) -> tuple[str, bytes]:
        """A bare id does not say what it is of, so each collection is asked in turn."""
        known = [name for name, (kind, _) in _COLLECTIONS.items() if isinstance(stored, kind)]
        for name in known or collections:
            try:
                return name, self._connection.send(method, f"/v1/{name}/{id_of(stored)}").content
            except ServiceError as error:
                if known or error.code != "not_found":
                    raise
        detail = f"None of the {', '.join(collections)} has the id {id_of(stored)}."
        raise ServiceError("not_found", detail, 404)

    def _pages(self, model: type[AnswerT], path: str, **query: Any) -> Iterator[AnswerT]:
        while True:
            page = self._connection.send("GET", path, params=given(query)).json()
            yield from (parsed(model, json.dumps(item)) for item in page["items"])
            if page["next_cursor"] is None:
                return
            query["cursor"] = page["next_cursor"]

    def _create(self, model: type[AnswerT], path: str, **request: Any) -> AnswerT:
        headers = {"Idempotency-Key": str(uuid4())}
        return self._ask(model, "POST", path, headers=headers, **request)

    def _get(self, model: type[AnswerT], path: str, **query: Any) -> AnswerT:
        return self._ask(model, "GET", path, params=given(plain(query)))

    def _ask(self, model: type[AnswerT], method: str, path: str, **request: Any) -> AnswerT:
        return self._parsed(model, self._connection.send(method, path, **request).content)

    def _parsed(self, model: type[AnswerT], content: bytes) -> AnswerT:
        answer = parsed(model, content)
        if isinstance(answer, Analysis):
            answer._origin.client = self
        return answer


def _succeeded(analysis: Analysis) -> Analysis:
    if analysis.error:
        raise ServiceError(analysis.error.code, analysis.error.detail)
    if analysis.status != "succeeded":
        raise ServiceError(analysis.status, f"Analysis {analysis.id} was {analysis.status}.")
    return analysis
