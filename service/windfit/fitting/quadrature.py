"""A few weighted speeds whose averages are close to those of a whole sample."""

import numpy as np

from windfit.core.arrays import Array, Indices, padded_width, places_in
from windfit.distributions.families.nodes import Nodes
from windfit.fitting.stack import Stack


def nodes_of(stack: Stack, bins: int) -> Nodes:
    """At most about 2·bins for each sample. One with no more speeds than that keeps them."""
    starts = bin_starts(stack, bins)
    order = np.argsort(stack.offsets)
    is_new = np.diff(starts[order], prepend=-1) > 0
    flat_starts = (starts + stack.offsets[:, None])[order][is_new]
    places = np.nonzero(is_new)[0]
    x, counts = _gauss_nodes(stack, flat_starts)
    kept = np.flatnonzero(counts.T > 0)
    places = places[kept // 2]
    rows, columns = order[places], places_in(places)
    speeds = np.repeat(stack.extremes[1], padded_width(int(columns.max()) + 1), axis=1)
    weights = np.zeros(speeds.shape)
    speeds[rows, columns], weights[rows, columns] = x.T.ravel()[kept], counts.T.ravel()[kept]
    return Nodes(speeds, weights / stack.n[:, None])


def bin_starts(stack: Stack, bins: int) -> Indices:
    """Rising positions in each sample, some of them repeated. The bins are narrow both in ln x and
    in log-odds, so that tails and peaks are resolved.

    The extremes stand alone: some optima put a sharp edge right at them.
    """
    last, n = stack.sizes[:, None] - 1, stack.n[:, None]
    is_short = stack.sizes <= 2 * bins
    every = np.arange(stack.sizes[is_short].max(initial=2)) * is_short[:, None]
    cuts = [every, np.ones_like(last), last]
    if not is_short.all():
        steps, (lowest, highest) = np.linspace(0, 1, bins // 2), np.log(stack.extremes)
        reach = np.arcsinh(np.log(np.maximum(n, 2)))
        cuts.append(stack.positions_of(np.exp(lowest + (highest - lowest) * steps[1:-1])))
        cuts.append(stack.positions_at(n / (1 + np.exp(np.sinh(reach * (1 - 2 * steps))))))
    return np.sort(np.minimum(np.hstack(cuts), last), kind="stable")


def _gauss_nodes(stack: Stack, starts: Indices) -> tuple[Array, Array]:
    """Two speeds per bin, with counts, that match its count and first three moments of ln x."""
    first, last = stack.speeds[starts], stack.speeds[np.append(starts[1:], stack.speeds.size) - 1]
    centre = np.log(first * last) / 2
    sums = np.zeros((4, starts.size))
    for span in (block.span for block in stack.blocks):
        bins = slice(starts.searchsorted(span.start, "right") - 1, starts.searchsorted(span.stop))
        edges = np.append(np.maximum(starts[bins], span.start), span.stop) - span.start
        deviation = np.log(stack.speeds[span])
        deviation -= centre[bins].repeat(edges[1:] - edges[:-1])
        terms = stack.counts[span]
        for power in range(4):
            terms = terms * deviation if power else terms
            sums[power, bins] += np.add.reduceat(terms, edges[:-1])
    count, (shift, square, cube) = sums[0], sums[1:] / sums[0]
    variance = square - shift * shift
    spread = (last > first) & (variance > 1e-24)
    variance = np.where(spread, variance, 1.0)
    skew = (cube - shift * (3 * square - 2 * shift * shift)) / (2 * variance)
    reach = np.sqrt(variance + skew * skew)
    x = np.exp(centre + shift + skew + np.array([-reach, reach]))
    x = np.where(spread, np.minimum(np.maximum(x, first), last), first)
    lower_share = np.where(spread, (reach + skew) / (2 * reach), 1.0)
    return x, count * np.array([lower_share, 1 - lower_share])
