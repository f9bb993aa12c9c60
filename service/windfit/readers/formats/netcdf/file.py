"""An open NetCDF file: its variables, and their values within the size limits."""

import math
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import polars as pl
from numpy.typing import NDArray

from windfit.core.arrays import Array, Indices
from windfit.readers.tables.table import unreadable

Index = Mapping[str, int | slice | Indices]
"""What to take along each dimension; all of it, where one is not named."""

_DAMAGED = (
    "The NetCDF file is damaged, cut off, or keeps its values in other files. "
    "Download or save it again."
)
_DEFAULT_FILLS = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_FLOAT_FILL = 9.9e36  # the default of both floating types is 9.97e36


@dataclass(frozen=True)
class Variable:
    name: str
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    chunks: tuple[int, ...] | None
    attributes: dict[str, Any]

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "iuf"

    @property
    def short_name(self) -> str:
        """In lower case, without its group."""
        return self.name.rpartition("/")[2].lower()

    def text(self, attribute: str) -> str:
        value = self.attributes.get(attribute)
        return value.strip()[:2000] if isinstance(value, str) else ""

    def numbers(self, attribute: str) -> NDArray[Any]:
        """An attribute's numbers, even if written as text; none if it has none."""
        value = np.atleast_1d(self.attributes.get(attribute, []))
        with suppress(ValueError, TypeError):
            return value if value.dtype.kind in "iuf" else value.astype(float)
        return np.empty(0)

    def unpacked_bytes(self, index: Index) -> int:
        """What reading takes: the values as floats, or the whole chunks that hold them."""
        taken, unpacked = 8, self.dtype.itemsize
        chunks = self.chunks or (1,) * len(self.shape)
        for dimension, size, chunk in zip(self.dimensions, self.shape, chunks, strict=True):
            part = index.get(dimension, slice(None))
            count = 1 if isinstance(part, int) else count_of(part, size)
            taken, unpacked = taken * count, unpacked * math.ceil(count / chunk) * chunk
        return max(taken, unpacked)


def count_of(part: slice | Indices, size: int) -> int:
    return len(range(size)[part]) if isinstance(part, slice) else part.size


@dataclass
class Budget:
    """The bytes unpacked so far, over all the members of an archive."""

    check: Callable[[int], None]
    spent: int = 0

    def spend(self, size: int) -> None:
        self.spent += size
        self.check(self.spent)


class File:
    def __init__(self, data: bytes, ask: Callable[[object], Any], budget: Budget) -> None:
        self._ask, self.budget = ask, budget
        attributes, described = ask(data)
        self.attributes: dict[str, Any] = attributes
        self.variables = {name: Variable(name, *fields) for name, fields in described.items()}
        self.sizes = {
            dimension: size
            for variable in self.variables.values()
            for dimension, size in zip(variable.dimensions, variable.shape, strict=True)
        }

    def stored(self, variable: Variable, index: Index) -> NDArray[Any]:
        self.budget.spend(variable.unpacked_bytes(index))
        parts = tuple(index.get(dimension, slice(None)) for dimension in variable.dimensions)
        return self._ask((variable.name, parts))

    def values(self, variable: Variable, index: Index) -> Array:
        """Unpacked, with NaN where missing."""
        return unpack(variable, self.stored(variable, index))

    def texts(self, variable: Variable, index: Index) -> list[str]:
        stored = self.stored(variable, index)
        if stored.dtype.kind == "S" and stored.size:
            rows = stored.reshape(-1, stored.shape[-1] if stored.ndim else 1)
            return [row.tobytes().decode(errors="replace").strip("\0 ") for row in rows]
        return [str(value).strip().removesuffix(".0") for value in stored.ravel()]


FileT = TypeVar("FileT", bound=File)


@contextmanager
def opener(kind: type[FileT], check: Callable[[int], None]) -> Iterator[Callable[[bytes], FileT]]:
    """Opens files in the sandbox, each in place of the one before. `check` is told the bytes
    unpacked."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("sandbox.py"))]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    pipe = subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment)
    requests, answers = process.stdin, process.stdout
    assert requests is not None
    assert answers is not None

    def ask(request: object) -> Any:
        with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):  # the library crashed
            pickle.dump(request, requests)
            requests.flush()
            if (answer := pickle.load(answers)) is not None:
                return answer
        raise unreadable(_DAMAGED)

    try:
        if not answers.read(1):
            raise RuntimeError("The process that reads NetCDF did not start.")
        budget = Budget(check)
        yield lambda data: kind(data, ask, budget)
    finally:
        process.kill()
        process.wait()
        answers.close()
        with suppress(BrokenPipeError):
            requests.close()


def unpack(variable: Variable, stored: NDArray[Any]) -> Array:
    """CF's sections 2.5.1 and 8.1. The library's own unpacking holds every valid range against
    the packed numbers, which drops most of a file that gives it in m/s."""
    shape, stored = stored.shape, stored.ravel().astype(stored.dtype.newbyteorder("="))
    codes = np.concatenate([variable.numbers("_FillValue"), variable.numbers("missing_value")])
    if "_FillValue" not in variable.attributes and stored.dtype.str[1:] in _DEFAULT_FILLS:
        codes = np.append(codes, _DEFAULT_FILLS[stored.dtype.str[1:]])
    with np.errstate(all="ignore"):
        is_float = stored.dtype.kind == "f"
        missing = np.isin(stored, codes.astype(stored.dtype) if is_float else codes)
        is_unsigned = variable.text("_Unsigned").lower() == "true"
        packed = _widen(stored, is_unsigned)
        scale, offset = (_widen(variable.numbers(key)) for key in ("scale_factor", "add_offset"))
        values = packed * (scale[0] if scale.size else 1) + (offset[0] if offset.size else 0)
    valid = variable.numbers("valid_range")
    for limit, is_beyond in (
        (valid[:1] if valid.size == 2 else variable.numbers("valid_min"), np.less),
        (valid[1:] if valid.size == 2 else variable.numbers("valid_max"), np.greater),
    ):
        if limit.size:
            compared = packed if is_float or limit.dtype.kind != "f" else values
            missing |= is_beyond(compared, _widen(limit, is_unsigned)[0])
    values[missing | ~(np.abs(packed) < _FLOAT_FILL)] = np.nan
    return values.reshape(shape)


def _widen(numbers: NDArray[Any], is_unsigned: bool = False) -> Array:
    if numbers.dtype == np.float32:  # by way of text, a single-precision 99.9 stays 99.9
        return pl.Series(numbers).cast(pl.String).cast(pl.Float64).to_numpy()
    if is_unsigned and numbers.dtype.kind == "i":
        numbers = numbers.view(f"u{numbers.itemsize}")
    return numbers.astype(float)
