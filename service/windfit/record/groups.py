"""Groups of a record's rows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from windfit.core.arrays import Array, Indices
from windfit.core.errors import InputError
from windfit.core.schema import Request

Grouping = Literal["year", "season", "month", "hour", "sector"]
GroupKey = dict[str, int | float | str]

MAX_GROUPS = 1000
SEASONS = ("DJF", "MAM", "JJA", "SON")


class GroupOptions(Request):
    group_by: list[Grouping] = Field(default=[], max_length=5)
    """Also fit each group of rows. Several names give every combination that occurs."""


@dataclass(frozen=True)
class SharedCalms:
    """Calms have no direction, so each sector takes a part of them all."""

    members: Indices
    weights: Array
    part: float


@dataclass
class Subset:
    """The rows of one group. `Record.of_group` makes a record of them."""

    key: GroupKey
    share: float
    """Of the time that is in any group."""
    members: Indices
    """Positions in the whole record, in time order."""
    weights: Array | None
    missing: Indices
    """The dataset's rows that would belong to it but have no speed."""
    excluded: Indices
    calms: SharedCalms | None = None

    @property
    def size(self) -> int:
        return self.members.size + (self.calms.members.size if self.calms else 0)

    def with_calms(self) -> tuple[Indices, Array | None]:
        """The members and the shared calms, in time order, and their weights."""
        if self.calms is None:
            return self.members, self.weights
        own = np.ones(self.members.size) if self.weights is None else self.weights
        members = np.concatenate([self.members, self.calms.members])
        order = np.argsort(members, kind="stable")
        return members[order], np.concatenate([own, self.calms.weights * self.calms.part])[order]


def key_order(value: int | float | str) -> float:
    """Seasons sort as they follow one another."""
    return SEASONS.index(value) if isinstance(value, str) else value


def check_group_count(count: int) -> None:
    if count > MAX_GROUPS:
        raise InputError(
            "too_many_groups",
            f"group_by makes {count:,} groups; the limit is {MAX_GROUPS:,}. "
            "Group by fewer things, or select a period.",
            "group_by",
        )
