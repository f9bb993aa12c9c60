"""The kinds of request that the client's methods are made of."""

import json
import math
import time
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING, Any, cast
from uuid import uuid4

from pydantic import BaseModel

from windfit.client.arguments import given, id_of
from windfit.client.connection import AnswerT, Connection, ServiceError, parsed
from windfit.client.result import Analysis
from windfit.core.schema import Notice
from windfit.core.series_input import plain
from windfit.resources import AnalysisSummary, Batch, Dataset, Fit

if TYPE_CHECKING:
    from windfit.client.methods import Client

COLLECTIONS: dict[str, tuple[type[BaseModel], type[Any]]] = {
    "analyses": (AnalysisSummary, Analysis),
    "datasets": (Dataset, Dataset),
    "fits": (Fit, Fit),
    "batches": (Batch, Batch),
}
WORK = ("analyses", "batches")
_POLL_SECONDS = 30.0


class Calls:
    _connection: Connection

    def _run(
        self,
        collection: str,
        body: dict[str, Any],
        notices: list[Notice],
        timeout: float | None,
        **query: Any,
    ) -> Any:
        """Create an analysis or a batch, and wait until it has succeeded."""
        started, wait = time.monotonic(), _POLL_SECONDS if timeout is None else timeout
        params = given({"wait": min(wait, _POLL_SECONDS), **query})
        work = self._create(
            COLLECTIONS[collection][1], f"/v1/{collection}", json=body, params=params
        )
        if not work.finished_at:
            left = None if timeout is None else started + timeout - time.monotonic()
            work = self._wait(work, left, **query)
        work.warnings[:0] = notices
        return _succeeded(work)

    def _wait(self, work: Any, timeout: float | None, **query: Any) -> Any:
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            wait = min(max(deadline - time.monotonic(), 0), _POLL_SECONDS)
            work = self._read("GET", work, WORK, wait=wait, **query)
            if work.finished_at:
                return _succeeded(work)
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{_named(work)} is still {work.status}.")

    def _read(
        self, method: str, stored: Any, collections: Collection[str], end: str = "", **query: Any
    ) -> Any:
        collection, answer = self._by_id(method, stored, collections, end, **query)
        return self._parsed(COLLECTIONS[collection][1], answer)

    def _by_id(
        self, method: str, stored: Any, collections: Collection[str], end: str = "", **query: Any
    ) -> tuple[str, bytes]:
        """A bare id does not say what it is of, so each collection is asked in turn."""
        known = [name for name in collections if isinstance(stored, COLLECTIONS[name][0])]
        refusals = []
        for name in known or collections:
            path = f"/v1/{name}/{id_of(stored)}{end}"
            try:
                return name, self._connection.send(method, path, params=given(query)).content
            except ServiceError as error:
                # A query may suit only one collection, and is checked before the id.
                if known or error.code not in ("not_found", "invalid_request"):
                    raise
                refusals += [error] if error.code != "not_found" else []
        detail = f"None of the {', '.join(collections)} has the id {id_of(stored)}."
        raise refusals[0] if refusals else ServiceError("not_found", detail, 404)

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
            answer._origin.client = cast("Client", self)
        return answer


def _named(work: Analysis | Batch) -> str:
    return f"{type(work).__name__} {work.id}"


def _succeeded(work: Analysis | Batch) -> Analysis | Batch:
    if work.error:
        raise ServiceError(work.error.code, work.error.detail)
    if work.status != "succeeded":
        raise ServiceError(work.status, f"{_named(work)} was {work.status}.")
    return work
