"""Names and numbers as a reader sees them."""

import calendar
import math
from typing import TypeGuard

from windfit.core.dataset import MonthCoverage
from windfit.record.groups import GroupKey

ABSENT = "–"

SCORE_NAMES = {
    "log_likelihood": "log-likelihood",
    "aic": "AIC",
    "aicc": "AICc",
    "bic": "BIC",
    "hqic": "HQIC",
    "ks": "KS distance",
    "ad": "Anderson-Darling",
    "cvm": "Cramér-von Mises",
    "rmse": "RMSE",
    "r2": "R²",
    "power_density_error": "power density error",
    "p95_bias": "95th percentile bias",
    "p99_bias": "99th percentile bias",
    "energy_error": "energy error",
    "held_out_log_likelihood": "held-out log-likelihood",
    "energy_bias": "energy bias",
    "cdf_error": "cdf error",
}
METHOD_NAMES = {
    "mle": "maximum likelihood",
    "mps": "maximum product of spacings",
    "quantile_classes": "quantile classes",
    "binned": "binned likelihood",
    "wasp": "the WAsP method",
    "moments": "moments",
    "energy": "mean and energy",
    "least_squares": "least squares on the Weibull plot",
    "justus": "Justus's formula",
}
_LIKELIHOODS = ("log_likelihood", "held_out_log_likelihood", "aic", "aicc", "bic", "hqic")


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def is_number(value: float | None) -> TypeGuard[float]:
    return value is not None and math.isfinite(value)


def fixed(value: float | None, decimals: int = 2, sign: str = "") -> str:
    if not is_number(value):
        return "infinite" if value == math.inf else ABSENT
    if abs(value) >= 1e9:
        return f"{value:{sign}.2e}".replace("-", "−")
    rounded = round(value, decimals) + 0.0
    return f"{rounded:{sign if rounded else ''},.{decimals}f}".replace("-", "−")


def significant(value: float | None, digits: int = 4) -> str:
    if isinstance(value, int) or value == 0:
        return fixed(value, 0)
    if not is_number(value):
        return fixed(value)
    if 1e-4 <= abs(value) < 1e6:
        return fixed(value, max(digits - 1 - math.floor(math.log10(abs(value))), 0))
    return f"{value:.{digits - 1}e}".replace("-", "−")


def percent(share: float | None, decimals: int = 1, sign: str = "") -> str:
    return fixed(100 * share, decimals, sign) + "%" if is_number(share) else fixed(share)


def score(value: float | None, name: str) -> str:
    if name in ("power_density_error", "energy_error", "energy_bias", "cdf_error"):
        return percent(value, 2)
    if name in _LIKELIHOODS:
        return fixed(value, 1 if value is None or abs(value) >= 1 else 2)
    return significant(value, 5 if name == "r2" else 3)


def key_label(name: str, value: int | float | str) -> str:
    if name == "month":
        return calendar.month_abbr[int(value)]
    if name == "hour":
        return f"{int(value):02d}:00"
    return f"{float(value):.4g}°" if name == "sector" else str(value)


def group_label(key: GroupKey) -> str:
    return " ".join(key_label(name, value) for name, value in key.items())


def coverage_by_year(months: list[MonthCoverage]) -> dict[str, list[float | None]]:
    """Twelve shares for each year, None outside the record. Twelve months of a typical year come
    from several, and share one row."""
    is_typical = len(months) == 12 and int(months[-1].month[:-3]) - int(months[0].month[:-3]) > 1
    years: dict[str, list[float | None]] = {}
    for month in months:
        year, number = month.month.rsplit("-", 1)
        years.setdefault("Typical year" if is_typical else year, [None] * 12)[int(number) - 1] = (
            month.coverage
        )
    return years
