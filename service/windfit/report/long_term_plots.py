"""The long-term correction, and the turbulence."""

import numpy as np
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator, PercentFormatter

from windfit.record.long_term.correction import Correction
from windfit.record.long_term.models import LongTerm
from windfit.record.record import Record
from windfit.report import canvas
from windfit.report.canvas import Plot, finish, new_axes
from windfit.siting.turbulence import REFERENCE_INTENSITIES, Turbulence, normal_turbulence

_SHADES = LinearSegmentedColormap.from_list("shades", ["#dcecf6", canvas.BLUE])


def long_term_plots(record: Record, found: LongTerm | None) -> list[Plot]:
    correction = record.correction
    if correction is None or found is None:
        return []
    plots = [_site_against_reference(correction, found), _before_and_after(record)]
    return plots + ([_years(correction)] if correction.years else [])


def _site_against_reference(correction: Correction, found: LongTerm) -> Plot:
    pairs, axes = correction.balance.pairs, new_axes("Reference (m/s)", "Site (m/s)")
    ends = [1.1 * float(np.quantile(each, 0.999)) or 1.0 for each in (pairs.x, pairs.y)]
    extent = (0, ends[0], 0, ends[1])
    axes.hexbin(pairs.x, pairs.y, gridsize=28, extent=extent, mincnt=1, cmap=_SHADES, lw=0.2)
    if found.slope is not None and found.offset is not None:
        axes.axline(
            (0, found.offset), slope=found.slope, color=canvas.VERMILION, label="Overall line"
        )
    else:
        parts = np.array_split(np.argsort(pairs.x), 20)
        means = ([each[part].mean() for part in parts] for each in (pairs.x, pairs.y))
        axes.plot(*means, color=canvas.VERMILION, label="Mean at the site")
    axes.set(xlim=extent[:2], ylim=extent[2:])
    caption = "Darker cells hold more of the time."
    return finish(axes, "Site against reference", caption)


def _years(correction: Correction) -> Plot:
    pairs, axes = correction.balance.pairs, new_axes("Year", "Mean speed of the reference (m/s)")
    means = correction.yearly_means(pairs.reference.speeds)
    axes.plot(
        np.add(list(correction.years), 0.5), means, "o", color=canvas.BLUE, label="Whole years"
    )
    axes.axhline(correction.reference_mean, color=canvas.INK, lw=1, ls="--", label="Long term")
    span = 1970 + (pairs.months[[0, -1]] + [0, 1]) / 12
    axes.axvspan(*span, color=canvas.ORANGE, alpha=0.2, lw=0)
    axes.plot(span, [pairs.x.mean()] * 2, color=canvas.VERMILION, lw=2, label="While measured")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    caption = "The band is the shared time."
    return finish(axes, "The reference by year", caption, legend_columns=3)


def _before_and_after(record: Record) -> Plot:
    axes = new_axes("Wind speed (m/s)", "Probability density (s/m)")
    edges = np.linspace(0, 1.25 * (record.summary.p99 or 1), 31)
    for each, label, colour in (
        (record.measured, "Measured", canvas.GREY),
        (record, "Long term", canvas.BLUE),
    ):
        densities = -np.diff(np.r_[1, each.sf(edges[1:])]) / np.diff(edges)
        label += f", mean {each.summary.mean:.2f} m/s"
        axes.stairs(densities, edges, label=label, color=colour, fill=each is not record, lw=1.8)
    axes.set_xlim(0, edges[-1])
    return finish(axes, "Before and after", "Calms are in the lowest bin.")


def turbulence_plot(found: Turbulence) -> Plot:
    axes = new_axes("Wind speed (m/s)", "Turbulence intensity")
    speeds = np.array([each.speed for each in found.bins])
    upper = [each.representative for each in found.bins]
    axes.plot(speeds, upper, "o", ms=4, color=canvas.VERMILION, label="90th percentile")
    axes.plot(
        speeds, [each.mean for each in found.bins], "o", ms=4, color=canvas.BLUE, label="Mean"
    )
    along = np.linspace(3, speeds[-1] + 1, 60)
    for category in REFERENCE_INTENSITIES:
        limits = np.asarray(normal_turbulence(category, along))
        axes.plot(along, limits, color="#66717d", lw=0.8)
        axes.annotate(f" {category}", (along[-1], limits[-1]), va="center", fontsize=8)
    axes.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes.set_ylim(bottom=0)
    return finish(axes, "Turbulence by speed", "The lines are the limits of the IEC categories.")
