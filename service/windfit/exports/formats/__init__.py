"""One module for each format, listed once."""

from windfit.exports.formats import fit_table, floris, pywake, tab, windio

_LISTED = (fit_table.FORMAT, tab.FORMAT, windio.FORMAT, pywake.FORMAT, floris.FORMAT)
EXPORT_FORMATS = {each.name: each for each in _LISTED}
