"""WAsP's resource file, for sites anywhere."""

from collections.abc import Iterator

import numpy as np

from windfit.exports.sites.climates import climates_of, require_sectors
from windfit.exports.sites.request import SiteExportFormat, SiteExportRequest, some_sites
from windfit.exports.sites.resource_lines import (
    as_written,
    check_sector_count,
    positions_in_metres,
    resource_lines,
)


def check(request: SiteExportRequest) -> None:
    require_sectors(request)
    check_sector_count(request, request.sites.options.sectors or 0)
    positions_in_metres(request)


def _write(request: SiteExportRequest) -> Iterator[bytes]:
    climates = climates_of(request)
    if climates.without.size:
        request.note(
            f"The file leaves out {some_sites(climates.without)} with no fit; format csv says why."
        )
    x, y = (each[climates.indexes] for each in positions_in_metres(request))
    positions = as_written(x, "x"), as_written(y, "y")
    return resource_lines(request, climates, positions, np.arange(x.size))


FORMAT = SiteExportFormat("rsf", "text/plain", ".rsf", ("height",), _write, check)
