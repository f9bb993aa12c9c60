"""Many fitted sites with their places: what their exports, their report and their tables read."""

from windfit.fitted_sites.places import place_table
from windfit.fitted_sites.tables import FittedSites

__all__ = ["FittedSites", "place_table"]
