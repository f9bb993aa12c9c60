"""Several samples side by side, so that one call does the work of each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Literal

import numpy as np

from windfit.core.arrays import CACHED_VALUES, Array, Indices, Value

if TYPE_CHECKING:
    from windfit.fitting.sample import Sample

CHUNK = CACHED_VALUES // 2
"""A longer sample is worked on so many speeds at a time."""
_LANES = 32  # at such widths a dot product adds in one order, so padding changes no digit
_FEW = 16  # samples, which stay in the cache
_ON_EDGE = 1e-6  # m/s: an exact speed this near an edge counts half on each side

# glibc hands freed memory back to the system, at a page fault for every 4 kB that it needs again,
# until it has seen a larger block freed. These pages are never touched.
np.empty(30 << 20, np.uint8)


def chunks(size: int) -> Iterator[slice]:
    return (slice(start, start + CHUNK) for start in range(0, size, CHUNK))


def rows_in_chunks(starts: Indices, sizes: Indices) -> Iterator[tuple[Indices, Indices]]:
    """The positions in some stretches, a chunk at a time, each with its stretch's number."""
    passed = np.cumsum(sizes)
    for part in chunks(int(sizes.sum())):
        taken = np.diff(passed.clip(part.start, part.stop), prepend=part.start)
        stretches = np.repeat(np.arange(sizes.size), taken)
        counted = np.arange(part.start, part.start + stretches.size)
        yield counted + np.repeat(starts + sizes - passed, taken), stretches


@dataclass(frozen=True)
class Block:
    """Samples of like length, or a part of a long one."""

    rows: Indices
    span: slice
    """Of the stack's flat arrays."""

    def of(self, flat: Array) -> Array:
        return flat[self.span].reshape(self.rows.size, -1)


