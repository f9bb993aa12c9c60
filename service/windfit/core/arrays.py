"""Names for the kinds of array that the numerics pass around."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Value = Any
"""A float or an array that broadcasts against the speeds."""


def no_rows() -> Indices:
    return np.zeros(0, np.intp)
