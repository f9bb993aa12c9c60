"""Fits in order of a score."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from windfit.analysis.fit_table import FamilyFits
from windfit.analysis.results import USABLE, FitResult, SeriesResult
from windfit.core.arrays import Value
from windfit.core.schema import Model, Notice, notices
from windfit.fitting.options import ScoreName

_HIGHER_IS_BETTER = ("log_likelihood", "held_out_log_likelihood", "r2")
_NEARER_ZERO_IS_BETTER = ("p95_bias", "p99_bias", "energy_bias")
_POWER_DENSITY_MISS = 0.05
INFORMATION_CRITERIA = ("aic", "aicc", "bic", "hqic")


class RankEntry(Model):
    """One place in a ranking."""

    rank: int
    """1 is best."""
    family: str
    """Name of the family."""
    value: float
    """The fit's score."""
    delta: float
    """How much worse the score is than the best; never negative."""
    weight: float | None
    """For an information criterion, exp(−delta/2T) as a share of the sum; otherwise null. T is 1
    for independent values with a clear `lead`, and grows with their autocorrelation and its
    doubt."""


def rank_fits(
    fits: Sequence[FitResult], by: ScoreName, result: SeriesResult | None = None
) -> list[RankEntry]:
    """The usable fits that have the score, best first. A tie goes to the simpler family. The
    `result` that they belong to tempers their weights."""
    scored = sorted(
        (loss(value, by), fit.n_parameters, fit.family, value)
        for fit in fits
        if fit.status in USABLE
        and not fit.supplementary
        and (value := getattr(fit.scores, by)) is not None
    )
    deltas = [entry[0] - scored[0][0] for entry in scored]
    scale = 2 * _tempering(deltas, result)
    total = sum(math.exp(-delta / scale) for delta in deltas)
    return [
        RankEntry(
            rank=rank,
            family=family,
            value=value,
            delta=delta,
            weight=math.exp(-delta / scale) / total if by in INFORMATION_CRITERIA else None,
        )
        for rank, ((_, _, family, value), delta) in enumerate(zip(scored, deltas, strict=True), 1)
    ]


def _tempering(deltas: list[float], result: SeriesResult | None) -> float:
    """Likelihoods count correlated values as independent, and so overstate their evidence by
    n/effective_n. A lead that is not clear also gives no odds beyond those of 1.96 standard
    errors."""
    if result is None or not (result.dependence and result.dependence.effective_n):
        return 1.0
    inflation = (result.sample.n - result.sample.n_calm) / result.dependence.effective_n
    is_unclear = result.lead and not result.lead.clear and len(deltas) > 1
    return max(1.0, inflation, deltas[1] / 1.96**2 if is_unclear else 0.0)


def add_ranks(fits: Mapping[str, FamilyFits], by: ScoreName) -> None:
    """The column `rank`, by the rule of `rank_fits`."""
    names = sorted(fits)
    losses = np.array([loss(fits[name][by], by) for name in names])
    is_ranked = np.array([fits[n].is_usable & (fits[n]["supplementary"] == 0) for n in names])
    is_ranked &= np.isfinite(losses)
    sizes = np.array([fits[name]["n_parameters"] for name in names])
    order = np.lexsort((sizes, np.where(is_ranked, losses, np.inf)), axis=0)
    for name, ranks in zip(names, np.where(is_ranked, order.argsort(0) + 1, np.nan), strict=True):
        fits[name].columns["rank"] = ranks


def loss(value: Value, by: ScoreName) -> Value:
    """The score turned so that lower is better."""
    if by in _HIGHER_IS_BETTER:
        return -value
    return abs(value) if by in _NEARER_ZERO_IS_BETTER else value


def winner_warnings(fit: FitResult) -> list[Notice]:
    """A likelihood weighs the common speeds, and energy comes from the rare ones."""
    error = fit.scores.power_density_error
    miss = "is infinite" if error is None else f"differs by {error:.0%} from that of the speeds"
    return notices(
        power_density_mismatch=fit.rank is not None
        and (error is None or error > _POWER_DENSITY_MISS)
        and f"{fit.family} ranks first, but its power density {miss}. For energy, go by the "
        "recommendation."
    )
