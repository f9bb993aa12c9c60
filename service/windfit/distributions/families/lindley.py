"""The Lindley family and its truncated, exponentiated and transformed extensions."""

from windfit.distributions.families import profiles
from windfit.distributions.families.family import Family, Profile
from windfit.distributions.families.parameters import degree, mixing, rate, shape, truncation
from windfit.distributions.laws.lindley import LindleyPolynomial, QuasiLindley, lindley
from windfit.distributions.laws.wrappers import (
    Exponentiated,
    Power,
    ShiftedPower,
    Transformed,
    Truncated,
)

_ALTUN_OZEL = (
    "Altun and Ozel, Wind speed analysis with the upper truncated quasi Lindley distribution"
)
YANG_CHEN = (
    "Yang and Chen, Beta-generalized Lindley distribution: a novel probability model for wind speed"
)
_POLYNOMIAL_PAPER = (
    "The Lindley-Polynomial distribution, Applications and Applied Mathematics 16(1), 44, 2021"
)
_USMAN = (
    "Usman, Bursa and Ahsan-ul-Haq, Wind speed analysis for coastal regions of Pakistan using "
    "extended generalized Lindley distribution, GU J Sci 35(2), 2022"
)

LINDLEY_CDF = "L(x) = 1 − (1 + theta·x/(1 + theta))·exp(−theta·x)"
_Q = "Q(x) = 1 − (1 + theta·x/(1 + alpha))·exp(−theta·x)"

_QUASI = (rate("theta"), mixing("alpha"))
_LOWER, _UPPER = truncation("lower", "min"), truncation("upper", "max")

LINDLEY = Family(
    "lindley",
    f"F = {LINDLEY_CDF}",
    "Lindley, 1958; in all four papers",
    (rate("theta"),),
    lindley,
    profiles.lindley_profile(lambda: Power(1.0)),
)

QUASI_LINDLEY = Family(
    "quasi_lindley",
    f"F = {_Q}",
    _ALTUN_OZEL,
    _QUASI,
    QuasiLindley,
    contains={LINDLEY: lambda theta: {"theta": theta, "alpha": theta}},
    ridge="alpha",
)

UPPER_TRUNCATED_QUASI_LINDLEY = Family(
    "upper_truncated_quasi_lindley",
    f"F = Q(x)/Q(upper), where {_Q}",
    _ALTUN_OZEL,
    (*_QUASI, _UPPER),
    lambda theta, alpha, upper: Truncated(QuasiLindley(theta, alpha), upper=upper),
    contains={QUASI_LINDLEY: dict},
    ridge="alpha",
)

LOWER_TRUNCATED_QUASI_LINDLEY = Family(
    "lower_truncated_quasi_lindley",
    f"F = (Q(x) − Q(lower))/(1 − Q(lower)), where {_Q}",
    _ALTUN_OZEL,
    (*_QUASI, _LOWER),
    lambda theta, alpha, lower: Truncated(QuasiLindley(theta, alpha), lower=lower),
    contains={QUASI_LINDLEY: dict},
    ridge="alpha",
)

DOUBLE_TRUNCATED_QUASI_LINDLEY = Family(
    "double_truncated_quasi_lindley",
    f"F = (Q(x) − Q(lower))/(Q(upper) − Q(lower)), where {_Q}",
    _ALTUN_OZEL,
    (*_QUASI, _LOWER, _UPPER),
    lambda theta, alpha, lower, upper: Truncated(QuasiLindley(theta, alpha), lower, upper),
    contains={UPPER_TRUNCATED_QUASI_LINDLEY: dict, LOWER_TRUNCATED_QUASI_LINDLEY: dict},
    ridge="alpha",
)

GENERALIZED_LINDLEY = Family(
    "generalized_lindley",
    f"F = L(x)^alpha, where {LINDLEY_CDF}",
    YANG_CHEN,
    (shape("alpha"), rate("theta")),
    lambda alpha, theta: Exponentiated(lindley(theta), alpha),
    profiles.exponent_profile("alpha", lindley),
    contains={LINDLEY: lambda theta: {"alpha": 1, "theta": theta}},
)

POWER_LINDLEY = Family(
    "power_lindley",
    f"F = L(x^alpha), where {LINDLEY_CDF}",
    _USMAN,
    # theta is about mean^−alpha, which very steady wind takes far below any rate.
    (shape("alpha"), rate("theta", (1e-150, 1e12))),
    lambda alpha, theta: Transformed(lindley(theta), Power(alpha)),
    profiles.lindley_profile(lambda alpha: Power(alpha)),
    contains={LINDLEY: lambda theta: {"alpha": 1, "theta": theta}},
)

EXTENDED_GENERALIZED_LINDLEY = Family(
    "extended_generalized_lindley",
    f"F = L((1 + beta·x)^alpha − 1), where {LINDLEY_CDF}",
    _USMAN,
    (shape("alpha"), rate("beta"), rate("theta")),
    lambda alpha, beta, theta: Transformed(lindley(theta), ShiftedPower(alpha, beta)),
    profiles.lindley_profile(lambda alpha, beta: ShiftedPower(alpha, beta)),
    contains={LINDLEY: lambda theta: {"alpha": 1, "beta": 1, "theta": theta}},
    ridge="beta",
)

EXPONENTIATED_QUASI_LINDLEY = Family(
    "exponentiated_quasi_lindley",
    f"F = Q(x)^beta, where {_Q}",
    _USMAN,
    (mixing("alpha"), shape("beta"), rate("theta")),
    lambda alpha, beta, theta: Exponentiated(QuasiLindley(theta, alpha), beta),
    profiles.exponent_profile("beta", QuasiLindley),
    contains={
        QUASI_LINDLEY: lambda theta, alpha: {"alpha": alpha, "beta": 1, "theta": theta},
        GENERALIZED_LINDLEY: lambda alpha, theta: {"alpha": theta, "beta": alpha, "theta": theta},
    },
    ridge="alpha",
)


LINDLEY_POLYNOMIAL = Family(
    "lindley_polynomial",
    "f ∝ (1 + x + … + x^degree)·exp(−theta·x)",
    _POLYNOMIAL_PAPER,
    (rate("theta"), degree("degree")),
    LindleyPolynomial,
    Profile(("theta",), profiles.polynomial_theta),
    contains={LINDLEY: lambda theta: {"theta": theta, "degree": 1}},
)
