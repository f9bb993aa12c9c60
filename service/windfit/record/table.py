"""A frequency table as a record: each bin that is not empty is a weighted row at its centre."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from windfit.core.arrays import Array, no_rows
from windfit.core.dataset import FrequencyTable
from windfit.core.errors import InputError
from windfit.fitting.sample import Sample
from windfit.record.groups import GroupOptions, Subset
from windfit.record.height import HeightOptions
from windfit.record.record import Record
from windfit.record.sectors import SectorSummary

NOMINAL_N = 8760
"""A year of hours: the size given to a table that states none."""

_WIDE_BINS = 0.01  # of the power density
# Any other option needs single speeds or their order, and is refused.
_SUITED_OPTIONS = (
    *("families", "method", "fit_unit", "calm_threshold", "bin_width", "rank_by", "fixed"),
    *("group_by", "sectors", "height", "hub_height", "air_density_kg_m3", "air", "power_curve"),
    *("name", "metadata"),
)


@dataclass(kw_only=True)
class TableRecord(Record):
    """`rows` count the bins."""

    edges: Array

    @cached_property
    def sample(self) -> Sample:
        assert self.weights is not None
        return Sample(self.speeds, self.weights, self.edges[np.array([self.rows, self.rows + 1])])

    @cached_property
    def dependence(self) -> None:
        return None

    @property
    def bin_edges(self) -> Array:
        return self.edges

    def scaled(self, factor: float) -> Self:
        return replace(super().scaled(factor), edges=self.edges * factor)


def read_bins(record: Record, options: HeightOptions) -> Record:
    table = record.dataset.info.table
    assert table
    method = options.method if "method" in options.model_fields_set else "binned"
    _refuse_what_needs_a_series(options, method)
    _check_sectors(table, options)
    edges, threshold = np.array(table.bin_edges), options.calm_threshold
    nearest = edges[np.abs(edges - threshold).argmin()]
    if threshold > edges[0] and abs(nearest - threshold) > 1e-4:
        raise InputError(
            "threshold_inside_bin",
            f"calm_threshold must be an edge of the table's bins. The nearest is {nearest:g} m/s.",
            "calm_threshold",
        )
    counts = _counts(table).sum(axis=0)
    rows = np.flatnonzero(counts)
    bins = {"rows": rows, "speeds": (edges[rows] + edges[rows + 1]) / 2, "weights": counts[rows]}
    record = TableRecord(**vars(record) | bins, edges=edges)
    windy = record.windy.speeds
    if windy.size == 1:
        raise InputError(
            "constant_speeds", "All the wind of the table lies in one bin. A fit needs several."
        )
    # As in a series, the lowest interval above the calms starts at 0.
    lowest = float(windy[0]) if threshold and windy.size else 0.0
    record.describe(fitted_as_intervals=True)
    record.recipe = replace(record.recipe, method=method, lowest=lowest)
    return record


def _refuse_what_needs_a_series(options: HeightOptions, method: str) -> None:
    def refuse(what: str, field: str, mend: str = "Leave it out") -> InputError:
        return InputError(
            "series_needed",
            f"{what} needs a series of speeds, and the dataset is a frequency table. "
            f"{mend}, or send the series that the table was made from.",
            field,
        )

    if method not in ("binned", "wasp"):
        raise InputError(
            "unsuited_method",
            f"method {method} needs single speeds, and the dataset is a frequency table. "
            'Set method to "binned" or "wasp".',
            "method",
        )
    if options.rank_by in ("ad", "cvm", "held_out_log_likelihood"):
        raise refuse(f"rank_by {options.rank_by}", "rank_by", "Rank by another score")
    for name, value in options:
        if value and name not in _SUITED_OPTIONS:
            raise refuse(name, name)
    for name in options.group_by:
        if name != "sector":
            raise refuse(f"group_by {name}", "group_by")
    hub = options.hub_height
    if hub and hub.shear_exponent is None and hub.roughness_length is None:
        mend = "Give hub_height.shear_exponent or roughness_length"
        raise refuse("Measuring shear", "hub_height.shear_exponent", mend)


def _check_sectors(table: FrequencyTable, options: HeightOptions) -> None:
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
            "sectors",
        )


def warn_of_bins(record: Record, options: object) -> Record:
    assert record.sample.bounds is not None
    table, (lower, upper) = record.dataset.info.table, record.sample.bounds
    centres, counts = record.speeds, record.sample.counts
    # Sheppard's correction: centres overstate the mean cube of a smooth law by E[x·width²]/4.
    excess = (centres * (upper - lower) ** 2 / 4) @ counts / (centres**3 @ counts)
    if excess > _WIDE_BINS:
        record.warn(
            "wide_bins",
            f"The bins are so wide that their centres overstate the power density by roughly "
            f"{excess:.0%}. Method wasp, power_density_error, time_series_aep_mwh and energy_error "
            "rest on those centres. Fit by binned, and rank by a likelihood or by ks.",
        )
    record.warn(
        "frequency_table",
        "A frequency table has no time order, so the autocorrelation that governs sampling error "
        "is unknown. There are no standard errors, and no test of the best fit's lead.",
    )
    if table and table.n is None:
        record.warn(
            "nominal_sample_size",
            f"The table does not say how many values it holds. sample.n, the log-likelihood and "
            f"the information criteria with their weights use a nominal {NOMINAL_N:,}, a year of "
            "hours. Another size could change their order; ks, rmse and r2 do not depend on it.",
        )
    return record


def group_by_own_sectors(record: Record, options: GroupOptions) -> Record:
    table = record.dataset.info.table
    if not table or not options.group_by:
        return record
    counts, none = _counts(table)[:, record.rows], no_rows()
    for centre, own in zip(table.sectors or [], counts, strict=True):
        share, members = own.sum() / counts.sum(), np.flatnonzero(own)
        record.groups.append(Subset({"sector": centre}, share, members, own[members], none, none))
    record.findings["sectors"] = SectorSummary(
        count=len(counts), direction_column=None, n_without_direction=0, mean=record.sample.mean
    )
    return record


def _counts(table: FrequencyTable) -> Array:
    return np.array(table.frequencies) * (table.n or NOMINAL_N)
