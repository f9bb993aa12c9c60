"""Families that add a third parameter to the Weibull: a location, an end or a second shape."""

from windfit.distributions.families import profiles
from windfit.distributions.families.classical import GAMMA, LOG_LOGISTIC, NAKAGAMI, WEIBULL
from windfit.distributions.families.family import Family, Profile
from windfit.distributions.families.parameters import (
    burr_scales,
    location,
    scale,
    shape,
    truncation,
    weibull_scales,
)
from windfit.distributions.laws.classical import Weibull
from windfit.distributions.laws.generalized import Burr, GeneralizedGamma
from windfit.distributions.laws.wrappers import Shifted, Truncated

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
