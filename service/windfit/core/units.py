"""Units of speed, and the range that a measured wind speed can have."""

from typing import Literal

SpeedUnit = Literal["m/s", "km/h", "mph", "knots"]

METRES_PER_SECOND: dict[SpeedUnit, float] = {
    "m/s": 1.0,
    "km/h": 1 / 3.6,
    "mph": 0.44704,
    "knots": 1852 / 3600,
}

# In m/s. The strongest gust an anemometer has recorded is 113 m/s.
MAX_SPEED = 120.0

# In m/s. Few sites have a mean speed outside these.
PLAUSIBLE_MEANS = (0.3, 15.0)


# In kg/m³: dry air at sea level and 15 °C.
STANDARD_AIR_DENSITY = 1.225
