"""The groups of an analysis, summed by one of their keys."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from windfit.analysis.grouping import SEASONS
from windfit.analysis.plan import Plan
from windfit.analysis.results import AnalysisResult, GroupResult
from windfit.core.arrays import Array

SPEED_CLASSES = (3.0, 6.0, 9.0, 12.0)


@dataclass(frozen=True)
class Total:
    """All groups that have one value of a key."""

    value: int | float | str
    share: float
    mean: float | None


def totals(groups: list[GroupResult], name: str) -> list[Total]:
    sums: dict[int | float | str, Array] = defaultdict(lambda: np.zeros(2))
    for group in groups:
        sums[group.key[name]] += group.share * np.array([1, group.sample.mean or 0.0])
    order = sorted(sums, key=lambda v: SEASONS.index(v) if isinstance(v, str) else v)
    return [Total(v, sums[v][0], sums[v][1] / sums[v][0] if sums[v][0] else None) for v in order]


def rose_shares(plan: Plan, result: AnalysisResult) -> dict[float, Array]:
    """By sector centre, the share of all time in each class of speed. Calms are in the lowest."""
    rose: dict[float, Array] = defaultdict(lambda: np.zeros(len(SPEED_CLASSES) + 1))
    for index, group in enumerate(result.groups):
        above = _shares_above(plan, index) if group.share else np.zeros(len(SPEED_CLASSES))
        rose[float(group.key["sector"])] -= group.share * np.diff(np.r_[1, above, 0])
    return dict(sorted(rose.items()))


def _shares_above(plan: Plan, index: int) -> Array:
    if plan.whole.is_table:
        sample = plan.part(index).everything
        return np.array([sample.share_above(speed) for speed in SPEED_CLASSES])
    # Not through `plan.part`, which would sort the shared calms again for every sector.
    group = plan.groups[index]
    speeds = plan.whole.speeds[group.members]
    weights = np.ones(speeds.size) if group.weights is None else group.weights
    total = weights.sum() + (group.calms[1].sum() * group.calms[2] if group.calms else 0)
    return np.array([weights[speeds > speed].sum() for speed in SPEED_CLASSES]) / (total or 1)
