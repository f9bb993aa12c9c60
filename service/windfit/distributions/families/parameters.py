"""The kinds of parameter that families have: their ranges, and where the search first looks."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from windfit.core.arrays import Array, Value
from windfit.distributions.families.nodes import Nodes

Values = dict[str, Value]
"""Parameter values by name."""
Range = tuple[Value, Value]
"""The lowest and the highest value, which may differ by sample."""
Grid = Callable[[Nodes, Values], Array]
"""Trial values along the first axis, given the data and the trial values of earlier parameters."""


def trials(values: ArrayLike, *beside: Value) -> Array:
    """Along a new axis, in front of the samples' and of those that the arrays `beside` have."""
    return np.reshape(values, (-1, *(1,) * max([2, *map(np.ndim, beside)])))


@dataclass(frozen=True)
class Axis:
    """The coordinate in which the search moves a parameter."""

    position_of: Callable[[Value], Array]
    value_at: Callable[[Array], Array]


LOGARITHMIC = Axis(np.log, np.exp)
LINEAR = Axis(np.asarray, np.asarray)


def axis_below(ceiling: Value) -> Axis:
    """Logarithmic in the distance to a ceiling, next to which the likelihood changes fast."""
    return Axis(lambda value: -np.log1p(-value / ceiling), lambda at: -ceiling * np.expm1(-at))


@dataclass(frozen=True)
class Parameter:
    name: str
    valid: Range
    """What a caller may give: as wide as the formulas keep their accuracy."""
    searched: Range
    grid: Grid
    axis: Axis = LOGARITHMIC
    integer: bool = False
    truncates: Literal["min", "max"] | None = None
    """A truncation point, which is estimated by the lowest or highest speed."""
    below_minimum: bool = False
    """A location, which stays under the lowest speed."""
    is_knot: bool = False
    """An end of a spline's knots, which the percentiles of the sample place."""


_SHAPES = np.array(
    [1e-3, 0.01, 0.04, 0.1, 0.2, 0.35, 0.6, 1, 1.6, 2.5, 4, 7, 12, 20, 35, 60, 110, 220, 450, 1e3]
)
_RATE_TIMES_MEAN = np.concatenate(
    [[0, 1e-3, 4e-3, 0.012, 0.035], np.geomspace(0.08, 20, 17), [32, 55, 100, 200, 500, 2e3, 1e9]]
)
_SHARES_LEFT = np.array([1, 0.7, 0.45, 0.25, 0.12, 0.05, 0.02, 6e-3, 1e-3, 1e-4, 1e-5, 1e-7])
_MIXING = np.array([0, 1e-3, 0.01, 0.05, 0.15, 0.4, 1, 2.5, 7, 25, 120, 1e3])


def shape(name: str, searched: Range = (1e-3, 1e3)) -> Parameter:
    return Parameter(name, (1e-6, max(1e6, searched[1])), searched, lambda *_: _SHAPES)


def rate(name: str, searched: Range = (1e-6, 1e3)) -> Parameter:
    return Parameter(
        name, (1e-200, 1e12), searched, lambda nodes, _: trials(_RATE_TIMES_MEAN) / nodes.mean
    )


def scale(name: str, grid: Grid | None = None, searched: Range = (1e-3, 1e6)) -> Parameter:
    """Its range mirrors that of a rate, so that a family with a scale contains one with a rate."""
    grid = grid or (lambda nodes, _: nodes.mean / trials(_RATE_TIMES_MEAN[::-1]))
    return Parameter(name, (min(1e-12, searched[0]), 1e12), searched, grid)


def mixing(name: str) -> Parameter:
    """The quasi Lindley alpha. The offset keeps a slope in view at exactly 0."""
    axis = Axis(lambda value: np.log(value + 1e-5), lambda position: np.exp(position) - 1e-5)
    return Parameter(name, (0, 1e12), (0, 1e3), lambda nodes, _: _MIXING, axis)


def fraction(name: str) -> Parameter:
    odds = Axis(lambda value: np.log(value / (1 - value)), lambda at: 1 / (1 + np.exp(-at)))
    return Parameter(name, (1e-9, 1 - 1e-9), (0.002, 0.998), lambda nodes, _: np.array([0.5]), odds)


def location(name: str) -> Parameter:
    def grid(nodes: Nodes, _: Values) -> Array:
        return nodes.x[:, :1] * trials(1 - _SHARES_LEFT)

    return Parameter(name, (0, 1e6), (0, 1e6), grid, LINEAR, below_minimum=True)


def log_location(name: str) -> Parameter:
    within = (-100, 100)
    return Parameter(name, within, within, lambda nodes, _: nodes.mean_log[None], LINEAR)


def signed(name: str, valid: Range, searched: Range, tried: Sequence[float] = (0,)) -> Parameter:
    return Parameter(name, valid, searched, lambda *_: np.array(tried, float), LINEAR)


def knot(name: str) -> Parameter:
    return Parameter(
        name, (1e-9, 1e6), (1e-9, 1e6), lambda nodes, _: nodes.x[None, :, :1], is_knot=True
    )


def degree(name: str) -> Parameter:
    return Parameter(name, (1, 200), (1, 30), lambda *_: np.arange(1.0, 31), LINEAR, integer=True)


def truncation(name: str, end: Literal["min", "max"]) -> Parameter:
    def grid(nodes: Nodes, _: Values) -> Array:
        return nodes.x[None, :, [0 if end == "min" else -1]]

    return Parameter(name, (0, 1e6), (0, 1e6), grid, LINEAR, truncates=end)


_LOG_CUMULATIVE_HAZARDS = np.array(
    [16, 13, 11, 9.5, 8, 7, 6, 5, 4, 3.2, 2.4, 1.7, 1, 0.4, -0.2, -0.9, -1.7, -3, -4.5, -6.5]
)


def weibull_scales(nodes: Nodes, earlier: Values) -> Array:
    """Scales that put (x/scale)^shape at set levels at the highest speed.

    The useful scales crowd around that speed as the shape grows, so a fixed grid misses them.
    """
    shape = earlier["shape"]
    return nodes.x[:, -1:] * np.exp(-trials(_LOG_CUMULATIVE_HAZARDS, shape) / shape)


def burr_scales(nodes: Nodes, earlier: Values) -> Array:
    """Scales from just under the data (the Pareto limit) to far above (the Weibull limit)."""
    c, highest = earlier["c"], nodes.log_x[:, -1:]
    beyond = trials([0.7, 1.5, 2.5, 4, 6, 9, 13, 17], c) / c + highest
    across = nodes.at_shares([0, 0.03, 0.12, 0.3, 0.5, 0.7, 0.88, 0.97, 1], nodes.log_x)
    across = across.reshape(9, *(1,) * (beyond.ndim - 3), -1, 1) + 0 * beyond[0]
    return np.exp(np.concatenate([across[:1] - (beyond[3:4] - highest), across, beyond]))
