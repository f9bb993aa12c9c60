"""The warnings that a careful analyst would give."""

from windfit.analysis.results import SampleSummary
from windfit.schema import Notice
from windfit.units import PLAUSIBLE_MEANS


def sample_warnings(sample: SampleSummary) -> list[Notice]:
    mean, step, spread = sample.mean or 0.0, sample.resolution or 0.0, (sample.variance or 0) ** 0.5
    warnings = []
    if not PLAUSIBLE_MEANS[0] <= mean <= PLAUSIBLE_MEANS[1]:
        message = f"The mean speed is {mean:.3g} m/s, which few sites have. Check the unit."
        warnings.append(Notice(code="implausible_mean", message=message))
    if step >= min(0.4, spread / 5):
        message = (
            f"The speeds are rounded to steps of {step:.3g} m/s. A likelihood that treats them as "
            "exact rewards families that exploit the gaps, above all the one next to calm."
        )
        warnings.append(Notice(code="coarse_resolution", message=message))
    return warnings
