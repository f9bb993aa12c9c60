"""Values of a distribution at given speeds and probabilities."""

import math
from collections.abc import Sequence
from typing import Self

from pydantic import Field, StrictInt, model_validator
from pydantic_core import PydanticCustomError

from windfit.core.arrays import Array
from windfit.core.errors import InputError
from windfit.core.schema import Model, Request
from windfit.distributions.distribution import Distribution

MAX_DRAWS = 100_000


class OrderStatistic(Request):
    """The `rank`-th lowest of `n` independent speeds. Calms count among them."""

    rank: StrictInt = Field(ge=1)
    """1 is the lowest, and `n` the highest."""
    n: StrictInt = Field(ge=1, le=10_000_000)
    """How many speeds there are."""

    @model_validator(mode="after")
    def _rank_is_within_n(self) -> Self:
        if self.rank > self.n:
            raise PydanticCustomError("invalid_combination", "rank must be at most n")
        return self


class RandomDraw(Request):
    """Independent random speeds. Calms come as 0."""

    size: StrictInt = Field(ge=1, le=MAX_DRAWS)
    """How many to draw."""
    seed: StrictInt = Field(ge=0, lt=2**53)
    """The same seed gives the same speeds."""


class OrderStatisticValues(Model):
    """The distribution of an order statistic at each speed."""

    pdf: list[float | None]
    """Density in s/m. It leaves out the chance that the statistic is a calm."""
    cdf: list[float | None]
    """Probability at or below each speed. At 0 it is the chance of a calm."""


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
    order_statistic: OrderStatisticValues | None = None
    """At `x`; null unless asked for."""
    random: list[float | None] | None = None
    """Random speeds in m/s; null unless asked for."""


def evaluate(
    distribution: Distribution,
    x: Sequence[float] | None,
    p: Sequence[float] | None,
    order_statistic: OrderStatistic | None = None,
    random: RandomDraw | None = None,
) -> Evaluation:
    x, p = list(x or ()), list(p or ())
    for index, share in enumerate(p):
        if not 0 <= share <= 1:
            raise InputError("invalid_probability", f"p[{index}] is {share}; give 0 to 1.")
    values = Evaluation(
        x=x,
        pdf=json_numbers(distribution.pdf(x)),
        cdf=json_numbers(distribution.cdf(x)),
        sf=json_numbers(distribution.sf(x)),
        hazard=json_numbers(distribution.hazard(x)),
        p=p,
        quantile=json_numbers(distribution.ppf(p)) if p else [],
    )
    if order_statistic is not None:
        rank, n = order_statistic.rank, order_statistic.n
        values.order_statistic = OrderStatisticValues(
            pdf=json_numbers(distribution.order_statistic_pdf(x, rank, n)),
            cdf=json_numbers(distribution.order_statistic_cdf(x, rank, n)),
        )
    if random is not None:
        values.random = json_numbers(distribution.rvs(random.size, random.seed))
    return values


def json_numbers(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
