"""An analysis as text for a terminal of 80 columns."""

from collections.abc import Iterator
from typing import TextIO

from windfit.analysis import AnalysisResult, Plan
from windfit.analysis.results import USABLE, FitResult, GroupResult
from windfit.cli.flags import warning_lines
from windfit.cli.terminal import plain, wrapped
from windfit.fitting.uncertainty.resampling import Interval

_LABEL = 10
_CRITERIA = ("aic", "aicc", "bic", "hqic")
_FRACTIONS = ("power_density_error", "energy_error")
_SHORT = {
    "log_likelihood": "log-lik.",
    "held_out_log_likelihood": "held-out",
    "power_density_error": "power",
    "energy_error": "|energy|",
    "p95_bias": "p95",
    "p99_bias": "p99",
}


def summary_lines(
    plan: Plan, result: AnalysisResult, reading: list[str], stream: TextIO
) -> Iterator[str]:
    """`reading` holds the warnings from reading the files that the result does not repeat."""

    def labelled(label: str, text: str) -> list[str]:
        return wrapped(plain(text, stream), label.ljust(_LABEL))

    for label, text in _data(plan, result):
        yield from labelled(label, text)
    yield ""
    for label, text in _finding(plan, result):
        yield from labelled(label, text)
    yield ""
    yield from _ranking(plan, result.fits)
    if result.groups:
        yield ""
        yield from _groups(result.groups)
    if warnings := reading + _warnings(result):
        yield from ("", "Warnings")
        for message in warnings:
            yield from wrapped(plain(message, stream), "- ")


def _data(plan: Plan, result: AnalysisResult) -> Iterator[tuple[str, str]]:
    info, column, sample, hub = (
        plan.record.dataset.info,
        plan.record.column,
        result.sample,
        result.hub_height,
    )
    height = hub.measured_height if hub else plan.record.height
    place = f" at {height:g} m" if height else ""
    yield "Data", f"{info.name}: {column.name}{place}, read in {column.source_unit}"
    if info.start and info.end:
        span, period = f"{info.start:%Y-%m-%d} to {info.end:%Y-%m-%d}", plan.options.period
        if period:
            span += f", fitted from {period.start or 'the start'} to {period.end or 'the end'}"
        yield "", span
    if info.table:
        yield "", f"a frequency table of {info.rows:,} bins"
    else:
        counts = f"{sample.n:,} speeds, {sample.n_calm:,} calm, {sample.n_missing:,} missing"
        yield "", counts + (f", {sample.n_excluded:,} excluded" if sample.n_excluded else "")
    if hub:
        shear = f"roughness length {hub.roughness_length} m"
        if hub.shear_exponent is not None:
            shear = f"shear exponent {hub.shear_exponent:.3f}"
        yield "", f"scaled to {hub.height:g} m with {shear}" + " overall" * bool(hub.sectors)
    figures = {"mean": sample.mean, "median": sample.median, "p99": sample.p99, "max": sample.max}
    yield "", ", ".join(f"{name} {_number(v, '.2f')}" for name, v in figures.items()) + " m/s"


def _finding(plan: Plan, result: AnalysisResult) -> Iterator[tuple[str, str]]:
    best, lead, score = result.fits[0], result.lead, plan.options.rank_by
    if best.rank is None:
        yield "Best", "none: no fit could be ranked"
        return
    yield "Best", f"{best.family}, by {score} (method {best.method})"
    unit = "" if best.fit_unit == "m/s" else f" (for speeds in {best.fit_unit})"
    yield "", ", ".join(f"{name}={value:.6g}" for name, value in best.parameters.items()) + unit
    if lead:
        verdict = "clear" if lead.clear else "NOT clear"
        noise = f", standard error {lead.standard_error:.3g}" if lead.standard_error else ""
        yield "Lead", f"{verdict}: {_number(lead.delta, '.3g')} over {lead.runner_up}{noise}"
    elif any(fit.rank == 2 for fit in result.fits):
        yield "Lead", "unknown: a frequency table gives no standard error"
    if intervals := best.intervals:
        mean, power = _span(intervals.mean, ".2f"), _span(intervals.power_density_w_m2, ",.0f")
        level = f"{100 * intervals.confidence:g}% intervals, sampling error only"
        yield "Bootstrap", f"{level}: mean {mean} m/s, power density {power} W/m2"
        yield "", f"first in {_number(best.win_share, '.0%')} of the resamples"
    if p := best.p_values:
        tests = {"KS": p.ks, "AD": p.ad, "CvM": p.cvm}
        yield "p-values", ", ".join(f"{name} {_number(v, '.3f')}" for name, v in tests.items())
    if energy := best.energy:
        text = f"{_number(energy.aep_mwh, ',.0f')} MWh a year, gross"
        if energy.interval:
            text += f" ({_span(energy.interval, ',.0f')})"
        yield "Energy", f"{text}; capacity factor {_number(energy.capacity_factor, '.1%')}"
        direct = _number(energy.time_series_aep_mwh, ",.0f")
        yield "", f"{direct} MWh from the speeds themselves; air {best.air_density_kg_m3:.3f} kg/m3"


