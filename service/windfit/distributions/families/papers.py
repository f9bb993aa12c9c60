"""The Lindley and beta-generated families of the four papers."""

from windfit.distributions.families import profiles
from windfit.distributions.families.classical import EXPONENTIAL, WEIBULL
from windfit.distributions.families.family import Family
from windfit.distributions.families.parameters import (
    degree,
    mixing,
    rate,
    scale,
    shape,
    truncation,
    weibull_scales,
)
from windfit.distributions.laws.bases import LindleyPolynomial, QuasiLindley, Weibull, lindley
from windfit.distributions.laws.wrappers import (
    BetaGenerated,
    Exponentiated,
    Power,
    ShiftedPower,
    Transformed,
    Truncated,
)

_AO = "Altun and Ozel, Wind speed analysis with the upper truncated quasi Lindley distribution"
_YC = (
    "Yang and Chen, Beta-generalized Lindley distribution: a novel probability model for wind speed"
)
_LP = "The Lindley-Polynomial distribution, Applications and Applied Mathematics 16(1), 44, 2021"
_UBA = (
    "Usman, Bursa and Ahsan-ul-Haq, Wind speed analysis for coastal regions of Pakistan using "
    "extended generalized Lindley distribution, GU J Sci 35(2), 2022"
)

_L = "L(x) = 1 − (1 + theta·x/(1 + theta))·exp(−theta·x)"
_Q = "Q(x) = 1 − (1 + theta·x/(1 + alpha))·exp(−theta·x)"
_I = "I is the regularised incomplete beta function"

_QUASI = (rate("theta"), mixing("alpha"))
_BETA = (shape("a"), shape("b"))
_LOWER, _UPPER = truncation("lower", "min"), truncation("upper", "max")

LINDLEY = Family(
    "lindley",
    f"F = {_L}",
    "Lindley, 1958; in all four papers",
    (rate("theta"),),
    lindley,
    profiles.lindley_profile(lambda: Power(1.0)),
)

QUASI_LINDLEY = Family(
    "quasi_lindley",
    f"F = {_Q}",
    _AO,
    _QUASI,
    QuasiLindley,
    contains={LINDLEY: lambda theta: {"theta": theta, "alpha": theta}},
    ridge="alpha",
)

UPPER_TRUNCATED_QUASI_LINDLEY = Family(
    "upper_truncated_quasi_lindley",
    f"F = Q(x)/Q(upper), where {_Q}",
    _AO,
    (*_QUASI, _UPPER),
    lambda theta, alpha, upper: Truncated(QuasiLindley(theta, alpha), upper=upper),
    contains={QUASI_LINDLEY: dict},
    ridge="alpha",
)

LOWER_TRUNCATED_QUASI_LINDLEY = Family(
    "lower_truncated_quasi_lindley",
    f"F = (Q(x) − Q(lower))/(1 − Q(lower)), where {_Q}",
    _AO,
    (*_QUASI, _LOWER),
    lambda theta, alpha, lower: Truncated(QuasiLindley(theta, alpha), lower=lower),
    contains={QUASI_LINDLEY: dict},
    ridge="alpha",
)

DOUBLE_TRUNCATED_QUASI_LINDLEY = Family(
    "double_truncated_quasi_lindley",
    f"F = (Q(x) − Q(lower))/(Q(upper) − Q(lower)), where {_Q}",
    _AO,
    (*_QUASI, _LOWER, _UPPER),
    lambda theta, alpha, lower, upper: Truncated(QuasiLindley(theta, alpha), lower, upper),
    contains={UPPER_TRUNCATED_QUASI_LINDLEY: dict, LOWER_TRUNCATED_QUASI_LINDLEY: dict},
    ridge="alpha",
)

GENERALIZED_LINDLEY = Family(
    "generalized_lindley",
    f"F = L(x)^alpha, where {_L}",
    _YC,
    (shape("alpha"), rate("theta")),
    lambda alpha, theta: Exponentiated(lindley(theta), alpha),
    profiles.exponent_profile("alpha", lindley),
    contains={LINDLEY: lambda theta: {"alpha": 1, "theta": theta}},
)

