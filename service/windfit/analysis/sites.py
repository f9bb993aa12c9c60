"""Many sites with the same options. One that cannot be analysed fails alone."""

import gc
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from windfit.analysis.assembly import TaskOutput, assemble_result
from windfit.analysis.fit_table import INHERITED, FitTable
from windfit.analysis.fits import RecordFits
from windfit.analysis.monitor import Cancelled, Monitor
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.plan import Plan, Planner, check_options, in_passes, seconds_of
from windfit.analysis.run import fit_records, run_refits
from windfit.analysis.site_fits import Site, SiteEntry, SiteFits, SiteSummary, first_fits
from windfit.analysis.views.site_frames import KEY
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.record.groups import key_order
from windfit.record.record import Record
from windfit.record.sectors import DEFAULT_SECTORS
from windfit.siting.energy.turbine import Turbine

__all__ = ["Site", "SiteFits", "SiteSummary", "fit_sites", "seconds_per_site"]

logger = logging.getLogger(__name__)

_USUAL_GROUPS = {"year": 5, "season": 4, "month": 12, "hour": 24}
_RECORD_SECONDS_PER_VALUE = 5e-8


def seconds_per_site(options: AnalysisOptions, size: int) -> float:
    """A rough cost, to cut a batch by. Raises `InputError` for options that no site could meet."""
    families, groups = check_options(options), 1
    for name in set(options.group_by):
        groups *= _USUAL_GROUPS.get(name) or options.sectors or DEFAULT_SECTORS
    once = seconds_of(families, options, size)
    once += groups * seconds_of(families, options, size // groups) if options.group_by else 0
    return once * (1 + options.folds + options.resamples) + size * _RECORD_SECONDS_PER_VALUE


def fit_sites(
    sites: Iterable[Site | InputError],
    options: AnalysisOptions,
    monitor: Monitor | None = None,
    reference: Dataset | None = None,
) -> SiteFits:
    """An error among the `sites` stands for one that could not be read. They are taken some dozens
    at a time, and progress counts them."""
    monitor, planner, parts, done = monitor or Monitor(), Planner(options), [], 0

    def plans() -> Iterator[Plan | InputError]:
        for site in sites:
            if monitor.should_stop():
                raise Cancelled
            if isinstance(site, InputError):
                yield site
                continue
            try:
                yield _sorted(planner.plan(site.dataset, site.column, reference=reference))
            except InputError as error:
                yield error.with_traceback(None)
            except Exception as error:
                yield _unexpected(error)

    with _without_collection():
        for some in in_passes(plans(), _values_of, options, _samples_of):
            parts.append(_isolated(some, monitor, done))
            done += len(some)
            some.clear()  # before the next are read, which then reuse their memory
            gc.collect(0)
            monitor.on_progress(done)
    return SiteFits.joined(parts)


@contextmanager
def _without_collection() -> Iterator[None]:
    """A pass holds thousands of objects until it ends. Looking for cycles among them meanwhile
    costs 7% of the time, and finds none."""
    if not gc.isenabled():  # perhaps by another thread, which turns it on again
        yield
        return
    gc.disable()
    try:
        yield
    finally:
        gc.enable()


def _sorted(plan: Plan) -> Plan:
    """With the samples of its groups, made while the speeds are still in the processor's cache."""
    for record in plan.records:
        record.sample  # noqa: B018
    return plan


def _values_of(plan: Plan | InputError) -> int:
    return sum(plan.sizes) if isinstance(plan, Plan) else 0


def _samples_of(plan: Plan | InputError) -> int:
    return 1 + len(plan.record.groups) if isinstance(plan, Plan) else 0


def _unexpected(error: Exception) -> InputError:
    logger.error("A site failed", exc_info=error)
    return InputError("internal_error", f"The site met an unexpected {type(error).__name__}.")


def _isolated(plans: list[Plan | InputError], monitor: Monitor, done: int) -> SiteFits:
    try:
        return _fitted(plans, replace(monitor, on_progress=lambda _: monitor.on_progress(done)))
    except Cancelled:
        raise
    except Exception as error:
        if len(plans) == 1:
            return SiteFits([error if isinstance(error, InputError) else _unexpected(error)])
    half = len(plans) // 2
    return SiteFits.joined(
        [_isolated(each, monitor, done) for each in (plans[:half], plans[half:])]
    )


def _fitted(plans: list[Plan | InputError], monitor: Monitor) -> SiteFits:
    entries: list[SiteEntry | InputError] = []
    records: list[Record] = []
    rows: list[tuple[float, ...]] = []
    for index, plan in enumerate(plans):
        if isinstance(plan, InputError):
            entries.append(plan)
            continue
        whole, first, keys = plan.record, len(records), list(dict.fromkeys(plan.options.group_by))
        warnings = whole.warnings
        if curve := plan.options.power_curve:
            warnings = warnings + Turbine(curve, whole).warnings()
        entries.append(
            SiteEntry(whole.decisions.made, [(n.code, n.message, n.field) for n in warnings])
        )
        records += plan.records
        shared = first, index, whole.height or np.nan, any(n.code == INHERITED for n in warnings)
        rows.append((*shared, 1.0, *[np.nan] * len(keys)))
        rows += [
            (*shared, g.share, *[key_order(g.key[name]) for name in keys]) for g in whole.groups
        ]
        any_plan = plan
    if not records:
        return SiteFits(entries)
    options, (wholes, *columns) = any_plan.options, np.array(rows, float).T
    fits = RecordFits(records, any_plan.families + any_plan.supplements, options, monitor)
    table = fit_records(fits, any_plan, wholes.astype(np.intp), monitor, monitor.on_progress)
    names = ["site", "height", INHERITED, "share", *(KEY + name for name in keys)]
    table.samples |= dict(zip(names, columns, strict=True))
    for index, (plan, entry) in enumerate(zip(plans, entries, strict=True)):
        if isinstance(plan, Plan) and isinstance(entry, SiteEntry) and options.resamples:
            first = int(table.samples["site"].searchsorted(index))
            entry.result = _resampled(plan, table, first, monitor)
    return SiteFits(entries, table)


def _resampled(plan: Plan, table: FitTable, first: int, monitor: Monitor) -> str:
    """Resampling cannot be left for later, so such a site's whole result is kept, as JSON."""
    output: TaskOutput = first_fits(plan, table, first)
    for piece in (piece for task in plan.tasks for piece in task.pieces if piece.kind != "fit"):
        run_refits(plan, piece, monitor, monitor.on_progress, output)
    return assemble_result(plan, [output]).model_dump_json()
