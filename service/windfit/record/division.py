"""One group of a record's rows, divided among the sectors of a rose."""

from collections.abc import Iterator, Sequence

import numpy as np

from windfit.core.arrays import Array, Indices, Mask
from windfit.record.groups import SharedCalms, Subset
from windfit.record.record import Record
from windfit.record.rose import Rose, sector_centres


class Division:
    def __init__(self, record: Record, rose: Rose, parent: Subset, blows: Mask) -> None:
        """`blows` marks the record's speeds above calm."""
        self.parent, self._rose, self._speeds = parent, rose, record.speeds
        members, weights = parent.members, parent.weights
        self._calms, self._calm_weights = members[:0], np.zeros(0)
        if not blows.all():
            own = blows[members]
            self._calms = members[~own]
            self._calm_weights = np.ones(self._calms.size) if weights is None else weights[~own]
            members, weights = members[own], None if weights is None else weights[own]
        self.windy = float(members.size if weights is None else weights.sum())
        """The weight of its speeds above calm, with a direction or without."""
        is_all = members.size == record.rows.size
        order, shares, self._sizes = rose.divided(record.rows if is_all else record.rows[members])
        self._members, self._ends = order if is_all else members[order], self._sizes.cumsum()
        self._weights = shares
        if weights is not None:
            self._weights = weights[order] if shares is None else weights[order] * shares
        self.directed, self.held = self._by_sector(shares), self._by_sector(self._weights)
        """The rows in each sector, and their weight."""

    def _by_sector(self, values: Array | None) -> Array:
        if values is None:
            return self._sizes.astype(float)
        sums, is_held = np.zeros(self._sizes.size), self._sizes > 0
        sums[is_held] = np.add.reduceat(values, (self._ends - self._sizes)[is_held])
        return sums

    def mean(self, parts: Array) -> float:
        """The part of its mean speed that lies in sectors, which take `parts` of its calms."""
        is_all = self._weights is None and self._members.size == self._speeds.size
        speeds = self._speeds if is_all else self._speeds.take(self._members)
        windy = speeds.sum() if self._weights is None else speeds @ self._weights
        calm = self._speeds[self._calms] @ self._calm_weights
        return float((windy + parts.sum() * calm) / (self.windy + self._calm_weights.sum()))

    def sectors(self, parts: Array, names: Sequence[str]) -> Iterator[Subset]:
        """`names` order the keys."""
        parent, rose, start = self.parent, self._rose, 0
        missing, excluded = self._left_out(parent.missing), self._left_out(parent.excluded)
        key = {name: parent.key.get(name, 0.0) for name in names}
        centres, ends = sector_centres(rose.count).tolist(), self._ends.tolist()
        for index, (centre, part, end) in enumerate(
            zip(centres, parts.tolist(), ends, strict=True)
        ):
            weights, typical, calms = None, 1.0, None
            if self._weights is not None:
                typical = self.held[index] / self.directed[index] if end > start else 1.0
                weights = self._weights[start:end]
                weights = weights if typical == 1 else weights / typical
            if self._calms.size and part:
                calms = SharedCalms(self._calms, self._calm_weights, part / typical)
            rows = self._members[start:end], weights, missing[index], excluded[index]
            yield Subset(key | {"sector": centre}, parent.share * part, *rows, calms)
            start = end

    def _left_out(self, rows: Indices) -> list[Indices]:
        if not rows.size:
            return [rows] * self._rose.count
        sectors = self._rose.sectors[rows]
        return [rows[sectors == index] for index in range(self._rose.count)]
