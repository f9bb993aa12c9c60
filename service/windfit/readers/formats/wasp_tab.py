"""A WAsP .tab file of frequencies, whatever separates its numbers."""

import re
import unicodedata
from functools import partial

import numpy as np

from windfit.core.arrays import Array
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.readers import histograms
from windfit.readers.formats.source import Format, SelfDescribed, Source
from windfit.readers.histograms import Place, invalid_table, whole_of
from windfit.readers.tables.table import check_bytes

_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,2})?", re.ASCII)
_TITLE_LINES = 20
_HEAD_BYTES = 1 << 16
_MAX_BYTES = 4 << 20  # 100 bytes for each of the most cells
_SLACK_OF_TENTHS, _SLACK_OF_WHOLES = 0.0006, 0.006  # of a share in percent, rounded to 0.1 or to 1
Line = tuple[int, list[str]]


def _find_start(source: Source) -> tuple[int, bool] | None:
    """The line of the position and height, counted from 0, and whether decimals follow a comma."""
    lines = source.data[:_HEAD_BYTES].split(b"\n", 2 * _TITLE_LINES)[: 2 * _TITLE_LINES]
    for decimal_comma in (True, False):
        split = (_fields(line, decimal_comma) for line in lines)
        rows = [(i, row) for i, row in enumerate(split) if any(map(_is_number, row))]
        for start in range(min(len(rows) - 3, _TITLE_LINES)):
            if _is_frame(*(row for _, row in rows[start : start + 4])):
                return rows[start][0], decimal_comma
    return None


def _is_number(field: str) -> bool:
    return len(field) < 40 and _NUMBER.fullmatch(field) is not None


def _fields(line: bytes, decimal_comma: bool) -> list[str]:
    text = unicodedata.normalize("NFKC", line.decode(errors="replace")).replace("\u2212", "-")
    if decimal_comma:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    return re.findall(r"""[^\s,;|"'`]+""", text)


def _is_frame(place: list[str], sectors: list[str], shares: list[str], first: list[str]) -> bool:
    """A little wider than the format, so that a damaged table is not read as a series."""
    if len(place) != 3 or len(sectors) not in (3, 4) or not all(map(_is_number, place + sectors)):
        return False
    count = float(sectors[0])
    if count % 1 or count < 1 or 2 * sum(map(_is_number, shares + first)) <= len(shares + first):
        return False
    agreements = len(shares) == count, len(first) == count + 1, len(first) == len(shares) + 1
    if count <= 4:  # any three or four columns of numbers come close
        return all(agreements)
    return any(agreements) and len(shares) > 4


def _open(source: Source) -> SelfDescribed:
    refusal = InputError("not_a_series", "The file is a WAsP table of wind-speed frequencies.")
    return SelfDescribed(partial(_read, source), refusal)


def _read(source: Source, name: str) -> Dataset:
    text, options = source.data, source.options
    if options.given.columns or options.given.header_row is not None:
        raise InputError("invalid_layout", "A WAsP .tab file has no layout to set.", "layout")
    if len(text) > _MAX_BYTES:
        histograms.check_size(text.count(b"\n"), 1)
    check_bytes(len(text), _MAX_BYTES)
    first_line, decimal_comma = _find_start(source) or (0, False)
    numbered = list(enumerate(text.split(b"\n"), 1))[first_line:]
    lines = [(n, row) for n, line in numbered if line and (row := _fields(line, decimal_comma))]
    place, warnings = _place(*_numbers(lines[0], 3))
    count, factor, offset, *flag = _numbers(lines[1], len(lines[1][1]))
    if any(flag):
        raise InputError(
            "unsupported_table",
            f"Line {lines[1][0]} has the type flag {flag[0]:g}. Only type 0 is read: sector "
            "frequencies, then frequencies within each sector. Export the table in that form.",
        )
    if factor <= 0:
        raise invalid_table(f"Line {lines[1][0]} has the speed factor {factor:g}. Set it to 1.")
    histograms.check_size(len(lines) - 3, int(count))
    shares = np.array(_numbers(lines[2], int(count)))
    bins = np.array([_numbers(line, int(count) + 1) for line in lines[3:]])
    if len(bins) > 1 and not bins[0].any():  # some tools write the lower edge of the first bin
        bins = bins[1:]
    edges, cells = np.r_[0, bins[:, 0] * factor], bins[:, 1:].T
    histograms.check_frequencies("the table's bins", cells)
    joint = histograms.weighted_by_sector(cells, shares)
    n = _total_count(cells, shares)
    warnings += _about_scaling(factor, offset, edges)
    warnings += _about_sums(shares[None], "The sector frequencies", "100")
    if n is None:
        warnings += _about_sums(cells, "The bins of a sector", "1000")
    dataset = histograms.assemble_table(
        name, edges, cells if n else joint, offset, n, options.unit or "m/s", place, warnings
    )
    dataset.info.speed_column(options.column)
    return dataset


