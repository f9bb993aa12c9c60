"""Every fit of every site as one row of a Parquet table."""

from collections.abc import Iterator
from pathlib import Path

import polars as pl

from windfit.exports.sites.request import SiteExportFormat, SiteExportRequest, through_file

_ROWS_IN_A_GROUP = 20_000


def _write(request: SiteExportRequest) -> Iterator[bytes]:
    def write(path: Path) -> None:
        # Polars cannot append to a file, but it can join files without holding them.
        parts = []
        for number, table in enumerate(request.sites.fit_tables()):
            parts.append(path.with_name(str(number)))
            table.write_parquet(parts[-1], compression="lz4", statistics=False)
        pl.scan_parquet(parts, glob=False).sink_parquet(path, row_group_size=_ROWS_IN_A_GROUP)

    return through_file(write)


FORMAT = SiteExportFormat("parquet", "application/vnd.apache.parquet", "-fits.parquet", (), _write)
