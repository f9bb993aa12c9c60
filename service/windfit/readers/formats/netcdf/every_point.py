"""Every point of a NetCDF file. Each variable is read once, and each point then as if alone."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from windfit.core.arrays import Array
from windfit.core.errors import InputError
from windfit.core.site_set import check_site_values, check_sites, or_error
from windfit.readers.columns.choice import listing
from windfit.readers.formats.netcdf.file import Budget, File, Index, Variable, unpack
from windfit.readers.formats.netcdf.members import Timelines, join
from windfit.readers.formats.netcdf.places import every_index, metres_of
from windfit.readers.formats.netcdf.reading import check_point, series_at, survey, times_at
from windfit.readers.formats.source import EveryPoint
from windfit.readers.formats.variables import PointSeries
from windfit.readers.options import ReadOptions

_PIECE_VALUES = 1 << 20  # unpacking takes several times the memory of its result


def check_unpacked(size: int) -> None:
    check_site_values(size // 8)


class HeldFile(File):
    """Once `hold` is called, it keeps every variable that is asked for."""

    def __init__(self, data: bytes, ask: Callable[[object], Any], budget: Budget) -> None:
        super().__init__(data, ask, budget)
        self._places: tuple[str, ...] | None = None
        self._stored: dict[str, NDArray[Any]] = {}
        self._pieces: dict[str, list[Array]] = {}

    def hold(self, places: tuple[str, ...]) -> None:
        """`places` are the dimensions along which the points lie."""
        self._places = places

    def stored(self, variable: Variable, index: Index) -> NDArray[Any]:
        if self._places is None:
            return super().stored(variable, index)
        if variable.name not in self._stored:
            self._stored[variable.name] = super().stored(variable, {})
        return _taken(self._stored[variable.name], variable.dimensions, index)

    def values(self, variable: Variable, index: Index) -> Array:
        if self._places is None:
            return super().values(variable, index)
        # With the places first, a point's values lie side by side.
        axes = np.argsort([d not in self._places for d in variable.dimensions], kind="stable")
        dimensions = tuple(variable.dimensions[n] for n in axes)
        is_by_place = bool(dimensions) and dimensions[0] in self._places
        if variable.name not in self._pieces:
            stored = np.atleast_1d(super().stored(variable, {}).transpose(axes))
            step = _PIECE_VALUES // max(math.prod(stored.shape[1:]), 1) + 1
            pieces = [
                unpack(variable, stored[n : n + step]) for n in range(0, len(stored) or 1, step)
            ]
            self._pieces[variable.name] = pieces if is_by_place else [np.concatenate(pieces)]
        pieces = self._pieces[variable.name]
        if not is_by_place:
            return _taken(pieces[0] if dimensions else pieces[0][0], dimensions, index)
        piece, within = divmod(cast(int, index[dimensions[0]]), len(pieces[0]))
        return _taken(pieces[piece], dimensions, {**index, dimensions[0]: within})


def _taken(whole: NDArray[Any], dimensions: tuple[str, ...], index: Index) -> NDArray[Any]:
    return np.asarray(whole[tuple(index.get(d, slice(None)) for d in dimensions)])


def read_every_point(file: HeldFile, options: ReadOptions) -> EveryPoint:
    contents = survey(file, options.column)
    named = [options.column or "", *(options.given.columns or ())]
    meanings = {
        name: meaning
        for name, meaning in contents.meanings.items()
        if meaning.kind != "other" or any(f"{given} ".startswith(f"{name} ") for given in named)
    }
    contents, places = replace(contents, meanings=meanings), contents.places
    check_sites(places.points.latitudes.size)
    check_unpacked(file.budget.spent + sum(file.variables[n].unpacked_bytes({}) for n in meanings))
    located = places.points.places(metres_of(file, places))
    indices = list(every_index(file, places))
    file.hold(places.dimensions)
    shared_times = None
    if not (
        places.ragged or (contents.time and set(places.dimensions) & {*contents.time.dimensions})
    ):
        check_point(contents, indices[0])
        shared_times = times_at(contents, indices[0])

    def read(place: int, index: Index) -> PointSeries:
        if shared_times is None:
            check_point(contents, index)
        return series_at(contents, place, index, shared_times or times_at(contents, index))

    series = [or_error(read, place, index) for place, index in enumerate(indices)]
    file.budget.spend(0)  # a limit that was passed on the way is no fault of one point
    return EveryPoint(located, series)


def join_every_point(members: Mapping[str, EveryPoint]) -> EveryPoint:
    places, *others = (member.places for member in members.values())
    where = [(place.name, place.latitude, place.longitude) for place in places]
    if any(where != [(p.name, p.latitude, p.longitude) for p in other] for other in others):
        detail = "The archive's NetCDF files are of different places. "
        raise InputError(
            "ambiguous_member", f"{detail}Set member to one of: {listing(members)}.", "member"
        )
    joined: list[PointSeries | InputError] = []
    timelines: Timelines = {}
    for place in range(len(places)):
        parts = {name: member.series[place] for name, member in members.items()}
        sound = {name: part for name, part in parts.items() if isinstance(part, PointSeries)}
        joined.append(join(sound, timelines) if sound else next(iter(parts.values())))
    return EveryPoint(places, joined)
