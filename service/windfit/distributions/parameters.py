"""The kinds of parameter that families have: their ranges, and where the search first looks."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from windfit.arrays import Array, Value

Values = dict[str, Value]
"""Parameter values by name."""
Range = tuple[float, float]


@dataclass(frozen=True)
class Nodes:
    """Sorted speeds with weights that sum to 1: a sample, or a short stand-in for one."""

    x: Array
    weights: Array

    def average(self, values: Array) -> Array:
        """The weighted mean over the last axis, which is kept so that it broadcasts again."""
        return (values @ self.weights)[..., None]

    @cached_property
    def mean(self) -> float:
        return float(self.x @ self.weights)

    @cached_property
    def log_x(self) -> Array:
        return np.log(self.x)

    @cached_property
    def mean_log(self) -> float:
        return float(self.log_x @ self.weights)


Grid = Callable[[Nodes, Values], Array]
"""Trial values along the first axis, given the data and the trial values of earlier parameters."""


@dataclass(frozen=True)
class Parameter:
    name: str
    valid: Range
    """What a caller may give: as wide as the formulas keep their accuracy."""
    searched: Range
    grid: Grid
    offset: float | None = 0.0
    """The search moves in ln(value + offset), or in the value itself where this is None."""
    integer: bool = False
    record: Literal["min", "max"] | None = None
    """A truncation point, which is estimated by the lowest or highest speed."""

    def position_of(self, value: Value) -> Array:
        return value if self.offset is None else np.log(value + self.offset)

    def value_at(self, position: Array) -> Array:
        if self.offset is None:
            return position
        return np.exp(position) - self.offset if self.offset else np.exp(position)


_SHAPES = np.array(
    [1e-3, 0.01, 0.04, 0.1, 0.2, 0.35, 0.6, 1, 1.6, 2.5, 4, 7, 12, 20, 35, 60, 110, 220, 450, 1e3]
)
_RATE_TIMES_MEAN = np.concatenate(
    [[0, 1e-3, 4e-3, 0.012, 0.035], np.geomspace(0.08, 20, 17), [32, 55, 100, 200, 500, 2e3, 1e9]]
)
_MIXING = np.array([0, 1e-3, 0.01, 0.05, 0.15, 0.4, 1, 2.5, 7, 25, 120, 1e3])


def shape(name: str, searched: Range = (1e-3, 1e3)) -> Parameter:
    return Parameter(name, (1e-6, 1e6), searched, lambda nodes, _: _SHAPES)


def rate(name: str, searched: Range = (1e-6, 1e3)) -> Parameter:
    return Parameter(name, (1e-200, 1e12), searched, lambda nodes, _: _RATE_TIMES_MEAN / nodes.mean)


def scale(name: str, grid: Grid | None = None) -> Parameter:
    """Its range mirrors that of a rate, so that a family with a scale contains one with a rate."""

    def around_mean(nodes: Nodes, _: Values) -> Array:
        return nodes.mean / _RATE_TIMES_MEAN[::-1]

    return Parameter(name, (1e-12, 1e12), (1e-3, 1e6), grid or around_mean)


def mixing(name: str) -> Parameter:
    """The quasi Lindley alpha. The offset keeps a slope in view at exactly 0."""
    return Parameter(name, (0, 1e12), (0, 1e3), lambda nodes, _: _MIXING, offset=1e-5)


def log_location(name: str) -> Parameter:
    def at_mean(nodes: Nodes, _: Values) -> Array:
        return np.array([nodes.mean_log])

    return Parameter(name, (-100, 100), (-100, 100), at_mean, offset=None)


def degree(name: str) -> Parameter:
    return Parameter(
        name, (1, 200), (1, 30), lambda nodes, _: np.arange(1.0, 31), offset=None, integer=True
    )


def truncation(name: str, record: Literal["min", "max"]) -> Parameter:
    def at_record(nodes: Nodes, _: Values) -> Array:
        return nodes.x[[0 if record == "min" else -1]]

    return Parameter(name, (0, 1e6), (0, 1e6), at_record, offset=None, record=record)


_LOG_HAZARD_SUMS = np.array(
    [16, 13, 11, 9.5, 8, 7, 6, 5, 4, 3.2, 2.4, 1.7, 1, 0.4, -0.2, -0.9, -1.7, -3, -4.5, -6.5]
)


def weibull_scales(nodes: Nodes, earlier: Values) -> Array:
    """Scales that put (x/scale)^shape at set levels at the highest speed.

    The useful scales crowd around that speed as the shape grows, so a fixed grid misses them.
    """
    return nodes.x[-1] * np.exp(-np.multiply.outer(_LOG_HAZARD_SUMS, 1 / earlier["shape"]))
