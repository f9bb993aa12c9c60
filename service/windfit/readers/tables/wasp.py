"""Recognising the layout of a WAsP .tab file, whatever separates its numbers."""

import re
import unicodedata
from dataclasses import dataclass

from windfit.core.errors import InputError

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?", re.ASCII)
_TITLE_LINES = 20
_HEAD_BYTES = 1 << 16


@dataclass(frozen=True)
class WaspText:
    text: bytes
    first_line: int
    """The line of the position and height, counted from 0."""
    decimal_comma: bool

    def fields(self, line: bytes) -> list[str]:
        return _fields(line, self.decimal_comma)


class WaspTableError(InputError):
    """The file is a frequency table. A reader that can use one takes it from `found`."""

    def __init__(self, found: WaspText) -> None:
        super().__init__("not_a_series", "The file is a WAsP table of wind-speed frequencies.")
        self.found = found


def is_number(field: str) -> bool:
    return len(field) < 40 and _NUMBER.fullmatch(field) is not None


def refuse_wasp_table(text: bytes) -> None:
    lines = text[:_HEAD_BYTES].split(b"\n", 2 * _TITLE_LINES)[: 2 * _TITLE_LINES]
    for decimal_comma in (True, False):
        split = (_fields(line, decimal_comma) for line in lines)
        rows = [(i, row) for i, row in enumerate(split) if any(map(is_number, row))]
        for start in range(min(len(rows) - 3, _TITLE_LINES)):
            if _is_frame(*(row for _, row in rows[start : start + 4])):
                raise WaspTableError(WaspText(text, rows[start][0], decimal_comma))


def _fields(line: bytes, decimal_comma: bool) -> list[str]:
    text = unicodedata.normalize("NFKC", line.decode(errors="replace")).replace("\u2212", "-")
    if decimal_comma:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    return re.findall(r"""[^\s,;|"'`]+""", text)


def _is_frame(place: list[str], layout: list[str], shares: list[str], first: list[str]) -> bool:
    """A little wider than the format, so that a damaged table is not read as a series."""
    if len(place) != 3 or len(layout) not in (3, 4) or not all(map(is_number, place + layout)):
        return False
    count = float(layout[0])
    if count % 1 or count < 1 or 2 * sum(map(is_number, shares + first)) <= len(shares + first):
        return False
    agreements = len(shares) == count, len(first) == count + 1, len(first) == len(shares) + 1
    if count <= 4:  # any three or four columns of numbers come close
        return all(agreements)
    return any(agreements) and len(shares) > 4
