"""The columns of the sites' table as the attributes of NetCDF and xarray variables."""


def _described(long_name: str, units: str = "", standard_name: str = "") -> dict[str, str]:
    attributes = {"long_name": long_name, "units": units, "standard_name": standard_name}
    return {name: text for name, text in attributes.items() if text}


_WORST = "relative error of energy, for the worst generic turbine"
DESCRIPTIONS = {
    "name": _described("Name of the site"),
    "index": _described("Position of the site in the order given, from 0"),
    "latitude": _described("Latitude", "degrees_north", "latitude"),
    "longitude": _described("Longitude", "degrees_east", "longitude"),
    "x": _described("Easting", "m", "projection_x_coordinate"),
    "y": _described("Northing", "m", "projection_y_coordinate"),
    "elevation": _described("Elevation of the ground", "m", "surface_altitude"),
    "height": _described("Height of the speeds above ground", "m", "height"),
    "n": _described("Valid speeds, calms included"),
    "mean": _described("Mean of the speeds, calms included", "m s-1"),
    "calm_fraction": _described("Share of calms", "1"),
    "air_density_kg_m3": _described("Air density", "kg m-3"),
    "recommended": _described("The family to use"),
    "energy_bias": _described(f"The recommended family's {_WORST}", "1"),
    "share": _described("The group's share of the time", "1"),
    "adequate": _described("Whether the recommended family is within every tolerance"),
    "weibull_adequate": _described("Whether Weibull is within every tolerance"),
    "weibull_scale": _described("Weibull A, without the calms", "m s-1"),
    "weibull_shape": _described("Weibull k, without the calms", "1"),
    "weibull_energy_bias": _described(f"Weibull's {_WORST}", "1"),
    "error": _described("Why the site has no fit; empty if it has one"),
}
