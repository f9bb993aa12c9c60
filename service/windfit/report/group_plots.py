"""The wind by direction and by the calendar."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib import colormaps
from matplotlib.projections.polar import PolarAxes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from windfit.analysis.results import AnalysisResult
from windfit.record.groups import GroupOptions
from windfit.record.record import Record
from windfit.record.table import group_by_own_sectors
from windfit.report import canvas
from windfit.report.canvas import Plot, finish, new_axes
from windfit.report.finding import recommended_fit
from windfit.report.fit_plots import drawable
from windfit.report.groups import SPEED_CLASSES, rose_shares, totals
from windfit.report.wording import group_label, key_label

_MOST_CURVES = 12
_COLOURS = (canvas.BLUE, canvas.GREEN, canvas.VERMILION, canvas.PURPLE)
_DASHES = ("-", "--", ":", "-.")


def group_plots(record: Record, result: AnalysisResult) -> list[Plot]:
    names = list(result.groups[0].key) if result.groups else []
    table = record.dataset.info.table
    if table and table.sectors and not names:  # it has a rose, even if its sectors were not fitted
        record = group_by_own_sectors(
            replace(record, groups=[], findings={}), GroupOptions(group_by=["sector"])
        )
    plots = [_rose(record)] if record.groups and "sector" in record.groups[0].key else []
    plots += [_means(result, name) for name in names]
    is_few = len(result.groups) <= _MOST_CURVES and "sector" not in names
    if is_few and any(map(recommended_fit, result.groups)):
        plots.append(_densities(result))
    return plots


def _rose(record: Record) -> Plot:
    rose, axes = rose_shares(record), new_axes(polar=True)
    assert isinstance(axes, PolarAxes)
    axes.set_theta_zero_location("N")
    axes.set_theta_direction(-1)
    centres, shares = np.radians(list(rose)), np.array(list(rose.values()))
    # One outline for each class, widest first, so that 360 sectors cost no more than 12.
    arc = np.linspace(-0.92, 0.92, max(2, 96 // len(rose))) * math.pi / len(rose)
    angles = (centres[:, None] + np.r_[arc[0], arc, arc[-1]]).ravel()
    outline = np.r_[0, np.ones(arc.size), 0]
    labels = [f"{low:g}–{high:g} m/s" for low, high in pairwise((0, *SPEED_CLASSES))]
    labels.append(f"over {SPEED_CLASSES[-1]:g} m/s")
    colours = colormaps["YlGnBu"](np.linspace(0.2, 0.9, len(labels)))
    for index, reach in enumerate(shares.cumsum(axis=1).T):
        radii, layer = np.outer(reach, outline).ravel(), 1 - index / 100
        axes.fill(angles, radii, color=colours[index], lw=0, label=labels[index], zorder=layer)
    axes.set_thetagrids(range(0, 360, 45), ["N", "NE", "E", "SE", "S", "SW", "W", "NW"])
    axes.set_ylim(0, 1.05 * shares.sum(axis=1).max())
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10], prune="lower"))
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))
    # The scale runs where there is least wind, between two compass labels.
    gaps = np.arange(22.5, 360, 45)
    crowding = np.interp(gaps, list(rose), shares.sum(axis=1), period=360)
    axes.set_rlabel_position(gaps[crowding.argmin()])
    axes.tick_params(axis="y", labelsize=8)
    axes.set_axisbelow(False)
    axes.grid(color="#66717d", alpha=0.3)
    caption = "Share of time by the direction the wind comes from. Calms are in the lowest class."
    return finish(axes, "Wind rose", caption, legend_columns=3)


def _means(result: AnalysisResult, name: str) -> Plot:
    label = {"sector": "Sector centre (degrees from north)", "hour": "Hour of the record's clock"}
    axes = new_axes(label.get(name, name.title()), "Mean wind speed (m/s)")
    rows = totals(result.groups, name)
    means = np.array([row.mean for row in rows], dtype=float)
    axes.plot(means, "o", ms=5 if len(rows) <= 36 else 2, color=canvas.BLUE, label=f"By {name}")
    axes.axhline(result.sample.mean or 0, color=canvas.INK, lw=1, ls="--", label="Whole record")
    ticks = range(0, len(rows), math.ceil(len(rows) / (12 if name == "month" else 6)))
    axes.set_xticks(ticks, [key_label(name, rows[tick].value) for tick in ticks])
    axes.set(xlim=(-0.5, len(rows) - 0.5), ylim=(0, 1.1 * axes.get_ylim()[1]))
    return finish(axes, f"Mean speed by {name}", "From the data, calms included.")


def _densities(result: AnalysisResult) -> Plot:
    axes = new_axes("Wind speed (m/s)", "Probability density (s/m)")
    end = max(group.sample.p99 or 0 for group in result.groups) * 1.2
    speeds, peaks = np.linspace(0, end, 201)[1:], []
    run = math.ceil(len(result.groups) / len(_COLOURS))
    for index, group in enumerate(result.groups):
        if fit := recommended_fit(group):
            density = drawable(fit.distribution.pdf(speeds))
            colour, dashes = _COLOURS[index // run], _DASHES[index % run if run > 1 else index]
            axes.plot(speeds, density, color=colour, ls=dashes, label=group_label(group.key))
            peaks.append(np.nan_to_num(density).max())
    top = min(max(peaks), 2 * float(np.median(peaks))) or 1
    axes.set(xlim=(0, end), ylim=(0, 1.05 * top))
    return finish(axes, "Fits by group", "The recommended model of each group.", legend_columns=4)
