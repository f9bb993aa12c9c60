"""The classical families that the four papers compare theirs with."""

from windfit.distributions.families import profiles
from windfit.distributions.families.family import Family
from windfit.distributions.families.parameters import log_location, rate, scale, shape
from windfit.distributions.laws.bases import Gamma, Lognormal, Weibull

EXPONENTIAL = Family(
    "exponential",
    "F = 1 − exp(−rate·x)",
    "Classical",
    (rate("rate"),),
    lambda rate: Weibull(1.0, 1 / rate),
    profiles.GAMMA_RATE,
)

RAYLEIGH = Family(
    "rayleigh",
    "F = 1 − exp(−(x/scale)²)",
    "Classical; scale is Weibull's A at k = 2, which is √2 times SciPy's scale",
    (scale("scale"),),
    lambda scale: Weibull(2.0, scale),
    profiles.WEIBULL_SCALE,
)

WEIBULL = Family(
    "weibull",
    "F = 1 − exp(−(x/scale)^shape)",
    "Classical; shape and scale are WAsP's k and A",
    (shape("shape"), scale("scale")),
    Weibull,
    profiles.WEIBULL_SCALE,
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
    profiles.GAMMA_RATE,
    contains={EXPONENTIAL: lambda rate: {"shape": 1, "rate": rate}},
)

LOGNORMAL = Family(
    "lognormal",
    "F = Φ((ln x − mu)/sigma)",
    "Classical",
    (log_location("mu"), shape("sigma", (1e-6, 1e3))),
    Lognormal,
    profiles.LOGNORMAL_BOTH,
)
