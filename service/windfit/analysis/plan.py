"""Checking a request, before any work is queued for it."""

from dataclasses import dataclass

from windfit.analysis.cautions import sample_warnings
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.results import SampleSummary
from windfit.analysis.selection import select
from windfit.analysis.summary import summarise
from windfit.dataset import Dataset
from windfit.distributions.catalogue import FAMILIES, family_named
from windfit.distributions.family import Family
from windfit.errors import InputError
from windfit.fitting.sample import Sample
from windfit.schema import Notice


@dataclass(frozen=True)
class Plan:
    """An analysis that is known to be possible."""

    options: AnalysisOptions
    families: list[Family]
    everything: Sample
    fitted: Sample
    """The speeds above the calm threshold."""
    sample: SampleSummary
    warnings: list[Notice]

    @property
    def total(self) -> int:
        """Steps of progress."""
        return len(self.families)


def plan_analysis(dataset: Dataset, options: AnalysisOptions, column: str | None = None) -> Plan:
    """Raises `InputError` for a request that no family could meet."""
    families = _chosen_families(options)
    source = dataset.info.speed_column(column)
    selection = select(dataset, source, options)
    everything = Sample.of(dataset.values[source.name][selection.rows])
    fitted = everything.above(options.calm_threshold)
    _require_spread(everything, fitted, options.calm_threshold)
    sample = summarise(everything, fitted, selection.n_missing, selection.n_excluded)
    warnings = selection.warnings + sample_warnings(sample)
    return Plan(options, families, everything, fitted, sample, warnings)


def _chosen_families(options: AnalysisOptions) -> list[Family]:
    names = dict.fromkeys(options.families or FAMILIES)
    families = [family_named(name) for name in names]
    for name, values in options.fixed.items():
        family_named(name).checked(values, complete=False)
        if name not in names:
            raise InputError(
                "fixed_family_not_fitted",
                f"fixed names {name}, which is not in families. Add it there, or drop it.",
            )
    return families


def _require_spread(everything: Sample, fitted: Sample, calm_threshold: float) -> None:
    if not everything.n:
        raise InputError("no_speeds", "There are no speeds to fit: all are missing.")
    if not fitted.n:
        raise InputError(
            "all_calm",
            f"All {everything.n:.0f} speeds are calm (at or below calm_threshold, "
            f"{calm_threshold:g} m/s), so there is nothing to fit.",
        )
    if fitted.speeds[-1] - fitted.speeds[0] <= 1e-9 * fitted.speeds[-1]:
        raise InputError(
            "constant_speeds",
            f"The speed is constant: every value that is not calm is {fitted.speeds[0]:g} m/s. "
            "A fit needs at least two different speeds; check the sensor or the column.",
        )
