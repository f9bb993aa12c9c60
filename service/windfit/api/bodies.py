"""Request bodies: read within a size limit, and parsed straight from bytes by pydantic.

FastAPI's own parsing would build Python objects twice, on the event loop and without a limit.
"""

import hashlib
import re
from typing import Annotated, Any, TypeVar

from fastapi import Header, Request
from pydantic import BaseModel, ValidationError
from starlette.exceptions import HTTPException
from starlette.types import Message

from windfit.api.problems import invalid_input
from windfit.errors import TooLargeError
from windfit.readers.assembly import MAX_ROWS, check_length
from windfit.store.resources import Idempotency

ModelT = TypeVar("ModelT", bound=BaseModel)

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern="^[ -~]{1,255}$",
        description="Any unique text, such as a UUID. Repeating the request with the same key "
        "returns what the first one created.",
    ),
]

_SERIES_START = re.compile(rb'"(speeds|directions|timestamps)"\s*:\s*\[')


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def is_json(request: Request) -> bool:
    return media_type(request) == "application/json" or media_type(request).endswith("+json")


def limited(request: Request, max_bytes: int) -> Request:
    """The same request, raising `TooLargeError` as soon as its body is known to be too long."""

    def check(size: int) -> None:
        if size > max_bytes:
            detail = f"The body is larger than the limit of {max_bytes:,} bytes. Send less at once."
            raise TooLargeError("body_too_large", detail)

    check(int(request.headers.get("content-length", 0)))
    received = 0

    async def receive() -> Message:
        nonlocal received
        message = await request.receive()
        received += len(message.get("body", b""))
        check(received)
        return message

    return Request(request.scope, receive)


async def read_json_body(request: Request, max_bytes: int) -> bytes:
    if media_type(request) and not is_json(request):
        raise HTTPException(415, "Send JSON, with the header Content-Type: application/json.")
    return await limited(request, max_bytes).body()


def parse_json(model: type[ModelT], body: bytes) -> ModelT:
    """Slow on a long body: call it off the event loop."""
    _check_lengths(body)
    try:
        return model.model_validate_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        raise invalid_input(error.errors(include_url=False, include_context=False)) from None


def _check_lengths(body: bytes) -> None:
    """Refuse overlong arrays by counting commas, before parsing multiplies their size."""
    if len(body) < 2 * MAX_ROWS or (commas := body.count(b",")) < MAX_ROWS:
        return
    allowed = 10_000  # for everything beside the series
    for match, _ in zip(_SERIES_START.finditer(body), range(3), strict=False):
        length = body.count(b",", match.end(), body.find(b"]", match.end())) + 1
        check_length(match[1].decode(), length)
        allowed += length
    if commas > allowed:
        check_length("The body", commas + 1)


def idempotency_of(key: str | None, *request_parts: bytes) -> Idempotency | None:
    if key is None:
        return None
    digests = b"".join(hashlib.sha256(part).digest() for part in request_parts)
    return Idempotency(key, hashlib.sha256(digests).digest())


def json_content(model: type[BaseModel], example: dict[str, Any]) -> dict[str, Any]:
    """OpenAPI content for a model that is listed in `document.BODY_MODELS`."""
    schema = {"$ref": f"#/components/schemas/{model.__name__}"}
    return {"application/json": {"schema": schema, "example": example}}


def request_body(content: dict[str, Any]) -> dict[str, Any]:
    """The `openapi_extra` of a route that reads its own body."""
    return {"requestBody": {"required": True, "content": content}}
