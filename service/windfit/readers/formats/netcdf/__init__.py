"""NetCDF, classic or HDF5, alone or several in a zip archive."""

import io
import zipfile
from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

from windfit.core.errors import InputError
from windfit.core.site_set import EACH
from windfit.readers.columns.choice import listing
from windfit.readers.formats.archives import unpacking
from windfit.readers.formats.netcdf.every_point import (
    HeldFile,
    check_unpacked,
    join_every_point,
    read_every_point,
)
from windfit.readers.formats.netcdf.file import File, FileT, opener
from windfit.readers.formats.netcdf.members import join
from windfit.readers.formats.netcdf.reading import (
    no_wind,
    read_point,
    recognise,
    survey,
)
from windfit.readers.formats.source import Content, EveryPoint, Format, Source
from windfit.readers.formats.variables import PointSeries
from windfit.readers.options import ReadOptions
from windfit.readers.tables.table import Table, check_bytes

ReadT = TypeVar("ReadT")

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_MOST_MEMBERS = 1000


def _read(file: File, options: ReadOptions) -> PointSeries:
    contents = survey(file, options.column)
    place, notices = contents.places.points.choose(options.series)
    series = read_point(contents, place)
    return replace(series, notices=[*notices, *series.notices])


def _check_wind(series: PointSeries, options: ReadOptions) -> None:
    kinds = {column.meaning.kind for column in series.columns}
    if options.column is None and "speed" not in kinds and not {"east", "north"} <= kinds:
        lone = [c.name for c in series.columns if c.meaning.kind in ("east", "north")]
        if not lone:
            raise no_wind([column.name for column in series.columns])
        raise InputError(
            "mismatched_components",
            f"The file holds only one component of the wind: {listing(lone)}. "
            "Send u and v in one file, or their two files in one zip archive.",
        )


def _table(series: PointSeries, options: ReadOptions) -> Table:
    _check_wind(series, options)
    return series.table()


def _checked(points: EveryPoint, options: ReadOptions) -> EveryPoint:
    if first := next((s for s in points.series if isinstance(s, PointSeries)), None):
        _check_wind(first, options)
    return points


def _open(source: Source) -> Content:
    options = source.options
    if options.series == EACH:
        with opener(HeldFile, check_unpacked) as open_whole:
            return _checked(read_every_point(open_whole(source.data), options), options)
    with opener(File, check_bytes) as open_file:
        return _table(_read(open_file(source.data), options), options)


def _members(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    def is_netcdf(member: zipfile.ZipInfo) -> bool:
        with archive.open(member) as stream:
            return stream.read(8).startswith(_SIGNATURES)

    members = archive.infolist()
    return list(filter(is_netcdf, members)) if len(members) <= _MOST_MEMBERS else []


def _is_archive(source: Source) -> bool:
    if source.options.member is not None or not source.data.startswith(b"PK\x03\x04"):
        return False
    try:
        with unpacking():
            return len(_members(zipfile.ZipFile(io.BytesIO(source.data)))) > 1
    except InputError:
        return False  # the zip format says what is wrong, or reads the members that are sound


def _open_archive(source: Source) -> Content:
    options = source.options
    if options.series == EACH:
        with opener(HeldFile, check_unpacked) as open_whole:
            grids = _read_members(source, open_whole, read_every_point)
        return _checked(join_every_point(grids), options)
    with opener(File, check_bytes) as open_file:
        return _table(join(_read_members(source, open_file, _read)), options)


def _read_members(
    source: Source,
    open_file: Callable[[bytes], FileT],
    read: Callable[[FileT, ReadOptions], ReadT],
) -> dict[str, ReadT]:
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    members = _members(archive)
    check_bytes(sum(member.file_size for member in members))
    found = {}
    names: list[str] = []
    for member in members:
        with unpacking():
            data = archive.read(member)
        file = open_file(data)
        meanings = recognise(file)
        names += meanings
        if source.options.column in meanings or {m.kind for m in meanings.values()} - {"other"}:
            found[member.filename] = read(file, source.options)
    if not found:
        raise no_wind(names)
    return found


NETCDF = Format(lambda source: source.data.startswith(_SIGNATURES), _open)
NETCDF_ARCHIVE = Format(_is_archive, _open_archive)
