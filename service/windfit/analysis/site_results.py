"""What an analysis reports of the site: its sectors, hub height and air density."""

from typing import Literal

from windfit.core.schema import Model, Number
from windfit.siting.density import STANDARD_AIR_DENSITY


class CombinedWeibull(Model):
    """One Weibull for all directions."""

    scale: float
    """A, in m/s."""
    shape: float
    """k."""


class SectorSummary(Model):
    """How the speeds were put into sectors."""

    count: int
    """Number of sectors."""
    direction_column: str | None
    """The column that gave the directions; null for a frequency table."""
    n_without_direction: int
    """Speeds above calm that have no direction. They are in the overall fits and in no sector."""
    mean: Number
    """Mean speed of the sectors together, in m/s. `sample.mean` is that of all rows."""
    combined_weibull: CombinedWeibull | None = None
    """The Weibull with the mean and the mean cube of the groups' Weibull fits together, calms
    included, as windkit combines them. Null unless every group with a share has such a fit."""


class SectorShear(Model):
    """The shear of one direction sector."""

    sector: float
    """Its centre, in degrees from north."""
    shear_exponent: float
    """The exponent applied. It is the overall one where `n` is under 30."""
    n: int
    """Concurrent rows above 3 m/s in the sector."""


class Shear(Model):
    """How the speeds were scaled to hub height."""

    height: float
    """The hub height in m, which the sample and the fits refer to."""
    measured_height: float
    """Height in m of the analysis's column."""
    measured_mean: Number
    """Mean speed of that column in m/s, before scaling."""
    source: Literal["measured", "shear_exponent", "roughness_length"]
    """Where the shear came from."""
    shear_exponent: float | None = None
    """The overall exponent of the power law; null for the log law."""
    roughness_length: float | None = None
    """Of the log law, in m."""
    factor: float
    """Speed at hub height over measured speed, by the overall shear."""
    columns: list[str] = []
    """The columns that the shear was measured from."""
    heights: list[float] = []
    """Their heights in m."""
    n: int | None = None
    """Rows in which all of them are above 3 m/s."""
    direction_column: str | None = None
    """With `by_sector`: the column that gave the directions."""
    sectors: list[SectorShear] = []
    """With `by_sector`: the exponent of each."""


class AirDensity(Model):
    """The air density that power density and energy are computed for."""

    kg_m3: float = STANDARD_AIR_DENSITY
    """The mean over the analysed rows. Each fit has that of its own group."""
    source: Literal["standard", "given", "temperature_and_pressure"] = "standard"
    """Where it came from."""
    temperature_column: str | None = None
    """The column used, if any."""
    pressure_column: str | None = None
    """The column used, if any."""
    n_filled: int = 0
    """Rows without a temperature or a pressure, which were given the mean density."""
