"""Checking a request, before any work is queued for it."""

from dataclasses import dataclass, replace

import numpy as np

from windfit.analysis import cautions, tables
from windfit.analysis.air import with_air_density
from windfit.analysis.families import methods_for
from windfit.analysis.grouping import Group, calendar_groups, equal_month_weights, one_group
from windfit.analysis.hub import at_hub_height
from windfit.analysis.options import AnalysisOptions, HeldOut
from windfit.analysis.part import Part
from windfit.analysis.results import SampleSummary
from windfit.analysis.sectors import Rose, rose_of, sector_groups
from windfit.analysis.selection import Selection, select, times_for
from windfit.analysis.site_results import AirDensity, SectorSummary, Shear
from windfit.analysis.tasks import Task, split
from windfit.core.dataset import Column, Dataset
from windfit.core.errors import InputError
from windfit.core.schema import Notice
from windfit.core.units import METRES_PER_SECOND
from windfit.distributions.catalogue import FAMILIES, family_named
from windfit.distributions.families.family import Family
from windfit.fitting.estimators.matching import MATCHING_METHODS
from windfit.fitting.fitter import Recipe
from windfit.fitting.resolution import resolution_of
from windfit.fitting.sample import Sample

_LONG_SERIES = 500_000
_FINE_RESOLUTION = 0.01


@dataclass(frozen=True)
class Plan:
    """An analysis that is known to be possible."""

    options: AnalysisOptions
    """As they apply to the fitted speeds: `calm_threshold` is scaled with them to hub height."""
    families: list[Family]
    whole: Part
    groups: list[Group]
    tasks: list[Task]
    warnings: list[Notice]
    height: float | None
    """Of the fitted speeds, in m: the hub's, or else the column's."""
    sectors: SectorSummary | None
    shear: Shear | None
    air_density: AirDensity

    @property
    def sample(self) -> SampleSummary:
        return self.whole.summary

    @property
    def total(self) -> int:
        """Steps of progress: one for each fit."""
        return sum(task.steps for task in self.tasks)

    @property
    def is_long(self) -> bool:
        return len(self.tasks) > 1 or self.whole.speeds.size > _LONG_SERIES

    def part(self, group_index: int | None) -> Part:
        if group_index is None:
            return self.whole
        whole, group = self.whole, self.groups[group_index]
        rows, weights = group.rows()
        speeds, bounds = whole.speeds[rows], whole.everything.bounds
        if bounds is None or weights is None:
            everything = Sample.of(speeds, weights)
        else:
            everything = Sample(speeds, weights, bounds[:, rows])
        densities, density = None, whole.air_density_kg_m3
        if whole.densities is not None:
            densities = whole.densities[rows]
            density = float(np.average(densities, weights=weights)) if rows.size else density
        resolution, steps = whole.resolution, None
        if whole.steps is not None:
            steps = whole.steps[rows]
            if "sector" in group.key and group.members.size:  # one factor scaled all its wind
                resolution = float(whole.steps[group.members[0]])
        return replace(
            whole,
            resolution=resolution,
            steps=steps,
            speeds=speeds,
            weights=weights,
            n_missing=group.n_missing,
            n_excluded=group.n_excluded,
            everything=everything,
            air_density_kg_m3=density,
            densities=densities,
        )


def plan_analysis(dataset: Dataset, options: AnalysisOptions, column: str | None = None) -> Plan:
    """Raises `InputError` for a request that no family could meet."""
    table = dataset.info.table
    if table:
        options = tables.table_options(table, options)
    if options.rank_by == "held_out_log_likelihood" and options.held_out is None:
        options = options.model_copy(update={"held_out": HeldOut()})
    if options.rank_by == "energy_error" and options.power_curve is None:
        raise InputError("power_curve_needed", "rank_by energy_error needs a power_curve.")
    families = _chosen_families(options)
    source = dataset.info.speed_column(column)
    if options.height:
        source = source.model_copy(update={"height": options.height})
    selection = select(dataset, source, options)
    if table:
        whole = tables.table_part(table, options)
        _require_spread(whole.everything, whole.fitted, options.calm_threshold)
        warnings = cautions.about_table(whole.everything, table.n, tables.NOMINAL_N)
    else:
        whole, warnings = _series_part(dataset, source, selection, options), []
    step = whole.recipe.resolution
    warnings = selection.warnings + cautions.about_sample(whole.summary, options, step) + warnings

    hub, rose, shear = options.hub_height, None, None
    if not table and ("sector" in options.group_by or (hub and hub.by_sector)):
        rose = rose_of(dataset, source, options)
        warnings += rose.warnings
    if hub:
        whole, shear, doubts = at_hub_height(dataset, source, selection.rows, whole, rose)
        warnings += doubts
    height = hub.height if hub else source.height
    whole, air_density, doubts = with_air_density(dataset, selection.rows, whole, height)
    groups, sectors, omissions = _groups(dataset, selection, whole, rose)
    warnings += doubts + omissions

    tasks = split(families, options, [whole.speeds.size, *(group.size for group in groups)])
    return Plan(
        whole.options, families, whole, groups, tasks, warnings, height, sectors, shear, air_density
    )


