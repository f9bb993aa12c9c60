"""Files packed with gzip, bzip2, xz or zip."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from windfit.readers.formats.source import MAX_DEPTH, Content, Format, Source
from windfit.readers.tables.table import MAX_BYTES, check_bytes, unreadable_on

_OPENERS: dict[bytes, Callable[[io.BytesIO], io.BufferedIOBase]] = {
    b"\x1f\x8b": lambda packed: gzip.GzipFile(fileobj=packed),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\0": lzma.LZMAFile,
}
unpacking = partial(
    unreadable_on,
    (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    "The archive is damaged, cut off or has a password. Pack it again, or send it unpacked.",
)


def _open_compressed(source: Source) -> Content:
    data = _decompressed(source.data, MAX_BYTES)
    return replace(source, data=data, depth=source.depth + 1).open()


def _decompressed(data: bytes, limit: int) -> bytes:
    opener = next(opener for magic, opener in _OPENERS.items() if data.startswith(magic))
    with unpacking(), opener(io.BytesIO(data)) as stream:
        data = stream.read(limit + 1)
    check_bytes(len(data), limit)
    return data


def _open_zip(source: Source) -> Content:
    with unpacking():
        archive = zipfile.ZipFile(io.BytesIO(source.data))
    members = [
        member
        for member in archive.infolist()
        if not re.search(r"(^|/)(__MACOSX/|\.[^./]|$)", member.filename)
    ]
    unpacked = 0

    def open_member(member: zipfile.ZipInfo) -> Content:
        nonlocal unpacked
        unpacked += member.file_size
        check_bytes(unpacked, MAX_BYTES)
        with unpacking(), archive.open(member) as stream:
            content = stream.read(MAX_BYTES)
        # Packed files among many share one limit, and are unpacked only once.
        is_alone = len(members) == 1 or source.options.member is not None
        if not is_alone and content.startswith(tuple(_OPENERS)):
            room, unpacked = MAX_BYTES - unpacked, MAX_BYTES  # all is spent if it is damaged
            content = _decompressed(content, room)
            unpacked = MAX_BYTES - room + len(content)
        depth = source.depth + 1 if is_alone else MAX_DEPTH
        return replace(source, data=content, depth=depth).open()

    openers = {member.filename: partial(open_member, member) for member in members}
    return source.open_one("member", source.options.member, openers)


COMPRESSED = Format(lambda source: source.data.startswith(tuple(_OPENERS)), _open_compressed)
ZIP = Format(lambda source: source.data.startswith((b"PK\x03\x04", b"PK\x05\x06")), _open_zip)
