"""Requests that are tried again, and answers that may come from a newer service."""

import time
from collections.abc import Iterator
from functools import cache
from typing import Any, TypeVar

import httpx
from pydantic import BaseModel
from pydantic_core import SchemaValidator, to_json

AnswerT = TypeVar("AnswerT", bound=BaseModel)
_TRY_AGAIN = (429, 502, 503, 504)
_LONGEST_PAUSE = 30.0
_LIMITS = ("ge", "gt", "le", "lt", "min_length", "max_length", "pattern")


class ServiceError(Exception):
    """The service refused a request, or its work did not succeed. Its text is the `detail`."""

    def __init__(
        self, code: str, detail: str, status: int | None = None, field: str | None = None
    ) -> None:
        super().__init__(code, detail, status, field)
        self.code, self.detail, self.status, self.field = code, detail, status, field

    def __str__(self) -> str:
        return self.detail


class _Pieces(httpx.SyncByteStream):
    """httpx copies the rest of a body after every partial write, which is slow if it is long."""

    def __init__(self, body: bytes) -> None:
        self._body = body

    def __iter__(self) -> Iterator[bytes]:
        return (self._body[at : at + 2**18] for at in range(0, len(self._body), 2**18))


class Connection:
    def __init__(
        self, url: str, api_key: str | None, retries: int, transport: httpx.BaseTransport | None
    ) -> None:
        self._retries = retries
        self._http = httpx.Client(
            base_url=url,
            headers={"Authorization": f"Bearer {api_key}"} if api_key else None,
            timeout=httpx.Timeout(360, connect=10),  # a large file may take minutes to read
            transport=transport,
        )

    @property
    def is_closed(self) -> bool:
        return self._http.is_closed

    def close(self) -> None:
        self._http.close()

    def answers(self, path: str) -> bool:
        """Whether one try succeeds."""
        try:
            return self._http.get(path, timeout=10).is_success
        except httpx.TransportError:
            return False

    def send(self, method: str, path: str, **arguments: Any) -> httpx.Response:
        if (body := arguments.pop("json", None)) is not None:  # ten times as fast as httpx's own
            headers = (arguments.get("headers") or {}) | {"Content-Type": "application/json"}
            arguments |= {"content": to_json(body), "headers": headers}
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


def parsed(model: type[AnswerT], answer: bytes | str) -> AnswerT:
    """A newer service adds fields, which stay readable, and values, which stay as they came."""
    return _reader(model).validate_json(answer, extra="allow")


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


def _refusal(response: httpx.Response) -> ServiceError:
    try:
        problem = response.json()
        return ServiceError(
            problem["code"], problem["detail"], response.status_code, problem.get("field")
        )
    except (ValueError, KeyError, TypeError):  # from a proxy, not from the service
        detail = f"The answer was {response.status_code} {response.reason_phrase}."
        return ServiceError("http_error", detail, response.status_code)
