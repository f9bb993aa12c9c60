"""Goodness-of-fit scores, each with a value for every sample."""

import numpy as np

from windfit.core.arrays import Array, Indices, padded, padded_width, parts, weighted_sum
from windfit.distributions.fitted import LawAt
from windfit.fitting.stack import Block, Stack
from windfit.fitting.summation import Summation

TAIL_SHARES = np.array([0.95, 0.99])
_FIRST_PIECES, _PIECES, _POINTS_AT_ONCE = 160, 4, 600


def information_criteria(log_likelihood: Array, k: int, n: Array) -> dict[str, Array]:
    """AIC = 2k − 2·ln L and its kin, for k estimated parameters and n fitted values."""
    aic = 2 * k - 2 * log_likelihood
    return {
        "log_likelihood": log_likelihood,
        "aic": aic,
        "aicc": np.where(n > k + 1, aic + 2 * k * (k + 1) / (n - k - 1), np.nan),
        "bic": k * np.log(n) - 2 * log_likelihood,
        "hqic": np.where(n > np.e, 2 * k * np.log(np.log(n)) - 2 * log_likelihood, np.nan),
    }


def distances(law_at: LawAt, summation: Summation) -> dict[str, Array]:
    """Kolmogorov-Smirnov, Anderson-Darling and Cramér-von Mises.

    The textbook sums over order statistics, with each run of tied values summed in closed form.
    A table has only `ks`, taken at the edges of its bins.
    """
    stack = summation.stack
    if stack.is_table:
        # Calms make the lowest bin start at 0.
        edges, below = (padded([each.ogive[i][1:] for each in stack.samples]) for i in range(2))
        return {"ks": np.abs(np.exp(law_at(slice(None)).log_tails(edges)[0]) - below).max(axis=1)}
    ks, logs, cvm = np.zeros((3, stack.count))
    for block in summation.blocks:
        rows, counts = block.rows, block.of(stack.counts)
        log_cdf, log_sf = law_at(rows).log_tails(block.of(stack.speeds))
        gaps_of = _gaps_of_distinct if stack.is_plain else _gaps_of_tied
        ranked, squares, largest = gaps_of(np.exp(log_cdf), stack, block)
        logs[rows] += (
            np.vecdot(ranked, log_cdf) - np.vecdot(ranked, log_sf) + np.vecdot(counts, log_sf)
        )
        cvm[rows], ks[rows] = cvm[rows] + squares, np.maximum(ks[rows], largest)
    if (rows := summation.long).size:

        def terms(x: Array, rows: Indices) -> Array:
            log_cdf, log_sf = law_at(rows).log_tails(x)
            cdf = np.exp(log_cdf)
            return np.array([log_cdf, log_sf, cdf, cdf * cdf])

        plain, ranked = summation.sums(terms)
        logs[rows] = ranked[0] + plain[1] - ranked[1]
        cvm[rows] = plain[3] - 2 * ranked[2] + summation.squared_ranks
        for part in parts(rows.size, 8 * _FIRST_PIECES):
            ks[rows[part]] = _largest_gaps(law_at, stack, rows[part])
    return {"ks": ks, "ad": -stack.n - 2 * logs, "cvm": cvm}


def _gaps_of_tied(cdf: Array, stack: Stack, block: Block) -> tuple[Array, Array, Array]:
    """The counts times their midranks, the Cramér-von Mises sum and the largest gap."""
    counts, n = block.of(stack.counts), stack.n[block.rows, None]
    halves = counts * (0.5 / n)
    midranks = block.of(stack.cumulative) * (1 / n) - halves
    gaps = cdf - midranks
    squares = np.vecdot(counts * gaps, gaps) + np.vecdot(counts * halves, halves) / 3
    return counts * midranks, squares, (np.abs(gaps) + halves).max(axis=1)


