"""Running the tasks of a plan."""

from collections.abc import Callable, Mapping

from windfit.analysis.assembly import TaskOutput, assemble_result
from windfit.analysis.fits import SampleFits, add_energy, isolated
from windfit.analysis.monitor import Monitor
from windfit.analysis.plan import Plan
from windfit.analysis.ranking import in_rank_order, winner_warnings
from windfit.analysis.recommendation import recommend
from windfit.analysis.results import AnalysisResult, SeriesResult
from windfit.analysis.uncertainty import comparisons
from windfit.analysis.uncertainty.refits import Refits
from windfit.distributions.numerics.special import quiet
from windfit.record.record import Record
from windfit.siting.energy.turbine import Turbine


def run_plan(plan: Plan, monitor: Monitor | None = None) -> AnalysisResult:
    """Every task in turn. Raises `Cancelled` when the monitor asks to stop."""
    return assemble_result(plan, run_tasks(plan, monitor or Monitor(), {}))


def run_tasks(plan: Plan, monitor: Monitor, known: Mapping[int, TaskOutput]) -> list[TaskOutput]:
    """The output of every task in turn: that in `known`, or else a new one."""
    outputs, done = [], 0
    for index, task in enumerate(plan.tasks):
        outputs.append(known.get(index) or run_task(plan, index, monitor.after(done)))
        done += task.steps
    return outputs


@quiet
def run_task(plan: Plan, index: int, monitor: Monitor) -> TaskOutput:
    options, output, done = plan.options, TaskOutput(), 0

    def step(fits: int) -> None:
        nonlocal done
        done += fits
        monitor.on_progress(done)

    for piece in plan.tasks[index].pieces:
        record, end = plan.record_of(piece.group), done + piece.steps
        sample_fits = SampleFits(record, options, monitor)
        if piece.kind == "fit":
            result = _fit_record(plan, record, sample_fits, monitor, step)
            output.results.append((piece.group, result))
            seconds = sample_fits.seconds
            output.timings += [(f.family, f.status, seconds[f.family]) for f in result.fits]
        else:
            # Fitting the data again costs one resample, and lets tasks run in any order.
            fits = list(map(sample_fits.fit, plan.families + plan.supplements))
            refits = Refits(record, options, fits, monitor, step)
            if piece.kind == "bootstrap" and options.bootstrap:
                found = refits.bootstrap(options.bootstrap, piece.resamples)
                output.bootstrapped += [(piece.group, refit) for refit in found]
            elif options.p_values:
                simulated = refits.simulate(options.p_values, piece.resamples)
                output.simulated += [(piece.group, refit) for refit in simulated]
        if done < end:  # there was too little data to resample
            step(end - done)
    return output


def _fit_record(
    plan: Plan,
    record: Record,
    sample_fits: SampleFits,
    monitor: Monitor,
    step: Callable[[int], None],
) -> SeriesResult:
    options, by, fits = plan.options, plan.options.rank_by, []
    for family in plan.families:
        fits.append(sample_fits.fit(family))
        step(1)
    fits += map(sample_fits.fit, plan.supplements)
    sample_fits.add_distances(fits)
    sample_fits.add_wind_scores(fits)
    found = [fit for fit in fits if fit.parameters]
    turbine = Turbine(options.power_curve, record) if found and options.power_curve else None
    if turbine:
        add_energy(found, turbine, turbine.series_aep_mwh)
    result = SeriesResult(sample=record.summary, fits=fits, recommendation=recommend(record, fits))
    if not found:
        return result
    if dependence := record.dependence:  # without a time order there is no sampling error to state
        compare = comparisons.Comparisons(sample_fits.fitter, dependence, options)
        for fit in (fit for fit in found if not fit.supplementary):
            with isolated(fit):
                compare.add_standard_errors(fit)
    if options.folds:
        Refits(record, options, fits, monitor, step).add_held_out_scores(options.folds)
    result.fits = fits = in_rank_order(fits, by)
    if dependence:
        result.lead = compare.lead(fits, by)
        result.dependence = comparisons.autocorrelation(record, dependence)
        if options.likelihood_ratio_tests:
            result.likelihood_ratio_tests = compare.ratio_tests(fits)
        result.warnings += comparisons.dependence_warnings(dependence) + winner_warnings(fits[0])
        result.warnings += comparisons.lead_warnings(result.lead, by)
    result.warnings += turbine.warnings() if turbine else []
    return result