class Stack:
    """Samples that are not empty. `speeds`, `counts` and `cumulative` are flat, and hold each
    sample from its offset on, padded to its block's width by its last speed with no count."""

    LONG = 3000
    """Samples with fewer distinct speeds share no block with longer ones."""

    def __init__(self, samples: Sequence["Sample"]) -> None:
        self.samples, self.count = samples, len(samples)
        self.sizes = np.array([sample.speeds.size for sample in samples])
        self.n = np.array([sample.n for sample in samples])
        self.is_table = samples[0].bounds is not None
        self.is_plain = all(sample.is_plain for sample in samples)
        self.offsets, self._ends = np.zeros((2, self.count), np.intp)
        self.blocks: list[Block] = []
        start = 0
        for rows, width in self._of_like_length():
            self.offsets[rows] = start + width * np.arange(rows.size)
            self._ends[rows], stop = self.offsets[rows] + width, start + width * rows.size
            length = CHUNK if width > CHUNK else stop - start
            spans = (slice(at, min(at + length, stop)) for at in range(start, stop, length))
            self.blocks += [Block(rows, span) for span in spans]
            start = stop

    def _of_like_length(self) -> Iterator[tuple[Indices, int]]:
        order = np.argsort(self.sizes, kind="stable")
        sizes, first = self.sizes[order].tolist(), 0
        for end, size in enumerate(sizes, 1):
            following = sizes[end] if end < len(sizes) else np.inf
            if (end + 1 - first) * following > CACHED_VALUES or size < self.LONG <= following:
                yield order[first:end], size if size > CHUNK else -(-size // _LANES) * _LANES
                first = end

    def _flat(self, arrays: list[Array], filler: float | None = None) -> Array:
        if self.count == 1 and self._ends[0] == arrays[0].size:  # spare a long series its copy
            return arrays[0]
        flat = np.empty(self._ends.max())
        for values, start, end in zip(
            arrays, self.offsets.tolist(), self._ends.tolist(), strict=True
        ):
            stop = start + values.size
            flat[start:stop], flat[stop:end] = values, values[-1] if filler is None else filler
        return flat

    @cached_property
    def speeds(self) -> Array:
        return self._flat([sample.speeds for sample in self.samples])

    @cached_property
    def counts(self) -> Array:
        if not self.is_plain:
            return self._flat([sample.counts for sample in self.samples], 0.0)
        flat = np.ones(self._ends.max())
        for stop, end in zip(
            (self.offsets + self.sizes).tolist(), self._ends.tolist(), strict=True
        ):
            flat[stop:end] = 0.0
        return flat

    @cached_property
    def cumulative(self) -> Array:
        return self._flat([sample.cumulative for sample in self.samples])

    def take(self, flat: Array, positions: Value) -> Array:
        """The values at a row of positions in each sample. Those past its end take its last."""
        return flat[self.offsets[:, None] + np.minimum(positions, self.sizes[:, None] - 1)]

    @cached_property
    def extremes(self) -> tuple[Array, Array]:
        """Columns of the lowest and of the highest speeds."""
        return self.take(self.speeds, 0), self.take(self.speeds, self.sizes[:, None])

    def positions_of(self, speeds: Array, side: Literal["left", "right"] = "left") -> Indices:
        """Where a row of speeds would be sorted into each sample."""
        found = np.zeros(speeds.shape, np.intp)
        for block in self.blocks:
            own = block.of(self.speeds)
            if self.count > _FEW:
                _bring_into_cache(own)
            pairs = zip(own, speeds[block.rows], strict=True)
            found[block.rows] += [each.searchsorted(row, side) for each, row in pairs]
        return np.minimum(found, self.sizes[:, None])

    def positions_at(self, totals: Array, side: Literal["left", "right"] = "left") -> Indices:
        """Where a row of totals would be sorted into each sample's cumulative counts."""
        if self.is_plain:
            found = np.ceil(totals) - 1 if side == "left" else np.floor(totals)
            return np.clip(found, 0, self.sizes[:, None]).astype(np.intp)
        pairs = zip(self.samples, totals, strict=True)
        return np.array([sample.cumulative.searchsorted(row, side) for sample, row in pairs])

    def count_before(self, positions: Indices) -> Array:
        if self.is_plain:
            return positions.astype(float)
        return np.where(positions > 0, self.take(self.cumulative, positions - 1), 0.0)

    @cached_property
    def moments(self) -> Array:
        """The means of x and of x³, and of the second to fourth powers of x − mean."""
        sums = np.zeros((4, self.count))
        for block in self.blocks:
            sums[0, block.rows] += np.vecdot(block.of(self.speeds), block.of(self.counts))
        mean = sums[0] / self.n
        for block in self.blocks:
            counts, deviations = (
                block.of(self.counts),
                block.of(self.speeds) - mean[block.rows, None],
            )
            squares = deviations * deviations
            counted = squares * counts
            pairs = (squares, counts), (counted, deviations), (counted, squares)
            sums[1:, block.rows] += [np.vecdot(*pair) for pair in pairs]
        second, third, fourth = sums[1:] / self.n
        return np.array([mean, third + mean * (3 * second + mean * mean), second, third, fourth])

    def percentiles(self, shares: Array) -> Array:
        """Interpolated linearly between order statistics, as NumPy does by default; for a
        table, within its bins."""
        if self.is_table:
            return np.array([_table_percentiles(sample, shares) for sample in self.samples])
        position = shares * (self.n[:, None] - 1)
        whole = np.floor(position)
        # The nudge: weights that add up to a whole rank must not pass it by rounding.
        ranks = np.hstack([whole, whole + 1]) * (1 + 1e-12)
        speeds = self.take(self.speeds, self.positions_at(ranks, "right"))
        below, above = speeds[:, : shares.size], speeds[:, shares.size :]
        return below + (position - whole) * (above - below)

    def shares_above(self, speeds: Array, resolutions: Array) -> Array:
        """The share of each sample above a row of speeds, with every reading spread over the
        interval that it was rounded from. Counting whole knots in bins of 1 m/s would add some
        percent to the mean."""
        if self.is_table:
            pairs = zip(self.samples, speeds, strict=True)
            return 1 - np.array([np.interp(row, *sample.ogive) for sample, row in pairs])
        reach = np.maximum(resolutions[:, None] / 2, _ON_EDGE)
        first = self.positions_of(speeds - reach)
        below = self.count_before(first)
        if (np.abs(self.take(self.speeds, first) - speeds) <= reach).any():
            sizes = self.positions_of(speeds + reach) - first
            starts, spread = self.offsets[:, None] + first, np.zeros(speeds.size)
            for at, cut in rows_in_chunks(starts.ravel(), sizes.ravel()):
                x = self.speeds[at]
                own = np.maximum(np.minimum(reach[cut // speeds.shape[1], 0], x), _ON_EDGE)
                part = ((speeds.ravel()[cut] - x) / (2 * own) + 0.5).clip(0, 1)
                spread += np.bincount(cut, part * self.counts[at], speeds.size)
            below += spread.reshape(speeds.shape)
        return 1 - below / self.count_before(self.sizes[:, None])


def _bring_into_cache(values: Array) -> None:
    """Read in order, they arrive far sooner than by the jumps of a binary search."""
    values.max()


def _table_percentiles(sample: "Sample", shares: Array) -> Array:
    assert sample.bounds is not None
    index = np.searchsorted(sample.cumulative[:-1], shares * sample.n)
    lower, upper = sample.bounds[:, index]
    beyond = (sample.cumulative[index] - shares * sample.n) / sample.counts[index]
    return upper - beyond * (upper - lower)
