"""Spreadsheets. A sheet becomes tab-separated text, so that one reader finds every header."""

import re
import struct
import zipfile
from collections.abc import Callable
from functools import partial

import polars as pl

from windfit.readers.tables.table import MAX_BYTES, check_shape, too_large, unreadable

_DAMAGED = "The workbook is damaged or has a password. Save it again as xlsx or CSV."
_DIMENSIONS = re.compile(rb"(?s)\x00\x02\x0e\x00(.{12})\x00\x00")  # a sheet's record in BIFF8


def check_workbook(archive: zipfile.ZipFile) -> None:
    """Refuses one that unpacks too far, or whose farthest cell makes a sheet too large."""
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise too_large()
    for member in archive.infolist():
        with archive.open(member) as stream:
            content = stream.read(MAX_BYTES)  # also checks the size that the archive declares
        if "worksheets/" in member.filename:
            rows = max(map(int, re.findall(rb'<row [^>]{0,200}?r="(\d{1,9})"', content)), default=1)
            wide = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]{0,200}>', content))
            check_shape(rows, max(map(_column_number, wide), default=1))


def check_old_workbook(data: bytes) -> None:
    """Refuses an .xls whose sheets state too many cells in all, since all are opened at once."""
    extents = (struct.unpack("<IIHH", found) for found in _DIMENSIONS.findall(data))
    cells = sum(
        (bottom - top) * (right - left)
        for top, bottom, left, right in extents
        if top < bottom <= 1 << 16 and left < right <= 256
    )
    check_shape(cells, 1)


def list_sheets(data: bytes) -> dict[str, Callable[[], bytes]]:
    import fastexcel

    def as_text(name: str) -> bytes:
        try:
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            frame = pl.DataFrame(sheet) if sheet.width else pl.DataFrame()
        except (fastexcel.FastExcelError, pl.exceptions.PanicException):
            raise unreadable(_DAMAGED) from None
        check_shape(*frame.shape)
        if sum(column.str.len_bytes().cast(pl.Int64).sum() for column in frame) > MAX_BYTES:
            raise too_large()
        # A clock time without a date comes with the spreadsheet's day zero.
        cells = pl.all().str.replace_all(r'[\t\r\n"\x00]', " ").str.replace("^1899-12-3[01] ", "")
        text = frame.select(cells).write_csv(
            separator="\t", include_header=False, quote_style="never"
        )
        return text.encode()

    try:
        workbook = fastexcel.read_excel(data)
    except fastexcel.FastExcelError:
        raise unreadable(_DAMAGED) from None
    return {name: partial(as_text, name) for name in workbook.sheet_names}


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
