"""WAsP's resource grid: the resource file of a full grid of square cells, under a header."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np

from windfit.core.arrays import Array
from windfit.core.errors import InputError
from windfit.exports.sites.climates import climates_of
from windfit.exports.sites.formats import rsf
from windfit.exports.sites.request import SiteExportFormat, SiteExportRequest, some_sites
from windfit.exports.sites.resource_lines import as_written, positions_in_metres, resource_lines
from windfit.fitted_sites.places import Grid

_OFF_NODE = 0.01  # of a cell: single precision puts a northing up to 0.25 m off
_ROUNDINGS = (100, 2, 1)  # parts of a metre
_NOTABLE_SHIFT = 0.01  # m


@dataclass(frozen=True)
class _Lattice:
    grid: Grid
    west: float
    south: float
    cell: float

    @property
    def axes(self) -> tuple[Array, Array]:
        rows, columns = self.grid.shape
        return np.arange(columns) * self.cell + self.west, np.arange(rows) * self.cell + self.south

    @property
    def shift(self) -> float:
        """How far a node lies from its site at most, along either axis."""
        given = self.grid.eastings, self.grid.northings
        return float(np.abs(np.concatenate(self.axes) - np.concatenate(given)).max())

    @property
    def is_exact(self) -> bool:
        """FLORIS finds a line only if its position equals the computed node's to the last bit."""
        nodes = np.concatenate(self.axes)
        return bool((np.array(as_written(nodes, "position"), float) == nodes).all())

    def rounded(self, parts: int) -> "_Lattice":
        numbers = (round(each * parts) / parts for each in (self.west, self.south, self.cell))
        return _Lattice(self.grid, *numbers)


def _no_grid(cause: str, mend: str = "") -> InputError:
    return InputError(
        "grid_needed",
        f"format wrg needs a full grid of square cells at one height, and {cause}. "
        f"{mend}Formats rsf and netcdf take any sites.",
    )


def _lattice(request: SiteExportRequest) -> _Lattice:
    rsf.check(request)
    grid = Grid.through(*positions_in_metres(request))
    if grid.has_shared_nodes:
        raise _no_grid("some of these sites share a position")
    if grid.n_nodes == 1:
        raise _no_grid("one site has no cell size")
    if not grid.is_full:
        raise _no_grid(
            f"these {grid.nodes.size:,} sites fill only part of {grid.eastings.size:,} by "
            f"{grid.northings.size:,} positions along x and y"
        )
    longer = max(grid.eastings, grid.northings, key=len)
    cell = float(np.ptp(longer)) / (longer.size - 1)
    found = _Lattice(grid, float(grid.eastings[0]), float(grid.northings[0]), cell)
    if found.shift > _OFF_NODE * cell:
        steps = np.r_[np.diff(grid.eastings), np.diff(grid.northings)]
        raise _no_grid(f"these sites are from {steps.min():g} to {steps.max():g} m apart")
    near = (each for each in map(found.rounded, _ROUNDINGS) if each.shift <= _OFF_NODE * cell)
    return next((each for each in near if each.is_exact), found)


def _write(request: SiteExportRequest) -> Iterator[bytes]:
    lattice, climates = _lattice(request), climates_of(request)
    if climates.without.size:
        raise _no_grid(
            f"there is no fit at {some_sites(climates.without)}",
            "Format csv says why: mend the data, or fit a rectangle without holes. ",
        )
    if (heights := climates.sites["height"].drop_nulls().n_unique()) > 1:
        raise _no_grid(f"these sites are at {heights:,} heights", "hub_height scales them to one. ")
    if lattice.shift > _NOTABLE_SHIFT:
        request.note(f"Positions are moved by up to {lattice.shift:.2f} m onto an exact grid.")
    if not lattice.is_exact:
        request.note("FLORIS may refuse this grid: it needs cells of whole or half metres.")
    grid, (x, y) = lattice.grid, lattice.axes
    positions = as_written(x[grid.columns], "x"), as_written(y[grid.rows], "y")
    numbers = x.size, y.size, lattice.west, lattice.south, lattice.cell
    header = " ".join(np.format_float_positional(each, 6, trim="-") for each in numbers)
    lines = resource_lines(request, climates, positions, np.argsort(grid.nodes))
    return chain([f"{header}\r\n".encode()], lines)


FORMAT = SiteExportFormat("wrg", "text/plain", ".wrg", ("height",), _write, _lattice)
