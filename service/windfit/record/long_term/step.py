"""The step itself: pair the two series, correct the record, and say how sure that is."""

from dataclasses import replace

import numpy as np

from windfit.core.arrays import Array, Indices, no_rows
from windfit.core.cadence import DAY_MS, HOUR_MS, Cadence, duration
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.fitting.fitter import Recipe
from windfit.record.long_term.correction import YEAR_DAYS, Correction, interval_around
from windfit.record.long_term.doubts import doubts_of
from windfit.record.long_term.models import LongTerm, LongTermOptions, LongTermRequest
from windfit.record.long_term.pairing import Pairs, averaged, best_lag, grid_of, paired
from windfit.record.long_term.reference import reference_of, require_short_steps, spread_directions
from windfit.record.long_term.regression import predict, predict_directions
from windfit.record.long_term.reweighting import Balance, balance_of
from windfit.record.record import Record
from windfit.record.rose import Rose, sector_of
from windfit.record.rounding import check_mean_and_calms, require_spread
from windfit.record.sectors import DEFAULT_SECTORS, SectorOptions
from windfit.record.selection import within
from windfit.record.weights import LONGEST_STEP_MS

_MEAN_FLOOR = 0.015
_PREDICTED_STEP = 0.01  # m/s: finer speeds would only slow the fits
# Warnings about the speeds that a prediction replaces.
_OF_READINGS = (
    "coarse_resolution",
    "resolution_assumed",
    "many_calms",
    "implausible_mean",
    "long_averaging_time",
)


class CorrectionOptions(LongTermOptions, SectorOptions):
    pass


def correct_to_long_term(record: Record, options: CorrectionOptions) -> Record:
    request = options.long_term
    if request is None:
        return record
    by_sector, shift = "sector" in options.group_by, round(request.shift_hours * HOUR_MS)
    pairs = _pairs(record, request, shift, by_sector and request.method != "reweight")
    lengths = _long_term_lengths(pairs, request, shift)
    wanted = np.flatnonzero(lengths)
    weights = np.ones(record.rows.size) if record.weights is None else record.weights
    balance = balance_of(pairs, pairs.site.sums(weights)[pairs.at_site], lengths)
    correction, line = Correction(request.method, record, balance, lengths), None
    if request.method == "reweight":
        corrected = _reweighted(record, balance, weights, options)
    else:
        count = request.sectors or (DEFAULT_SECTORS if by_sector else 1)
        line = predict(pairs, wanted, request.method, count)
        corrected = _predicted(record, pairs, wanted, line.speeds, options)
    corrected = require_spread(replace(corrected, correction=correction), options)

    lag, gain = record.decisions.of("best_lag", lambda: list(best_lag(pairs)))
    mean, drift = corrected.summary.mean or 0.0, balance.drift
    span = pairs.grid.times(pairs.reference.numbers[wanted[[0, -1]]]) - np.timedelta64(shift, "ms")
    deviation = correction.deviation(record.speeds, pairs.reference.speeds, mean, _MEAN_FLOOR)
    assert record.reference
    found = corrected.findings["long_term"] = LongTerm(
        method=request.method,
        reference_column=record.reference.info.speed_column(request.reference.column).name,
        reference_start=span[0].item(),
        reference_end=span[1].item(),
        reference_years=lengths.sum() * pairs.grid.step / DAY_MS / YEAR_DAYS,
        time_step_seconds=pairs.grid.step / 1000,
        n_concurrent=pairs.x.size,
        overlap_days=pairs.days,
        correlation=pairs.correlation,
        best_lag_hours=lag,
        drift_per_year=drift[0] if drift else None,
        slope=line.slope if line else None,
        offset=line.offset if line else None,
        sectors=line.lines if line else [],
        measured_mean=record.sample.mean,
        mean=mean,
        mean_interval=interval_around(mean, deviation),
        variability=correction.variability(pairs.reference.speeds),
    )
    corrected.warnings += doubts_of(found, correction, request.shift_hours, gain)
    return corrected


def _pairs(record: Record, request: LongTermRequest, shift: int, has_rose: bool) -> Pairs:
    record.times("long_term", "long_term")
    if record.cadence is None:
        message = "long_term needs speeds at different times, and these have at most one."
        raise InputError("times_needed", message, "long_term")
    require_short_steps(record.cadence, "site")
    (reference, directions), own = reference_of(record, request), None
    if has_rose and (rose := record.rose):
        is_known = (rose.sectors[record.rows] >= 0) & (record.speeds > record.calm_threshold)
        own = np.where(is_known, rose.directions[record.rows], np.nan)
        own = spread_directions(own, rose.resolution)
    grid = grid_of(record, reference, shift)
    return paired(grid, averaged(record, own, grid), averaged(reference, directions, grid, shift))


