"""The other families that wind studies use."""

import numpy as np
from scipy import special

from windfit.core.arrays import Array
from windfit.distributions.families import profiles
from windfit.distributions.families.classical import GAMMA, RAYLEIGH, WEIBULL
from windfit.distributions.families.family import Components, Family, Profile, Ranges
from windfit.distributions.families.mixture_starts import mixture_starts
from windfit.distributions.families.parameters import (
    Nodes,
    Values,
    burr_scales,
    fraction,
    location,
    scale,
    shape,
    truncation,
    weibull_scales,
)
from windfit.distributions.families.profiles import clip
from windfit.distributions.laws.bases import Weibull
from windfit.distributions.laws.other_bases import (
    Burr,
    GeneralizedGamma,
    InverseGaussian,
    InverseWeibull,
    Mixture,
    Shifted,
)
from windfit.distributions.laws.wrappers import Truncated
from windfit.distributions.numerics.special import softplus


def _shifted_scale(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    log_x = np.log(nodes.x - given["location"])
    scale, height = profiles.power_scale(nodes, log_x, 1.0, given["shape"], ranges["scale"])
    return {"scale": scale}, height


def _generalized_scale(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    scale, height = profiles.power_scale(
        nodes, nodes.log_x, given["shape"], given["power"], ranges["scale"]
    )
    return {"scale": scale}, height


def _inverse_scale(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    scale, height = profiles.power_scale(nodes, nodes.log_x, 1.0, -given["shape"], ranges["scale"])
    return {"scale": scale}, height


def _nakagami_spread(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    shape, square = given["shape"], nodes.average(nodes.x**2)
    spread = clip(square, ranges["spread"])
    height = np.log(2) + shape * np.log(shape / spread) - special.gammaln(shape)
    return {"spread": spread}, height + (2 * shape - 1) * nodes.mean_log - shape * square / spread


def _inverse_gaussian(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    mean = clip(np.array([nodes.mean]), ranges["mean"])
    shape = clip(1 / nodes.average((nodes.x / mean - 1) ** 2 / nodes.x), ranges["shape"])
    return {"mean": mean, "shape": shape}, nodes.average(
        InverseGaussian(mean, shape).log_pdf(nodes.x)
    )


def _burr_k(nodes: Nodes, given: Values, ranges: Ranges) -> tuple[Values, Array]:
    c, log_scale = given["c"], np.log(given["scale"])
    excess = nodes.average(softplus(c * (nodes.log_x - log_scale)))
    k = clip(1 / excess, ranges["k"])
    height = np.log(c * k) + c * (nodes.mean_log - log_scale) - nodes.mean_log
    return {"k": k}, height - (k + 1) * excess


def _by_scale(weight: float, shape1: float, scale1: float, shape2: float, scale2: float) -> Values:
    if scale1 > scale2:
        return _by_scale(1 - weight, shape2, scale2, shape1, scale1)
    return {
        "weight": weight,
        "shape1": shape1,
        "scale1": scale1,
        "shape2": shape2,
        "scale2": scale2,
    }


WEIBULL_MIXTURE = Family(
    "weibull_mixture",
    "F = weight·W(x; shape1, scale1) + (1 − weight)·W(x; shape2, scale2), for Weibull's cdf W",
    "Classical, for sites with two wind regimes; the first component has the smaller scale",
    (fraction("weight"), shape("shape1"), scale("scale1"), shape("shape2"), scale("scale2")),
    lambda weight, shape1, scale1, shape2, scale2: Mixture(
        weight, Weibull(shape1, scale1), Weibull(shape2, scale2)
    ),
    contains={WEIBULL: lambda shape, scale: _by_scale(0.5, shape, scale, shape, scale)},
    components=Components(
        mixture_starts,
        widths=lambda values: {
            f"shape{i}": values[f"scale{i}"] / values[f"shape{i}"] for i in "12"
        },
        ordered=_by_scale,
    ),
)

THREE_PARAMETER_WEIBULL = Family(
    "three_parameter_weibull",
    "F = 1 − exp(−((x − location)/scale)^shape), with location at least 0",
    "Classical",
    # Below shape 1 the likelihood grows without bound as location nears the lowest speed.
    (shape("shape", (1, 1e3)), scale("scale"), location("location")),
    lambda shape, scale, location: Shifted(Weibull(shape, scale), location),
    Profile(("scale",), _shifted_scale),
    contains={WEIBULL: lambda **same: {"location": 0.0, **same}},
    ridge="location",
)

UPPER_TRUNCATED_WEIBULL = Family(
    "upper_truncated_weibull",
    "F = W(x)/W(upper), where W(x) = 1 − exp(−(x/scale)^shape)",
    "Classical",
    (shape("shape"), scale("scale", weibull_scales), truncation("upper", "max")),
    lambda shape, scale, upper: Truncated(Weibull(shape, scale), upper=upper),
    contains={WEIBULL: dict},
    ridge="scale",
)

NAKAGAMI = Family(
    "nakagami",
    "F = P(shape, shape·x²/spread), the regularised incomplete gamma function",
    "Classical; shape and spread are m and Ω",
    (shape("shape", (1e-3, 1e6)), scale("spread", searched=(1e-12, 1e12))),
    lambda shape, spread: GeneralizedGamma(shape, 2.0, np.sqrt(spread / shape)),
    Profile(("spread",), _nakagami_spread),
    contains={RAYLEIGH: lambda scale: {"shape": 1, "spread": scale**2}},
)

GENERALIZED_GAMMA = Family(
    "generalized_gamma",
    "F = P(shape, (x/scale)^power), the regularised incomplete gamma function",
    "Classical; shape and power are a and c of SciPy's gengamma, with c positive",
    # On the way to its lognormal limit the scale falls like exp(−√shape).
    (shape("shape", (1e-3, 1e5)), shape("power"), scale("scale", searched=(1e-200, 1e6))),
    GeneralizedGamma,
    Profile(("scale",), _generalized_scale),
    contains={
        WEIBULL: lambda shape, scale: {"shape": 1, "power": shape, "scale": scale},
        GAMMA: lambda shape, rate: {"shape": shape, "power": 1, "scale": 1 / rate},
        NAKAGAMI: lambda shape, spread: {
            "shape": shape,
            "power": 2,
            "scale": (spread / shape) ** 0.5,
        },
    },
    ridge="shape",
)

INVERSE_WEIBULL = Family(
    "inverse_weibull",
    "F = exp(−(scale/x)^shape)",
    "Classical; also named after Fréchet",
    (shape("shape"), scale("scale")),
    InverseWeibull,
    Profile(("scale",), _inverse_scale),
)

INVERSE_GAUSSIAN = Family(
    "inverse_gaussian",
    "f = √(shape/(2π·x³))·exp(−shape·(x − mean)²/(2·mean²·x))",
    "Classical; mean and shape are μ and λ",
    (scale("mean"), scale("shape", searched=(1e-6, 1e9))),
    InverseGaussian,
    Profile(("mean", "shape"), _inverse_gaussian),
)

LOG_LOGISTIC = Family(
    "log_logistic",
    "F = 1 − 1/(1 + (x/scale)^shape)",
    "Classical; SciPy's fisk",
    (shape("shape"), scale("scale", lambda nodes, _: np.exp([nodes.mean_log]))),
    lambda shape, scale: Burr(shape, 1.0, scale),
)

BURR = Family(
    "burr",
    "F = 1 − (1 + (x/scale)^c)^−k",
    "Classical; Burr's type XII, SciPy's burr12",
    # Wind often leads to its Weibull limit, at infinite k and scale.
    (shape("c"), shape("k", (1e-3, 1e8)), scale("scale", burr_scales, (1e-3, 1e12))),
    Burr,
    Profile(("k",), _burr_k),
    contains={LOG_LOGISTIC: lambda shape, scale: {"c": shape, "k": 1, "scale": scale}},
    ridge="scale",
)
