"""Spreadsheets. A sheet becomes tab-separated text, so that one reader finds every header."""

import io
import re
import struct
import zipfile
from dataclasses import replace
from functools import partial

import polars as pl

from windfit.readers.formats.archives import ZIP, unpacking
from windfit.readers.formats.source import Content, Format, Source
from windfit.readers.tables.table import MAX_BYTES, check_bytes, check_shape, unreadable_on

_XLS = b"\xd0\xcf\x11\xe0"
_DAMAGED = "The workbook is damaged or has a password. Save it again as xlsx or CSV."
_DIMENSIONS = re.compile(rb"(?s)\x00\x02\x0e\x00(.{12})\x00\x00")  # a sheet's record in BIFF8


def _is_workbook(source: Source) -> bool:
    if not ZIP.can_open(source):
        return source.data.startswith(_XLS)
    with unpacking():
        names = zipfile.ZipFile(io.BytesIO(source.data)).namelist()
    return "[Content_Types].xml" in names or "content.xml" in names  # xlsx, ods


@unpacking()
def _check_zipped(data: bytes) -> None:
    """Refuses one that unpacks too far, or whose farthest cell makes a sheet too large."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_bytes(sum(member.file_size for member in archive.infolist()))
    for member in archive.infolist():
        with archive.open(member) as stream:
            content = stream.read(MAX_BYTES)  # also checks the size that the archive declares
        if "worksheets/" in member.filename:
            rows = max(map(int, re.findall(rb'<row [^>]{0,200}?r="(\d{1,9})"', content)), default=1)
            wide = set(re.findall(rb'<c r="([A-Z]{2,3})\d+"[^>/]{0,200}>', content))
            check_shape(rows, max(map(_column_number, wide), default=1))


def _check_xls(data: bytes) -> None:
    """Refuses an .xls whose sheets state too many cells in all, since all are opened at once."""
    extents = (struct.unpack("<IIHH", found) for found in _DIMENSIONS.findall(data))
    cells = sum(
        (bottom - top) * (right - left)
        for top, bottom, left, right in extents
        if top < bottom <= 1 << 16 and left < right <= 256
    )
    check_shape(cells, 1)


def _open(source: Source) -> Content:
    import fastexcel

    def open_sheet(name: str) -> Content:
        with unreadable_on((fastexcel.FastExcelError, pl.exceptions.PanicException), _DAMAGED):
            sheet = workbook.load_sheet(name, header_row=None, skip_rows=0, dtypes="string")
            frame = pl.DataFrame(sheet) if sheet.width else pl.DataFrame()
        check_shape(*frame.shape)
        check_bytes(sum(int(column.str.len_bytes().cast(pl.Int64).sum()) for column in frame))
        # A clock time without a date comes with the spreadsheet's day zero.
        cells = pl.all().str.replace_all(r'[\t\r\n"\x00]', " ").str.replace("^1899-12-3[01] ", "")
        text = frame.select(cells).write_csv(
            separator="\t", include_header=False, quote_style="never"
        )
        return replace(source, data=text.encode(), is_text=True, separator="\t").open()

    (_check_xls if source.data.startswith(_XLS) else _check_zipped)(source.data)
    with unreadable_on((fastexcel.FastExcelError,), _DAMAGED):
        workbook = fastexcel.read_excel(source.data)
    openers = {name: partial(open_sheet, name) for name in workbook.sheet_names}
    asked = source.options.sheet
    if asked is not None and asked not in openers:
        asked = {str(number): name for number, name in enumerate(openers, 1)}.get(asked, asked)
    return source.open_one("sheet", asked, openers)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))


WORKBOOK = Format(_is_workbook, _open)
