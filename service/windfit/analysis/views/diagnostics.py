"""What the plots of a fit against its data show: histogram, cdf, Q-Q and P-P."""

import math

import numpy as np
from scipy import special

from windfit.analysis.views.evaluation import json_numbers
from windfit.core.arrays import Array, Indices
from windfit.core.errors import InputError
from windfit.core.schema import Model
from windfit.distributions.distribution import Distribution
from windfit.fitting.sample import Sample
from windfit.record.record import Record

DEFAULT_POINTS = 500
MAX_BINS = 2000
_USUAL_BINS = 60
_CURVE_POINTS = 201


class Histogram(Model):
    """The speeds that are not calm. Densities are shares of all values, calms included, per m/s."""

    edges: list[float]
    """In m/s; one more than there are bins. A bin holds its lower edge."""
    counts: list[float]
    """Values in each bin; fractional where the analysis weights them."""
    observed_density: list[float]
    """Share of the values in each bin, over its width."""
    model_density: list[float | None]
    """The fit's probability of each bin, over its width."""
    observed_calm_fraction: float
    """Share of the values that are calms, which are in no bin."""
    model_calm_fraction: float
    """The fit's point mass at 0."""
    model_share_below: float
    """The fit's probability below the first edge, calms apart."""
    model_share_above: float
    """The fit's probability above the last edge."""


class DensityCurve(Model):
    """The fitted density across the histogram, on the same scale."""

    x: list[float]
    """Speeds in m/s."""
    pdf: list[float | None]
    """Density in s/m; null where it is infinite."""


class Comparison(Model):
    """The data beside the fit, at observed speeds in rising order."""

    x: list[float]
    """Observed speeds in m/s."""
    observed: list[float]
    """The data's probability at each speed."""
    model: list[float | None]
    """The fit's cdf at each speed."""


class QuantileComparison(Model):
    """The data's quantiles beside the fit's."""

    p: list[float]
    """Share of the values below each observed speed, plus half the share equal to it."""
    observed: list[float]
    """Observed speeds in m/s."""
    model: list[float | None]
    """The fit's quantile at each `p`, in m/s."""


class Diagnostics(Model):
    """A fit against its data. Every probability counts the calms."""

    histogram: Histogram
    """Observed and model densities."""
    density: DensityCurve
    """The curve to draw over the histogram."""
    ecdf: Comparison
    """`observed` is the share of values at or below each speed, calm ones too."""
    qq: QuantileComparison
    """One point for each distinct speed that is not calm, thinned."""
    pp: Comparison
    """At the speeds of `qq`; `observed` is its `p`."""
    thinned: bool
    """Whether some distinct speeds were left out of `ecdf`, `qq` or `pp`."""


def diagnose(
    record: Record,
    distribution: Distribution,
    bin_width: float | None = None,
    max_points: int = DEFAULT_POINTS,
) -> Diagnostics:
    sample, windy, calm_threshold = record.sample, record.windy, record.calm_threshold
    if sample.bounds is not None:
        if bin_width is not None:
            raise InputError(
                "series_needed", "A frequency table is shown in its own bins. Leave out bin_width."
            )
        edges = windy.ogive[0]
    elif bin_width is None:
        edges = _default_edges(windy, calm_threshold, record.resolution)
    else:
        edges = _edges(windy, bin_width, 0.0, calm_threshold)
    curve = np.linspace(edges[0], edges[-1], _CURVE_POINTS)
    steps, points = _thinned(sample, max_points), _thinned(windy, max_points)
    speeds = windy.speeds[points]
    # The middle of each step of the empirical cdf, which is where a rounded speed belongs.
    shares = 1 - (windy.n - windy.cumulative + windy.counts / 2)[points] / sample.n
    reached = sample.speeds[steps]
    if sample.bounds is not None and windy.bounds is not None:
        # A table knows its cdf only at the edges of its bins. The last is at 1: no quantile.
        points = points[:-1] if points.size > 1 else points
        reached, speeds = sample.bounds[1, steps], windy.bounds[1, points]
        shares = np.minimum(1 - (windy.n - windy.cumulative[points]) / sample.n, 1)
    return Diagnostics(
        histogram=_histogram(windy, sample.n, distribution, edges),
        density=DensityCurve(x=curve.tolist(), pdf=json_numbers(distribution.pdf(curve))),
        ecdf=Comparison(
            x=reached.tolist(),
            observed=(sample.cumulative[steps] / sample.cumulative[-1]).tolist(),
            model=json_numbers(distribution.cdf(reached)),
        ),
        qq=QuantileComparison(
            p=shares.tolist(),
            observed=speeds.tolist(),
            model=json_numbers(distribution.ppf(shares)),
        ),
        pp=Comparison(
            x=speeds.tolist(),
            observed=shares.tolist(),
            model=json_numbers(distribution.cdf(speeds)),
        ),
        thinned=steps.size < sample.speeds.size,
    )


