"""Every fit of an analysis as one row of a spreadsheet."""

from collections.abc import Iterable

from windfit.analysis.views.table import fit_rows
from windfit.exports.request import ExportFormat, ExportRequest
from windfit.exports.text import csv_text


def _write(request: ExportRequest) -> str:
    record, (columns, rows) = request.record, fit_rows(request.result)
    source = [record.dataset.info.name, record.column.name, record.height]
    lines: list[Iterable[object]] = [
        ["dataset", "column", "height", *columns],
        *([*source, *map(row.get, columns)] for row in rows),
    ]
    # Quoted, so that a spreadsheet which splits at semicolons finds no new cell inside a name.
    # Excel takes a file without the byte order mark for the system's encoding.
    return "\ufeff" + csv_text(lines, quote_text=True)


FORMAT = ExportFormat("csv", "text/csv", "-fits.csv", (), _write)
