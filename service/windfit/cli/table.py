"""An analysis as text for a terminal of 80 columns."""

from collections.abc import Iterator
from typing import TextIO

from windfit.analysis import AnalysisResult, Plan
from windfit.analysis.results import USABLE
from windfit.analysis.views.energy import energy_by_group, group_caveats
from windfit.cli.flags import warning_lines
from windfit.cli.terminal import plain, wrapped
from windfit.fitting.uncertainty.resampling import Interval

_LABEL = 10
_CRITERIA = ("aic", "aicc", "bic", "hqic")
_FRACTIONS = ("power_density_error", "energy_error", "energy_bias", "cdf_error")
_SHORT = {
    "log_likelihood": "log-lik.",
    "held_out_log_likelihood": "held-out",
    "power_density_error": "power",
    "energy_error": "|energy|",
    "energy_bias": "bias",
    "p95_bias": "p95",
    "p99_bias": "p99",
}


def summary_lines(
    plan: Plan, result: AnalysisResult, reading: list[str], stream: TextIO
) -> Iterator[str]:
    """`reading` holds the warnings from reading the files that the result does not repeat."""

    def labelled(label: str, text: str) -> list[str]:
        return wrapped(plain(text, stream), label.ljust(_LABEL))

    for part in (_finding, _data):
        for label, text in part(plan, result):
            yield from labelled(label, text)
        yield ""
    yield from _ranking(plan, result)
    if result.groups:
        yield ""
        yield from _groups(plan, result)
    if warnings := reading + _warnings(result):
        yield from ("", "Warnings")
        for message in warnings:
            yield from wrapped(plain(message, stream), "- ")


def _data(plan: Plan, result: AnalysisResult) -> Iterator[tuple[str, str]]:
    info, column = plan.record.dataset.info, plan.record.column
    sample, hub = result.sample, result.hub_height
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
    if found := result.long_term:
        years = f"{found.reference_start:%Y} to {found.reference_end:%Y}"
        shared = f"r = {found.correlation:.2f} over {found.overlap_days:,.0f} days"
        yield "Long term", f"{years} by {found.method}, {shared}"
        span = f"{found.mean_interval.low:.2f} to {found.mean_interval.high:.2f}"
        yield (
            "",
            f"the mean of {found.measured_mean:.2f} m/s becomes {found.mean:.2f} (95%: {span})",
        )
    figures = {"mean": sample.mean, "median": sample.median, "p99": sample.p99, "max": sample.max}
    yield "", ", ".join(f"{name} {_number(v, '.2f')}" for name, v in figures.items()) + " m/s"


def _finding(plan: Plan, result: AnalysisResult) -> Iterator[tuple[str, str]]:
    advice, lead, first = result.recommendation, result.lead, result.fits[0]
    assert advice
    yield "Answer", advice.text
    if not (best := result.usable(advice.family)):
        return
    unit = "" if best.fit_unit == "m/s" else f" (for speeds in {best.fit_unit})"
    values = ", ".join(f"{name}={value:.6g}" for name, value in best.parameters.items())
    yield "Fit", f"{best.family}, by {best.method}: {values}{unit}"
    if first.rank:
        verdict = ""
        if lead:
            noise = f", standard error {lead.standard_error:.3g}" if lead.standard_error else ""
            verdict = ", clearly" if lead.clear else ", but not clearly"
            verdict += f": by {_number(lead.delta, '.3g')} over {lead.runner_up}{noise}"
        yield "Ranking", f"{first.family} is first by {plan.options.rank_by}{verdict}"
    if intervals := best.intervals:
        mean, power = _span(intervals.mean, ".2f"), _span(intervals.power_density_w_m2, ",.0f")
        level = f"{100 * intervals.confidence:g}% intervals, sampling error only"
        yield "Bootstrap", f"{level}: mean {mean} m/s, power density {power} W/m2"
        if best.rank:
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
        yield (
            "",
            f"{direct} MWh from the speeds themselves; air {energy.air_density_kg_m3:.3f} kg/m3",
        )
    if result.long_term and (gross := result.long_term.energy):
        for label, levels in (("1 year", gross.one_year), ("20 years", gross.twenty_years)):
            if levels:
                yield (
                    label,
                    ", ".join(f"{name.upper()} {aep:,.0f}" for name, aep in levels) + " MWh, gross",
                )
        yield "Left out", "; ".join(gross.leaves_out)


