"""Checking a request, before any work is queued for it."""

from dataclasses import dataclass

from windfit.analysis.options import AnalysisOptions
from windfit.analysis.tasks import Task, split
from windfit.analysis.views.families import methods_for
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError
from windfit.distributions.catalogue import FAMILIES, family_named
from windfit.distributions.families.family import Family
from windfit.fitting.estimators.matching import MATCHING_METHODS
from windfit.record.decisions import Decisions
from windfit.record.record import Record
from windfit.record.steps import make_record

_LONG_SERIES = 500_000
_NEGLIGIBLE_STEP = 0.01  # m/s


@dataclass(frozen=True)
class Plan:
    """An analysis that is known to be possible."""

    options: AnalysisOptions
    """As given, with the method that the record calls for where none was."""
    families: list[Family]
    record: Record
    tasks: list[Task]

    @property
    def total(self) -> int:
        """Steps of progress: one for each fit."""
        return sum(task.steps for task in self.tasks)

    @property
    def is_long(self) -> bool:
        return len(self.tasks) > 1 or self.record.speeds.size > _LONG_SERIES

    def record_of(self, group: int | None) -> Record:
        return self.record if group is None else self.record.of_group(self.record.groups[group])


def plan_analysis(
    dataset: Dataset,
    options: AnalysisOptions,
    column: str | None = None,
    decisions: Decisions | None = None,
) -> Plan:
    """Raises `InputError` for a request that no family could meet."""
    if options.rank_by == "energy_error" and options.power_curve is None:
        message = "rank_by energy_error needs a power_curve."
        raise InputError("power_curve_needed", message, "power_curve")
    asked = _checked_families(options)
    record = make_record(dataset, options, column, decisions)
    measured_step = options.resolution or record.decisions.made.get("resolution") or 0.0
    if options.p_values and record.row_resolutions is not None and measured_step > _NEGLIGIBLE_STEP:
        raise InputError(
            "invalid_request",
            "p_values needs one resolution to round its simulations to, and hub_height.by_sector "
            "gives each sector its own. Drop one of the two.",
            "p_values",
        )
    options = options.model_copy(update={"method": record.recipe.method})
    families = [FAMILIES[name] for name in record.decisions.of("families", lambda: asked)]
    sizes = [record.speeds.size, *(group.size for group in record.groups)]
    return Plan(options, families, record, split(families, options, sizes))


def _checked_families(options: AnalysisOptions) -> list[str]:
    method = options.method
    suited = [name for name in FAMILIES if method in methods_for(name)]
    names = dict.fromkeys(options.families or suited)
    for name in [family_named(name).name for name in names]:
        if name not in suited:
            raise InputError(
                "unsuited_method",
                f"method {method} fits only {', '.join(suited)}, not {name}. "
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
    return list(names)
