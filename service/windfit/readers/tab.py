"""A WAsP .tab file, to a dataset."""

import numpy as np

from windfit.core.arrays import Array
from windfit.core.dataset import Dataset
from windfit.core.errors import InputError, quoted
from windfit.core.schema import Notice
from windfit.readers import histograms
from windfit.readers.histograms import Place, invalid_table, whole_of
from windfit.readers.options import ReadOptions
from windfit.readers.tables.table import too_large
from windfit.readers.tables.wasp import WaspText, is_number

_MAX_BYTES = 4 << 20
Line = tuple[int, list[str]]


def read_tab(found: WaspText, name: str, options: ReadOptions) -> Dataset:
    if len(found.text) > _MAX_BYTES:
        histograms.check_size(found.text.count(b"\n"), 1)
        raise too_large()
    numbered = list(enumerate(found.text.split(b"\n"), 1))[found.first_line :]
    lines = [(number, row) for number, line in numbered if line and (row := found.fields(line))]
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
    body = np.array([_numbers(line, int(count) + 1) for line in lines[3:]])
    if len(body) > 1 and not body[0].any():  # some tools write the lower edge of the first bin
        body = body[1:]
    edges, cells = np.r_[0, body[:, 0] * factor], body[:, 1:].T
    histograms.check_frequencies("the table's bins", cells)
    joint = histograms.weighted_by_sector(cells, shares)
    n = _sample_size(cells, shares)
    warnings += _about_layout(factor, offset, edges)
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
        if not is_number(field):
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


def _sample_size(cells: Array, shares: Array) -> int | None:
    """The total, if the cells are counts: whole, and in step with the sector frequencies."""
    totals = cells.sum(axis=1)
    if (cells % 1).any() or whole_of(totals, 0.01) or totals.sum() > histograms.MAX_N:
        return None
    slack = 0.0006 if (shares % 1).any() else 0.006  # percent, rounded to 0.1 or to 1
    in_step = np.abs(totals / totals.sum() - shares / shares.sum()).max() <= slack
    return round(totals.sum()) if in_step else None


def _about_layout(factor: float, offset: float, edges: Array) -> list[Notice]:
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