def _long_term_lengths(pairs: Pairs, request: LongTermRequest, shift: int) -> Array:
    """The period says what the long term is. The pairs may lie outside it."""
    lengths = pairs.reference.lengths
    if request.period is None:
        return lengths
    times = pairs.grid.times(pairs.reference.numbers) - np.timedelta64(shift, "ms")
    inside = within(times, request.period, "long_term.period")
    if not inside.any():
        first, last = times[[0, -1]].astype("datetime64[D]")
        message = (
            f"No speed of the reference lies in long_term.period. It runs from {first} to {last}."
        )
        raise InputError("empty_period", message, "long_term.period")
    return lengths * inside


def _reweighted(
    record: Record, balance: Balance, weights: Array, options: CorrectionOptions
) -> Record:
    site = balance.pairs.site
    factors = np.zeros(site.speeds.size)
    factors[balance.pairs.at_site] = balance.weights / balance.base
    weights = weights[: site.firsts[-1]] * factors.repeat(np.diff(site.firsts))
    kept = np.flatnonzero(weights)
    corrected = record.at(kept, weights[kept] / weights[kept].mean())
    if corrected.row_densities is not None:
        mean = {"kg_m3": corrected.air_density}
        record.findings["air_density"] = record.findings["air_density"].model_copy(update=mean)
    if set(options.group_by) - {"sector"}:
        record.warn(
            "groups_not_long_term",
            "Together the calendar groups make the long term, but each is a part of the time "
            'that was measured. For long-term months or years, use the method "variance_ratio".',
            "long_term.method",
        )
    assert options.long_term
    if (options.long_term.sectors or 1) > 1:
        message = "reweight follows the direction smoothly, so long_term.sectors has no effect."
        record.warn("sectors_unused", message)
    return corrected


def _predicted(
    record: Record, pairs: Pairs, wanted: Indices, speeds: Array, options: CorrectionOptions
) -> Record:
    """A record over the reference's times, with the site's description but not its rows."""
    times, lengths = (
        pairs.grid.times(pairs.reference.numbers[wanted]),
        pairs.reference.lengths[wanted],
    )
    speeds, rose = np.round(speeds / _PREDICTED_STEP) * _PREDICTED_STEP, None
    if record.rose and "sector" in options.group_by:
        directions, count = predict_directions(pairs, wanted), record.rose.count
        rose = Rose(record.rose.column, count, sector_of(directions, count), directions, 0.0)
    weights = lengths / lengths.mean() if np.ptp(lengths) else None
    is_chosen = record.decisions.of("method_chosen", lambda: "method" in options.model_fields_set)
    # What the station reports as calm stays a speed somewhere below its threshold.
    threshold = record.recipe.reporting_threshold
    method = options.method if is_chosen else "binned" if threshold else "mle"
    calm = max(record.calm_threshold, threshold)
    record = replace(record, warnings=[w for w in record.warnings if w.code not in _OF_READINGS])
    record.describe(fitted_as_intervals=method == "binned")
    record.warn(
        "predicted_speeds",
        f"The fits are of {speeds.size:,} speeds predicted from the reference. Standard errors and "
        "the bootstrap take them as measured, so go by the interval in long_term.",
    )
    if pairs.grid.step > LONGEST_STEP_MS:
        record.warn(
            "long_averaging_time",
            f"The predicted speeds are means over {duration(pairs.grid.step)}. They hide the "
            'strong hours, and the energy comes out wrong. The method "reweight" avoids that.',
            "long_term.method",
        )
    predicted = replace(
        record,
        dataset=Dataset(record.dataset.info, {record.column.name: speeds}, times),
        recipe=Recipe(
            method, record.recipe.unit, _PREDICTED_STEP, threshold, reporting_threshold=threshold
        ),
        calm_threshold=calm,
        rows=np.arange(speeds.size),
        speeds=speeds,
        weights=weights,
        spans=weights,
        cadence=Cadence.of(times.view(np.int64)),
        spikes=no_rows(),
        missing=no_rows(),
        excluded=no_rows(),
        resolution=_PREDICTED_STEP,
        row_resolutions=None,
        row_densities=None,
        rose=rose,
    )
    return check_mean_and_calms(predicted, options)
