"""Values of a distribution at given speeds and probabilities."""

import math
from collections.abc import Sequence

from windfit.analysis.results import FitResult
from windfit.arrays import Array
from windfit.distributions.distribution import Distribution
from windfit.errors import InputError
from windfit.schema import Model


class Evaluation(Model):
    """Values in the order asked for. One that is infinite or undefined is null."""

    x: list[float]
    """Speeds in m/s."""
    pdf: list[float | None]
    """Density at each speed, in s/m. It leaves out the point mass of calms at 0."""
    cdf: list[float | None]
    """Probability of a speed at or below each speed."""
    sf: list[float | None]
    """Probability of a speed above each speed."""
    hazard: list[float | None]
    """pdf divided by sf, in s/m."""
    p: list[float]
    """Probabilities."""
    quantile: list[float | None]
    """The lowest speed, in m/s, whose cdf reaches each probability."""


def distribution_of(fit: FitResult) -> Distribution:
    if not fit.parameters:
        raise InputError(
            "no_fit", f"This {fit.family} fit is {fit.status} and has no parameters. Use another."
        )
    return Distribution(fit.family, fit.parameters, fit.calm_fraction, fit.fit_unit)


def evaluate(
    distribution: Distribution, x: Sequence[float] | None, p: Sequence[float] | None
) -> Evaluation:
    x, p = list(x or ()), list(p or ())
    for index, share in enumerate(p):
        if not 0 <= share <= 1:
            raise InputError("invalid_probability", f"p[{index}] is {share}; give 0 to 1.")
    return Evaluation(
        x=x,
        pdf=json_numbers(distribution.pdf(x)),
        cdf=json_numbers(distribution.cdf(x)),
        sf=json_numbers(distribution.sf(x)),
        hazard=json_numbers(distribution.hazard(x)),
        p=p,
        quantile=json_numbers(distribution.ppf(p)) if p else [],
    )


def json_numbers(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
