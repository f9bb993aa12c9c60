"""The density of dry air, and how temperature and pressure fall with height."""

import numpy as np

from windfit.core.arrays import Array

STANDARD_AIR_DENSITY = 1.225
_GAS_CONSTANT = 287.05  # J/(kg·K)
_GRAVITY = 9.80665  # m/s²
_LAPSE_RATE = 0.0065  # K/m, of the standard atmosphere


def dry_air_density(temperature: Array, pressure: Array) -> Array:
    """In kg/m³, from kelvin and pascals."""
    return pressure / (_GAS_CONSTANT * temperature)


def temperature_above(temperature: Array, rise: float) -> Array:
    """In kelvin, `rise` metres higher."""
    return temperature - _LAPSE_RATE * rise


def pressure_above(pressure: Array, rise: float, temperature_there: Array) -> Array:
    """In pascals, `rise` metres higher, by the hypsometric equation."""
    midway = temperature_above(temperature_there, -rise / 2)
    return pressure * np.exp(-_GRAVITY * rise / (_GAS_CONSTANT * midway))
