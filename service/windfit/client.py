"""A client of the service."""

import json
import os
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Self, TypeVar
from uuid import UUID, uuid4

import httpx
import numpy as np
from pydantic import BaseModel
from pydantic_core import SchemaValidator

from windfit.analysis.views.evaluation import Evaluation
from windfit.core.series_input import numbers_of, plain, times_of
from windfit.resources import Analysis, Dataset, Fit

_Answer = TypeVar("_Answer", bound=BaseModel)
_TRY_AGAIN = (429, 502, 503, 504)
_POLL_SECONDS = 30.0
_LONGEST_PAUSE = 30.0
_LIMITS = ("ge", "gt", "le", "lt", "min_length", "max_length", "pattern")


class ServiceError(Exception):
    """The service refused a request, or an analysis did not succeed. Its text is the `detail`."""

    def __init__(self, code: str, detail: str, status: int | None = None) -> None:
        super().__init__(code, detail, status)
        self.code, self.detail, self.status = code, detail, status

    def __str__(self) -> str:
        return self.detail


class _Pieces(httpx.SyncByteStream):
    """httpx copies the rest of a body after every partial write, which is slow if it is long."""

    def __init__(self, body: bytes) -> None:
        self._body = body

    def __iter__(self) -> Iterator[bytes]:
        return (self._body[at : at + 2**18] for at in range(0, len(self._body), 2**18))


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
        self._retries = retries
        self._http = httpx.Client(
            base_url=url,
            headers={"Authorization": f"Bearer {api_key}"} if api_key else None,
            timeout=httpx.Timeout(360, connect=10),  # a large file may take minutes to read
            transport=transport,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def upload(self, source: Any, **options: Any) -> Dataset:
        """Store a file (a path, or bytes) or a series of speeds.

        For a file, `options` are those of `POST /v1/datasets`, such as `column` and `layout`. For
        a series they are `unit`, `timestamps`, `directions` and `name`.
        """
        if isinstance(source, str | os.PathLike):
            source, options = Path(source).read_bytes(), {"name": Path(source).name} | options
        if not isinstance(source, bytes):
            return self._create(Dataset, "/v1/datasets", json=_with_series(source, options))
        if options.get("dry_run"):
            raise ValueError("upload always stores. To see a reading first, use windfit.read.")
        body: dict[str, Any] = {"content": source}
        if (layout := options.pop("layout", None)) is not None:
            # In a form, since the layout of a wide table is too long for a URL.
            layout = layout.model_dump() if isinstance(layout, BaseModel) else plain(layout)
            text = layout if isinstance(layout, str) else json.dumps(layout)
            body = {"files": {"file": ("upload", source)}, "data": {"layout": text}}
        return self._create(Dataset, "/v1/datasets", params=_given(options), **body)

    def analyse(
        self,
        source: Any,
        *,
        column: str | None = None,
        timeout: float | None = None,
        **options: Any,
    ) -> Analysis:
        """Fit a stored dataset (or its id) or a series of speeds, and wait for the result.

        `options` are the fields of `POST /v1/analyses`. Past `timeout` seconds this raises
        `TimeoutError`, whose message has the id; the analysis goes on, and `wait` picks it up.
        """
        if isinstance(source, Dataset | UUID | str):
            body = {"dataset": _given({"id": _id_of(source), "column": column}), **plain(options)}
        else:
            body = _with_series(source, options) | _given({"column": column})
        started, wait = time.monotonic(), _POLL_SECONDS if timeout is None else timeout
        query = {"wait": min(wait, _POLL_SECONDS)}
        analysis = self._create(Analysis, "/v1/analyses", json=body, params=query)
        if analysis.finished_at:
            return _succeeded(analysis)
        return self.wait(
            analysis, None if timeout is None else started + timeout - time.monotonic()
        )

    def wait(self, analysis: Analysis | UUID | str, timeout: float | None = None) -> Analysis:
        """The analysis, once it has succeeded."""
        deadline = time.monotonic() + (np.inf if timeout is None else timeout)
        while True:
            query = {"wait": min(max(deadline - time.monotonic(), 0), _POLL_SECONDS)}
            found = self._ask(Analysis, "GET", f"/v1/analyses/{_id_of(analysis)}", params=query)
            if found.finished_at:
                return _succeeded(found)
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Analysis {found.id} is still {found.status}.")

    def evaluate(self, fit: Fit | UUID | str, x: Any = None, p: Any = None) -> Evaluation:
        """pdf, cdf, sf and hazard at the speeds `x`, and quantiles at the probabilities `p`."""
        points = {
            name: _listed(np.atleast_1d(values), name)
            for name, values in _given({"x": x, "p": p}).items()
        }
        return self._ask(Evaluation, "POST", f"/v1/fits/{_id_of(fit)}/evaluate", json=points)

    def export(self, analysis: Analysis | UUID | str, format: str, **options: Any) -> bytes:
        """A file: `csv`, `tab`, `windio`, `pywake` or `floris`."""
        query = _given({"format": format, **options})
        return self._send("GET", f"/v1/analyses/{_id_of(analysis)}/export", params=query).content

    def report(self, analysis: Analysis | UUID | str) -> str:
        """The HTML page."""
        return self._send("GET", f"/v1/analyses/{_id_of(analysis)}/report").text

    def _create(self, model: type[_Answer], path: str, **request: Any) -> _Answer:
        headers = {"Idempotency-Key": str(uuid4())}
        return self._ask(model, "POST", path, headers=headers, **request)

    def _ask(self, model: type[_Answer], method: str, path: str, **request: Any) -> _Answer:
        """A newer service adds fields, which stay readable, and values, which stay as they came."""
        answer = self._send(method, path, **request).content
        return _reader(model).validate_json(answer, extra="allow")

    def _send(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        request, attempt = self._http.build_request(method, path, **arguments), 0
        request.stream = _Pieces(request.read())
        while True:
            pause = 0.25 * 2**attempt
            try:
                response = self._http.send(request)
            except (httpx.NetworkError, httpx.TimeoutException, httpx.RemoteProtocolError) as error:
                if attempt >= self._retries:
                    detail = f"No answer from {request.url.netloc.decode()}: {error}"
                    raise ServiceError("unreachable", detail) from error
            else:
                if response.is_success:
                    return response
                if response.status_code not in _TRY_AGAIN or attempt >= self._retries:
                    raise _refusal(response)
                asked = response.headers.get("Retry-After", "")
                pause = max(pause, int(asked)) if asked.isdecimal() else pause
            time.sleep(min(pause, _LONGEST_PAUSE))
            attempt += 1


def _with_series(speeds: Any, options: dict[str, Any]) -> dict[str, Any]:
    rest = dict(options)
    timestamps, directions = rest.pop("timestamps", None), rest.pop("directions", None)
    series = {
        "speeds": _listed(speeds, "speeds"),
        "timestamps": times_of(timestamps, speeds),
        "directions": None if directions is None else _listed(directions, "directions"),
    }
    return _given(series) | plain(rest)


def _listed(values: Any, field: str) -> list[float | None]:
    return [None if value != value else value for value in numbers_of(values, field).tolist()]


def _given(options: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def _id_of(resource: Dataset | Analysis | Fit | UUID | str) -> str:
    """Parsed, so that no text can lead a request to another path."""
    try:
        return str(UUID(str(getattr(resource, "id", resource))))
    except ValueError:
        raise ValueError(
            f"{resource!r} is not an id. To analyse a file, upload it first."
        ) from None


@cache
def _reader(model: type[BaseModel]) -> SchemaValidator:
    # By default pydantic would take each nested model's own, strict validator.
    return SchemaValidator(_opened(model.__pydantic_core_schema__), _use_prebuilt=False)


def _opened(schema: Any) -> Any:
    """A pydantic schema without its closed lists and its limits."""
    if isinstance(schema, list):
        return [_opened(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    if schema.get("type") == "literal":
        return schema | {"type": "any"}
    return {key: _opened(item) for key, item in schema.items() if key not in _LIMITS}


def _succeeded(analysis: Analysis) -> Analysis:
    if analysis.error:
        raise ServiceError(analysis.error.code, analysis.error.detail)
    if analysis.status != "succeeded":
        raise ServiceError(analysis.status, f"Analysis {analysis.id} was {analysis.status}.")
    return analysis


def _refusal(response: httpx.Response) -> ServiceError:
    try:
        problem = response.json()
        return ServiceError(problem["code"], problem["detail"], response.status_code)
    except (ValueError, KeyError, TypeError):  # from a proxy, not from the service
        detail = f"The answer was {response.status_code} {response.reason_phrase}."
        return ServiceError("http_error", detail, response.status_code)
