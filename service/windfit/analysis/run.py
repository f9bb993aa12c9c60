"""Running the tasks of a plan."""

from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from windfit.analysis.assembly import TaskOutput, assemble_result
from windfit.analysis.fit_table import INHERITED, STATUSES, FitTable
from windfit.analysis.fits import RecordFits
from windfit.analysis.monitor import Monitor
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.plan import Piece, Plan, in_passes
from windfit.analysis.ranking import add_ranks
from windfit.analysis.recommendation import add_choices, recommendation_at
from windfit.analysis.results import AnalysisResult, FitStatus, SeriesResult
from windfit.analysis.uncertainty.comparisons import add_comparisons
from windfit.analysis.uncertainty.refits import Refits
from windfit.core.arrays import Indices, Mask
from windfit.core.columns import row_of
from windfit.distributions.families.family import Family
from windfit.distributions.numerics.special import quiet
from windfit.record.summary import SampleSummary
from windfit.siting.energy.turbine import Turbine

Step = Callable[[int], None]
"""Is told of every so many fits done."""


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
    task, output, done = plan.tasks[index], TaskOutput(), 0

    def step(fits: int) -> None:
        nonlocal done
        done += fits
        monitor.on_progress(done)

    groups = [piece.group for piece in task.pieces if piece.kind == "fit"]
    for some in in_passes(groups, plan.size_of, plan.options):
        records = [plan.record_of(group) for group in some]
        wholes = np.full(len(some), 0 if some[0] is None else -1)
        fits = RecordFits(records, plan.families + plan.supplements, plan.options, monitor)
        table = fit_records(fits, plan, wholes, monitor, step)
        output.results += zip(some, results_of(table, 0, fits, plan.options), strict=True)
        output.timings += _timings(table, fits.seconds)
    for piece in task.pieces:
        if piece.kind != "fit":
            run_refits(plan, piece, monitor, step, output)
    if done < task.steps:  # there was too little data to resample
        step(task.steps - done)
    return output


def _timings(table: FitTable, seconds: dict[str, float]) -> Iterator[tuple[str, FitStatus, float]]:
    for name, fits in table.fits.items():
        for status in fits["status"][fits["status"] >= 0]:
            yield name, STATUSES[int(status)], seconds[name]


@quiet
def run_refits(plan: Plan, piece: Piece, monitor: Monitor, step: Step, output: TaskOutput) -> None:
    """Fitting the data again costs a few resamples, and lets tasks run in any order."""
    options, record = plan.options, plan.record_of(piece.group)
    families = plan.families + plan.supplements
    first = RecordFits([record], families, options, monitor)
    fits = dict(first.fit(families))
    refits = Refits(record, options, fits, 0, monitor, step)
    if piece.kind == "bootstrap" and options.bootstrap:
        found = refits.bootstrap(options.bootstrap, piece.resamples)
        output.bootstrapped += [(piece.group, refit) for refit in found]
    elif options.p_values:
        simulated = refits.simulate(options.p_values, piece.resamples)
        output.simulated += [(piece.group, refit) for refit in simulated]


@quiet
def fit_records(
    fits: RecordFits, plan: Plan, wholes: Indices, monitor: Monitor, step: Step
) -> FitTable:
    """Fit, score and rank the plan's families on any records, and choose among them. `wholes` are
    the positions of the records that they are groups of, or their own; −1 if that is elsewhere."""
    options, records, curve = plan.options, fits.records, plan.options.power_curve
    table = FitTable(fits.descriptions(), {}, options.fit_unit)
    turbines = [Turbine(curve, record) if curve and record.windy.n else None for record in records]
    series = [(turbine, turbine.series_aep_mwh) if turbine else None for turbine in turbines]

    def add(families: Sequence[Family], wanted: Mask | None = None) -> None:
        found = {}
        for name, each in fits.fit(families, wanted):
            found[name] = each
            step(len(records) if wanted is None else 0)
        fits.add_scores(found)
        for name, each in found.items():
            table.fits[name] = each
            if curve:
                fits.add_energy(name, each, series)

    add(plan.families)
    is_open = ~add_choices(table)
    # The whole series' family stands behind the energy of every group, and behind exports.
    wanted = is_open | is_open[wholes] | (wholes < 0)
    if plan.supplements and wanted.any():
        add(plan.supplements, wanted)
        add_choices(table)
    if options.folds:
        for row, record in enumerate(records):
            Refits(record, options, table.fits, row, monitor, step).add_held_out_scores(
                options.folds
            )
    add_ranks(table.fits, options.rank_by)
    return table


@quiet
def results_of(
    table: FitTable, first: int, fits: RecordFits, options: AnalysisOptions
) -> list[SeriesResult]:
    """With their standard errors, of the records whose rows in the table start at `first`."""
    results = []
    for row, record in enumerate(fits.records, first):
        results.append(
            SeriesResult(
                sample=SampleSummary.of(row_of(table.samples, row)),
                fits=table.results(row, [n for n in record.warnings if n.code == INHERITED]),
                recommendation=recommendation_at(table, row),
            )
        )
    add_comparisons(results, fits, options)
    for result, record in zip(results, fits.records, strict=True):
        if options.power_curve and any(fit.parameters for fit in result.fits):
            result.warnings += Turbine(options.power_curve, record).warnings()
    return results
