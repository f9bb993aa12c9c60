"""`view=summary`: an analysis in a few kilobytes."""

from textwrap import shorten
from typing import Any

from windfit.resources import Analysis, Fit, Group

MAX_SUMMARY_BYTES = 6000
_MESSAGE_WIDTHS = (240, 200, 160, 130, 100, 80, 60, 40)


def summary_json(analysis: Analysis) -> bytes:
    """Without the other fits, and without the lists of `record`, which grow with its length."""
    groups = [group.model_copy(update={"fits": _kept(group)}) for group in analysis.groups]
    summary = analysis.model_copy(update={"fits": _kept(analysis), "groups": groups})
    lists = {name for name, value in analysis.record or () if isinstance(value, list)}

    def json(**changes: Any) -> bytes:
        return (
            summary.model_copy(update=changes).model_dump_json(exclude={"record": lists}).encode()
        )

    whole = json()
    if len(whole) < MAX_SUMMARY_BYTES or groups:
        return whole
    # A troubled record earns many warnings. Each keeps its code, and its start says what is wrong.
    for width in _MESSAGE_WIDTHS:
        warnings = [
            notice.model_copy(update={"message": shorten(notice.message, width, placeholder="…")})
            for notice in analysis.warnings
        ]
        if len(shortened := json(warnings=warnings)) < MAX_SUMMARY_BYTES:
            return shortened
    return whole  # it is long by what was asked for, so cutting the warnings gains nothing


def _kept(series: Analysis | Group) -> list[Fit]:
    """An analysis that version 0.1 stored recommends nothing, so its first fit stands in."""
    advice = series.recommendation
    return [
        fit
        for fit in series.fits
        if fit.family == "weibull" or (fit.family == advice.family if advice else fit.rank == 1)
    ]
