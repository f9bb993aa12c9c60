"""Every error as an RFC 9457 problem document."""

import errno
import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from procrastinate.exceptions import ConnectorException
from pydantic import BaseModel
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from windfit.core.errors import InputError, TooLargeError, quoted
from windfit.core.schema import Model
from windfit.core.validation import invalid_input
from windfit.server.logs import add_to_log_context, current_request_id
from windfit.server.store.disk import DiskFullError, is_disk_full
from windfit.server.store.engine import UNAVAILABLE
from windfit.server.store.resources import ConflictError, NotFoundError

logger = logging.getLogger(__name__)

MEDIA_TYPE = "application/problem+json"
_RETRY_LATER = {"Retry-After": "5"}

# Title, code where no more specific one is given, and meaning. Python's titles vary by version.
_STATUSES = {
    400: ("Bad Request", "malformed_body", "The form or the gzip encoding is broken."),
    401: ("Unauthorized", "key_needed", "The service has API keys, and none of them was sent."),
    403: ("Forbidden", "foreign_origin", "Without API keys: a foreign host name or web page."),
    404: ("Not Found", "not_found", "Nothing has that id or name."),
    405: ("Method Not Allowed", "method_not_allowed", "The route has no such method."),
    408: ("Request Timeout", "body_timeout", "The body stopped arriving."),
    409: ("Conflict", "conflict", "The resource's state does not allow this."),
    413: ("Content Too Large", "body_too_large", "The request is past a size limit."),
    415: (
        "Unsupported Media Type",
        "unsupported_media_type",
        "The body's type or encoding does not suit.",
    ),
    422: ("Unprocessable Content", "invalid_request", "The input cannot be used."),
    429: ("Too Many Requests", "too_many_requests", "The service is full: see Retry-After."),
    500: ("Internal Server Error", "internal_error", "A fault in the service."),
    503: ("Service Unavailable", "database_unavailable", "A passing fault: see Retry-After."),
}


class Problem(Model):
    """An error, as RFC 9457 lays it out."""

    type: str
    """Always `about:blank`: `code` tells the kinds apart."""
    title: str
    """Name of the HTTP status."""
    status: int
    """The HTTP status."""
    code: str
    """Stable name of the cause, for programs."""
    detail: str
    """The cause and how to mend it, for people."""
    field: str | None = None
    """The field or query parameter to mend, such as `hub_height.height` or `speeds[2]`; the first,
    if `detail` names several. Null where no single one is at fault."""
    request_id: str
    """As in the header X-Request-ID and in the service's log."""


class MalformedBodyError(InputError):
    """The multipart form or the compression around the content is broken."""


class MediaTypeError(InputError):
    """The body comes with a Content-Type or Content-Encoding that does not suit it."""


class BusyError(InputError):
    """Nothing is wrong with the request, but there is no room for it now."""


def problems(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The OpenAPI `responses` of a route that can fail in these ways."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {s: {"description": _STATUSES[s][2], "content": content} for s in statuses}


def install_handlers(app: FastAPI) -> None:
    app.exception_handler(InputError)(_on_input_error)
    app.exception_handler(RequestValidationError)(_on_validation_error)
    app.exception_handler(HTTPException)(_on_http_error)
    app.exception_handler(ClientDisconnect)(_on_disconnect)
    for kind in (*UNAVAILABLE, ConnectorException):
        app.exception_handler(kind)(_on_database_error)
    app.exception_handler(DiskFullError)(_on_full_disk)
    app.exception_handler(OSError)(_on_system_error)


def respond(
    status: int,
    detail: str,
    code: str | None = None,
    headers: Mapping[str, str] | None = None,
    field: str | None = None,
) -> Response:
    title, usual_code, _ = _STATUSES.get(status) or (HTTPStatus(status).phrase, "http_error", "")
    problem = Problem(
        type="about:blank",
        title=title,
        status=status,
        code=code or usual_code,
        detail=detail.encode(errors="backslashreplace").decode(),
        field=field and field.encode(errors="backslashreplace").decode(),
        request_id=current_request_id(),
    )
    add_to_log_context(code=problem.code)
    return Response(problem.model_dump_json(), status, headers, MEDIA_TYPE)


async def _on_input_error(request: Request, error: InputError) -> Response:
    statuses = {
        MalformedBodyError: 400,
        NotFoundError: 404,
        ConflictError: 409,
        TooLargeError: 413,
        MediaTypeError: 415,
        BusyError: 429,
    }
    status = next((s for kind, s in statuses.items() if isinstance(error, kind)), 422)
    headers = _RETRY_LATER if status == 429 else None
    return respond(status, error.detail, error.code, headers, error.field)


async def _on_validation_error(request: Request, error: RequestValidationError) -> Response:
    # A location starts with "query", "path" or "header".
    faults = [{**fault, "loc": fault["loc"][1:]} for fault in error.errors()]
    return await _on_input_error(request, invalid_input(faults, _query_model(request)))


def _query_model(request: Request) -> type[BaseModel] | None:
    kinds = (each.field_info.annotation for each in request.scope["route"].dependant.query_params)
    return next((k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)), None)


async def _on_http_error(request: Request, error: HTTPException) -> Response:
    detail = error.detail
    if error.status_code in (404, 405):
        path = quoted(request.scope["path"])
        detail = f"There is no route {request.method} {path}. /docs lists the routes."
    return respond(error.status_code, detail, headers=error.headers)


async def _on_disconnect(request: Request, error: Exception) -> Response:
    return respond(400, "The connection closed before the body was complete.")


async def _on_database_error(request: Request, error: Exception) -> Response:
    logger.warning("The database does not answer: %s", error)
    if is_disk_full(error) or request.app.state.service.disk.is_critical():
        return await _on_full_disk(request, error)
    detail = "The database does not answer. Try again shortly."
    return respond(503, detail, headers={"Retry-After": "2"})


async def _on_full_disk(request: Request, error: Exception) -> Response:
    detail = (
        "The database's disk has no room for this. Delete analyses, batches and datasets, or free "
        "space on that disk; the service then resumes by itself."
    )
    return respond(503, detail, "disk_full", _RETRY_LATER)


async def _on_system_error(request: Request, error: OSError) -> Response:
    if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        raise error
    logger.error("No room for a request's body in TMPDIR: %s", error.strerror)
    detail = "The service has no disk space for this body now. Try again later, or send less."
    return respond(503, detail, "disk_full", _RETRY_LATER)
