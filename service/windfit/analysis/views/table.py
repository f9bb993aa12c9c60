"""Every fit of an analysis as one row of a table, with all that was computed for it."""

from windfit.analysis.results import AnalysisResult, FitResult, Recommendation, Scores, SeriesResult
from windfit.fitting.uncertainty.resampling import Interval

Row = dict[str, object]

_FIT_FIELDS = ("family", "method", "rank", "status", "fit_unit", "n_parameters", "calm_fraction")
FIRST_SCORES = list(Scores.model_fields)[: list(Scores.model_fields).index("energy_bias")]


def fit_rows(result: AnalysisResult) -> tuple[list[str], list[Row]]:
    """The columns and the rows. The whole series comes first, with no group keys, and a group
    without fits keeps one row. Newer columns follow `warnings`, so that the older ones keep their
    places."""
    keys = list(result.groups[0].key) if result.groups else []
    series: list[tuple[SeriesResult, Row]] = [(result, {"share": 1.0})]
    series += [(group, {**group.key, "share": group.share}) for group in result.groups]
    rows = []
    for one, identity in series:
        shared = identity | {"n": one.sample.n, "mean": one.sample.mean}
        rows += [shared | _cells(fit, one.recommendation) for fit in one.fits] or [shared]
    names = dict.fromkeys(name for one, _ in series for fit in one.fits for name in fit.parameters)
    columns = [
        *(*keys, "share", "n", "mean", *_FIT_FIELDS),
        *(f"{kind}_{name}" for name in names for kind in ("parameter", "standard_error")),
        *(*FIRST_SCORES, "warnings"),
    ]
    return list(dict.fromkeys([*columns, *(name for row in rows for name in row)])), rows


def _cells(fit: FitResult, advice: Recommendation | None) -> Row:
    cells: Row = {name: getattr(fit, name) for name in _FIT_FIELDS}
    cells |= {f"parameter_{name}": value for name, value in fit.parameters.items()}
    cells |= {
        f"standard_error_{name}": error for name, error in (fit.standard_errors or {}).items()
    }
    cells |= fit.scores.model_dump() | {"warnings": " ".join(each.code for each in fit.warnings)}
    if advice:
        cells["recommended"] = fit.family == advice.family
        cells["adequate"] = fit.family in advice.alternatives or (
            fit.family == advice.family and advice.adequate
        )
    if fit.energy:
        cells |= {"aep_mwh": fit.energy.aep_mwh, "capacity_factor": fit.energy.capacity_factor}
    if fit.p_values:
        cells |= {f"p_value_{name}": getattr(fit.p_values, name) for name in ("ks", "ad", "cvm")}
    if fit.win_share is not None:
        cells["win_share"] = fit.win_share
    for name, interval in intervals_of(fit).items():
        cells |= {f"{name}_low": interval.low, f"{name}_high": interval.high}
    return cells


def intervals_of(fit: FitResult) -> dict[str, Interval]:
    if not (found := fit.intervals):
        return {}
    intervals = {"mean": found.mean, "power_density_w_m2": found.power_density_w_m2}
    intervals |= {f"quantile_{each.p:g}": each for each in found.quantiles}
    if fit.energy and fit.energy.interval:
        intervals["aep_mwh"] = fit.energy.interval
    return intervals | {f"parameter_{name}": each for name, each in found.parameters.items()}
