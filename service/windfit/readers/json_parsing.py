"""JSON to a model, within limits on its size and with errors that name the place."""

import codecs
import re
from itertools import islice
from typing import TypeVar

import numpy as np
from pydantic import BaseModel, StrictFloat, TypeAdapter, ValidationError

from windfit.core.arrays import Array
from windfit.core.errors import TooLargeError
from windfit.core.validation import invalid_input
from windfit.readers.assembly import check_length

ModelT = TypeVar("ModelT", bound=BaseModel)

MAX_JSON_NODES = 10_000
MAX_OTHER_VALUES = 500_000
_PIECE_BYTES = 2**20
_HEAD_BYTES = 1000
_KEY = re.compile(rb'"\s*+:')
_SERIES_START = re.compile(rb'"(speeds|directions|timestamps)"\s*:\s*\[')
_SPEEDS_START = re.compile(rb'"speeds"\s*:\s*\[')
_NUMBERS = TypeAdapter(list[StrictFloat | None], config={"allow_inf_nan": False})


def parse_json(model: type[ModelT], body: bytes) -> ModelT:
    """The validated model. Slow on a long body: call it off the event loop.

    Parsed whole, each number costs about 100 bytes of Python objects. So the model sees only the
    head of a long `speeds`, which is then parsed into an array a piece at a time.
    """
    has_series = "speeds" in model.model_fields
    _check_lengths(body, has_series)
    for match in islice(_SPEEDS_START.finditer(body), 2 if has_series else 0):  # a curve has one
        start, end = match.end(), body.find(b"]", match.end())
        cut = body.find(b",", start + _HEAD_BYTES, end) if end - start > _PIECE_BYTES else -1
        if cut > 0 and (speeds := _numbers(body, start, end)) is not None:
            parsed = _validated(model, body[:cut] + body[end:])
            if dict(parsed)["speeds"] == _NUMBERS.validate_json(b"[%b]" % body[start:cut]):
                return parsed.model_copy(update={"speeds": speeds})
    return _validated(model, body)


def _numbers(body: bytes, start: int, end: int) -> Array | None:
    """None if the array has a fault, which a plain parse then names."""
    pieces = []
    while start <= end:
        cut = body.find(b",", start + _PIECE_BYTES, end)
        cut = end if cut < 0 else cut
        try:
            numbers = _NUMBERS.validate_json(b"[%b]" % body[start:cut])
        except ValidationError:
            return None
        if not numbers:  # a stray comma
            return None
        pieces.append(np.array(numbers, dtype=float))
        start = cut + 1
    return np.concatenate(pieces)


def _validated(model: type[ModelT], body: bytes) -> ModelT:
    try:
        return model.model_validate_json(body.removeprefix(codecs.BOM_UTF8))
    except ValidationError as error:
        raise invalid_input(error.errors(include_url=False, include_context=False), model) from None


def _check_lengths(body: bytes, has_series: bool) -> None:
    """Refuse by counting marks, before parsing multiplies the size: `{}` grows thirtyfold, and
    each unknown key becomes an error of its own."""
    if len(body) <= MAX_JSON_NODES:
        return
    if body.count(b"[") + body.count(b"{") > MAX_JSON_NODES:
        raise _too_many(MAX_JSON_NODES, "arrays and objects", "A series is one flat array.")
    if body.count(b":") > MAX_JSON_NODES and any(islice(_KEY.finditer(body), MAX_JSON_NODES, None)):
        raise _too_many(MAX_JSON_NODES, "keys", "A series is one flat array.")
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
