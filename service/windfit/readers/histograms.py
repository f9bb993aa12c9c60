"""Frequency tables, from whichever source, to a dataset."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from windfit.core.arrays import Array, Mask
from windfit.core.dataset import Column, Dataset, DatasetInfo, FrequencyTable
from windfit.core.errors import InputError, TooLargeError
from windfit.core.schema import Notice
from windfit.core.units import MAX_SPEED, METRES_PER_SECOND, SpeedUnit
from windfit.readers.assembly import doubt_mean, shown_name

MAX_BINS = 1000
MAX_SECTORS = 360
MAX_CELLS = 40_000
MAX_N = 10**10
_NARROWEST = 1e-3  # m/s
_LARGEST = 1e15


@dataclass(frozen=True)
class Place:
    height: float | None = None
    latitude: float | None = None
    longitude: float | None = None


def invalid_table(reason: str) -> InputError:
    return InputError("invalid_table", reason)


def check_size(bins: int, sectors: int) -> None:
    if bins > MAX_BINS or sectors > MAX_SECTORS or bins * sectors > MAX_CELLS:
        raise TooLargeError(
            "too_many_values",
            f"A frequency table can have {MAX_BINS:,} bins, {MAX_SECTORS} sectors and "
            f"{MAX_CELLS:,} cells. Use wider bins or sectors.",
        )


def read_histogram(
    bin_edges: Sequence[float],
    frequencies: Sequence[float] | Sequence[Sequence[float]],
    *,
    are_counts: bool = False,
    sector_frequencies: Sequence[float] | None = None,
    n: int | None = None,
    unit: SpeedUnit = "m/s",
    place: Place | None = None,
    name: str = "histogram",
) -> Dataset:
    """A dataset from a frequency for each bin, or such a list for each sector from north."""
    field, bins = "counts" if are_counts else "frequencies", len(bin_edges) - 1
    by_sector = len(frequencies) > 0 and np.ndim(frequencies[0]) > 0
    rows = frequencies if by_sector else [frequencies]
    check_size(bins, len(rows))
    for index, row in enumerate(rows):
        if np.shape(row) != (bins,):
            raise InputError(
                "length_mismatch",
                f"{field}{f'[{index}]' * by_sector} has {np.size(row):,} values, and "
                f"{bins + 1:,} bin_edges make {bins:,} bins. Send one edge more than values.",
            )
    cells = np.array(rows, dtype=float)
    check_frequencies(field, cells)
    totals = cells.sum(axis=1)
    if sector_frequencies is not None:
        if len(sector_frequencies) != len(rows) or not by_sector:
            raise InputError(
                "length_mismatch",
                f"sector_frequencies has {len(sector_frequencies):,} values, so {field} must "
                "hold as many lists: one for each sector.",
            )
        cells = weighted_by_sector(cells, np.array(sector_frequencies, dtype=float))
    elif not are_counts and np.count_nonzero(totals) > 1 and whole_of(totals, 0.02):
        raise invalid_table(
            f"Each sector's frequencies sum to {whole_of(totals, 0.02):g}, so they do not say how "
            "often each sector blows. Add sector_frequencies."
        )
    if are_counts:
        n = round(totals.sum())
        if not 1 <= n <= MAX_N or (np.array(rows) % 1).any():
            raise invalid_table(
                f"counts must be whole numbers that sum to at most {MAX_N:,}. "
                "Send shares as frequencies."
            )
    edges = np.array(bin_edges, dtype=float)
    return assemble_table(name, edges, cells, 0.0 if by_sector else None, n, unit, place or Place())


def whole_of(totals: Array, tolerance: float) -> float | None:
    """1, 100 or 1000, if every total but the zeros is that within a relative tolerance."""
    for whole in (1.0, 100.0, 1000.0):
        if (np.abs(totals[totals > 0] / whole - 1) <= tolerance).all():
            return whole
    return None


def check_frequencies(what: str, values: Array) -> None:
    wrong = values[~((values >= 0) & (values <= _LARGEST))]
    if wrong.size:
        raise invalid_table(f"There is a {wrong[0]:g} in {what}, which is no frequency.")
    if not values.sum() > 1 / _LARGEST:
        raise invalid_table(f"There are only zeros in {what}.")


def weighted_by_sector(cells: Array, shares: Array) -> Array:
    """Each sector's row, scaled to sum to its share."""
    check_frequencies("the sector frequencies", shares)
    totals = cells.sum(axis=1)
    if (hollow := np.flatnonzero((shares > 0) & (totals == 0))).size:
        raise invalid_table(
            f"Sector {hollow[0] + 1} has a frequency of {shares[hollow[0]]:g}, but all its bins "
            "are 0. Fill them, or set its frequency to 0."
        )
    return cells / np.where(totals > 0, totals, 1)[:, None] * shares[:, None]


def assemble_table(
    name: str,
    edges: Array,
    cells: Array,
    first_sector: float | None,
    n: int | None,
    unit: SpeedUnit,
    place: Place,
    warnings: Sequence[Notice] = (),
) -> Dataset:
    """`cells` has a row for each sector, clockwise from the one centred on `first_sector`."""
    edges, cells = edges * METRES_PER_SECOND[unit], cells / cells.sum()
    cells[cells < 1 / _LARGEST] = 0  # they would underflow in a fit
    _check_edges(edges, cells.sum(axis=0) > 0)
    sectors = None
    if first_sector is not None:
        centres = (first_sector + np.arange(len(cells)) * 360 / len(cells)) % 360
        sectors, cells = np.sort(centres).tolist(), cells[np.argsort(centres)]
    middles, shares = (edges[:-1] + edges[1:]) / 2, cells.sum(axis=0)
    column = Column(
        name="speed",
        kind="speed",
        source_unit=unit,
        height=place.height,
        n=n or 0,
        n_missing=0,
        mean=middles @ shares,
        min=edges[:-1][shares > 0][0],
        max=edges[1:][shares > 0][-1],
    )
    info = DatasetInfo(
        name=shown_name(name),
        rows=middles.size,
        default_column=column.name,
        columns=[column],
        table=FrequencyTable(
            bin_edges=edges.tolist(), sectors=sectors, frequencies=cells.tolist(), n=n
        ),
        latitude=place.latitude,
        longitude=place.longitude,
        warnings=[*warnings, *filter(None, [doubt_mean(column)])],
    )
    return Dataset(info, {column.name: middles})


def _check_edges(edges: Array, used: Mask) -> None:
    if not 0 <= edges.min() <= edges.max() <= 1000 or edges[1:][used][-1] > MAX_SPEED:
        raise invalid_table(
            f"The bins run from {edges.min():g} to {edges.max():g} m/s, but speeds lie between 0 "
            f"and {MAX_SPEED:g}. Check the unit, and give an open last bin a real upper edge."
        )
    if (flat := np.flatnonzero(np.diff(edges) < _NARROWEST)).size:
        raise invalid_table(
            f"The bin edges must rise, but bin {flat[0] + 1} runs from {edges[flat[0]]:g} to "
            f"{edges[flat[0] + 1]:g} m/s."
        )
