"""Several families searched as one, with a row for each family and sample.

Only their likelihoods differ. The steps between are mostly overhead, which they then share.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from windfit.core.arrays import Array, Indices
from windfit.fitting.search.newton import Maxima, Objective, Starts, maximise
from windfit.fitting.search.space import Surface


def joined(objectives: Sequence[Objective], count: int) -> Objective:
    """Of families with `count` samples each."""

    def objective(positions: Array, rows: Indices) -> Array:
        values = np.empty(positions.shape[:-1])
        for index, own in enumerate(_stretches(rows, len(objectives), count)):
            if own.stop > own.start:
                values[:, own] = objectives[index](positions[:, own], rows[own] - index * count)
        return values

    return objective if len(objectives) > 1 else objectives[0]


def apart(starts: Starts, families: int, count: int) -> list[Starts]:
    rows, positions, max_gain = starts.rows % count, starts.positions, starts.max_gain
    stretches = _stretches(starts.rows, families, count)
    return [Starts(rows[own], positions[own], max_gain[own]) for own in stretches]


def _stretches(rows: Indices, families: int, count: int) -> Iterator[slice]:
    edges = rows.searchsorted(np.arange(families + 1) * count).tolist()
    return (slice(*ends) for ends in pairwise(edges))


def maximise_together(
    surfaces: Sequence[Surface], starts: Sequence[Starts], n: Array, checkpoint: Callable[[], None]
) -> list[Maxima]:
    """Of surfaces with equally many parameters to search, and `n` observations in each sample."""
    count = n.size
    rows = np.concatenate([each.rows + index * count for index, each in enumerate(starts)])
    _, positions, max_gain = zip(*starts, strict=True)
    found = maximise(
        joined([surface.on_stencil for surface in surfaces], count),
        Starts(rows, np.concatenate(positions), np.concatenate(max_gain)),
        np.array([surface.space.box for surface in surfaces]).repeat(count, axis=0),
        np.concatenate([n] * len(surfaces)),
        checkpoint,
    )
    return [found.at(slice(first, first + count)) for first in range(0, found.values.size, count)]
