"""Request bodies: read within a size limit, and parsed straight from bytes by pydantic.

FastAPI's own parsing would build Python objects twice, on the event loop and without a limit.
"""

import hashlib
import re
from itertools import islice
from typing import Annotated, Any, TypeVar

from fastapi import Header, Request
from pydantic import BaseModel, ValidationError

from windfit.core.errors import TooLargeError
from windfit.readers.assembly import check_length
from windfit.server.http.long_series import PLACEHOLDER, split_off_speeds
from windfit.server.http.problems import MediaTypeError, invalid_input
from windfit.server.store.resources import Idempotency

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

MAX_JSON_PARTS = 10_000
MAX_OTHER_VALUES = 500_000

_KEY = re.compile(rb'"\s*+:')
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


def parse_json(model: type[ModelT], body: bytes) -> ModelT:
    """Slow on a long body: call it off the event loop."""
    has_series = "speeds" in model.model_fields
    _check_lengths(body, has_series)
    if has_series and (parts := split_off_speeds(body)):
        parsed = _validated(model, parts[0])
        if getattr(parsed, "speeds", None) == [PLACEHOLDER]:  # and not some other field's
            return parsed.model_copy(update={"speeds": parts[1]})
    return _validated(model, body)


def _validated(model: type[ModelT], body: bytes) -> ModelT:
    try:
        return model.model_validate_json(body.removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        raise invalid_input(error.errors(include_url=False, include_context=False)) from None


def _check_lengths(body: bytes, has_series: bool) -> None:
    """Refuse by counting marks, before parsing multiplies the size: `{}` grows thirtyfold, and
    each unknown key becomes an error of its own."""
    if len(body) <= MAX_JSON_PARTS:
        return
    if body.count(b"[") + body.count(b"{") > MAX_JSON_PARTS:
        raise _too_many(MAX_JSON_PARTS, "arrays and objects", "A series is one flat array.")
    if body.count(b":") > MAX_JSON_PARTS and any(islice(_KEY.finditer(body), MAX_JSON_PARTS, None)):
        raise _too_many(MAX_JSON_PARTS, "keys", "A series is one flat array.")
    if (others := body.count(b",")) <= MAX_OTHER_VALUES:
        return
    for match in islice(_SERIES_START.finditer(body), 4 if has_series else 0):  # and a curve
        end = body.find(b"]", match.end())
        length = body.count(b",", match.end(), end) + 1
        check_length(match[1].decode(), length)
        if body.find(b"[", match.end(), end) < 0:  # nested ones would count twice
            others -= length
    if others > MAX_OTHER_VALUES:
        mend = "Only the speeds, timestamps and directions of a dataset or analysis may be longer."
        raise _too_many(MAX_OTHER_VALUES, "values outside its series", mend)


def _too_many(limit: int, things: str, mend: str) -> TooLargeError:
    return TooLargeError("too_many_values", f"The JSON has more than {limit:,} {things}. {mend}")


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
