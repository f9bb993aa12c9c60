"""The figure of `result.plot()`. It follows the caller's Matplotlib style, not the report's."""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from windfit.analysis.results import SeriesResult
from windfit.analysis.views.diagnostics import Histogram
from windfit.distributions.titles import family_title
from windfit.report.canvas import BLUE, GREY, VERMILION


class _ShownFigure(Figure):
    """A notebook shows a plain figure only once pyplot is in use, and pyplot's twice."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png")
        return picture.getvalue()


def histogram_figure(bars: Histogram, result: SeriesResult, axes: Axes | None = None) -> Figure:
    if axes is None:
        axes = _ShownFigure(figsize=(6.4, 4), layout="constrained").add_subplot()
    axes.stairs(bars.observed_density, bars.edges, fill=True, color=GREY, label="Data")
    end, tallest = 1.05 * bars.edges[-1], max(bars.observed_density)
    speeds, top, first = np.linspace(0, end, 801)[1:], tallest, result.chosen_fit()
    curves = [(first, BLUE, "-", " (recommended)" if result.recommendation else "")]
    if (weibull := result.usable("weibull")) and weibull is not first:
        curves.append((weibull, VERMILION, "--", ""))
    for fit, colour, dashes, note in curves:
        density = fit.distribution.pdf(speeds)
        axes.plot(speeds, density, dashes, color=colour, label=family_title(fit.family) + note)
        top = max(top, min(np.nanmax(density), 1.5 * tallest))  # a density may have a pole at 0
    axes.set(xlim=(0, end), ylim=(0, 1.05 * top))
    axes.set(xlabel="Wind speed (m/s)", ylabel="Probability density (s/m)")
    calms = bars.observed_calm_fraction
    axes.legend(frameon=False, title=f"Calms, in no bar: {calms:.1%}" if calms >= 5e-4 else None)
    figure = axes.get_figure(root=True)
    assert figure is not None
    return figure