POWER_LINDLEY = Family(
    "power_lindley",
    f"F = L(x^alpha), where {_L}",
    _UBA,
    # theta is about mean^−alpha, which very steady wind takes far below any rate.
    (shape("alpha"), rate("theta", (1e-150, 1e12))),
    lambda alpha, theta: Transformed(lindley(theta), Power(alpha)),
    profiles.lindley_profile(lambda alpha: Power(alpha)),
    contains={LINDLEY: lambda theta: {"alpha": 1, "theta": theta}},
)

EXTENDED_GENERALIZED_LINDLEY = Family(
    "extended_generalized_lindley",
    f"F = L((1 + beta·x)^alpha − 1), where {_L}",
    _UBA,
    (shape("alpha"), rate("beta"), rate("theta")),
    lambda alpha, beta, theta: Transformed(lindley(theta), ShiftedPower(alpha, beta)),
    profiles.lindley_profile(lambda alpha, beta: ShiftedPower(alpha, beta)),
    contains={LINDLEY: lambda theta: {"alpha": 1, "beta": 1, "theta": theta}},
    ridge="beta",
)

EXPONENTIATED_QUASI_LINDLEY = Family(
    "exponentiated_quasi_lindley",
    f"F = Q(x)^beta, where {_Q}",
    _UBA,
    (mixing("alpha"), shape("beta"), rate("theta")),
    lambda alpha, beta, theta: Exponentiated(QuasiLindley(theta, alpha), beta),
    profiles.exponent_profile("beta", QuasiLindley),
    contains={
        QUASI_LINDLEY: lambda theta, alpha: {"alpha": alpha, "beta": 1, "theta": theta},
        GENERALIZED_LINDLEY: lambda alpha, theta: {"alpha": theta, "beta": alpha, "theta": theta},
    },
    ridge="alpha",
)

BETA_LINDLEY = Family(
    "beta_lindley",
    f"F = I(L(x); a, b), where {_L} and {_I}",
    _YC,
    (rate("theta"), *_BETA),
    lambda theta, a, b: BetaGenerated(lindley(theta), a, b),
    profiles.beta_profile(lindley),
    contains={GENERALIZED_LINDLEY: lambda alpha, theta: {"theta": theta, "a": alpha, "b": 1}},
)

BETA_GENERALIZED_LINDLEY = Family(
    "beta_generalized_lindley",
    f"F = I(L(x)^alpha; a, b), where {_L} and {_I}",
    _YC,
    (shape("alpha"), rate("theta"), *_BETA),
    lambda alpha, theta, a, b: BetaGenerated(GENERALIZED_LINDLEY.law(alpha, theta), a, b),
    profiles.beta_profile(GENERALIZED_LINDLEY.law),
    contains={BETA_LINDLEY: lambda **same: {"alpha": 1, **same}},
    ridge="alpha",
)

BETA_EXPONENTIAL = Family(
    "beta_exponential",
    f"F = I(1 − exp(−rate·x); a, b), where {_I}",
    _YC,
    (rate("rate"), *_BETA),
    lambda rate, a, b: BetaGenerated(EXPONENTIAL.law(rate), a, b),
    profiles.beta_profile(EXPONENTIAL.law),
    contains={EXPONENTIAL: lambda rate: {"rate": rate, "a": 1, "b": 1}},
)

BETA_WEIBULL = Family(
    "beta_weibull",
    f"F = I(1 − exp(−(x/scale)^shape); a, b), where {_I}",
    _YC,
    (shape("shape"), scale("scale", weibull_scales), *_BETA),
    lambda shape, scale, a, b: BetaGenerated(Weibull(shape, scale), a, b),
    profiles.beta_profile(Weibull),
    contains={
        WEIBULL: lambda **same: {"a": 1, "b": 1, **same},
        BETA_EXPONENTIAL: lambda rate, **same: {"shape": 1, "scale": 1 / rate, **same},
    },
    ridge="scale",
)

LINDLEY_POLYNOMIAL = Family(
    "lindley_polynomial",
    "f ∝ (1 + x + … + x^degree)·exp(−theta·x)",
    _LP,
    (rate("theta"), degree("degree")),
    LindleyPolynomial,
    profiles.POLYNOMIAL_THETA,
    contains={LINDLEY: lambda theta: {"theta": theta, "degree": 1}},
)
