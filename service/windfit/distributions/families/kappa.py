"""Kappa, and the two laws of extreme values within it. Each is cut at zero."""

from collections.abc import Mapping

import numpy as np

from windfit.core.arrays import Array
from windfit.distributions.families.family import Family
from windfit.distributions.families.nodes import Nodes
from windfit.distributions.families.parameters import Axis, Parameter, Values, scale, signed, trials
from windfit.distributions.laws.kappa import Kappa


def _locations(nodes: Nodes, _: Values) -> Array:
    return nodes.at_shares([0.03, 0.15, 0.3, 0.45, 0.6, 0.8], nodes.x)


def _scales(nodes: Nodes, _: Values) -> Array:
    return np.sqrt(nodes.variance) * trials([0.1, 0.35, 0.6, 0.9, 1.3, 2, 3.2])


_LOCATION = Parameter("location", (0, 1e6), (0, 1e6), _locations, Axis(np.log1p, np.expm1))
_SCALE = scale("scale", _scales, (1e-6, 1e6))
# From k or h of 1 on, the likelihood has no bound as an end of the support nears a speed.
_K = signed("k", (-10, 10), (-0.9, 0.9), (-0.5, -0.15, 0, 0.12, 0.3, 0.55, 0.85))
_H = signed("h", (-10, 10), (-1, 0.9), (-0.9, -0.4, 0, 0.25, 0.5, 0.85))


def _irregular(values: Mapping[str, float]) -> list[str]:
    """Every parameter moves the ends, so a density that meets one steeply spoils them all."""
    k, h = values["k"], values.get("h", 0.0)
    starts_steeply = (h if h > 0 else h * k) >= 0.5 and Kappa(**values).lower > 0
    return list(values) if k >= 0.5 or starts_steeply else []


TRUNCATED_GUMBEL = Family(
    "truncated_gumbel",
    "F = (G(x) − G(0))/(1 − G(0)), where G(x) = exp(−exp(−(x − location)/scale))",
    "Classical; SciPy's gumbel_r, cut at zero",
    (_LOCATION, _SCALE),
    Kappa,
)

TRUNCATED_GEV = Family(
    "truncated_gev",
    "F = (G(x) − G(0))/(1 − G(0)), where G(x) = exp(−(1 − k·(x − location)/scale)^(1/k))",
    "Classical; the generalized extreme value law, cut at zero. k is c of SciPy's genextreme: "
    "above 0, the speeds have an upper end",
    (_LOCATION, _SCALE, _K),
    Kappa,
    contains={TRUNCATED_GUMBEL: lambda **same: {**same, "k": 0.0}},
    irregular=_irregular,
)

KAPPA = Family(
    "kappa",
    "F = (G(x) − G(0))/(1 − G(0)), where G(x) = (1 − h·(1 − k·(x − location)/scale)^(1/k))^(1/h)",
    "Hosking (1994); SciPy's kappa4, cut at zero where it would reach below",
    (_LOCATION, _SCALE, _K, _H),
    Kappa,
    contains={TRUNCATED_GEV: lambda **same: {**same, "h": 0.0}},
    irregular=_irregular,
)