def _ranking(plan: Plan, result: AnalysisResult) -> Iterator[str]:
    score, has_energy = plan.options.rank_by, plan.options.power_curve is not None
    listed = [fit for fit in result.fits if fit.rank or (fit.supplementary and fit.parameters)]
    advice = result.recommendation
    if not listed or not advice:
        return
    style = ".2%" if score in _FRACTIONS else ".4f"
    if score in _CRITERIA or score.endswith("likelihood"):
        style = ".1f"
    marks = dict.fromkeys(advice.alternatives, "ok") | {advice.family: "use"}
    rows = [["#", "family", _SHORT.get(score, score), "bias", "power", "p99", "energy", ""]]
    for fit in listed:
        scores = fit.scores
        rows.append(
            [
                str(fit.rank or "-"),
                fit.family + "*" * (fit.status == "at_boundary"),
                _number(getattr(scores, score), style),
                _number(scores.energy_bias, "+.1%"),
                _number(scores.power_density_error, ".1%"),
                _number(scores.p99_bias, "+.2f"),
                _number(fit.energy.relative_difference if fit.energy else None, "+.2%"),
                marks.get(fit.family, ""),
            ]
        )
    shown = [0, 1, 2, *(i for i in range(3, 6 + has_energy) if rows[0][i] != rows[0][2]), 7]
    yield from _aligned([[row[i] for i in shown] for row in rows], left=1)
    key = "Errors: bias is that of the energy for the worst generic turbine, power of the power "
    key += "density, p99 of the 99th percentile in m/s"
    key += ", energy of your turbine's." if has_energy else "."
    key += " ok marks the other adequate fits." if advice.alternatives else ""
    if any(fit.status == "at_boundary" for fit in listed):
        key += " A * marks an optimum on the edge of the searched range."
    yield from wrapped(key)


def _groups(plan: Plan, result: AnalysisResult) -> Iterator[str]:
    keys, energy = (
        list(result.groups[0].key),
        energy_by_group(plan.record, result, plan.options.power_curve),
    )
    if len(keys) > 1:
        yield f"Groups by {', '.join(keys)}"
    rows = [["group" if len(keys) > 1 else keys[0], "share", "mean", "A", "k", "use", "bias"]]
    for group in result.groups:
        advice = group.recommendation
        assert advice
        rows.append(
            [
                " ".join(v if isinstance(v, str) else f"{v:g}" for v in group.key.values()),
                f"{group.share:.1%}",
                _number(group.sample.mean, ".2f"),
                _number(advice.weibull.scale if advice.weibull else None, ".2f"),
                _number(advice.weibull.shape if advice.weibull else None, ".2f"),
                advice.family + "?" * (not advice.adequate) if advice.family else "no fit",
                _number(advice.energy_bias, "+.1%"),
            ]
        )
    key = "A, in m/s, and k are Weibull's."
    if any(row[5].endswith("?") for row in rows):
        key += " A ? marks a family that is the nearest, but not adequate."
    if energy and result.recommendation:
        parts = [each.aep_mwh for each in energy.groups]
        rows.append(["total", *[""] * 6])
        column = ["MWh", *(_number(each, ",.0f") for each in (*parts, energy.groups_aep_mwh))]
        rows = [[*row, cell] for row, cell in zip(rows, column, strict=True)]
        key += " MWh is the group's part of a year's energy, all under "
        key += f"{result.recommendation.family}."
    yield from _aligned(rows, left=5)
    yield from wrapped(" ".join([key, *group_caveats(energy)]))


def _warnings(result: AnalysisResult) -> list[str]:
    """Those of the data, of the recommended fit, and of the fits that have no rank."""
    # The lead has a line of its own.
    messages = warning_lines(n for n in result.warnings if n.code != "no_clear_winner")
    unranked: dict[str, list[str]] = {}
    for fit in result.fits:
        own = warning_lines(notice for notice in fit.warnings if notice not in result.warnings)
        if result.recommendation and fit.family == result.recommendation.family:
            messages += [f"{fit.family}: {message}" for message in own]
        elif fit.rank is None and not fit.supplementary:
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
