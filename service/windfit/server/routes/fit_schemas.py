"""What clients send to evaluate a fit, or a family with given parameters."""

from typing import Annotated, Self

from pydantic import ConfigDict, Field, StrictFloat, model_validator
from pydantic_core import PydanticCustomError

from windfit.analysis.views.diagnostics import DEFAULT_POINTS
from windfit.analysis.views.evaluation import OrderStatistic, RandomDraw
from windfit.analysis.views.properties import PropertyOptions
from windfit.core.schema import Model, Number, Request
from windfit.core.units import MAX_SPEED, SpeedUnit

MAX_POINTS = 100_000

Probability = Annotated[StrictFloat, Field(ge=0, le=1)]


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
            raise PydanticCustomError("invalid_combination", "order_statistic needs x")
        if self.x is None and self.p is None and self.random is None:
            raise PydanticCustomError("invalid_combination", "give x, p or both, or random")
        return self


class GivenParameters(Request):
    parameters: dict[str, StrictFloat] = Field(max_length=100)
    """Every parameter of the family, by name."""
    calm_fraction: StrictFloat = Field(default=0.0, ge=0, lt=1)
    """Probability of a calm: a point mass at zero."""
    fit_unit: SpeedUnit = "m/s"
    """The unit that `parameters` were fitted in. Everything else stays in m/s."""


class ParametersAndPoints(Points, GivenParameters):
    """A family's parameters, and where to evaluate it: `x`, `p` or `random`."""


class ParametersAndOptions(PropertyOptions, GivenParameters):
    """A family's parameters, and what the power and the transforms are computed for."""

    model_config = ConfigDict(strict=True)


class DiagnosticsQuery(Request):
    bin_width: float | None = Field(default=None, ge=0.001, le=MAX_SPEED)
    """Width of the histogram's bins in m/s. Default: whole steps of the data's resolution."""
    max_points: int = Field(default=DEFAULT_POINTS, ge=20, le=10_000)
    """Most points in each of `ecdf`, `qq` and `pp`."""


class ValuesAtSpeeds(Model):
    """A function of speed."""

    x: list[float]
    """The speeds asked for, in m/s."""
    values: list[Number]
    """The function at each speed; null where it is infinite."""


class Quantiles(Model):
    """Speeds by probability."""

    p: list[float]
    """The probabilities asked for."""
    values: list[Number]
    """The speed in m/s that is not exceeded with each probability; null where it is infinite."""
