"""What many sites show together, in a few sentences."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from windfit.analysis.recommendation import LONG_RECORD


@dataclass(frozen=True)
class SitesFinding:
    headline: str
    text: str
    is_firm: bool
    """Whether every site has an adequate fit."""


def counted(count: int) -> str:
    return f"{count:,} site{'s' * (count != 1)}"


def finding_of(sites: pl.DataFrame) -> SitesFinding:
    """`sites` is a table with a row for each."""
    fitted, adequate = sites["recommended"].count(), int(sites["adequate"].sum())
    if not fitted:
        return SitesFinding("No site could be fitted", f"Tried: {counted(sites.height)}.", False)

    def among(count: int) -> str:
        if fitted == 1:
            return "adequate" if count else "not adequate"
        part = "all" if count == fitted else f"{count:,} of" if count else "none of"
        return f"adequate at {part} {counted(fitted)}"

    low, high = (f"{mean:.2f}" for mean in np.nanpercentile(sites["mean"].to_numpy(), [0, 100]))
    sentences = [f"The mean speed is {low if low == high else f'{low} to {high}'} m/s."]
    if (costs := np.abs(sites["weibull_energy_bias"].drop_nulls().to_numpy())).size:
        suited = int(sites["weibull_adequate"].sum())
        headline = f"Weibull is {among(suited)}"
        spread = f" at the median site and by {costs.max():.1%} at worst" * (costs.size > 1)
        sentences.append(f"Weibull misses the energy by {np.median(costs):.1%}{spread}.")
        if adequate > suited:
            sentences.append(f"The recommended model is {among(adequate)}.")
    else:
        headline = f"The recommended model is {among(adequate)}"
    if short := int(((sites["n"] < LONG_RECORD) & sites["recommended"].is_not_null()).sum()):
        sentences.append(
            f"At {counted(short)} the record has under {LONG_RECORD:,} values, so adequate means "
            "only as near as so few can tell."
        )
    if fitted < sites.height:
        sentences.append(f"No model could be fitted at {sites.height - fitted:,} more.")
    return SitesFinding(headline, " ".join(sentences), adequate == sites.height)
