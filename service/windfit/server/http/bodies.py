"""Request bodies: read within a size limit, and parsed straight from bytes by pydantic.

FastAPI's own parsing would build Python objects twice, on the event loop and without a limit.
"""

import hashlib
from typing import Annotated, Any

from fastapi import Header, Request
from pydantic import BaseModel

from windfit.server.http.problems import MediaTypeError
from windfit.server.store.resources import Idempotency

IdempotencyKey = Annotated[
    str | None,
    Header(
        alias="Idempotency-Key",
        pattern="^[ -~]{1,255}$",
        description="Any unique text, such as a UUID. Repeating the request with the same key "
        "returns what the first one created.",
    ),
]


def media_type(request: Request) -> str:
    return request.headers.get("content-type", "").partition(";")[0].strip().lower()


def is_json(request: Request) -> bool:
    return media_type(request) == "application/json" or media_type(request).endswith("+json")


def require_json(request: Request, advice: str = "") -> None:
    if media_type(request) and not is_json(request):
        detail = f"Send JSON, with the header Content-Type: application/json. {advice}"
        raise MediaTypeError("unsupported_media_type", detail.strip())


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