def _histogram(windy: Sample, n: float, distribution: Distribution, edges: Array) -> Histogram:
    widths = np.diff(edges)
    # The nudge keeps 0.3 in the bin that starts at 3·0.1.
    bins = np.searchsorted(edges[1:-1], windy.speeds + 1e-9 * widths.max(), side="right")
    counts = np.bincount(bins, windy.counts, widths.size)
    cdf, sf = distribution.cdf(edges), distribution.sf(edges)
    shares = np.where(cdf[1:] < 0.5, np.diff(cdf), sf[:-1] - sf[1:])
    return Histogram(
        edges=edges.tolist(),
        counts=counts.tolist(),
        observed_density=(counts / n / widths).tolist(),
        model_density=json_numbers(shares / widths),
        observed_calm_fraction=(n - windy.n) / n,
        model_calm_fraction=distribution.calm_fraction,
        model_share_below=cdf[0] - distribution.calm_fraction,
        model_share_above=sf[-1],
    )


def _default_edges(windy: Sample, calm_threshold: float, resolution: float | None) -> Array:
    """Each bin holds the same number of possible readings, with its edges halfway between two."""
    lower, upper = windy.speeds[windy.cumulative.searchsorted([windy.n / 4, 3 * windy.n / 4])]
    freedman_diaconis = 2 * (upper - lower) / windy.n ** (1 / 3)
    least = max(freedman_diaconis, np.ptp(windy.speeds) / _USUAL_BINS, 1e-6 * windy.speeds[-1])
    decade = 10.0 ** math.floor(math.log10(least))
    width = next(step * decade for step in (1, 2, 5, 10, 20) if step * decade >= least)
    if not resolution:
        return _edges(windy, width, 0.0, calm_threshold)
    # Readings need not be multiples of their step: an anemometer's calibration adds an offset.
    turns = windy.counts @ np.exp(2j * np.pi * windy.speeds / resolution)
    offset = round(float(np.angle(turns)) / (2 * np.pi), 6) * resolution
    last_calm = offset + resolution * math.floor((calm_threshold - offset) / resolution + 1e-6)
    start = min(max(last_calm + resolution / 2, 0.0), windy.speeds[0])
    width = resolution * max(1, round(width / resolution))
    return _edges(windy, width, offset + resolution / 2, start)


def _edges(windy: Sample, width: float, origin: float, start: float) -> Array:
    """origin + k·width around the speeds. Below `start` lie calms, so the first bin stops there."""
    first, last = np.floor((windy.speeds[[0, -1]] - origin) / width + 1e-9)
    if last - first >= MAX_BINS:
        raise InputError(
            "too_many_bins",
            f"bin_width {width:g} m/s makes {last - first + 1:.0f} bins, and the limit is "
            f"{MAX_BINS}. Give a wider one, or leave it out.",
        )
    edges = origin + width * np.arange(first, last + 2)
    edges[0] = max(edges[0], start)
    return edges


def _thinned(sample: Sample, limit: int) -> Indices:
    """The outermost speeds, and between them some even in share, in log-odds and in speed."""
    size = sample.speeds.size
    if size <= limit:
        return np.arange(size)
    ends = np.arange(max(limit // 10, 1))
    each = (limit - 2 * ends.size) // 3
    reach = math.log(max(sample.n / ends.size, 2))
    shares = np.append(np.linspace(0, 1, each), special.expit(np.linspace(-reach, reach, each)))
    by_share = sample.cumulative.searchsorted(shares * sample.n)
    by_speed = sample.speeds.searchsorted(np.linspace(sample.speeds[0], sample.speeds[-1], each))
    chosen = np.concatenate([ends, size - 1 - ends, by_share, by_speed])
    return np.unique(np.minimum(chosen, size - 1))
