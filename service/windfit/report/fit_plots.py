"""The leading fits against the data."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.ticker import FuncFormatter, NullLocator

from windfit.analysis.results import AnalysisResult
from windfit.analysis.views.diagnostics import MAX_BINS, Diagnostics, diagnose
from windfit.core.arrays import Array
from windfit.distributions.distribution import Distribution
from windfit.distributions.titles import family_title
from windfit.record.record import Record
from windfit.report import canvas
from windfit.report.canvas import Plot, finish, new_axes
from windfit.report.finding import recommended_fit
from windfit.report.wording import percent

_LEADERS = ((canvas.BLUE, "-"), (canvas.GREEN, "-."), (canvas.PURPLE, ":"))
_WEIBULL = (canvas.VERMILION, "--")
_POINTS = 160
_LONG_TAIL = 2.5  # highest speed over 99th percentile
_SPEED = "Wind speed (m/s)"


@dataclass(frozen=True)
class Curve:
    family: str
    law: Distribution
    style: dict[str, Any]


def fit_plots(record: Record, result: AnalysisResult) -> list[Plot]:
    curves = _curves(result)
    # Without a fit any law serves: only the data's side of the diagnostics is drawn.
    law = curves[0].law if curves else Distribution("exponential", {"rate": 1.0})
    reach = _histogram_reach(record)
    diagnostics = _diagnose(record, law, reach)
    plots = [_histogram(diagnostics, curves, reach), _tail(diagnostics, curves)]
    if curves:
        compared = curves[:1] + [curve for curve in curves[1:] if curve.family == "weibull"]
        plots += [_quantiles(diagnostics, compared), _probabilities(diagnostics, compared)]
    return plots


def _curves(result: AnalysisResult) -> list[Curve]:
    """The recommended fit, then the first ranked, then Weibull."""
    chosen, weibull = recommended_fit(result), result.usable("weibull")
    leaders = [fit for fit in result.fits if fit.rank and fit is not chosen]
    fits = [fit for fit in (chosen, *leaders) if fit][: len(_LEADERS)]
    if weibull and all(fit is not weibull for fit in fits):
        fits.append(weibull)
    curves = []
    for place, fit in enumerate(fits):
        colour, dashes = _WEIBULL if fit is weibull and place else _LEADERS[place]
        label = family_title(fit.family)
        label = f"{label} (use)" if fit is chosen else f"{fit.rank}. {label}" if fit.rank else label
        style = {"color": colour, "linestyle": dashes, "label": label}
        curves.append(Curve(fit.family, fit.distribution, style | {"lw": 1.5 if place else 2}))
    return curves


def _histogram_reach(record: Record) -> float | None:
    """Where the histogram stops, if a few far speeds would squeeze the rest into one bar."""
    windy = record.windy
    p99 = float(windy.percentiles(np.array([0.99]))[0])
    return 1.5 * p99 if record.bin_edges is None and windy.speeds[-1] > _LONG_TAIL * p99 else None


def _diagnose(record: Record, law: Distribution, reach: float | None) -> Diagnostics:
    width = None
    if reach:
        width = max(reach / 40, 1.01 * record.windy.speeds[-1] / MAX_BINS)
        if step := record.resolution:
            width = step * math.ceil(width / step)
    return diagnose(record, law, width, _POINTS)


def drawable(values: Array) -> Array:
    return np.where(np.abs(values) < 1e12, values, np.nan)


def _histogram(diagnostics: Diagnostics, curves: list[Curve], reach: float | None) -> Plot:
    bars, axes = diagnostics.histogram, new_axes(_SPEED, "Probability density (s/m)")
    axes.stairs(bars.observed_density, bars.edges, fill=True, color=canvas.GREY, label="Data")
    end, tallest = reach or 1.05 * bars.edges[-1], max(bars.observed_density)
    speeds, top = np.linspace(0, end, 401)[1:], tallest
    for curve in curves:
        density = drawable(curve.law.pdf(speeds))
        axes.plot(speeds, density, **curve.style)
        top = max(top, min(np.nan_to_num(density).max(), 1.5 * tallest))
    axes.set(xlim=(0, end), ylim=(0, 1.05 * top))
    caption = "A good model follows the tops of the bars."
    if bars.observed_calm_fraction:
        caption += f" Calms, {percent(bars.observed_calm_fraction, 2)} of the time, are in no bar."
    if reach:
        caption += " The highest speeds lie beyond this plot: see the tail."
    return finish(axes, "Histogram", caption)


def _tail(diagnostics: Diagnostics, curves: list[Curve]) -> Plot:
    axes = new_axes(_SPEED, "Share of time above (log scale)")
    observed, above = np.array(diagnostics.qq.observed), 1 - np.array(diagnostics.qq.p)
    seen = above > 1e-12
    end, floor = 1.1 * observed[-1], min(above[seen].min(initial=1) / 4, 0.05)
    axes.set(yscale="log", xlim=(0, end), ylim=(floor, 1.3))
    axes.plot(observed[seen], above[seen], ".", ms=4, c=canvas.INK, label="Data", zorder=3)
    speeds = np.linspace(0, end, 400)
    for curve in curves:
        axes.plot(speeds, np.maximum(curve.law.sf(speeds), floor / 10), **curve.style)
    axes.yaxis.set_major_formatter(FuncFormatter(_tick_percent))
    axes.yaxis.set_minor_locator(NullLocator())
    return finish(axes, "Tail", "A curve below the points makes strong winds too rare.")


def _tick_percent(share: float, _: int) -> str:
    return np.format_float_positional(100 * share, precision=10, trim="-") + "%"


def _points(curve: Curve, place: int) -> dict[str, Any]:
    marker = {"marker": "x", "ms": 3.5, "mew": 0.8} if place else {"marker": "o", "ms": 2.5}
    return curve.style | marker | {"linestyle": "none", "zorder": 4 - place}


def _quantiles(diagnostics: Diagnostics, curves: list[Curve]) -> Plot:
    axes = new_axes("Observed speed (m/s)", "Model speed (m/s)")
    observed = diagnostics.qq.observed
    end = top = 1.05 * observed[-1]
    for place, curve in enumerate(curves):
        speeds = drawable(curve.law.ppf(diagnostics.qq.p))
        axes.plot(observed, speeds, **_points(curve, place))
        top = max(top, 1.05 * np.nan_to_num(speeds).max())
    axes.plot([0, end], [0, end], color=canvas.INK, lw=0.8)
    axes.set(xlim=(0, end), ylim=(0, top))
    return finish(axes, "Q-Q", "Points above the line: the model overstates those speeds.")


def _probabilities(diagnostics: Diagnostics, curves: list[Curve]) -> Plot:
    axes = new_axes("Observed cumulative probability", "Model cumulative probability")
    for place, curve in enumerate(curves):
        shares = curve.law.cdf(diagnostics.pp.x)
        axes.plot(diagnostics.pp.observed, shares, **_points(curve, place))
    axes.plot([0, 1], [0, 1], color=canvas.INK, lw=0.8)
    axes.set(xlim=(0, 1), ylim=(0, 1))
    return finish(axes, "P-P", "Points on the line: the model matches the common speeds.")
