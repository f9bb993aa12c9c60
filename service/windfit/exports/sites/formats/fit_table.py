"""Every fit of every site as one row of a spreadsheet."""

from collections.abc import Iterator

import polars as pl

from windfit.exports.sites.request import SiteExportFormat, SiteExportRequest
from windfit.exports.text import FORMULA

_ROWS_AT_A_TIME = 5000


def _write(request: SiteExportRequest) -> Iterator[bytes]:
    """Quoted and marked as UTF-8, for the same reasons as the CSV of one analysis."""
    as_text = pl.col("site", "error").str.replace(f"^(?:{FORMULA})", "'$0")
    is_first = True
    for table in request.sites.fit_tables():
        for rows in table.with_columns(as_text).iter_slices(_ROWS_AT_A_TIME):
            yield rows.write_csv(
                include_bom=is_first,
                include_header=is_first,
                line_terminator="\r\n",
                quote_style="non_numeric",
            ).encode()
            is_first = False


FORMAT = SiteExportFormat("csv", "text/csv", "-fits.csv", (), _write)
