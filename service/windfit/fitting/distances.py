"""How far fitted laws lie from their samples: Kolmogorov-Smirnov, Anderson-Darling and
Cramér-von Mises."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from windfit.core.arrays import Array, Indices, Value, padded
from windfit.distributions.fitted import LawAt
from windfit.distributions.laws.law import Law
from windfit.fitting.stack import Block, Stack
from windfit.fitting.summation import Expansion, Polynomials, Summation

_LOG_CDF, _LOG_SF, _CDF, _SQUARED_CDF = range(4)
_PIECES = 6
_TINY_CDF = 1e-6


def distances(families: Sequence[LawAt], summation: Summation) -> dict[str, Array]:
    """By family and sample: the textbook sums over order statistics, with each run of tied values
    summed in closed form. A table has only `ks`, taken at the edges of its bins."""
    stack = summation.stack
    if stack.is_table:
        # Calms make the lowest bin start at 0.
        edges, below = (padded([each.ogive[i][1:] for each in stack.samples]) for i in range(2))
        cdf = np.exp([law_at(slice(None)).log_tails(edges)[0] for law_at in families])
        return {"ks": np.abs(cdf - below).max(axis=2)}
    ks, logs, cvm = np.zeros((3, len(families), stack.count))
    gaps_of = _gaps_of_distinct if stack.is_plain else _gaps_of_tied
    for block in summation.blocks:
        rows, speeds, counts = block.rows, block.of(stack.speeds), block.of(stack.counts)
        log_cdf, log_sf, cdf = _tails([law_at(rows) for law_at in families], speeds)
        ranked, squares, largest = gaps_of(cdf, stack, block)
        logs[:, rows] += (
            np.vecdot(ranked, log_cdf) - np.vecdot(ranked, log_sf) + np.vecdot(counts, log_sf)
        )
        cvm[:, rows], ks[:, rows] = cvm[:, rows] + squares, np.maximum(ks[:, rows], largest)
    for expansion in summation.expansions([partial(_terms, law_at) for law_at in families]):
        (plain, ranked), largest = _sums_and_largest_gaps(expansion)
        rows, squared_ranks = expansion.panels.rows, expansion.panels.squared_ranks
        logs[:, rows] = ranked[_LOG_CDF] + plain[_LOG_SF] - ranked[_LOG_SF]
        cvm[:, rows], ks[:, rows] = plain[_SQUARED_CDF] - 2 * ranked[_CDF] + squared_ranks, largest
    return {"ks": ks, "ad": -stack.n - 2 * logs, "cvm": cvm}


def _tails(laws: Sequence[Law], speeds: Array) -> tuple[Array, Array, Array]:
    """ln cdf, ln sf and the cdf, by law, at rows of rising speeds. Sums need no more digits than
    ln sf alone gives, except at the first few speeds."""
    each = [law.log_sf(speeds) for law in laws]
    log_sf = np.array(each) if len(each) > 1 else each[0][None]
    cdf = np.expm1(log_sf)
    log_cdf = np.log(np.negative(cdf, out=cdf))
    for index in np.flatnonzero((cdf[..., 0] < _TINY_CDF).any(axis=1)).tolist():
        is_tiny = cdf[index] < _TINY_CDF
        first = np.s_[:, : is_tiny.sum(axis=1).max()]
        exact = laws[index].log_tails(speeds[first])[0]
        np.copyto(log_cdf[index][first], exact, where=is_tiny[first])
    return log_cdf, log_sf, cdf


def _gaps_of_tied(cdf: Array, stack: Stack, block: Block) -> tuple[Array, Array, Array]:
    """The counts times their midranks, the Cramér-von Mises sum and the largest gap."""
    counts, n = block.of(stack.counts), stack.n[block.rows, None]
    halves = counts * (0.5 / n)
    midranks = block.of(stack.cumulative) * (1 / n) - halves
    gaps = cdf - midranks
    squares = np.vecdot(counts * gaps, gaps) + np.vecdot(counts * halves, halves) / 3
    return counts * midranks, squares, (np.abs(gaps) + halves).max(axis=-1)


def _gaps_of_distinct(cdf: Array, stack: Stack, block: Block) -> tuple[Array, Array, Array]:
    """`_gaps_of_tied` for whole samples whose counts are all 1, in half the passes."""
    counts, n = block.of(stack.counts), stack.n[block.rows]
    midranks = np.arange(0.5, counts.shape[1]) * (1 / n[:, None])
    cdf -= midranks
    padding = np.s_[..., int(n.min()) :]
    cdf[padding] *= counts[padding]
    midranks[padding] *= counts[padding]
    largest = np.maximum(cdf.max(axis=-1), -cdf.min(axis=-1)) + 0.5 / n
    return midranks, np.vecdot(cdf, cdf) + 1 / (12 * n), largest


def _terms(law_at: LawAt, x: Array, rows: Indices) -> Array:
    log_cdf, log_sf = law_at(rows).log_tails(x)
    cdf = np.exp(log_cdf)
    return np.array([log_cdf, log_sf, cdf, cdf * cdf])


def _sums_and_largest_gaps(expansion: Expansion) -> tuple[Array, Array]:
    panels, sums, stack = expansion.panels, expansion.sums, expansion.panels.stack
    n = stack.n[panels.rows]
    largest = _gaps(expansion.loose_terms[_CDF], *_steps(stack, panels.loose, n[:, None])).max(2)
    for family, index, at, terms in expansion.rough():
        sums[..., family, index] += panels.weights_at(at, n[index]) @ terms.T
        gaps = _gaps(terms[_CDF], *_steps(stack, at, n[index]))
        largest[family, index] = gaps.max(initial=largest[family, index])
    return sums, _with_larger_gaps(largest, expansion.polynomials(_CDF), stack)


def _steps(stack: Stack, positions: Indices, n: Value) -> tuple[Array, Array]:
    """The empirical cdf just before some speeds, and at them."""
    after = stack.cumulative[positions]
    return (after - stack.counts[positions]) / n, after / n


def _gaps(cdf: Array, before: Array, after: Array) -> Array:
    return np.maximum(after - cdf, cdf - before)


def _with_larger_gaps(known: Array, cdfs: Polynomials, stack: Stack) -> Array:
    """Both the empirical cdf and the law's rise, so their values at the ends of a stretch bound the
    gap inside it, and most stretches need no look."""
    largest, which = known.flatten(), np.arange(cdfs.owners.size)
    at = np.array([cdfs.starts, cdfs.starts + cdfs.sizes - 1])
    while which.size:
        cdf, owners = cdfs.at(stack.speeds[at], which), cdfs.owners[which]
        before, after = _steps(stack, at, cdfs.n[which])
        np.maximum.at(largest, owners, _gaps(cdf, before, after).max(axis=0))
        bounds, lengths = np.maximum(before[1:] - cdf[:-1], cdf[1:] - after[:-1]), at[1:] - at[:-1]
        piece, stretch = np.nonzero((bounds > largest[owners]) & (lengths > 1))
        cuts = lengths[piece, stretch] * np.arange(_PIECES + 1)[:, None] // _PIECES
        at, which = at[piece, stretch] + cuts, which[stretch]
    return largest.reshape(known.shape)