def _numbers(line: Line, expected: int) -> list[float]:
    number, fields = line
    for field in fields:
        if not _is_number(field):
            raise invalid_table(f"Line {number} of the WAsP table has {quoted(field)}: no number.")
    if len(fields) != expected:
        raise invalid_table(
            f"Line {number} of the WAsP table has {len(fields)} numbers, and its sector count "
            f"calls for {expected}. Check that the file is whole."
        )
    return list(map(float, fields))


def _place(latitude: float, longitude: float, height: float) -> tuple[Place, list[Notice]]:
    known_height = height if 0 < height <= 1000 else None
    if abs(latitude) <= 90 and -180 <= longitude <= 360:
        return Place(known_height, latitude, longitude - 360 * (longitude > 180)), []
    message = f"The position {latitude:g}, {longitude:g} is not in degrees, and was left out."
    return Place(known_height), [Notice(code="position_ignored", message=message)]


def _total_count(cells: Array, shares: Array) -> int | None:
    """The total, if the cells are counts: whole, and in step with the sector frequencies."""
    totals = cells.sum(axis=1)
    if (cells % 1).any() or whole_of(totals, 0.01) or totals.sum() > histograms.MAX_N:
        return None
    slack = _SLACK_OF_TENTHS if (shares % 1).any() else _SLACK_OF_WHOLES
    in_step = np.abs(totals / totals.sum() - shares / shares.sum()).max() <= slack
    return round(totals.sum()) if in_step else None


def _about_scaling(factor: float, offset: float, edges: Array) -> list[Notice]:
    notices = []
    if factor != 1:
        message = (
            f"The table's speed factor, {factor:g}, was applied: its bins end at {edges[-1]:g} "
            "m/s. Some tools ignore the factor or write the bin width there; if this file is "
            "from one, set it to 1 and upload it again."
        )
        notices.append(Notice(code="speed_factor_applied", message=message))
    if offset % 360:
        message = (
            f"The table's direction offset was applied: its first sector is centred on "
            f"{offset % 360:g}°, not on north. Some tools ignore the offset."
        )
        notices.append(Notice(code="direction_offset_applied", message=message))
    return notices


def _about_sums(rows: Array, what: str, usual: str) -> list[Notice]:
    """Sums that rounding does not explain suggest a file that was cut or edited."""
    totals = rows.sum(axis=1)
    step = next((10.0**-d for d in range(6) if np.allclose(rows, rows.round(d), 0, 1e-9)), 0.0)
    if whole_of(totals, 1e-4 + 1.5 * step * np.sqrt(rows.shape[1]) / totals.max()):
        return []
    odd = max(totals[totals > 0], key=lambda total: abs(total - float(usual)))
    message = (
        f"{what} sum to {odd:.6g}, not {usual}, and were scaled to fit. "
        "Check that the file is whole."
    )
    return [Notice(code="table_rescaled", message=message)]


WASP_TAB = Format(_find_start, _open, is_text=True)
