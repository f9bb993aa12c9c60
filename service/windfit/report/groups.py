"""The groups of an analysis, summed by one of their keys."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from windfit.analysis.results import GroupResult
from windfit.core.arrays import Array
from windfit.record.groups import key_order
from windfit.record.record import Record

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
    order = sorted(sums, key=key_order)
    return [Total(v, sums[v][0], sums[v][1] / sums[v][0] if sums[v][0] else None) for v in order]


def rose_shares(record: Record) -> dict[float, Array]:
    """By sector centre, the share of all time in each class of speed. Calms are in the lowest."""
    rose: dict[float, Array] = defaultdict(lambda: np.zeros(len(SPEED_CLASSES) + 1))
    for group in record.groups:
        # Without the shared calms, which would be sorted again for every sector.
        own, calms = record.of_group(replace(group, calms=None)).sample, group.calms
        total = own.n + (calms.weights.sum() * calms.part if calms else 0)
        above = [own.share_above(speed) * own.n / total if own.n else 0 for speed in SPEED_CLASSES]
        rose[float(group.key["sector"])] -= group.share * np.diff(np.r_[1, above, 0])
    return dict(sorted(rose.items()))
