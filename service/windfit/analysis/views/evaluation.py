"""Values of a distribution at given speeds and probabilities."""

import math
from typing import Annotated, Self

from pydantic import Field, StrictFloat, StrictInt, model_validator

from windfit.core.arrays import Array
from windfit.core.schema import Model, Request, refusal
from windfit.distributions.distribution import Distribution

MAX_POINTS = MAX_DRAWS = 100_000

Probability = Annotated[StrictFloat, Field(ge=0, le=1)]


class OrderStatistic(Request):
    """The `rank`-th lowest of `n` independent speeds. Calms count among them."""

    rank: StrictInt = Field(ge=1)
    """1 is the lowest, and `n` the highest."""
    n: StrictInt = Field(ge=1, le=10_000_000)
    """How many speeds there are."""

    @model_validator(mode="after")
    def _rank_is_within_n(self) -> Self:
        if self.rank > self.n:
            raise refusal("rank must be at most n")
        return self


class RandomDraw(Request):
    """Independent random speeds. Calms come as 0."""

    size: StrictInt = Field(ge=1, le=MAX_DRAWS)
    """How many to draw."""
    seed: StrictInt = Field(ge=0, lt=2**53)
    """The same seed gives the same speeds."""


class Points(Request):
    """Where to evaluate a distribution. Give at least one of `x`, `p` and `random`."""

    x: Annotated[list[StrictFloat], Field(max_length=MAX_POINTS, fail_fast=True)] | None = None
    """Speeds in m/s, for the pdf, cdf, survival function and hazard."""
    p: Annotated[list[Probability], Field(max_length=MAX_POINTS, fail_fast=True)] | None = None
    """Probabilities from 0 to 1, for the quantiles."""
    order_statistic: OrderStatistic | None = None
    """Also evaluate this order statistic at `x`."""
    random: RandomDraw | None = None
    """Also draw random speeds."""

    @model_validator(mode="after")
    def _has_points(self) -> Self:
        if self.x is None and self.order_statistic is not None:
            raise refusal("order_statistic needs x")
        if self.x is None and self.p is None and self.random is None:
            raise refusal("give x, p or both, or random")
        return self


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


def evaluate(distribution: Distribution, points: Points) -> Evaluation:
    x, p = points.x or [], points.p or []
    values = Evaluation(
        x=x,
        pdf=json_numbers(distribution.pdf(x)),
        cdf=json_numbers(distribution.cdf(x)),
        sf=json_numbers(distribution.sf(x)),
        hazard=json_numbers(distribution.hazard(x)),
        p=p,
        quantile=json_numbers(distribution.ppf(p)) if p else [],
    )
    if order_statistic := points.order_statistic:
        rank, n = order_statistic.rank, order_statistic.n
        values.order_statistic = OrderStatisticValues(
            pdf=json_numbers(distribution.order_statistic_pdf(x, rank, n)),
            cdf=json_numbers(distribution.order_statistic_cdf(x, rank, n)),
        )
    if random := points.random:
        values.random = json_numbers(distribution.rvs(random.size, random.seed))
    return values


def json_numbers(values: Array) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
