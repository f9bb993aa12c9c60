"""The fixed columns that WAsP's .rsf and .wrg files share: a line for each site."""

import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import polars as pl

from windfit.core.arrays import Array, Indices
from windfit.core.errors import InputError
from windfit.core.units import STANDARD_AIR_DENSITY
from windfit.exports.sites.climates import SiteClimates, note_misses
from windfit.exports.sites.request import SiteExportRequest, some_sites
from windfit.exports.text import not_a_formula, one_line
from windfit.exports.weibulls import combined_weibulls

_NAME_WIDTH = _POSITION_WIDTH = 10
_MOST_SECTORS = 99  # readers take the count from two columns
_LINES_AT_A_TIME = 2000


def positions_in_metres(request: SiteExportRequest) -> tuple[Array, Array]:
    places = request.sites.places
    x, y = places["x"].to_numpy(), places["y"].to_numpy()
    if (lacking := np.flatnonzero(np.isnan(x + y))).size:
        in_degrees = places["latitude"].gather(lacking).is_not_null().any()
        raise InputError(
            "position_needed",
            f"format {request.format} needs x and y in metres, which are not known for "
            f"{some_sites(lacking)}. "
            + ("Latitude and longitude cannot stand in. " if in_degrees else "")
            + "Give every site x and y in one projection, such as UTM, or use format netcdf.",
        )
    return x, y


def as_written(positions: Array, axis: str) -> list[str]:
    return _fixed(positions, _POSITION_WIDTH, 2, axis)


def resource_lines(
    request: SiteExportRequest,
    climates: SiteClimates,
    positions: tuple[list[str], list[str]],
    order: Indices,
) -> Iterator[bytes]:
    """`positions` are `as_written`, and `order` lists the rows of `climates`."""
    _check(request, climates)
    sites, count = climates.sites, climates.centres.size
    per_mille = _per_mille(climates.frequencies)
    tenths = np.maximum(np.rint(10 * climates.scales), 1)
    hundredths = np.minimum(np.rint(100 * climates.shapes), 99_999)  # such a wind is constant
    _fixed(tenths.max(keepdims=True).ravel(), 4, 0, "A times 10")
    note_misses(
        request,
        replace(
            climates, frequencies=per_mille / 1000, scales=tenths / 10, shapes=hundredths / 100
        ),
    )
    if (unknown := sites.filter(pl.col("elevation").is_null())["index"].to_numpy()).size:
        request.note(f"The elevation 0 is a placeholder at {some_sites(unknown)}.")
    density, cube = sites["air_density_kg_m3"].to_numpy(), climates.moment(3)
    if (density != STANDARD_AIR_DENSITY).any():
        request.note("The power density uses each site's air density, which is itself left out.")
    scale, shape = combined_weibulls(climates.moment(1), cube)
    columns = [
        _names(request, sites["site"].to_list(), climates.indexes),
        *positions,
        _fixed(sites["elevation"].fill_null(0).to_numpy(), 8, 1, "elevation"),
        _fixed(sites["height"].to_numpy(), 5, 1, "height"),
        _fixed(scale, 5, 2, "A"),
        _fixed(shape, 6, 3, "k"),
        _fixed(density * cube / 2, 15, 4, "power density"),
    ]
    sectors = np.stack([per_mille, tenths, hundredths], axis=2, dtype=np.int32, casting="unsafe")
    line = "%s" * len(columns) + f"{count:3d}" + "%4d%4d%5d" * count + "\r\n"

    def lines(rows: Indices) -> bytes:
        return "".join(
            line % (*(column[row] for column in columns), *sectors[row].ravel().tolist())
            for row in rows.tolist()
        ).encode("ascii")

    starts = range(0, order.size, _LINES_AT_A_TIME)
    return (lines(order[start : start + _LINES_AT_A_TIME]) for start in starts)


def check_sector_count(request: SiteExportRequest, count: int) -> None:
    if count > _MOST_SECTORS:
        raise InputError(
            "sectors_needed",
            f"format {request.format} holds at most {_MOST_SECTORS} sectors, not {count}. Fit the "
            "sites again with fewer, or use format netcdf.",
            "sectors",
        )


def _check(request: SiteExportRequest, climates: SiteClimates) -> None:
    check_sector_count(request, climates.centres.size)
    if climates.centres[0]:
        raise InputError(
            "sectors_needed",
            f"format {request.format} needs the first sector centred on north. Use format netcdf.",
        )
    unknown = climates.sites.filter(pl.col("height").is_null())["index"].to_numpy()
    if unknown.size:
        raise InputError(
            "height_needed",
            f"A .{request.format} file states the height of its speeds, which is not known for "
            f"{some_sites(unknown)}. Add height, in m.",
            "export.height",
        )


def _per_mille(frequencies: Array) -> Array:
    """Whole numbers that sum to 1000 in each row: the largest remainders are rounded up."""
    whole, remainders = np.divmod(1000 * frequencies, 1)
    ranks = np.argsort(np.argsort(-remainders, kind="stable"))
    return whole + (ranks < 1000 - whole.sum(axis=1, keepdims=True))


def _fixed(values: Array, width: int, most_decimals: int, name: str) -> list[str]:
    """Each with as many decimals as fit. One that ran over would shift every later field."""

    def written(value: float) -> str:
        for decimals in range(most_decimals, -1, -1):
            if len(text := f"{value:{width}.{decimals}f}") == width:
                return text
        raise InputError(
            "value_out_of_range",
            f"A site's {name} is {value:.10g}, and the format has only {width} columns for it. "
            "Check its unit, or use format netcdf.",
        )

    return [written(value) for value in values.tolist()]


def _names(request: SiteExportRequest, names: list[str], indexes: Indices) -> list[str]:
    """In ASCII, since readers count either bytes or characters. Those that were changed into the
    same end in their index."""
    short = [not_a_formula(_ascii(name))[:_NAME_WIDTH] for name in names]
    counts = Counter(short)
    changed = [row for row, name in enumerate(names) if short[row] != name]
    for row in changed:
        if counts[short[row]] > 1:
            ending = f"~{indexes[row]}"
            short[row] = short[row][: _NAME_WIDTH - len(ending)] + ending
    if changed:
        request.note(
            f"Names are cut to {_NAME_WIDTH} ASCII characters at {some_sites(indexes[changed])}."
        )
    return [name.ljust(_NAME_WIDTH) for name in short]


def _ascii(name: str) -> str:
    if name.isascii() and name.isprintable():
        return name
    letters = unicodedata.normalize("NFKD", one_line(name))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return bare.encode("ascii", "replace").decode()