def _ranking(plan: Plan, fits: list[FitResult]) -> Iterator[str]:
    score, has_energy = plan.options.rank_by, plan.options.power_curve is not None
    ranked = [fit for fit in fits if fit.rank is not None]
    if not ranked:
        return
    style = ".2%" if score in _FRACTIONS else ".4f"
    if score in _CRITERIA or score.endswith("likelihood"):
        style = ".1f"
    rows = [["#", "family", _SHORT.get(score, score), "ks", "power", "p99", "energy"]]
    for fit in ranked:
        scores = fit.scores
        rows.append(
            [
                str(fit.rank),
                fit.family + "*" * (fit.status == "at_boundary"),
                _number(getattr(scores, score), style),
                _number(scores.ks, ".3f"),
                _number(scores.power_density_error, ".1%"),
                _number(scores.p99_bias, "+.2f"),
                _number(fit.energy.relative_difference if fit.energy else None, "+.2%"),
            ]
        )
    shown = [0, 1, 2, *(i for i in range(3, 6 + has_energy) if rows[0][i] != rows[0][2])]
    yield from _aligned([[row[i] for i in shown] for row in rows], left=1)
    key = "power is the error of the power density, p99 that of the 99th percentile in m/s"
    key += ", energy that of the annual energy." if has_energy else "."
    if any(fit.status == "at_boundary" for fit in ranked):
        key += " A * marks an optimum on the edge of the searched range."
    yield from wrapped(key)


def _groups(groups: list[GroupResult]) -> Iterator[str]:
    rows = [[" ".join(groups[0].key), "share", "mean", "best", "lead", "MWh"]]
    for group in groups:
        best = next((fit for fit in group.fits if fit.rank == 1), None)
        rows.append(
            [
                " ".join(v if isinstance(v, str) else f"{v:g}" for v in group.key.values()),
                f"{group.share:.1%}",
                _number(group.sample.mean, ".2f"),
                best.family + "*" * (best.status == "at_boundary") if best else "no fit",
                "-" if group.lead is None else "clear" if group.lead.clear else "close",
                _number(_share_of_energy(group, best), ",.0f"),
            ]
        )
    has_energy = any(row[-1] != "-" for row in rows[1:])
    if len(groups[0].key) > 2:
        yield f"Groups by {rows[0][0].replace(' ', ', ')}"
        rows[0][0] = "group"
    yield from _aligned([row[: 5 + has_energy] for row in rows], left=3)
    if has_energy:
        yield "MWh is the group's part of a year's energy, under its own best family."


def _share_of_energy(group: GroupResult, fit: FitResult | None) -> float | None:
    aep_mwh = fit.energy.aep_mwh if fit and fit.energy else None
    return None if aep_mwh is None else group.share * aep_mwh


def _warnings(result: AnalysisResult) -> list[str]:
    """Those of the data, of the best fit, and of the fits that have no rank."""
    messages = warning_lines(result.warnings)
    unranked: dict[str, list[str]] = {}
    for fit in result.fits:
        own = warning_lines(fit.warnings)
        if fit.rank == 1:
            messages += [f"{fit.family}: {message}" for message in own]
        elif fit.rank is None:
            has_fit = fit.status in USABLE
            reason = "The ranking score is undefined." if has_fit else " ".join(own) or fit.status
            unranked.setdefault(reason, []).append(fit.family)
    messages += [f"Not ranked: {', '.join(names)}. {why}" for why, names in unranked.items()]
    return messages


def _aligned(rows: list[list[str]], left: int) -> Iterator[str]:
    """Columns flush right, but for the one at `left`."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    gap = "  " if sum(widths) + 2 * (len(widths) - 1) < 80 else " "
    for row in rows:
        cells = enumerate(zip(row, widths, strict=True))
        yield gap.join(cell.ljust(n) if i == left else cell.rjust(n) for i, (cell, n) in cells)


def _number(value: float | None, style: str) -> str:
    if value is None:
        return "-"
    text = format(value, style)
    if style.endswith("%") and len(text) > 8:
        return ">999%"
    return text if len(text) <= 11 else f"{value:.1e}"


def _span(interval: Interval, style: str) -> str:
    return f"{_number(interval.low, style)} to {_number(interval.high, style)}"
