"""The site's wind predicted for every step of the reference, by a line for each sector."""

from dataclasses import dataclass

import numpy as np

from windfit.core.arrays import Array, Indices
from windfit.core.errors import InputError
from windfit.record.long_term.models import SectorLine
from windfit.record.long_term.pairing import FEWEST_PAIRS, Pairs
from windfit.record.long_term.reference import scattered
from windfit.record.rose import sector_centres, sector_of

_NEIGHBOURHOOD, _FEWEST_NEIGHBOURS = 0.01, 5  # of the pairs, and pairs, to either side
_SPEED_CLASSES = 4


@dataclass(frozen=True)
class Prediction:
    speeds: Array
    slope: float
    offset: float
    lines: list[SectorLine]


def predict(pairs: Pairs, wanted: Indices, method: str, count: int) -> Prediction:
    """For the `wanted` steps of the reference. A line below 0 gives a calm."""
    reference, sectors = pairs.reference, np.full(pairs.reference.speeds.size, -1)
    if count > 1:
        sectors = sector_of(_degrees(pairs, "long_term.sectors"), count)
    own, others = sectors[pairs.at_reference], sectors[wanted]
    overall, speeds, lines = _line(pairs.x, pairs.y, method), np.empty(wanted.size), []
    for index, centre in [*enumerate(sector_centres(count) if count > 1 else []), (-1, None)]:
        x, y = pairs.x[own == index], pairs.y[own == index]
        n, is_enough = x.size, centre is not None and x.size >= FEWEST_PAIRS
        if is_enough and np.ptp(x) and np.ptp(y):
            slope, offset = _line(x, y, method)
        else:
            x, y, (slope, offset) = pairs.x, pairs.y, overall
        given = reference.speeds[wanted[others == index]]
        predicted = slope * given + offset
        if method == "linear" and given.size:
            # The line alone lacks the scatter, and with it much of the energy.
            scatter = (y - slope * x - offset)[_neighbours(x, given)]
            predicted += scatter - scatter.mean()
        speeds[others == index] = np.maximum(predicted, 0)
        if centre is not None:
            lines.append(SectorLine(sector=centre, n=n, slope=slope, offset=offset))
    return Prediction(speeds, *overall, lines)


def _line(x: Array, y: Array, method: str) -> tuple[float, float]:
    across, up = x - x.mean(), y - y.mean()
    slope = (across @ up if method == "linear" else np.sqrt((up @ up) * (across @ across))) / (
        across @ across
    )
    return float(slope), float(y.mean() - slope * x.mean())


def _neighbours(known: Array, given: Array) -> Indices:
    """For each of `given`, the position of one of the `known` values that lie nearest to it."""
    order = np.argsort(known, kind="stable")
    reach = max(_NEIGHBOURHOOD * known.size, _FEWEST_NEIGHBOURS)
    ranks = known[order].searchsorted(given) + reach * (2 * scattered(given.size, 3**0.5) - 1)
    mirrored = known.size - np.abs(known.size - np.abs(ranks))
    return order[np.clip(mirrored.astype(np.intp), 0, known.size - 1)]


def _degrees(pairs: Pairs, field: str) -> Array:
    """The reference's direction at each of its steps, NaN where it has none."""
    headings = pairs.reference.headings
    if headings is None or not headings[pairs.at_reference].any():
        raise InputError(
            "directions_needed",
            f"With this long_term.method, {field} needs a reference that has directions. "
            'Use another reference, or the method "reweight".',
            field,
        )
    return np.where(headings == 0, np.nan, np.degrees(np.angle(headings)) % 360)


def predict_directions(pairs: Pairs, wanted: Indices) -> Array:
    """The reference's, turned as the site's was in a concurrent step of like direction and speed.
    A fixed veer would miss how terrain gathers the wind into some sectors."""
    degrees, speeds = _degrees(pairs, "group_by"), pairs.reference.speeds
    assert pairs.site.headings is not None
    headings = pairs.site.headings[pairs.at_site]
    is_known = (headings != 0) & ~np.isnan(degrees[pairs.at_reference])
    if is_known.sum() < FEWEST_PAIRS:
        message = "Site and reference have too few directions at the same times to relate them."
        raise InputError("directions_needed", message, "direction_column")
    known = pairs.at_reference[is_known]
    veers = np.degrees(np.angle(headings[is_known])) - degrees[known]
    edges = np.quantile(speeds[known], np.arange(1, _SPEED_CLASSES) / _SPEED_CLASSES)
    keys = 360 * edges.searchsorted(speeds) + np.nan_to_num(degrees)
    return (degrees[wanted] + veers[_neighbours(keys[known], keys[wanted])]) % 360
