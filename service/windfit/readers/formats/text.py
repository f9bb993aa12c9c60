"""Text in any common encoding and line end, to UTF-8 with line feeds."""

import codecs
import re
from dataclasses import replace

from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.readers.columns.vocabulary import interpret
from windfit.readers.formats.source import Content, Format, Source
from windfit.readers.tables.table import Table, unreadable

_FOREIGN = {
    rb"GRIB": "GRIB",
    rb"%PDF": "a PDF",
    rb"7z\xbc\xaf|Rar!|\x28\xb5\x2f\xfd|(?s:.{257})ustar": "a 7z, rar, zstd or tar archive",
    rb"(?i:\s*<(?:!doctype|html|\?xml))": "HTML or XML",
    rb'\s*(?:\[\s*)?\{\s*"': "JSON",
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
_EASTERN = ("cp949", "cp932", "gb18030", "big5", "cp1251")
_WESTERN_LETTERS = frozenset("°²³µäöüßéèêàçñáíóúãõâôÄÖÜÉÇÃ\u00a0")
_HEAD_BYTES = 1 << 16


def _open(source: Source) -> Content:
    data, notices = source.data, []
    for signature, kind in _FOREIGN.items():
        if re.match(signature, data[:1000]):
            raise unreadable(f"The file is {kind}, which is not read. Export the series as CSV.")
    encoding = source.options.encoding or _wide_encoding(data)
    if encoding is None and not _is_utf8(data):
        encoding = _guess_code_page(data)
        message = f"The file is not UTF-8 and was read as {encoding}. "
        message += "Set encoding if its column names look wrong."
        notices.append(Notice(code="encoding_assumed", message=message, field="encoding"))
    if encoding is not None:
        data = _recode(data, encoding)
    # Loggers pad with NUL, DOS ends with Ctrl-Z, and joined files keep their byte-order marks.
    if b"\xef" in data:  # much quicker to rule out than the whole mark
        data = data.replace(codecs.BOM_UTF8, b"")
    data = data.rstrip(b"\0\x1a")
    head = data[:_HEAD_BYTES]
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > len(head) / 50 + 1:
        raise unreadable("The file is not text, xlsx, xls, ods or Parquet. Export it as CSV.")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    content = replace(source, data=data, is_text=True, notices=notices).open()
    if notices and isinstance(content, Table):
        return replace(content, layout=content.layout | {"encoding": encoding})
    return content


def _recode(data: bytes, encoding: str) -> bytes:
    try:
        if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape"):
            raise LookupError(encoding)  # no file is saved in these
        return data.decode(encoding, "replace").encode(errors="replace")
    except (LookupError, ValueError):
        cause = f"The encoding {quoted(encoding)} is not known."
        mend = "Use a name such as utf-8 or cp1252."
        raise InputError("unknown_encoding", f"{cause} {mend}", "encoding") from None


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:4096]
    zeros = tuple(head[start::4].count(0) > len(head) / 8 for start in range(4))
    patterns: dict[tuple[bool, ...], str] = {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }
    return patterns.get(zeros)


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _HEAD_BYTES):
            decoder.decode(data[start : start + _HEAD_BYTES])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _guess_code_page(data: bytes) -> str:
    head = b"\n".join(line for line in data[:_HEAD_BYTES].splitlines() if not line.isascii())
    as_utf8 = head.decode(errors="replace")
    damaged = as_utf8.count("\ufffd")
    if sum(not letter.isascii() for letter in as_utf8) - damaged > max(1, damaged):
        return "utf-8"  # with a few damaged bytes
    for page in _EASTERN:  # the one in which the file speaks of wind
        words = re.findall(r"[^\0-\x7f]{2,}", head[:4000].decode(page, "replace"))
        if any("speed" in interpret(word).roles for word in words):
            return page
    if re.search(rb"[\x80-\xff]{4}", head):  # whole words outside ASCII: not a Latin script
        from charset_normalizer import from_bytes

        if best := from_bytes(head).best():
            return best.encoding
    return max(
        _WESTERN, key=lambda page: sum(c in _WESTERN_LETTERS for c in head.decode(page, "ignore"))
    )


TEXT = Format(lambda source: True, _open)
