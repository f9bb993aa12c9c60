"""What `windfit inspect` does: read a file and show how it was read."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from windfit.cli import files
from windfit.cli.flags import reading_options_of, warning_lines
from windfit.cli.terminal import plain, width_of, wrapped
from windfit.core.dataset import Column, Dataset, OtherColumn
from windfit.core.site_set import EACH
from windfit.readers import ReadOptions, read_file, read_sites
from windfit.readers.preview import DatasetPreview, preview_of
from windfit.readers.tables.table import MAX_BYTES

_SHOWN_ROWS = 5
_SHOWN_COLUMNS = 4


def contents_of(path: str, flag: str = "FILE") -> tuple[bytes, str]:
    """The file's bytes and its name."""
    name = "standard input" if path == files.STREAM else Path(path).name
    return files.read(path, flag, MAX_BYTES), name.encode(errors="replace").decode()


def read_path(path: str, options: ReadOptions, flag: str = "FILE") -> Dataset:
    return read_file(*contents_of(path, flag), options)


def run_inspect(flags: Mapping[str, Any]) -> None:
    options = reading_options_of(flags)
    read = read_sites if options.with_layout().series == EACH else read_file
    preview = preview_of(read(*contents_of(flags["file"]), options))
    if flags["json"]:
        files.write(files.STREAM, "--json", f"{preview.model_dump_json()}\n".encode())
        return
    parts = [_summary(preview), _columns(preview), _first_rows(preview)]
    messages = warning_lines(preview.warnings)
    parts.append([line for text in messages for line in wrapped(_safe(text), "Warning: ")])
    if preview.layout is not None:
        # As ASCII, so that it can be pasted from any terminal.
        parts.append(
            [
                "To read it so again, give --layout:",
                preview.layout.model_dump_json(ensure_ascii=True),
            ]
        )
    files.show("\n\n".join("\n".join(part) for part in parts if part) + "\n")


def _safe(text: str) -> str:
    return plain(text, sys.stdout)


def _summary(preview: DatasetPreview) -> list[str]:
    period = "no times" if preview.start is None else f"{preview.start} to {preview.end}"
    lines = [f"{_safe(preview.name)}: {preview.rows:,} rows, {period}"]
    if sites := preview.sites:
        names = ", ".join(_safe(place.name) for place in sites.first[:_SHOWN_ROWS])
        lines.append(f"Sites: {sites.n:,}, starting with {names}")
    if read := preview.rows_read:
        counts = f"{read.header:,} of header, {read.data:,} of data, {read.skipped:,} skipped"
        lines.append(f"{read.lines:,} lines: {counts}")
    if preview.latitude is not None and preview.longitude is not None:
        lines.append(f"Latitude {preview.latitude:g}, longitude {preview.longitude:g}")
    return lines


def _columns(preview: DatasetPreview) -> list[str]:
    rows = [["Column", "Kind", "Read in", "Height", "Values", "Mean"]]
    columns: list[Column | OtherColumn] = [*preview.columns, *preview.other_columns]
    for column in columns:
        kind = column.kind + " (default)" * (column.name == preview.default_column)
        height = "" if column.height is None else f"{column.height:g} m"
        rows.append(
            [column.name, kind, column.source_unit, height, f"{column.n:,}", _number(column.mean)]
        )
    return [*_aligned(rows), "Means and values are in m/s, degrees, kelvin and pascals."]


def _first_rows(preview: DatasetPreview) -> list[str]:
    names = sorted(preview.column_names(), key=lambda name: name != preview.default_column)
    names = names[:_SHOWN_COLUMNS]
    rows = [
        [str(row.time or ""), *(_number(row.values[name]) for name in names)]
        for row in preview.first_rows[:_SHOWN_ROWS]
    ]
    return _aligned([["Time" if preview.start else "", *names], *rows]) if rows else []


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.6g}"


def _aligned(rows: list[list[str]]) -> list[str]:
    rows = [[_safe(cell) for cell in row] for row in rows]
    widths = [max(map(width_of, cells)) for cells in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell + " " * (width - width_of(cell)) for cell, width in zip(row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
