"""The classical families, and those that add a location, an end or a second shape to them."""

import numpy as np

from windfit.distributions.families import profiles
from windfit.distributions.families.family import Family, Profile
from windfit.distributions.families.parameters import (
    burr_scales,
    location,
    log_location,
    rate,
    scale,
    shape,
    truncation,
    weibull_scales,
)
from windfit.distributions.laws.classical import (
    Burr,
    Gamma,
    GeneralizedGamma,
    InverseGaussian,
    InverseWeibull,
    Lognormal,
    Weibull,
)
from windfit.distributions.laws.wrappers import Shifted, Truncated

EXPONENTIAL = Family(
    "exponential",
    "F = 1 − exp(−rate·x)",
    "Classical",
    (rate("rate"),),
    lambda rate: Weibull(1.0, 1 / rate),
    Profile(("rate",), profiles.gamma_rate),
)

RAYLEIGH = Family(
    "rayleigh",
    "F = 1 − exp(−(x/scale)²)",
    "Classical; scale is Weibull's A at k = 2, which is √2 times SciPy's scale",
    (scale("scale"),),
    lambda scale: Weibull(2.0, scale),
    profiles.scale_profile(lambda: (1.0, 2.0)),
)

WEIBULL = Family(
    "weibull",
    "F = 1 − exp(−(x/scale)^shape)",
    "Classical; shape and scale are WAsP's k and A",
    (shape("shape"), scale("scale")),
    Weibull,
    profiles.scale_profile(lambda shape: (1.0, shape)),
    contains={
        EXPONENTIAL: lambda rate: {"shape": 1, "scale": 1 / rate},
        RAYLEIGH: lambda scale: {"shape": 2, "scale": scale},
    },
)

GAMMA = Family(
    "gamma",
    "F = P(shape, rate·x), the regularised incomplete gamma function",
    "Classical",
    # Very steady wind has a regular optimum at a shape of thousands.
    (shape("shape", (1e-3, 1e6)), rate("rate", (1e-6, 1e6))),
    Gamma,
    Profile(("rate",), profiles.gamma_rate),
    contains={EXPONENTIAL: lambda rate: {"shape": 1, "rate": rate}},
)

LOGNORMAL = Family(
    "lognormal",
    "F = Φ((ln x − mu)/sigma)",
    "Classical",
    (log_location("mu"), shape("sigma", (1e-6, 1e3))),
    Lognormal,
    Profile(("mu", "sigma"), profiles.lognormal_moments),
)

NAKAGAMI = Family(
    "nakagami",
    "F = P(shape, shape·x²/spread), the regularised incomplete gamma function",
    "Classical; shape and spread are m and Ω",
    (shape("shape", (1e-3, 1e6)), scale("spread", searched=(1e-12, 1e12))),
    lambda shape, spread: GeneralizedGamma(shape, 2.0, np.sqrt(spread / shape)),
    Profile(("spread",), profiles.nakagami_spread),
    contains={RAYLEIGH: lambda scale: {"shape": 1, "spread": scale**2}},
)

INVERSE_WEIBULL = Family(
    "inverse_weibull",
    "F = exp(−(scale/x)^shape)",
    "Classical; also named after Fréchet",
    (shape("shape"), scale("scale")),
    InverseWeibull,
    profiles.scale_profile(lambda shape: (1.0, -shape)),
)

INVERSE_GAUSSIAN = Family(
    "inverse_gaussian",
    "f = √(shape/(2π·x³))·exp(−shape·(x − mean)²/(2·mean²·x))",
    "Classical; mean and shape are μ and λ",
    (scale("mean"), scale("shape", searched=(1e-6, 1e9))),
    InverseGaussian,
    Profile(("mean", "shape"), profiles.inverse_gaussian_moments),
)

LOG_LOGISTIC = Family(
    "log_logistic",
    "F = 1 − 1/(1 + (x/scale)^shape)",
    "Classical; SciPy's fisk",
    (shape("shape"), scale("scale", lambda nodes, _: np.exp(nodes.mean_log[None]))),
    lambda shape, scale: Burr(shape, 1.0, scale),
)


THREE_PARAMETER_WEIBULL = Family(
    "three_parameter_weibull",
    "F = 1 − exp(−((x − location)/scale)^shape), with location at least 0",
    "Classical",
    # Below shape 1 the likelihood grows without bound as location nears the lowest speed.
    (shape("shape", (1, 1e3)), scale("scale"), location("location")),
    lambda shape, scale, location: Shifted(Weibull(shape, scale), location),
    profiles.scale_profile(lambda shape, location: (1.0, shape)),
    contains={WEIBULL: lambda **same: {"location": 0.0, **same}},
    ridge="location",
    irregular=lambda values: ["location"] if values["shape"] <= 2 else [],  # Smith, 1985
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

GENERALIZED_GAMMA = Family(
    "generalized_gamma",
    "F = P(shape, (x/scale)^power), the regularised incomplete gamma function",
    "Classical; shape and power are a and c of SciPy's gengamma, with c positive",
    # On the way to its lognormal limit the scale falls like exp(−√shape).
    (shape("shape", (1e-3, 1e5)), shape("power"), scale("scale", searched=(1e-200, 1e6))),
    GeneralizedGamma,
    profiles.scale_profile(lambda shape, power: (shape, power)),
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

BURR = Family(
    "burr",
    "F = 1 − (1 + (x/scale)^c)^−k",
    "Classical; Burr's type XII, SciPy's burr12",
    # Wind often leads to its Weibull limit, at infinite k and scale.
    (shape("c"), shape("k", (1e-3, 1e8)), scale("scale", burr_scales, (1e-3, 1e12))),
    Burr,
    Profile(("k",), profiles.burr_k),
    contains={LOG_LOGISTIC: lambda shape, scale: {"c": shape, "k": 1, "scale": scale}},
    ridge="scale",
)
