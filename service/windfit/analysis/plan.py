"""Planning an analysis: what it fits, and the tasks that workers share. Nothing is queued yet."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeVar

from windfit.analysis.fits import SUPPLEMENT
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.views.families import methods_for
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.distributions.catalogue import DEFAULT_FAMILIES, FAMILIES, family_named
from windfit.distributions.families.family import Family
from windfit.fitting.estimators.matching import MATCHING_METHODS
from windfit.record.decisions import Decisions
from windfit.record.record import Record
from windfit.record.steps import make_record

MAX_FITS = 200_000
"""Of one analysis. A fit counts once more for each `VALUES_PER_FIT` values that it reads."""
VALUES_PER_FIT = 100_000
_TASK_SECONDS = 0.5
_PLANNING_SECONDS_PER_VALUE = 3e-7  # every task pays this again
_AIM_FOR_TASKS = 120  # packing never makes more than twice as many
_LONG_SERIES = 500_000
_NEGLIGIBLE_STEP = 0.01  # m/s
_PASS_VALUES, _PASS_SAMPLES, _PASS_FITS = 1_200_000, 1024, 4000
_USUAL_HIGHEST = 30  # m/s

ItemT = TypeVar("ItemT")
Kind = Literal["fit", "bootstrap", "p_values"]


@dataclass(frozen=True)
class Piece:
    """Every family fitted to a group (None for the whole series), or to some of its resamples."""

    kind: Kind
    group: int | None
    resamples: range
    steps: int


@dataclass(frozen=True)
class Task:
    pieces: list[Piece]

    @property
    def steps(self) -> int:
        return sum(piece.steps for piece in self.pieces)


def _check_work(families: Sequence[Family], options: AnalysisOptions, sizes: Sequence[int]) -> None:
    rounds = 1 + options.folds + options.resamples
    work = rounds * len(families) * sum(1 + size // VALUES_PER_FIT for size in sizes)
    if work > MAX_FITS:
        raise InputError(
            "too_much_work",
            f"This analysis amounts to {work:,} fits; the limit is {MAX_FITS:,}. "
            "Ask for fewer samples, families or groups.",
        )


def split(families: Sequence[Family], options: AnalysisOptions, sizes: Sequence[int]) -> list[Task]:
    """`sizes` are the lengths of the whole series and of each group. The cut depends on nothing
    else, so that every worker makes the same one."""
    first_fit = 1 + options.folds
    draws: dict[Kind, int] = {
        "bootstrap": options.bootstrap.samples if options.bootstrap else 0,
        "p_values": options.p_values.samples if options.p_values else 0,
    }
    rounds = first_fit + options.resamples
    costs = [seconds_of(families, options, size) for size in sizes]
    target = max(
        _TASK_SECONDS,
        _PLANNING_SECONDS_PER_VALUE * 3 * sizes[0],
        rounds * sum(costs) / _AIM_FOR_TASKS,
    )

    def pieces() -> Iterator[tuple[Piece, float]]:
        for group, cost in zip([None, *range(len(sizes) - 1)], costs, strict=True):
            yield Piece("fit", group, range(0), first_fit * len(families)), first_fit * cost
            length = max(int(target / cost), 4)  # each piece repeats the first fit
            for kind, count in draws.items():
                for start in range(0, count, length):
                    some = range(start, min(start + length, count))
                    yield Piece(kind, group, some, len(some) * len(families)), len(some) * cost

    tasks, filled = [Task([])], 0.0
    for piece, cost in pieces():
        if filled and filled + cost > target:
            tasks.append(Task([]))
            filled = 0.0
        tasks[-1].pieces.append(piece)
        filled += cost
    return tasks


def seconds_of(families: Sequence[Family], options: AnalysisOptions, size: int) -> float:
    """A rough cost of fitting every family once, to one sample among many."""
    search = sum(1e-4 * 2 ** min(len(family.parameters), 5) for family in families)
    by_intervals = options.method in ("mps", "quantile_classes", "binned")
    return search * (5 if by_intervals else 1) + size * 2e-8 * (len(families) + 1)


def in_passes(
    items: Iterable[ItemT],
    size_of: Callable[[ItemT], int],
    options: AnalysisOptions,
    samples_of: Callable[[ItemT], int] = lambda item: 1,
) -> Iterator[list[ItemT]]:
    """As many at a time as are worth fitting together, within bounds on the memory and on the time
    between reports of progress."""
    names = options.families or ["all"]
    most = min(_PASS_SAMPLES, _PASS_FITS // len(FAMILIES if "all" in names else names))
    some, values, samples = list[ItemT](), 0.0, 0
    for item in items:
        some.append(item)
        samples += samples_of(item)
        values += size_of(item) + samples_of(item) * _USUAL_HIGHEST / options.bin_width
        if values >= _PASS_VALUES or samples >= most:
            yield some
            some, values, samples = [], 0.0, 0
    if some:
        yield some


@dataclass(frozen=True)
class Plan:
    """An analysis that is known to be possible."""

    options: AnalysisOptions
    """As given, with the method that the record calls for where none was."""
    families: list[Family]
    record: Record
    supplements: list[Family]
    """Fitted beside `families`, and kept only where none of those is adequate."""

    @property
    def sizes(self) -> list[int]:
        """Of the whole series, and of each group."""
        return [self.record.speeds.size, *(group.size for group in self.record.groups)]

    @cached_property
    def tasks(self) -> list[Task]:
        return split(self.families, self.options, self.sizes)

    @property
    def total(self) -> int:
        """Steps of progress: one for each fit."""
        return sum(task.steps for task in self.tasks)

    @property
    def is_long(self) -> bool:
        return len(self.tasks) > 1 or self.record.speeds.size > _LONG_SERIES

    @cached_property
    def records(self) -> list[Record]:
        """The whole series and each group."""
        return [self.record, *map(self.record.of_group, self.record.groups)]

    def size_of(self, group: int | None) -> int:
        return self.record.speeds.size if group is None else self.record.groups[group].size

    def record_of(self, group: int | None) -> Record:
        return self.record if group is None else self.record.of_group(self.record.groups[group])


def plan_analysis(
    dataset: Dataset,
    options: AnalysisOptions,
    column: str | None = None,
    decisions: Decisions | None = None,
    reference: Dataset | None = None,
) -> Plan:
    """Raises `InputError` for a request that no family could meet."""
    return Planner(options).plan(dataset, column, decisions, reference)


class Planner:
    """For any number of datasets."""

    def __init__(self, options: AnalysisOptions) -> None:
        self._options, self._families = options, check_options(options)
        self._by_method: dict[str, tuple[AnalysisOptions, list[Family]]] = {}

    def plan(
        self,
        dataset: Dataset,
        column: str | None = None,
        decisions: Decisions | None = None,
        reference: Dataset | None = None,
    ) -> Plan:
        record = make_record(dataset, self._options, column, decisions, reference)
        decisions, method = record.decisions, record.recipe.method
        if method not in self._by_method:
            suited = [FAMILIES[SUPPLEMENT]] if method in methods_for(SUPPLEMENT) else []
            self._by_method[method] = self._options.model_copy(update={"method": method}), suited
        options, suited = self._by_method[method]
        step = options.resolution or decisions.made.get("resolution") or 0.0
        if options.p_values and record.row_resolutions is not None and step > _NEGLIGIBLE_STEP:
            raise InputError(
                "invalid_request",
                "p_values needs one resolution to round its simulations to, and "
                "hub_height.by_sector gives each sector its own. Drop one of the two.",
                "p_values",
            )
        names = decisions.of("families", lambda: [family.name for family in self._families])
        is_open = options.families is None and decisions.since(2)
        decisions.of("follows_recommendation", lambda: is_open and options.rank_by == "aic")
        plan = Plan(options, [FAMILIES[name] for name in names], record, suited if is_open else [])
        _check_work(plan.families, options, plan.sizes)
        return plan


def check_options(options: AnalysisOptions) -> list[Family]:
    """The families that they ask for. Raises `InputError` for what no record could meet."""
    if options.rank_by == "energy_error" and options.power_curve is None:
        message = "rank_by energy_error needs a power_curve."
        raise InputError("power_curve_needed", message, "power_curve")
    method = options.method
    suited = [name for name in FAMILIES if method in methods_for(name)]
    asked = options.families or [name for name in suited if name in DEFAULT_FAMILIES]
    names = dict.fromkeys(each for name in asked for each in (suited if name == "all" else [name]))
    for name in [family_named(name).name for name in names]:
        if name not in suited:
            raise InputError(
                "unsuited_method",
                f"method {method} fits only {', '.join(suited)}, not {name}. "
                "Leave out families, or choose another method."
                if len(suited) == 1
                else f"{name} is fitted only by {' or '.join(methods_for(name))}, not {method}. "
                "Leave out families, or choose another method.",
                "method",
            )
    for name, values in options.fixed.items():
        family_named(name).checked(values, complete=False)
        if name not in names:
            raise InputError(
                "fixed_family_not_fitted",
                f"fixed names {name}, which is not in families. Add it there, or drop it.",
                "fixed",
            )
        if method in MATCHING_METHODS and "scale" in values:
            raise InputError(
                "unsuited_method",
                f"method {method} sets the scale itself: only shape can be fixed.",
                "method",
            )
    return [FAMILIES[name] for name in names]
