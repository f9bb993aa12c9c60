"""Work that many sites have in common is done once."""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, TypeVarTuple

ArgumentsT = TypeVarTuple("ArgumentsT")
ResultT = TypeVar("ResultT")
_LARGEST = 500_000  # values in an array: holding on to more would cost more than it saves


def remembered(function: Callable[[*ArgumentsT], ResultT]) -> Callable[[*ArgumentsT], ResultT]:
    """For a pure function of arrays, such as the times that the sites of a grid share. Its last
    result is given again for equal arrays, so a caller must not change it."""
    last: list[tuple[list[Any], ResultT]] = []

    @wraps(function)
    def recall(*arrays: *ArgumentsT) -> ResultT:
        given: list[Any] = list(arrays)
        if any(array.size > _LARGEST for array in given):
            return function(*arrays)
        key = [(array.dtype, array.tobytes()) for array in given]
        for known, result in last[:]:
            if known == key:
                return result
        result = function(*arrays)
        last[:] = [(key, result)]
        return result

    return recall