def _series_part(
    dataset: Dataset, source: Column, selection: Selection, options: AnalysisOptions
) -> Part:
    speeds, weights = dataset.values[source.name], None
    if dataset.times is not None or selection.rows.size < speeds.size:
        speeds = speeds[selection.rows]
    if options.equal_months and speeds.size:
        weights = equal_month_weights(times_for(dataset, "equal_months")[selection.rows])
    everything = Sample.of(speeds, weights)
    fitted = everything.above(options.calm_threshold)
    _require_spread(everything, fitted, options.calm_threshold)
    resolution = options.resolution or resolution_of(fitted)
    recipe = Recipe(
        options.method,
        METRES_PER_SECOND[options.fit_unit],
        resolution or _FINE_RESOLUTION,
        float(fitted.speeds[0]),
    )
    counts = selection.missing.size, selection.excluded.size
    return Part(speeds, weights, options, recipe, resolution, *counts, everything)


def _groups(
    dataset: Dataset, selection: Selection, whole: Part, rose: Rose | None
) -> tuple[list[Group], SectorSummary | None, list[Notice]]:
    """The groups, and warnings of what they or the record leave out."""
    options, warnings = whole.options, []
    if dataset.info.table and options.group_by:
        return *tables.table_groups(dataset.info.table, whole), []
    names = [name for name in dict.fromkeys(options.group_by) if name != "sector"]
    groups = calendar_groups(dataset, selection, names, whole.weights) if names else []
    if dataset.times is not None:
        times = dataset.times[selection.rows]
        warnings += cautions.about_seasons(times, whole.speeds, options.equal_months)
        warnings += cautions.about_ungrouped(int(np.isnat(times).sum()) if names else 0)
    if rose is None or "sector" not in options.group_by:
        return groups, None, warnings
    parents = groups if names else [one_group(selection, whole.weights)]
    groups, sectors = sector_groups(rose, selection, parents, whole.speeds, options)
    return groups, sectors, warnings + cautions.about_sectors(sectors, whole.summary)


def _chosen_families(options: AnalysisOptions) -> list[Family]:
    method = options.method
    suited = [name for name in FAMILIES if method in methods_for(name)]
    names = dict.fromkeys(options.families or suited)
    families = [family_named(name) for name in names]
    for name in names:
        if name not in suited:
            raise InputError(
                "unsuited_method",
                f"method {method} fits only {', '.join(suited)}, not {name}. "
                "Leave out families, or choose another method.",
            )
    for name, values in options.fixed.items():
        family_named(name).checked(values, complete=False)
        if name not in names:
            raise InputError(
                "fixed_family_not_fitted",
                f"fixed names {name}, which is not in families. Add it there, or drop it.",
            )
        if method in MATCHING_METHODS and "scale" in values:
            raise InputError(
                "unsuited_method",
                f"method {method} sets the scale itself: only shape can be fixed.",
            )
    return families


def _require_spread(everything: Sample, fitted: Sample, calm_threshold: float) -> None:
    if not everything.n:
        raise InputError("no_speeds", "There are no speeds to fit: all are missing.")
    if not fitted.n:
        raise InputError(
            "all_calm",
            f"All {everything.n:.0f} speeds are calm (at or below calm_threshold, "
            f"{calm_threshold:g} m/s), so there is nothing to fit.",
        )
    if fitted.is_constant and fitted.bounds is not None:
        raise InputError(
            "constant_speeds", "All the wind of the table lies in one bin. A fit needs several."
        )
    if fitted.is_constant:
        raise InputError(
            "constant_speeds",
            f"The speed is constant: every value that is not calm is {fitted.speeds[0]:g} m/s. "
            "A fit needs at least two different speeds; check the sensor or the column.",
        )
