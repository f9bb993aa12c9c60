"""Request bodies: read within a size limit, and parsed straight from bytes by pydantic.

FastAPI's own parsing would build Python objects twice, on the event loop and without a limit.
"""

import hashlib
import re
from typing import Annotated, Any, TypeVar

from fastapi import Header, Request
from pydantic import BaseModel, ValidationError

from windfit.api.problems import MediaTypeError, invalid_input
from windfit.api.transfer import decoded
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


def require_json(request: Request) -> None:
    if media_type(request) and not is_json(request):
        raise MediaTypeError(
            "unsupported_media_type", "Send JSON, with the header Content-Type: application/json."
        )


async def read_json_body(request: Request, max_bytes: int) -> bytes:
    """For routes whose limit is low enough to hold the body in memory."""
    require_json(request)
    return b"".join(
        [chunk async for chunk in decoded(request.stream(), request.headers, max_bytes)]
    )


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
    for match, _ in zip(_SERIES_START.finditer(body), range(4), strict=False):  # and a curve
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


def json_content(
    model: type[BaseModel], examples: dict[str, Any], *alternatives: type[BaseModel]
) -> dict[str, Any]:
    """OpenAPI content for models in `document.BODY_MODELS`. The first example is prefilled."""
    schemas = [{"$ref": f"#/components/schemas/{m.__name__}"} for m in (model, *alternatives)]
    schema = {"oneOf": schemas} if alternatives else schemas[0]
    return {"application/json": {"schema": schema, "examples": examples}}


def request_body(content: dict[str, Any]) -> dict[str, Any]:
    """The `openapi_extra` of a route that reads its own body."""
    return {"requestBody": {"required": True, "content": content}}
