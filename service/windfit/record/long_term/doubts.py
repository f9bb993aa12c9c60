"""Signs that a correction is not to be trusted."""

import calendar

import numpy as np

from windfit.core.arrays import Array
from windfit.core.schema import Notice
from windfit.record.long_term.correction import FEWEST_YEARS, YEAR_DAYS, Correction, slope_and_error
from windfit.record.long_term.models import LongTerm

_WEAK, _UNRELATED = 0.7, 0.2
_USUAL_LAG_HOURS, _LEAST_GAIN = 2, 0.005
_NEARLY_A_YEAR, _FEW_YEARS = 0.9, 10
_NOTABLE_DRIFT, _SURE_DRIFT = 0.05, 3.0  # over the whole overlap, and in standard errors
_NOTABLE_TREND, _SURE_JUMP = 0.1, 5.0  # a jump is sought in every year, so it must be surer
_LEAST_EVENNESS = 0.3
_MANY_UNPAIRED = 0.25
_UNEVEN_SEASONS = 1.4


def _reference_trend(correction: Correction) -> float | None:
    """A jump or a steady change of its yearly means, over their mean, if beyond chance."""
    years = np.array(list(correction.years), float)
    if years.size < FEWEST_YEARS:
        return None
    means = correction.yearly_means(correction.balance.pairs.reference.speeds)
    means = means / means.mean() - 1
    jumps = [(1.0 * (years >= year), _SURE_JUMP) for year in years[2:-1]]
    for shape, sure in [*jumps, (years, _SURE_DRIFT)]:
        rate, error = slope_and_error(shape, means)
        if abs(change := rate * np.ptp(shape)) > _NOTABLE_TREND and abs(rate) > sure * error:
            return float(change)
    return None


def _cover_by_month(correction: Correction) -> Array:
    """The long term's time in each month of the calendar."""
    pairs = correction.balance.pairs
    times = pairs.grid.times(pairs.reference.numbers)
    first, last = times[[0, -1]].astype("datetime64[M]")
    months = np.arange(first, last + 2)
    so_far = np.r_[0, correction.lengths.cumsum()][times.searchsorted(months.astype(times.dtype))]
    return np.bincount(months[:-1].view(np.int64) % 12, np.diff(so_far), 12).astype(float)


def doubts_of(
    found: LongTerm, correction: Correction, shift_hours: float, lag_gain: float
) -> list[Notice]:
    pairs, doubts = correction.balance.pairs, []

    def doubt(code: str, message: str, field: str | None = None) -> None:
        doubts.append(Notice(code=code, message=message, field=field))

    is_better = lag_gain > _LEAST_GAIN and found.correlation + lag_gain > _UNRELATED
    if abs(found.best_lag_hours) > _USUAL_LAG_HOURS and is_better:
        better = shift_hours + found.best_lag_hours
        doubt(
            "clock_offset",
            f"Site and reference agree best {abs(found.best_lag_hours):g} hours apart (r = "
            f"{found.correlation + lag_gain:.2f}, not {found.correlation:.2f}): their clocks "
            "differ, as local time and UTC do, or the reference is far away. Nothing was shifted; "
            f"long_term.shift_hours = {better:g} aligns them.",
            f"long_term.shift_hours={better:g}",
        )
    if found.correlation < _WEAK:
        effect = "The correction may then do no better than none"
        if found.correlation < _UNRELATED:
            effect = "They seem unrelated, so the correction is chance"
        elif found.method != "reweight":
            effect = "A regression may then do much worse than no correction"
        doubt(
            "weak_reference",
            f"The site follows the reference only weakly (r = {found.correlation:.2f}). {effect}. "
            "Look for a nearer reference.",
        )
    if found.overlap_days < _NEARLY_A_YEAR * YEAR_DAYS or np.unique(pairs.months % 12).size < 12:
        absent = sorted(set(range(12)) - set((pairs.months % 12).tolist()))
        names = ", ".join(calendar.month_abbr[month + 1] for month in absent)
        doubt(
            "short_overlap",
            f"Site and reference share {found.overlap_days:.0f} days"
            f"{f', none of them in {names}' if absent else ''}. Their relation changes with the "
            "season, and that of the time measured is taken for the whole year.",
        )
    if drift := correction.balance.drift:
        rate, error, years = drift
        if abs(rate) * years > _NOTABLE_DRIFT and abs(rate) > _SURE_DRIFT * error:
            doubt(
                "ratio_drift",
                f"Against the reference, the site's speed {'rises' if rate > 0 else 'falls'} by "
                f"{abs(rate) * years:.0%} over the {years:.1f} years that they share. A sensor, "
                "the surroundings or the reference changed, and no method or interval allows for "
                "that. Set period to the part that you trust.",
                "period",
            )
    if change := _reference_trend(correction):
        doubt(
            "reference_trend",
            f"The reference's yearly means {'rise' if change > 0 else 'fall'} by {abs(change):.0%} "
            "over its years. If its sensor or its surroundings changed, the result is "
            "wrong by more than its interval. Set long_term.period to the years that are alike.",
            "long_term.period",
        )
    if found.reference_years < _NEARLY_A_YEAR * _FEW_YEARS:
        doubt(
            "short_reference",
            f"The reference covers {found.reference_years:.1f} years. The result describes those, "
            f"and a long term takes {_FEW_YEARS} or more.",
        )
    cover = _cover_by_month(correction)
    if cover.max() > _UNEVEN_SEASONS * cover.min():
        doubt(
            "seasonal_bias",
            "The reference has much more of some months than of others, and so has the result. "
            "Set long_term.period to whole years.",
            "long_term.period",
        )
    if (evenness := correction.balance.evenness) < _LEAST_EVENNESS:
        doubt(
            "unusual_overlap",
            "The weather of the shared time is far from that of the long term: in effect "
            f"{evenness:.0%} of it carries the result. Measure for longer, or check the reference "
            "for a change of unit or height.",
        )
    if (unpaired := 1 - pairs.x.size / pairs.site.speeds.size) > _MANY_UNPAIRED:
        doubt(
            "speeds_not_paired",
            f"{unpaired:.0%} of the measured time has no counterpart in the reference, and has no "
            "part in the result.",
        )
    return doubts
