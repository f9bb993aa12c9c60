"""Every family that windfit fits."""

import difflib

from windfit.core.errors import InputError, quoted
from windfit.distributions.families import (
    beta_generated,
    classical,
    kappa,
    lindley,
    mixtures,
    spline,
)
from windfit.distributions.families.family import Family

PAPER_FAMILIES = (
    classical.EXPONENTIAL,
    classical.RAYLEIGH,
    classical.WEIBULL,
    classical.GAMMA,
    classical.LOGNORMAL,
    lindley.LINDLEY,
    lindley.QUASI_LINDLEY,
    lindley.UPPER_TRUNCATED_QUASI_LINDLEY,
    lindley.LOWER_TRUNCATED_QUASI_LINDLEY,
    lindley.DOUBLE_TRUNCATED_QUASI_LINDLEY,
    lindley.GENERALIZED_LINDLEY,
    lindley.POWER_LINDLEY,
    lindley.EXTENDED_GENERALIZED_LINDLEY,
    lindley.EXPONENTIATED_QUASI_LINDLEY,
    beta_generated.BETA_LINDLEY,
    beta_generated.BETA_GENERALIZED_LINDLEY,
    beta_generated.BETA_EXPONENTIAL,
    beta_generated.BETA_WEIBULL,
    lindley.LINDLEY_POLYNOMIAL,
)

_WIND_STUDY_FAMILIES = (
    mixtures.WEIBULL_MIXTURE,
    classical.THREE_PARAMETER_WEIBULL,
    classical.UPPER_TRUNCATED_WEIBULL,
    classical.GENERALIZED_GAMMA,
    classical.NAKAGAMI,
    classical.INVERSE_WEIBULL,
    classical.INVERSE_GAUSSIAN,
    classical.BURR,
    classical.LOG_LOGISTIC,
)

_ON_REQUEST = (kappa.TRUNCATED_GUMBEL, kappa.TRUNCATED_GEV, kappa.KAPPA, spline.LOG_SPLINE)

DEFAULT_FAMILIES = {family.name: family for family in PAPER_FAMILIES + _WIND_STUDY_FAMILIES}
"""What is ranked when no families are named. Released clients evaluate the first fit by
themselves, so this gains no family that they do not know."""

FAMILIES = DEFAULT_FAMILIES | {family.name: family for family in _ON_REQUEST}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        close = difflib.get_close_matches(name[:100].lower(), FAMILIES, n=1)
        mend = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(FAMILIES)}."
        raise InputError("unknown_family", f"There is no family {quoted(name)}. {mend}", "families")
    return FAMILIES[name]
