"""The sites' values after conversion, and their description as a whole."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from windfit.core.dataset import Column, Dataset, DatasetInfo, OtherColumn, SitesRead, Times
from windfit.core.errors import InputError, quoted
from windfit.core.place import Place
from windfit.core.schema import Notice
from windfit.core.site_set import SiteSet, check_site_values, or_error
from windfit.readers.assembly import Measured, assemble, doubt_mean, shown_name
from windfit.readers.checks import check_speeds
from windfit.readers.columns.choice import listing
from windfit.readers.position import on_earth

_FIRST_SITES = 10


@dataclass(frozen=True, slots=True)
class SiteReading:
    """What `assemble` takes."""

    measured: Sequence[Measured]
    default_column: str
    times: Times | None
    """Sites with equal times share the array."""
    notices: Sequence[Notice]

    @property
    def rows(self) -> int:
        return self.measured[0].values.size if self.measured else 0

    @property
    def n_values(self) -> int:
        return self.rows * len(self.measured)

    def speeds(self, column: str | None = None) -> Measured:
        name = self.default_column if column is None else column
        found = next((each for each in self.measured if each.name == name), None)
        if found is None:
            raise InputError("no_speeds", f"The site has no wind speeds in {quoted(name)}.")
        check_speeds(found)
        return found

    def dataset(
        self, name: str, position: tuple[float, float] | None, column: str | None = None
    ) -> Dataset:
        default = self.speeds(column).name
        described = name, self.measured, default, self.times, self.notices, position
        return assemble(*described, is_site=True)


@dataclass(frozen=True, repr=False, eq=False)
class SiteReadings(SiteSet):
    readings: Sequence[SiteReading | InputError]

    def dataset(self, index: int, column: str | None = None) -> Dataset:
        if isinstance(reading := self.readings[index], InputError):
            raise reading.with_traceback(None)
        place = self.places[index]
        return reading.dataset(place.name, on_earth(place.latitude, place.longitude), column)


def described_sites(
    name: str,
    places: Sequence[Place],
    readings: Sequence[SiteReading | InputError],
    **about_the_file: Any,
) -> SiteReadings:
    """Raises the first site's error if none has speeds."""
    held = [reading for reading in readings if isinstance(reading, SiteReading)]
    check_site_values(sum(reading.n_values for reading in held))
    found = [r if isinstance(r, InputError) else or_error(r.speeds) for r in readings]
    failed = {n: error for n, error in enumerate(found) if isinstance(error, InputError)}
    if len(failed) == len(readings):
        raise failed[0]
    sound = [r for n, r in enumerate(readings) if isinstance(r, SiteReading) and n not in failed]
    columns, others = _columns(held)
    default = Counter(reading.default_column for reading in sound).most_common(1)[0][0]
    clocks = {id(r.times): r.times for r in sound if r.times is not None}.values()
    known = (times[~np.isnat(times)] for times in clocks)
    spans = [(times.min().item(), times.max().item()) for times in known if times.size]
    notices = _once_each(sound)
    notices += [doubt for c in columns if c.name == default and (doubt := doubt_mean(c))]
    if failed:
        names = listing(places[n].name for n in list(failed)[:5])
        message = f"{len(failed):,} of {len(places):,} sites have no speeds and will fail, such "
        message += f"as {names}. The first: {next(iter(failed.values())).detail}"
        notices.append(Notice(code="sites_without_speeds", message=message))
    info = DatasetInfo(
        name=shown_name(name),
        rows=max(reading.rows for reading in held),
        start=min((start for start, _ in spans), default=None),
        end=max((end for _, end in spans), default=None),
        default_column=default,
        columns=columns,
        other_columns=others,
        sites=SitesRead(n=len(places), n_without_speeds=len(failed), first=places[:_FIRST_SITES]),
        warnings=notices,
        **about_the_file,
    )
    return SiteReadings(info, places, readings)


def _once_each(readings: Sequence[SiteReading]) -> list[Notice]:
    """One warning of each kind, saying how many sites have such a one."""
    first: dict[tuple[str, str | None], Notice] = {}
    counts: Counter[tuple[str, str | None]] = Counter()
    for reading in readings:
        kinds = {(notice.code, notice.field): notice for notice in reversed(reading.notices)}
        counts.update(kinds.keys())
        first = kinds | first if kinds.keys() - first.keys() else first
    common = [n for n in readings[0].notices if counts[n.code, n.field] == len(readings)]
    return common + [
        notice.model_copy(
            update={"message": f"At {counts[kind]:,} of the sites, for example: {notice.message}"}
        )
        for kind, notice in first.items()
        if counts[kind] < len(readings)
    ]


def _columns(readings: Sequence[SiteReading]) -> tuple[list[Column], list[OtherColumn]]:
    by_name: dict[str, dict[int, Measured]] = {}
    for reading in readings:
        for column in reading.measured:
            by_name.setdefault(column.name, {})[id(column)] = column  # sites may share one
    columns, others = [], []
    for name, by_site in by_name.items():
        parts = list(by_site.values())
        heights, units = {p.height for p in parts}, dict.fromkeys(p.source_unit for p in parts)
        kind, totals = parts[0].kind, _totals(part.values for part in parts)
        fields: dict[str, Any] = {
            "name": name,
            "kind": kind,
            "source_unit": ", ".join(units),
            "height": heights.pop() if len(heights) == 1 else None,
            "n": totals.n,
            "mean": totals.sum / totals.n if totals.n and kind != "direction" else None,
        }
        if kind in ("relative_humidity", "dew_point"):
            others.append(OtherColumn(**fields))
            continue
        causes = ("n_sentinel", "n_impossible", "n_unreadable")
        fields |= {cause: sum(getattr(part, cause) for part in parts) for cause in causes}
        fields["n_missing"] = sum(part.values.size for part in parts) - totals.n
        calms = totals.zeros if kind == "speed" else None
        columns.append(Column(**fields, n_calm=calms, min=totals.min, max=totals.max))
    return columns, others


@dataclass
class _Totals:
    n: int = 0
    zeros: int = 0
    sum: float = 0.0
    min: float = np.inf
    max: float = -np.inf


def _totals(arrays: Iterable[np.ndarray]) -> _Totals:
    totals = _Totals()
    for values in arrays:
        if (valid := values[~np.isnan(values)]).size:
            totals.n += valid.size
            totals.zeros += valid.size - int(np.count_nonzero(valid))
            totals.sum += float(valid.sum())
            totals.min = min(totals.min, float(valid.min()))
            totals.max = max(totals.max, float(valid.max()))
    return totals


class SharedTimes:
    """Gives equal times one array, which saves memory, storage and work."""

    def __init__(self) -> None:
        self._by_hash: dict[int, Times] = {}

    def of(self, times: Times | None) -> Times | None:
        if times is None:
            return None
        known = self._by_hash.setdefault(hash(times.tobytes()), times)
        return known if np.array_equal(known.view(np.int64), times.view(np.int64)) else times
