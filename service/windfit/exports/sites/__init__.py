"""Many sites as one file: every fit as a table, or the Weibull climates for wind-farm software."""

from windfit.exports.sites.export import (
    SiteExport,
    SiteExportOptions,
    check_site_export,
    export_sites,
)

__all__ = ["SiteExport", "SiteExportOptions", "check_site_export", "export_sites"]
