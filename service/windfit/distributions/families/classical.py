"""The classical families, of one or two parameters."""

import numpy as np

from windfit.distributions.families import profiles
from windfit.distributions.families.family import Family, Profile
from windfit.distributions.families.parameters import log_location, rate, scale, shape
from windfit.distributions.laws.classical import (
    Gamma,
    InverseGaussian,
    InverseWeibull,
    Lognormal,
    Weibull,
)
from windfit.distributions.laws.generalized import Burr, GeneralizedGamma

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
    (shape("shape"), scale("scale", lambda nodes, _: np.exp([nodes.mean_log]))),
    lambda shape, scale: Burr(shape, 1.0, scale),
)
