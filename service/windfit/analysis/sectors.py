"""Groups of rows by wind direction, alone or within calendar groups."""

from dataclasses import dataclass

import numpy as np

from windfit.analysis.grouping import SEASONS, Group, check_group_count
from windfit.analysis.options import AnalysisOptions, Grouping
from windfit.analysis.results import USABLE, GroupResult
from windfit.analysis.selection import Selection
from windfit.analysis.site_results import CombinedWeibull, SectorSummary
from windfit.core import quality
from windfit.core.arrays import Array, Indices
from windfit.core.dataset import Column, Dataset
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.fitting.estimators.matching import matched_weibull
from windfit.fitting.search.optimum import NoFitError
from windfit.siting.sectors import DEFAULT_SECTORS, sector_centres, sector_of


@dataclass(frozen=True)
class Rose:
    """The sector of every row of a dataset."""

    column: str
    count: int
    sectors: Indices
    """-1 without a direction."""
    warnings: list[Notice]


def rose_of(dataset: Dataset, source: Column, options: AnalysisOptions) -> Rose:
    column = dataset.info.nearest("direction", source.height, options.direction_column)
    if column is None:
        raise InputError(
            "directions_needed",
            "Sectors need directions. Send directions, or a file with a direction column.",
        )
    count, directions = options.sectors or DEFAULT_SECTORS, dataset.values[column.name]
    sectors, warnings = sector_of(directions, count), []
    if column.n_stuck and "stuck" in options.exclude:
        for rows in quality.stuck_runs(directions, dataset.times):
            sectors[rows] = -1
    elif column.n_stuck:
        warnings.append(quality.stuck_warning(column.name, column.n_stuck, column.stuck[0]))
    return Rose(column.name, count, sectors, warnings)


def sector_groups(
    rose: Rose, selection: Selection, parents: list[Group], speeds: Array, options: AnalysisOptions
) -> tuple[list[Group], SectorSummary]:
    """Every sector of every parent. Each has its parent's calm fraction."""
    check_group_count(len(parents) * rose.count)
    windy, sectors = speeds > options.calm_threshold, rose.sectors[selection.rows]
    grouped = np.concatenate([parent.members for parent in parents] or [selection.rows[:0]])
    overall = _counts(sectors[grouped][windy[grouped]], rose.count)
    if not overall.any():
        raise InputError(
            "directions_needed",
            f"No speed above calm has a direction in {quoted(rose.column)}. "
            "Set direction_column to another column, or choose another period.",
        )
    groups: list[Group] = []
    totals, moments = [], []
    for parent in parents:
        members = parent.members
        weights = np.ones(members.size) if parent.weights is None else parent.weights
        blows, own = windy[members], sectors[members]
        calms, calm_weights = members[~blows], weights[~blows]
        calm_moment, windy_weight = speeds[calms] @ calm_weights, weights[blows].sum()
        missing, excluded = (
            _counts(rose.sectors[rows], rose.count) for rows in (parent.missing, parent.excluded)
        )
        for index, centre in enumerate(sector_centres(rose.count).tolist()):
            inside = blows & (own == index)
            rows, held = members[inside], weights[inside]
            # A parent that is all calm has no rose of its own, and borrows the record's.
            part = held.sum() / windy_weight if windy_weight else overall[index] / overall.sum()
            totals.append(parent.share * part)
            moments.append(
                parent.share * (speeds[rows] @ held + part * calm_moment) / weights.sum()
            )
            typical = held.mean() if rows.size else 1.0
            groups.append(
                Group(
                    parent.key | {"sector": centre},
                    0.0,
                    rows,
                    None if parent.weights is None else held / typical,
                    int(missing[index]),
                    int(excluded[index]),
                    calms=(calms, calm_weights, part / typical) if calms.size and part else None,
                )
            )
    for group, share in zip(groups, np.array(totals) / sum(totals), strict=True):
        group.share = float(share)
    summary = SectorSummary(
        count=rose.count,
        direction_column=rose.column,
        n_without_direction=int((windy & (sectors < 0)).sum()),
        mean=sum(moments) / sum(totals),
    )
    return _in_key_order(groups, list(dict.fromkeys(options.group_by))), summary


def with_combined_weibull(summary: SectorSummary, groups: list[GroupResult]) -> SectorSummary:
    moments = np.zeros(2)
    for group in groups:
        fits = [fit for fit in group.fits if fit.family == "weibull" and fit.status in USABLE]
        if fits:
            law = fits[0].distribution
            moments += group.share * np.array([law.mean(), law.moment(3)])
        elif group.share:
            return summary
    if not np.isfinite(moments).all():
        return summary
    try:
        combined = CombinedWeibull(**matched_weibull("energy", moments))
    except NoFitError:
        return summary
    return summary.model_copy(update={"combined_weibull": combined})


def _counts(sectors: Indices, count: int) -> Indices:
    return np.bincount(sectors[sectors >= 0], minlength=count)


def _in_key_order(groups: list[Group], names: list[Grouping]) -> list[Group]:
    for group in groups:
        group.key = {name: group.key[name] for name in names}
    return sorted(
        groups,
        key=lambda group: [
            SEASONS.index(value) if isinstance(value, str) else value
            for value in group.key.values()
        ],
    )
