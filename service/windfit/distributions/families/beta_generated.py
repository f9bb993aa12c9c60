"""Families whose cdf is the incomplete beta function of another family's cdf."""

from windfit.distributions.families import profiles
from windfit.distributions.families.classical import EXPONENTIAL, WEIBULL
from windfit.distributions.families.family import Family
from windfit.distributions.families.lindley import GENERALIZED_LINDLEY, LINDLEY_CDF, YANG_CHEN
from windfit.distributions.families.parameters import rate, scale, shape, weibull_scales
from windfit.distributions.laws.classical import Weibull
from windfit.distributions.laws.lindley import lindley
from windfit.distributions.laws.wrappers import BetaGenerated

_I = "I is the regularised incomplete beta function"
_BETA = (shape("a"), shape("b"))

BETA_LINDLEY = Family(
    "beta_lindley",
    f"F = I(L(x); a, b), where {LINDLEY_CDF} and {_I}",
    YANG_CHEN,
    (rate("theta"), *_BETA),
    lambda theta, a, b: BetaGenerated(lindley(theta), a, b),
    profiles.beta_profile(lindley),
    contains={GENERALIZED_LINDLEY: lambda alpha, theta: {"theta": theta, "a": alpha, "b": 1}},
)

BETA_GENERALIZED_LINDLEY = Family(
    "beta_generalized_lindley",
    f"F = I(L(x)^alpha; a, b), where {LINDLEY_CDF} and {_I}",
    YANG_CHEN,
    (shape("alpha"), rate("theta"), *_BETA),
    lambda alpha, theta, a, b: BetaGenerated(GENERALIZED_LINDLEY.law(alpha, theta), a, b),
    profiles.beta_profile(GENERALIZED_LINDLEY.law),
    contains={BETA_LINDLEY: lambda **same: {"alpha": 1, **same}},
    ridge="alpha",
)

BETA_EXPONENTIAL = Family(
    "beta_exponential",
    f"F = I(1 − exp(−rate·x); a, b), where {_I}",
    YANG_CHEN,
    (rate("rate"), *_BETA),
    lambda rate, a, b: BetaGenerated(EXPONENTIAL.law(rate), a, b),
    profiles.beta_profile(EXPONENTIAL.law),
    contains={EXPONENTIAL: lambda rate: {"rate": rate, "a": 1, "b": 1}},
)

BETA_WEIBULL = Family(
    "beta_weibull",
    f"F = I(1 − exp(−(x/scale)^shape); a, b), where {_I}",
    YANG_CHEN,
    (shape("shape"), scale("scale", weibull_scales), *_BETA),
    lambda shape, scale, a, b: BetaGenerated(Weibull(shape, scale), a, b),
    profiles.beta_profile(Weibull),
    contains={
        WEIBULL: lambda **same: {"a": 1, "b": 1, **same},
        BETA_EXPONENTIAL: lambda rate, **same: {"shape": 1, "scale": 1 / rate, **same},
    },
    ridge="scale",
)
