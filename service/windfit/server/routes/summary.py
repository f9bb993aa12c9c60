"""`view=summary`: an analysis in a few kilobytes."""

from textwrap import shorten
from typing import Any

from windfit.core.schema import Notice
from windfit.resources import Analysis, Fit, Group

MAX_SUMMARY_BYTES = 6000
_MESSAGE_WIDTHS = (1000, *range(241, 0, -10))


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
    # A troubled record earns many warnings. Each code stays, but is not repeated in the fits.
    own = {
        fit.id: [notice for notice in fit.warnings if notice not in analysis.warnings]
        for fit in summary.fits
    }
    for width in _MESSAGE_WIDTHS:
        fits = [f.model_copy(update={"warnings": _cut(own[f.id], width)}) for f in summary.fits]
        shortened = json(fits=fits, warnings=_cut(analysis.warnings, width))
        if len(shortened) < MAX_SUMMARY_BYTES:
            return shortened
    return whole  # it is long by what was asked for, so cutting the warnings gains nothing


def _cut(notices: list[Notice], width: int) -> list[Notice]:
    return [
        Notice(code=n.code, message=shorten(n.message, width, placeholder="…")) for n in notices
    ]


def _kept(series: Analysis | Group) -> list[Fit]:
    """An analysis that version 0.1 stored recommends nothing, so its first fit stands in."""
    advice = series.recommendation
    return [
        fit
        for fit in series.fits
        if fit.family == "weibull" or (fit.family == advice.family if advice else fit.rank == 1)
    ]
