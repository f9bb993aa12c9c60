"""Every family that windfit fits."""

import difflib

from windfit.core.errors import InputError, quoted
from windfit.distributions.families import classical, others, papers
from windfit.distributions.families.family import Family

PAPER_FAMILIES = (
    classical.EXPONENTIAL,
    classical.RAYLEIGH,
    classical.WEIBULL,
    classical.GAMMA,
    classical.LOGNORMAL,
    papers.LINDLEY,
    papers.QUASI_LINDLEY,
    papers.UPPER_TRUNCATED_QUASI_LINDLEY,
    papers.LOWER_TRUNCATED_QUASI_LINDLEY,
    papers.DOUBLE_TRUNCATED_QUASI_LINDLEY,
    papers.GENERALIZED_LINDLEY,
    papers.POWER_LINDLEY,
    papers.EXTENDED_GENERALIZED_LINDLEY,
    papers.EXPONENTIATED_QUASI_LINDLEY,
    papers.BETA_LINDLEY,
    papers.BETA_GENERALIZED_LINDLEY,
    papers.BETA_EXPONENTIAL,
    papers.BETA_WEIBULL,
    papers.LINDLEY_POLYNOMIAL,
)

OTHER_FAMILIES = (
    others.WEIBULL_MIXTURE,
    others.THREE_PARAMETER_WEIBULL,
    others.UPPER_TRUNCATED_WEIBULL,
    others.GENERALIZED_GAMMA,
    others.NAKAGAMI,
    others.INVERSE_WEIBULL,
    others.INVERSE_GAUSSIAN,
    others.BURR,
    others.LOG_LOGISTIC,
)

FAMILIES = {family.name: family for family in PAPER_FAMILIES + OTHER_FAMILIES}


def family_named(name: str) -> Family:
    if name not in FAMILIES:
        close = difflib.get_close_matches(name[:100].lower(), FAMILIES, n=1)
        mend = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(FAMILIES)}."
        raise InputError("unknown_family", f"There is no family {quoted(name)}. {mend}", "families")
    return FAMILIES[name]