def _gaps_of_distinct(cdf: Array, stack: Stack, block: Block) -> tuple[Array, Array, Array]:
    """`_gaps_of_tied` for whole samples whose counts are all 1, in half the passes."""
    counts, n = block.of(stack.counts), stack.n[block.rows]
    midranks = np.arange(0.5, counts.shape[1]) * (1 / n[:, None])
    cdf -= midranks
    cdf *= counts
    midranks *= counts
    largest = np.maximum(cdf.max(axis=1), -cdf.min(axis=1)) + 0.5 / n
    return midranks, np.vecdot(cdf, cdf) + 1 / (12 * n), largest


def _largest_gaps(law_at: LawAt, stack: Stack, rows: Indices) -> Array:
    """Kolmogorov-Smirnov's sup |empirical cdf − cdf|. Both rise, so their values at the ends of
    a stretch bound the gap inside it, and most stretches need no look."""
    largest, law, n = np.zeros((rows.size, 1)), law_at(rows), stack.n[rows, None, None]
    first, lengths = stack.offsets[rows, None], stack.sizes[rows, None] - 1
    every, flat, pieces = np.arange(rows.size)[:, None], (rows.size, -1), _FIRST_PIECES
    while True:
        # A call costs as much as some hundred speeds, so few stretches are cut finer.
        pieces = min(int(lengths.max()), max(pieces, _POINTS_AT_ONCE // lengths.size))
        at = first[..., None] + lengths[..., None] * np.arange(pieces + 1) // pieces
        cdf = -np.expm1(law.log_sf(stack.speeds[at].reshape(flat))).reshape(at.shape)
        after = stack.cumulative[at] / n
        before = after - stack.counts[at] / n
        gaps = np.maximum(after - cdf, cdf - before).reshape(flat)
        largest = np.maximum(largest, gaps.max(axis=1, keepdims=True))
        bound = np.maximum(before[..., 1:] - cdf[..., :-1], cdf[..., 1:] - after[..., :-1])
        first, lengths = at[..., :-1].reshape(flat), (at[..., 1:] - at[..., :-1]).reshape(flat)
        is_open = (bound.reshape(flat) > largest) & (lengths > 1)
        if not np.count_nonzero(is_open):
            return largest[:, 0]
        kept = (~is_open).argsort(kind="stable")[:, : is_open.sum(axis=1).max()]
        first, lengths, pieces = first[every, kept], (lengths * is_open)[every, kept], _PIECES


class Histograms:
    """Samples with their calms, binned by `width` in m/s, to score fits against."""

    def __init__(self, stack: Stack, width: float, thresholds: Array) -> None:
        """The bins below a station's reporting threshold are joined with the one that holds it."""
        if stack.is_table:
            ogives = [sample.ogive for sample in stack.samples]
            edges, below = (padded([each[i][each[0] > 0] for each in ogives]) for i in range(2))
        else:
            # The nudge keeps 0.3 out of the bin [0.2, 0.3), where 0.3/0.1 = 2.9999… would put it.
            last = np.floor(stack.extremes[1] / width + 1e-9)
            numbers = np.minimum(np.arange(padded_width(int(last.max()) + 1)), last) + 1
            edges, positions = width * numbers, stack.positions_of(width * (numbers - 1e-9))
            positions = np.where(numbers > last, stack.sizes[:, None], positions)
            below = stack.count_before(positions) / stack.n[:, None]
        first = np.minimum((edges < thresholds[:, None]).sum(axis=1), edges.shape[1] - 1)
        kept = (
            np.arange(stack.count)[:, None],
            np.maximum(np.arange(edges.shape[1]), first[:, None]),
        )
        self.upper_edges, self._below = edges[kept], below[kept]
        is_bin = np.diff(self.upper_edges, prepend=0.0) > 0
        self._bins = is_bin.sum(axis=1)
        deviations = np.diff(self._below, prepend=0.0) - is_bin / self._bins[:, None]
        self._spread = weighted_sum(deviations, deviations)

    def scores(self, cdf: Array) -> dict[str, Array]:
        """Errors in the shares of the bins, given a fit's cdf at `upper_edges`."""
        misses = self._below - cdf
        misses[:, 1:] -= misses[:, :-1]
        squared = weighted_sum(misses, misses)
        return {
            "rmse": np.sqrt(squared / self._bins),
            "r2": np.where(self._spread > 1e-24, 1 - squared / self._spread, np.nan),
        }
