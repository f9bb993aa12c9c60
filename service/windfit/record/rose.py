"""Direction sectors: equal, half-open and clockwise, the first centred on north."""

from dataclasses import dataclass

import numpy as np

from windfit.core.arrays import Array, Indices


@dataclass(frozen=True)
class Rose:
    column: str
    count: int
    sectors: Indices
    """Of every row of the dataset; -1 without a direction."""


def sector_of(directions: Array, count: int) -> Indices:
    """The position of each direction's sector, or -1 where the direction is missing."""
    # The nudge keeps a direction on an edge in the later sector where the width is inexact.
    positions = np.floor(directions * count / 360 + 0.5 + 1e-11) % count
    return np.nan_to_num(positions, nan=-1).astype(np.intp)


def sector_centres(count: int, offset: float = 0.0) -> Array:
    """In degrees from north. `offset` is the centre of the first."""
    return (offset + np.arange(count) * 360 / count) % 360
