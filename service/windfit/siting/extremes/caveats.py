"""The warnings that go with extreme wind."""

from windfit.core.arrays import Indices
from windfit.core.cadence import GAP_STEPS, TEN_MINUTES_MS
from windfit.core.schema import Notice, notices
from windfit.record.faults import named_spikes
from windfit.record.record import Record
from windfit.siting.extremes.annual_maxima import MIN_YEARS
from windfit.siting.extremes.models import Extremes

_ABOUT_FITS = ("spikes", "long_averaging_time", "air_density_differs", "predicted_speeds")
_FEW_YEARS = 10
_MOST_STORMS = 25  # a year


def extreme_warnings(result: Extremes, record: Record, steps: Indices) -> list[Notice]:
    return _warnings(result, record.column.kind == "gust") + _of_rows(record, steps)


def _warnings(result: Extremes, of_gusts: bool) -> list[Notice]:
    messages = {}
    speeds = sorted(year.speed for year in result.maxima)
    if result.storms and result.storms.years < _FEW_YEARS:
        messages["short_record"] = (
            f"Only {result.storms.years:.1f} years of storms stand behind the "
            f"{result.return_period_years:g}-year speed. They may have been mild or wild, and "
            "hold none of a rarer kind of storm. Go by the interval."
        )
    elif len(speeds) < _FEW_YEARS:
        messages["short_record"] = (
            f"Only {len(speeds)} annual maxima stand behind the "
            f"{result.return_period_years:g}-year speed, and from so few it tends to come out low. "
            "Go by the interval."
        )
    if result.storms and (rate := result.storms.n / result.storms.years) > _MOST_STORMS:
        messages["low_threshold"] = (
            f"{rate:.0f} spells a year pass the threshold. So many are ordinary weather, not "
            "storms, and the level can be far too high. Raise threshold, or leave it out."
        )
    if of_gusts:
        messages["gust_extremes"] = "The column holds gusts, so these are extreme gusts, not means."
    elif result.time_step_seconds * 1000 > TEN_MINUTES_MS:
        messages["long_averaging_time"] = (
            f"The speeds are {result.time_step_seconds / 60:g} minutes apart. Their maxima "
            "understate those of 10-minute means, and no correction is made."
        )
    top = max(year.speed for year in result.maxima + result.years_left_out)
    if (
        (storms := result.storms)
        and storms.speed < top
        and 5 * storms.years < result.return_period_years
    ):
        messages["outlying_storm"] = (
            f"The record already holds {top:.1f} m/s, more than the storms' level of "
            f"{storms.speed:.1f}. That storm was a rare one, or of a kind that the others do not "
            "describe, and then the level is too low."
        )
    if result.storms and len(speeds) < MIN_YEARS:  # then no figure rests on the annual maxima
        return notices(**messages)
    second, highest = speeds[-2:]
    if missed := [year for year in result.years_left_out if year.speed > highest]:
        worst = max(missed, key=lambda year: year.speed)
        messages["highest_speed_left_out"] = (
            f"The highest speed, {worst.speed:.1f} m/s on {worst.time:%Y-%m-%d}, is in a year too "
            "incomplete to be used. The result may be too low."
        )
    if highest > 1.5 * second:
        messages["outlying_maximum"] = (
            f"The highest maximum, {highest:.1f} m/s, is far above the next, {second:.1f} m/s. "
            "Check it: it is a spike, or a kind of storm that the other years do not describe."
        )
    return notices(**messages)


def _of_rows(record: Record, steps: Indices) -> list[Notice]:
    """`steps` are those at the maxima. The record's own warnings follow, but for those about
    its fits."""
    sparser = steps > GAP_STEPS * steps.min()
    return notices(
        spikes_left_out=record.spikes.size > 0
        and f"Spikes were left out: {named_spikes(record)}. If one was a real squall, the result "
        "is too low.",
        sparser_years=bool(sparser.any())
        and f"{sparser.sum()} of the {steps.size} years have speeds up to {steps.max() / 60_000:g} "
        f"minutes apart, against {steps.min() / 60_000:g} in the densest. Those years understate "
        "their maxima, and so the result.",
    ) + [notice for notice in record.warnings if notice.code not in _ABOUT_FITS]
