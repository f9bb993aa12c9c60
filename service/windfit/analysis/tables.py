"""Analysing a frequency table: what it cannot do, and its bins as weighted rows."""

import numpy as np

from windfit.analysis.grouping import Group
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.part import Part
from windfit.analysis.site_results import SectorSummary
from windfit.core.arrays import Array
from windfit.core.dataset import FrequencyTable
from windfit.core.errors import InputError
from windfit.core.units import METRES_PER_SECOND
from windfit.fitting.fitter import Recipe
from windfit.fitting.sample import Sample

NOMINAL_N = 8760
"""A year of hours: the size given to a table that states none."""

_NEEDS_ROWS = ("period", "exclude", "equal_months", "direction_column", "resolution")
_NEEDS_ORDER = ("bootstrap", "p_values", "held_out", "likelihood_ratio_tests")


def table_options(table: FrequencyTable, options: AnalysisOptions) -> AnalysisOptions:
    """The options with a table's default method. Refuses what only a series can do."""
    if "method" not in options.model_fields_set:
        options = options.model_copy(update={"method": "binned"})
    if options.method not in ("binned", "wasp"):
        raise InputError(
            "unsuited_method",
            f"method {options.method} needs single speeds, and the dataset is a frequency table. "
            'Set method to "binned" or "wasp".',
        )
    if options.rank_by in ("ad", "cvm", "held_out_log_likelihood"):
        raise _needs_series(f"rank_by {options.rank_by}", "Rank by another score")
    for name in _NEEDS_ROWS + _NEEDS_ORDER:
        if getattr(options, name):
            raise _needs_series(name, "Leave it out")
    for name in options.group_by:
        if name != "sector":
            raise _needs_series(f"group_by {name}", "Leave it out")
    hub = options.hub_height
    if hub and hub.shear_exponent is None and hub.roughness_length is None:
        raise _needs_series("Measuring shear", "Give hub_height.shear_exponent or roughness_length")
    _check_sectors(table, options)
    threshold = options.calm_threshold
    nearest = min(table.bin_edges, key=lambda edge: abs(edge - threshold))
    if threshold > table.bin_edges[0] and abs(nearest - threshold) > 1e-4:
        raise InputError(
            "threshold_inside_bin",
            f"calm_threshold must be an edge of the table's bins. The nearest is {nearest:g} m/s.",
        )
    return options


def _needs_series(what: str, mend: str) -> InputError:
    return InputError(
        "series_needed",
        f"{what} needs a series of speeds, and the dataset is a frequency table. "
        f"{mend}, or send the series that the table was made from.",
    )


def _check_sectors(table: FrequencyTable, options: AnalysisOptions) -> None:
    if table.sectors is None:
        if "sector" in options.group_by:
            raise InputError(
                "directions_needed",
                "The frequency table has no sectors. Send one list of frequencies for each.",
            )
    elif options.sectors not in (None, len(table.sectors)):
        raise InputError(
            "sector_count_mismatch",
            f"The frequency table has {len(table.sectors)} sectors, which cannot be divided anew. "
            f"Set sectors to {len(table.sectors)}, or leave it out.",
        )


def table_part(table: FrequencyTable, options: AnalysisOptions) -> Part:
    """One row for each bin that is not empty, at its centre."""
    counts, edges = _counts(table).sum(axis=0), np.array(table.bin_edges)
    bounds = np.array([edges[:-1], edges[1:]])[:, counts > 0]
    sample = Sample(bounds.mean(axis=0), counts[counts > 0], bounds)
    # As in a series, the lowest interval above the calms starts at 0.
    first = sample.above(options.calm_threshold).speeds[:1]
    lowest = float(first[0]) if options.calm_threshold and first.size else 0.0
    recipe = Recipe(options.method, METRES_PER_SECOND[options.fit_unit], lowest=lowest)
    return Part(sample.speeds, sample.counts, options, recipe, None, 0, 0, sample)


def table_groups(table: FrequencyTable, whole: Part) -> tuple[list[Group], SectorSummary]:
    counts = _counts(table)
    counts = counts[:, counts.any(axis=0)]
    groups = [
        Group({"sector": centre}, own.sum() / counts.sum(), np.flatnonzero(own), own[own > 0])
        for centre, own in zip(table.sectors or [], counts, strict=True)
    ]
    summary = SectorSummary(
        count=len(groups), direction_column=None, n_without_direction=0, mean=whole.summary.mean
    )
    return groups, summary


def _counts(table: FrequencyTable) -> Array:
    return np.array(table.frequencies) * (table.n or NOMINAL_N)
