"""NetCDF, classic or HDF5, alone or several in a zip archive."""

import io
import zipfile
from dataclasses import replace

from windfit.core.errors import InputError
from windfit.readers.columns.choice import listing
from windfit.readers.formats.archives import unpacking
from windfit.readers.formats.netcdf.file import File, opener
from windfit.readers.formats.netcdf.members import join
from windfit.readers.formats.netcdf.reading import (
    PointSeries,
    no_wind,
    read_point,
    recognise,
    survey,
)
from windfit.readers.formats.source import Format, Source
from windfit.readers.formats.variables import described_table
from windfit.readers.options import ReadOptions
from windfit.readers.tables.table import Table, check_bytes

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF\r\n\x1a\n")
_MOST_MEMBERS = 1000


def _read(file: File, options: ReadOptions) -> PointSeries:
    contents = survey(file, options.column)
    place, notices = contents.places.points.choose(options.series)
    series = read_point(contents, place)
    return replace(series, notices=[*notices, *series.notices])


def _table(series: PointSeries, options: ReadOptions) -> Table:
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
    return described_table(series.times, series.columns, series.position, series.notices)


def _open(source: Source) -> Table:
    with opener() as open_file:
        return _table(_read(open_file(source.data), source.options), source.options)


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


def _open_archive(source: Source) -> Table:
    archive = zipfile.ZipFile(io.BytesIO(source.data))
    members = _members(archive)
    check_bytes(sum(member.file_size for member in members))
    found = {}
    names: list[str] = []
    with opener() as open_file:
        for member in members:
            with unpacking():
                data = archive.read(member)
            file = open_file(data)
            meanings = recognise(file)
            names += meanings
            if source.options.column in meanings or {m.kind for m in meanings.values()} - {"other"}:
                found[member.filename] = _read(file, source.options)
    if not found:
        raise no_wind(names)
    return _table(join(found), source.options)


NETCDF = Format(lambda source: source.data.startswith(_SIGNATURES), _open)
NETCDF_ARCHIVE = Format(_is_archive, _open_archive)
