"""Gives each request an id, an answer whatever happens, a line in the log and a count."""

import asyncio
import logging
import re
import secrets
import time
from http import HTTPMethod

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from windfit.server.http.access import PROBES
from windfit.server.http.edge import route_path
from windfit.server.http.problems import respond
from windfit.server.logs import add_to_log_context, log_context
from windfit.server.routes.monitoring import RequestMetrics

logger = logging.getLogger("windfit.requests")

_SANE_ID = re.compile(r"[A-Za-z0-9._:=/+-]{1,128}")
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_ID_FIELDS = {
    "analyses": "analysis_id",
    "batches": "batch_id",
    "fits": "fit_id",
    "datasets": "dataset_id",
}
_POLLED = (*PROBES, "/metrics")
_FAULT = "The service met an unexpected fault. Its log has the details, under this request_id."
_STOPPING = (
    "The service stopped before it could answer. The request may have been accepted: "
    "send it again with the same Idempotency-Key."
)


class Observer:
    """Paths, queries and headers may hold secrets, so only the route's template is recorded."""

    def __init__(self, app: ASGIApp, metrics: RequestMetrics) -> None:
        self._app = app
        self._metrics = metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _SANE_ID.fullmatch(given) else secrets.token_hex(8)
        method = scope["method"] if scope["method"] in HTTPMethod.__members__ else "other"
        start, status = time.perf_counter(), 0

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message["headers"] = [*message["headers"], (b"x-request-id", request_id.encode())]
            await send(message)

        with log_context(request_id=request_id):
            _note_resource(route_path(scope))
            try:
                await self._app(scope, receive, send_with_id)
            except asyncio.CancelledError:  # it outlasted the drain; uvicorn would answer 500
                if not status:
                    answer = respond(503, _STOPPING, "service_stopping", {"Retry-After": "2"})
                    await answer(scope, receive, send_with_id)
            except Exception:
                logger.exception("Unexpected fault")
                if not status:
                    await respond(500, _FAULT)(scope, receive, send_with_id)
            self._record(scope, method, status, time.perf_counter() - start)

    def _record(self, scope: Scope, method: str, status: int, seconds: float) -> None:
        route = getattr(scope.get("route"), "path", "unmatched")
        self._metrics.record(method, route, status, seconds)
        if route not in _POLLED or status >= 400:
            fields = {"method": method, "route": route, "status": status}
            fields["duration_ms"] = round(seconds * 1000, 1)
            if client := scope.get("client"):
                fields["client"] = client[0][:45]
            logger.info("Request", extra={"fields": fields})


def _note_resource(path: str) -> None:
    steps = path.split("/", 4)
    if len(steps) > 3 and steps[2] in _ID_FIELDS and _UUID.fullmatch(steps[3]):
        add_to_log_context(**{_ID_FIELDS[steps[2]]: steps[3]})
