"""Cutting an analysis into tasks that workers can share."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from windfit.analysis.options import AnalysisOptions
from windfit.core.errors import InputError
from windfit.distributions.families.family import Family

MAX_FITS = 200_000
"""Of one analysis. A fit counts once more for each `VALUES_PER_FIT` values that it reads."""
VALUES_PER_FIT = 100_000
_TASK_SECONDS = 0.5
_PLANNING_SECONDS_PER_VALUE = 3e-7  # every task pays this again
_AIM_FOR_TASKS = 120  # packing never makes more than twice as many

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


def split(families: Sequence[Family], options: AnalysisOptions, sizes: Sequence[int]) -> list[Task]:
    """`sizes` are the lengths of the whole series and of each group. The cut depends on nothing
    else, so that every worker makes the same one."""
    first_fit = 1 + options.folds
    draws: dict[Kind, int] = {
        "bootstrap": options.bootstrap.samples if options.bootstrap else 0,
        "p_values": options.p_values.samples if options.p_values else 0,
    }
    rounds = first_fit + sum(draws.values())
    work = rounds * len(families) * sum(1 + size // VALUES_PER_FIT for size in sizes)
    if work > MAX_FITS:
        raise InputError(
            "too_much_work",
            f"This analysis amounts to {work:,} fits; the limit is {MAX_FITS:,}. "
            "Ask for fewer samples, families or groups.",
        )
    costs = [_seconds(families, options, size) for size in sizes]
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


def _seconds(families: Sequence[Family], options: AnalysisOptions, size: int) -> float:
    """A rough cost of fitting every family once."""
    search = sum(4e-4 * 2 ** len(family.parameters) for family in families)
    by_intervals = options.method in ("mps", "quantile_classes", "binned")
    return search * (8 if by_intervals else 1) + size * 6e-8 * (len(families) + 1)
