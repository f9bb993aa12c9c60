"""One module for each format of many sites, listed once."""

from windfit.exports.sites.formats import fit_table, netcdf, parquet, rsf, wrg

_LISTED = (fit_table.FORMAT, parquet.FORMAT, netcdf.FORMAT, rsf.FORMAT, wrg.FORMAT)
SITE_EXPORT_FORMATS = {each.name: each for each in _LISTED}
