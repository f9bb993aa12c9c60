"""Maps of many sites: cells for a grid, points for scattered sites, charts without positions."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.ticker import MaxNLocator

from windfit.core.arrays import Array, Indices
from windfit.distributions.titles import family_title
from windfit.fitted_sites.places import Grid, positions_of
from windfit.report.canvas import (
    BLUE,
    GREEN,
    INK,
    ORANGE,
    PURPLE,
    SKY,
    VERMILION,
    Plot,
    finish,
    new_axes,
)

_FAMILY_COLOURS = (BLUE, ORANGE, GREEN, PURPLE, SKY, VERMILION, INK)
_MOST_VECTORS = 200  # beyond it the sites are drawn as one image, whose size does not grow
_DOTS_PER_INCH = 150
_LEAST_FILLED = 0.3  # of a grid's nodes; a coast leaves out many
_FEWEST_IN_GRID = 25  # with holes; fewer may line up by chance
_MOST_POINTS, _CELLS_ACROSS = 4000, 100
_NO_FIT = "#9aa3ad"
_OUTLIERS = 1  # percent at each end that may lie beyond the colour scale
_LEAST_COST = 1.0  # percent: the scale reaches this far, so that a trifle looks like one
_NARROWEST = 0.25  # of a map's longer side

# The column, its factor, the title, the axis and the caption.
_QUANTITIES = (
    ("mean", 1, "Mean speed", "m/s", "Of the speeds themselves, calms included."),
    ("weibull_scale", 1, "Weibull A", "m/s", "For all directions, without the calms."),
    ("weibull_shape", 1, "Weibull k", "k", "The higher, the steadier the wind."),
    (
        "weibull_energy_bias",
        100,
        "What Weibull costs",
        "% of the energy",
        "Its error for the worst generic turbine; above 0 it overstates.",
    ),
)


@dataclass(frozen=True)
class _Map:
    east: Array
    north: Array
    """In km or degrees, of the sites that are drawn."""
    drawn: Indices
    in_degrees: bool
    grid: Grid | None

    def draw(self, values: Array, colours: ScalarMappable) -> Axes:
        labels = ("Longitude (°)", "Latitude (°)") if self.in_degrees else ("x (km)", "y (km)")
        axes, painted = (
            _new_axes(*labels),
            colours.to_rgba(np.ma.masked_invalid(values[self.drawn])),
        )
        stretch = 1 / max(np.cos(np.radians(self.north.mean())), 0.2) if self.in_degrees else 1.0
        if grid := self.grid:
            cells = np.zeros((*grid.shape, 4))
            cells[grid.rows, grid.columns] = painted
            axes.pcolorfast(_edges(grid.eastings), _edges(grid.northings), cells)
            axes.grid(False)
        else:
            size, is_crowded = (
                np.clip(12_000 / self.drawn.size, 4, 70),
                self.drawn.size > _MOST_VECTORS,
            )
            points = axes.scatter(self.east, self.north, size, painted, edgecolors=INK)
            points.set(linewidth=0 if is_crowded else 0.4, rasterized=is_crowded)
            half = max(np.ptp(self.east), stretch * np.ptp(self.north)) * _NARROWEST / 2
            middle = np.array([self.east.mean(), self.north.mean()])
            axes.update_datalim(middle + np.outer([-half, half], [1, 1 / stretch]))
            axes.margins(0.08)
        axes.set_aspect(stretch, "box" if self.grid else "datalim")
        axes.locator_params(nbins=4)
        axes.ticklabel_format(useOffset=False, style="plain")
        return axes


def site_plots(sites: pl.DataFrame) -> tuple[list[Plot], int]:
    """The plots of a table with a row for each site, and how many sites the maps leave out."""
    if sites.height < 2 or not sites["mean"].count():
        return [], 0
    layout, plots = _map_of(sites), []
    for column, factor, title, unit, caption in _QUANTITIES:
        if sites[column].count():
            values = factor * sites[column].to_numpy()
            is_error = column == "weibull_energy_bias"
            axes = _mapped(layout, values, unit, is_error) if layout else _charted(values, unit)
            plots.append(finish(axes, title, caption))
    if sites["recommended"].count():
        caption = "The simplest that is faithful to the speeds, or else the nearest."
        plots.append(finish(_families(layout, sites["recommended"]), "Recommended model", caption))
    return plots, sites.height - layout.drawn.size if layout else 0


def _map_of(sites: pl.DataFrame) -> _Map | None:
    if (positions := positions_of(sites)) is None:
        return None
    drawn = np.flatnonzero(np.isfinite(positions.east + positions.north))
    east, north = positions.east[drawn], positions.north[drawn]
    if positions.in_degrees:  # in one piece, whichever meridian they straddle
        east = min((east + 180) % 360 - 180, east % 360, key=lambda each: np.ptp(each).round(6))
    else:
        east, north = east / 1000, north / 1000
    grid = Grid.through(east, north)
    if grid.n_nodes == 1 or 2 * drawn.size < sites.height:
        return None
    least = grid.n_nodes * (_LEAST_FILLED if drawn.size >= _FEWEST_IN_GRID else 1)
    if min(grid.shape) > 1 and drawn.size >= least and _is_even(grid) and not grid.has_shared_nodes:
        return _Map(east, north, drawn, positions.in_degrees, grid)
    is_dense = drawn.size > _MOST_POINTS
    if is_dense:  # cells again, each of which shows the first of its sites
        step = max(np.ptp(east), np.ptp(north)) / _CELLS_ACROSS
        (eastings, columns), (northings, rows) = _cut(east, step), _cut(north, step)
        grid = Grid(eastings, northings, columns, rows)
    kept = np.unique(grid.nodes, return_index=True)[1]
    cells = replace(grid, columns=grid.columns[kept], rows=grid.rows[kept]) if is_dense else None
    return _Map(east[kept], north[kept], drawn[kept], positions.in_degrees, cells)


def _cut(coordinates: Array, step: float) -> tuple[Array, Indices]:
    """The centres of at least two cells, and the cell of each coordinate."""
    cells = np.rint((coordinates - coordinates.min()) / step).astype(np.intp)
    return coordinates.min() + step * np.arange(max(cells.max() + 1, 2)), cells


def _edges(centres: Array) -> Array:
    extended = np.pad(centres, 1, "reflect", reflect_type="odd")
    return (extended[1:] + extended[:-1]) / 2


def _is_even(grid: Grid) -> bool:
    """Otherwise a cell would spread over a gap, where nothing was fitted."""
    steps = np.diff(grid.eastings), np.diff(grid.northings)
    return all(each.max() < 1.5 * each.min() for each in steps)


def _new_axes(x_label: str, y_label: str) -> Axes:
    axes = new_axes(x_label, y_label)
    axes.figure.set_dpi(_DOTS_PER_INCH)
    return axes


def _mapped(layout: _Map, values: Array, unit: str, is_error: bool) -> Axes:
    known = values[np.isfinite(values)]
    low = float(np.percentile(known, _OUTLIERS, method="lower"))
    high = float(np.percentile(known, 100 - _OUTLIERS, method="higher"))
    if is_error:
        high = max(-low, high, _LEAST_COST)
        low = -high
    edges = np.asarray(MaxNLocator(10, steps=[1, 2, 5, 10]).tick_values(low - 1e-3, high + 1e-3))
    beyond = int(known.min() < edges[0]) + 2 * int(known.max() > edges[-1])
    palette = colormaps["RdBu_r" if is_error else "viridis"].with_extremes(bad=_NO_FIT)
    norm = BoundaryNorm(edges, palette.N, extend=("neither", "min", "max", "both")[beyond])
    axes = layout.draw(values, colours := ScalarMappable(norm, palette))
    axes.figure.colorbar(colours, ax=axes, label=unit)
    return axes


def _charted(values: Array, unit: str) -> Axes:
    axes, is_crowded = (
        _new_axes("Site, in the order given from 0", unit),
        values.size > _MOST_VECTORS,
    )
    size = np.clip(80 / np.sqrt(values.size), 1, 6)
    axes.plot(values, "o", color=BLUE, markersize=size, markeredgewidth=0, rasterized=is_crowded)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    axes.ticklabel_format(useOffset=False, style="plain")
    return axes


def _families(layout: _Map | None, recommended: pl.Series) -> Axes:
    counts = Counter(recommended.drop_nulls()).most_common()
    most = len(_FAMILY_COLOURS)
    named = [name for name, _ in (counts if len(counts) <= most else counts[: most - 1])]
    labels = [*map(family_title, named), "Others"][: min(len(counts), most)]
    codes = {name: min(rank, most - 1) for rank, (name, _) in enumerate(counts)}
    values = recommended.replace_strict(codes, return_dtype=pl.Float64).to_numpy()
    if layout is None:
        axes = _new_axes("Sites", "")
        axes.barh(labels, np.bincount(values[np.isfinite(values)].astype(int)), 0.6, color=BLUE)
        axes.set_ylim(max(len(labels), 3) - 0.5, -0.5)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True))
        return axes
    palette = ListedColormap(_FAMILY_COLOURS).with_extremes(bad=_NO_FIT)
    axes = layout.draw(values, ScalarMappable(BoundaryNorm(np.arange(most + 1), most), palette))
    for label, colour in zip(labels, _FAMILY_COLOURS, strict=False):
        axes.plot([], [], "s", color=colour, label=label)
    return axes
