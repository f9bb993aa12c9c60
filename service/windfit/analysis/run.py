"""Running the tasks of a plan, and putting their outputs together."""

from collections import defaultdict
from collections.abc import Callable, Sequence

from pydantic import BaseModel, ConfigDict

from windfit.analysis import cautions, comparisons
from windfit.analysis.energy_score import Turbine
from windfit.analysis.fits import SampleFits, isolated
from windfit.analysis.monitor import Monitor
from windfit.analysis.part import Part
from windfit.analysis.plan import Plan
from windfit.analysis.ranking import in_rank_order
from windfit.analysis.refits import Refits, Row, add_intervals, add_p_values
from windfit.analysis.results import USABLE, AnalysisResult, FitStatus, GroupResult, SeriesResult
from windfit.analysis.sectors import with_combined_weibull
from windfit.analysis.tasks import Kind, Piece
from windfit.distributions.numerics.special import quiet
from windfit.siting.density import STANDARD_AIR_DENSITY


class TaskOutput(BaseModel):
    """What one task found, by group; None is the whole series."""

    model_config = ConfigDict(ser_json_inf_nan="constants")

    results: list[tuple[int | None, SeriesResult]] = []
    refits: list[tuple[int | None, Kind, list[Row]]] = []
    timings: list[tuple[str, FitStatus, float]] = []
    """The family, status and seconds of each search. Refits are left out."""


def run_plan(plan: Plan, monitor: Monitor | None = None) -> AnalysisResult:
    """Every task in turn. Raises `Cancelled` when the monitor asks to stop."""
    return combine(plan, run_tasks(plan, monitor or Monitor()))


def run_tasks(plan: Plan, monitor: Monitor) -> list[TaskOutput]:
    outputs, done = [], 0
    for index, task in enumerate(plan.tasks):
        outputs.append(run_task(plan, index, monitor.after(done)))
        done += task.steps
    return outputs


@quiet
def run_task(plan: Plan, index: int, monitor: Monitor) -> TaskOutput:
    output, done = TaskOutput(), 0

    def step(fits: int) -> None:
        nonlocal done
        done += fits
        monitor.on_progress(done)

    for piece in plan.tasks[index].pieces:
        part, end = plan.part(piece.group), done + piece.steps
        if piece.kind == "fit":
            sample_fits = SampleFits(part.everything, plan.options, part.recipe, monitor)
            result = _fit_part(plan, part, sample_fits, monitor, step)
            output.results.append((piece.group, result))
            seconds = sample_fits.seconds
            output.timings += [(f.family, f.status, seconds[f.family]) for f in result.fits]
        else:
            output.refits.append(
                (piece.group, piece.kind, _refit(plan, part, piece, monitor, step))
            )
        if done < end:  # there was too little data to resample
            step(end - done)
    return output


def _fit_part(
    plan: Plan, part: Part, sample_fits: SampleFits, monitor: Monitor, step: Callable[[int], None]
) -> SeriesResult:
    options, fits = plan.options, []
    for family in plan.families:
        fits.append(sample_fits.fit(family))
        fits[-1].air_density_kg_m3 = part.air_density_kg_m3 or STANDARD_AIR_DENSITY
        step(1)
    sample_fits.add_distances(fits)
    sample_fits.add_wind_scores(fits)
    found, fitter = [fit for fit in fits if fit.parameters], sample_fits.fitter
    if not found:
        return SeriesResult(sample=part.summary, fits=fits)
    turbine = Turbine(options.power_curve, part) if options.power_curve else None
    if turbine:
        turbine.score(found)
    if part.is_table:  # without a time order there is no sampling error to state
        return SeriesResult(
            sample=part.summary,
            fits=in_rank_order(fits, options.rank_by),
            warnings=turbine.cautions() if turbine else [],
        )
    for fit in found:
        with isolated(fit):
            comparisons.add_standard_errors(fit, fitter, part)
    if options.held_out:
        Refits(part, fits, monitor, step).add_held_out_scores(options.held_out.folds)
    fits = in_rank_order(fits, options.rank_by)
    lead = comparisons.lead_of(fits, options.rank_by, fitter, part)
    tests = comparisons.ratio_tests(fits, fitter, part) if options.likelihood_ratio_tests else []
    return SeriesResult(
        sample=part.summary,
        fits=fits,
        lead=lead,
        dependence=comparisons.autocorrelation(part),
        likelihood_ratio_tests=tests,
        warnings=cautions.about_dependence(part.dependence)
        + cautions.about_winner(fits[0])
        + cautions.about_lead(lead, options.rank_by)
        + (turbine.cautions() if turbine else []),
    )


def _refit(
    plan: Plan, part: Part, piece: Piece, monitor: Monitor, step: Callable[[int], None]
) -> list[Row]:
    options = plan.options
    # Fitting the data again costs one resample, and lets tasks run in any order.
    fits = list(map(SampleFits(part.everything, options, part.recipe, monitor).fit, plan.families))
    refits = Refits(part, fits, monitor, step)
    if piece.kind == "bootstrap" and options.bootstrap:
        return list(refits.bootstrap(options.bootstrap, piece.resamples))
    assert options.p_values
    return list(refits.simulate(options.p_values, piece.resamples))


@quiet
def combine(plan: Plan, outputs: Sequence[TaskOutput]) -> AnalysisResult:
    """`outputs` are in the order of the plan's tasks."""
    results = {group: result for output in outputs for group, result in output.results}
    rows: dict[tuple[int | None, Kind, str], list[list[float]]] = defaultdict(list)
    for group, kind, found in (refit for output in outputs for refit in output.refits):
        for family, row in found:
            rows[group, kind, family].append(row)
    bootstrap, simulation = plan.options.bootstrap, plan.options.p_values
    for group, result in results.items() if bootstrap or simulation else ():
        part = plan.part(group)
        for fit in result.fits:
            if bootstrap and fit.status in USABLE:
                add_intervals(fit, rows[group, "bootstrap", fit.family], bootstrap, part)
            if simulation and fit.status in USABLE:
                add_p_values(fit, rows[group, "p_values", fit.family], simulation, part)
    groups = [
        GroupResult(key=group.key, share=group.share, **dict(results[index]))
        for index, group in enumerate(plan.groups)
    ]
    whole = dict(results[None]) | {"warnings": plan.warnings + results[None].warnings}
    return AnalysisResult(
        **whole,
        groups=groups,
        sectors=plan.sectors and with_combined_weibull(plan.sectors, groups),
        hub_height=plan.shear,
        air_density=plan.air_density,
    )
