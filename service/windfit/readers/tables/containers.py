"""What kind of file the bytes are, told from their content, and the one table inside."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from windfit.core.errors import InputError, TooLargeError, quoted
from windfit.core.schema import Notice
from windfit.readers.options import ReadOptions
from windfit.readers.tables.decoding import to_utf8
from windfit.readers.tables.delimited import read_delimited
from windfit.readers.tables.fixed_formats import with_header
from windfit.readers.tables.parquet import read_parquet
from windfit.readers.tables.table import MAX_BYTES, Table, too_large, unreadable
from windfit.readers.tables.wasp import WaspTableError
from windfit.readers.tables.workbooks import check_old_workbook, check_workbook, list_sheets

_COMPRESSED: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\0": lzma.LZMAFile,
}
_FOREIGN = {
    rb"CDF[\x01\x02\x05]|\x89HDF": "NetCDF or HDF5",
    rb"GRIB": "GRIB",
    rb"%PDF": "a PDF",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|(?s:.{257})ustar": "a 7z, rar, zstd or tar archive",
    rb"(?i:\s*<(?:!doctype|html|\?xml))": "HTML or XML",
    rb'\s*(?:\[\s*)?\{\s*"': "JSON",
}
_DECIMAL_MARKS = {"point": ".", "comma": ",", None: None}
_MAX_DEPTH = 3
_MAX_PARTS = 50

Test = Callable[[Table], bool]


def read_table(data: bytes, options: ReadOptions, is_wanted: Test = lambda _: True) -> Table:
    """The file's table. Of several sheets or archive members, the only one that `is_wanted`."""
    if len(data) > MAX_BYTES:
        raise too_large()
    return _open(data, options, is_wanted, depth=0)


def _open(data: bytes, options: ReadOptions, is_wanted: Test, depth: int) -> Table:
    if depth > _MAX_DEPTH:
        raise unreadable("The file is packed several times over. Unpack it and send the table.")
    decimal = _DECIMAL_MARKS[options.decimal]
    if data.startswith(tuple(_COMPRESSED)):
        return _open(_decompressed(data, MAX_BYTES), options, is_wanted, depth + 1)
    if data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _open_zip(data, options, is_wanted, depth)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        check_old_workbook(data)
        return _open_workbook(data, options, is_wanted)
    if data.startswith(b"PAR1"):
        return read_parquet(data, decimal)
    for signature, kind in _FOREIGN.items():
        if re.match(signature, data[:1000]):
            raise unreadable(f"The file is {kind}, which is not read. Export the series as CSV.")
    text, notices = to_utf8(data, options.encoding)
    return read_delimited(with_header(text), decimal, notices)


def _decompressed(data: bytes, limit: int) -> bytes:
    opener = next(opener for magic, opener in _COMPRESSED.items() if data.startswith(magic))
    with _unpacking(), opener(io.BytesIO(data)) as stream:
        data = stream.read(limit + 1)
    if len(data) > limit:
        raise too_large()
    return data


def _open_zip(data: bytes, options: ReadOptions, is_wanted: Test, depth: int) -> Table:
    with _unpacking():
        archive = zipfile.ZipFile(io.BytesIO(data))
        is_workbook = bool({"[Content_Types].xml", "content.xml"} & set(archive.namelist()))
        if is_workbook:
            check_workbook(archive)
    if is_workbook:
        return _open_workbook(data, options, is_wanted)
    members = [
        member
        for member in archive.infolist()
        if not re.search(r"(^|/)(__MACOSX/|\.[^./]|$)", member.filename)
    ]
    unpacked = 0

    def open_member(member: zipfile.ZipInfo) -> Table:
        nonlocal unpacked
        unpacked += member.file_size
        if unpacked > MAX_BYTES:
            raise too_large()
        with _unpacking(), archive.open(member) as stream:
            content = stream.read(MAX_BYTES)
        # Packed files among many share one limit, and are unpacked only once.
        is_alone = len(members) == 1 or options.member is not None
        if not is_alone and content.startswith(tuple(_COMPRESSED)):
            room, unpacked = MAX_BYTES - unpacked, MAX_BYTES  # all is spent if it is damaged
            content = _decompressed(content, room)
            unpacked = MAX_BYTES - room + len(content)
        return _open(content, options, is_wanted, depth + 1 if is_alone else _MAX_DEPTH)

    parts = {member.filename: partial(open_member, member) for member in members}
    return _choose("member", options.member, parts, is_wanted)


def _open_workbook(data: bytes, options: ReadOptions, is_wanted: Test) -> Table:
    def open_sheet(as_text: Callable[[], bytes]) -> Table:
        return read_delimited(with_header(as_text()), _DECIMAL_MARKS[options.decimal], [], "\t")

    parts = {name: partial(open_sheet, as_text) for name, as_text in list_sheets(data).items()}
    numbered = {str(number): name for number, name in enumerate(parts, 1)}
    sheet = options.sheet
    if sheet is not None and sheet not in parts:
        sheet = numbered.get(sheet, sheet)
    return _choose("sheet", sheet, parts, is_wanted)


def _choose(
    option: str, asked: str | None, parts: Mapping[str, Callable[[], Table]], is_wanted: Test
) -> Table:
    def refuse(code: str, reason: str, names: list[str]) -> InputError:
        choices = ", ".join(quoted(name, 120) for name in names[:30])
        return InputError(f"{code}_{option}", f"{reason} Set {option} to one of: {choices}.")

    names = list(parts)
    if not names:
        raise unreadable(f"The file holds no {option}.")
    if asked is not None:
        alike = [name for name in names if name.strip().casefold() == asked.strip().casefold()]
        if asked not in parts and len(alike) != 1:
            raise refuse("unknown", f"The file has no {option} {quoted(asked)}.", names)
        return parts[asked if asked in parts else alike[0]]()
    if len(names) == 1:
        return parts[names[0]]()
    tables, climates = {}, {}
    for name in names if len(names) <= _MAX_PARTS else ():
        try:
            tables[name] = parts[name]()
        except TooLargeError:
            raise
        except WaspTableError as error:
            climates[name] = error
        except InputError:
            continue  # a read-me or a cover sheet
    wanted = [name for name, table in tables.items() if is_wanted(table)]
    # A stray number in a read-me must not stand in for a file that could not be read.
    wanted = wanted or list(climates) or [n for n, table in tables.items() if len(table.head) > 2]
    if len(wanted) != 1:
        raise refuse("ambiguous", f"The file does not single out one {option}.", wanted or names)
    if wanted[0] in climates:
        raise climates[wanted[0]]
    table = tables[wanted[0]]
    message = f"Of the file's {len(names)} {option}s, {quoted(wanted[0])} was read. "
    notice = Notice(code=f"{option}_assumed", message=f"{message}Set {option} for another.")
    return replace(table, notices=[notice])


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
        lzma.LZMAError,
    ):
        raise unreadable(
            "The archive is damaged, cut off or has a password. Pack it again, or send it unpacked."
        ) from None
