"""The energy figures that a fit carries."""

from typing import Literal

from windfit.analysis.uncertainty import Interval
from windfit.core.schema import Model, Number


class EnergyInterval(Interval):
    """The bootstrap's interval of `aep_mwh`, in MWh. It is no P90: it leaves out the instrument,
    the shear, the power curve, the choice of family, and years unlike those in the record."""

    confidence: float
    """Its level."""
    covers: Literal["sampling uncertainty only"] = "sampling uncertainty only"
    """What it allows for."""


class FitEnergy(Model):
    """Gross energy of one turbine in a year of this wind: no wakes, downtime or other losses."""

    aep_mwh: Number
    """Annual energy production under the fit."""
    capacity_factor: Number
    """Mean power under the fit as a share of the rated power."""
    time_series_aep_mwh: Number
    """The same energy from the analysed speeds themselves; of a frequency table, from the centres
    of its bins."""
    relative_difference: Number
    """`aep_mwh` / `time_series_aep_mwh` − 1; null unless the speeds give energy."""
    interval: EnergyInterval | None = None
    """With `bootstrap`."""
