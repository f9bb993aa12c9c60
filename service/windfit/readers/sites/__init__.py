"""`series=each`: a file that is read once, into a site for each of its series."""

from windfit.core.errors import InputError
from windfit.core.site_set import EACH
from windfit.readers.formats import open_sites
from windfit.readers.formats.source import EveryPoint, SelfDescribed
from windfit.readers.options import ReadOptions
from windfit.readers.sites.points import sites_at_points
from windfit.readers.sites.readings import SiteReadings
from windfit.readers.sites.tables import sites_in_table
from windfit.readers.table_reading import names_wind


def read_sites(data: bytes, name: str, options: ReadOptions) -> SiteReadings:
    """Raises `InputError` for a fault of the whole file, or if no site has speeds."""
    options = options.with_layout().model_copy(update={"series": EACH})
    content = open_sites(data, options, names_wind)
    if isinstance(content, SelfDescribed):
        detail = "series=each needs a table or a grid, and this is one series or its frequencies."
        raise InputError("invalid_request", f"{detail} Leave out series.", "series")
    if isinstance(content, EveryPoint):
        return sites_at_points(content, name, options)
    return sites_in_table(content, name, options)
