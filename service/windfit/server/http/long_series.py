"""Millions of speeds in JSON, parsed a piece at a time.

Parsed whole, each number costs about 100 bytes of Python objects before it reaches an array.
"""

import re

import numpy as np
from pydantic import StrictFloat, TypeAdapter, ValidationError

from windfit.core.arrays import Array

PIECE_BYTES = 2**20
PLACEHOLDER = -1.25e-300
_START = re.compile(rb'"speeds"\s*:\s*\[')
_NUMBERS = TypeAdapter(list[StrictFloat | None], config={"allow_inf_nan": False})


def split_off_speeds(body: bytes) -> tuple[bytes, Array] | None:
    """The body with `PLACEHOLDER` alone in its long `speeds`, and those as an array.

    None if there is no such array or it has a fault, which a plain parse then names.
    """
    for match, _ in zip(_START.finditer(body), range(2), strict=False):  # a curve has one
        start, end = match.end(), body.find(b"]", match.end())
        if end - start > PIECE_BYTES:
            speeds = _numbers(body, start, end)
            rest = b"%b%r%b" % (body[:start], PLACEHOLDER, body[end:])
            return None if speeds is None else (rest, speeds)
    return None


def _numbers(body: bytes, start: int, end: int) -> Array | None:
    pieces = []
    while start <= end:
        cut = body.find(b",", start + PIECE_BYTES, end)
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
