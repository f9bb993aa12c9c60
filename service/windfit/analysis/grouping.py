"""Groups of rows by the calendar, and weights that even out the months."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from windfit.analysis.options import Grouping
from windfit.analysis.results import GroupKey
from windfit.analysis.selection import Selection, times_for
from windfit.core.arrays import Array, Indices
from windfit.core.dataset import Dataset, Times
from windfit.core.errors import InputError

MAX_GROUPS = 1000
SEASONS = ("DJF", "MAM", "JJA", "SON")
_CODE_SPAN = 10_000  # above any year


def _no_rows() -> Indices:
    return np.zeros(0, np.intp)


@dataclass
class Group:
    key: GroupKey
    share: float
    members: Indices
    """Positions among the selected rows, in time order."""
    weights: Array | None
    n_missing: int = 0
    n_excluded: int = 0
    missing: Indices = field(default_factory=_no_rows)
    """Of a group that sectors may divide: the dataset's rows behind `n_missing`."""
    excluded: Indices = field(default_factory=_no_rows)
    calms: tuple[Indices, Array, float] | None = None
    """Of a sector: its parent's calm rows and their weights, and the factor that gives its part."""

    @property
    def size(self) -> int:
        return self.members.size + (self.calms[0].size if self.calms else 0)

    def rows(self) -> tuple[Indices, Array | None]:
        """The members with the shared calms, in time order, and their weights."""
        if self.calms is None:
            return self.members, self.weights
        calms, calm_weights, factor = self.calms
        own = np.ones(self.members.size) if self.weights is None else self.weights
        rows = np.concatenate([self.members, calms])
        order = np.argsort(rows, kind="stable")
        return rows[order], np.concatenate([own, calm_weights * factor])[order]


def calendar_field(times: Times, name: Grouping) -> Indices:
    """Months count from 1; seasons are positions in `SEASONS`."""
    if name == "hour":
        return times.view(np.int64) // 3_600_000 % 24
    months = times.astype("datetime64[M]").view(np.int64)
    if name == "year":
        return months // 12 + 1970
    return months % 12 + 1 if name == "month" else (months + 1) % 12 // 3


def calendar_groups(
    dataset: Dataset, selection: Selection, names: Sequence[Grouping], weights: Array | None
) -> list[Group]:
    """Every combination that occurs. Rows without a time are in none."""
    times = times_for(dataset, f"group_by {names[0]}")

    def codes_of(rows: Indices) -> Indices:
        codes = np.zeros(rows.size, np.intp)
        for name in names:
            codes = codes * _CODE_SPAN + calendar_field(times[rows], name)
        return np.where(np.isnat(times[rows]), -1, codes)

    codes, missing, excluded = map(
        codes_of, (selection.rows, selection.missing, selection.excluded)
    )
    order = np.argsort(codes, kind="stable")
    order = order[codes[order] >= 0]
    found, starts = np.unique(codes[order], return_index=True)
    check_group_count(found.size)
    total = order.size if weights is None else weights[order].sum()
    groups = []
    for code, members in zip(found, np.split(order, starts[1:]), strict=False):
        own = None if weights is None else weights[members]
        fields = np.unravel_index(code, (_CODE_SPAN,) * len(names))
        key: GroupKey = {
            name: SEASONS[value] if name == "season" else int(value)
            for name, value in zip(names, fields, strict=True)
        }
        share = (members.size if own is None else own.sum()) / total
        absent, flagged = selection.missing[missing == code], selection.excluded[excluded == code]
        own = None if own is None else own / own.mean()
        groups.append(Group(key, share, members, own, absent.size, flagged.size, absent, flagged))
    return groups


def one_group(selection: Selection, weights: Array | None) -> Group:
    missing, excluded = selection.missing, selection.excluded
    rows = np.arange(selection.rows.size)
    return Group({}, 1.0, rows, weights, missing.size, excluded.size, missing, excluded)


def check_group_count(count: int) -> None:
    if count > MAX_GROUPS:
        raise InputError(
            "too_many_groups",
            f"group_by makes {count:,} groups; the limit is {MAX_GROUPS:,}. "
            "Group by fewer things, or select a period.",
        )


def equal_month_weights(times: Times) -> Array:
    """Weights with mean 1 that give each calendar month present the same total."""
    if np.isnat(times).any():
        raise InputError(
            "times_needed",
            f"equal_months needs a time for every speed, and {np.isnat(times).sum():,} have none. "
            "Set a period, which leaves those out.",
        )
    months = calendar_field(times, "month")
    counts = np.bincount(months)
    present = np.flatnonzero(counts)
    thinnest = present[counts[present].argmin()]
    if counts[thinnest] < 0.05 * np.median(counts[present]):
        raise InputError(
            "thin_month",
            f"equal_months would let {counts[thinnest]:,} values stand for all of "
            f"{calendar.month_name[thinnest]}. Set a period that leaves that month out.",
        )
    return times.size / present.size / counts[months]
