"""Queries on fits."""

from collections import defaultdict
from typing import Any
from uuid import UUID, uuid4

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from windfit.analysis.results import AnalysisResult, FitResult, SeriesResult
from windfit.resources import Fit
from windfit.server.store.engine import driver_of
from windfit.server.store.orm import FitRow
from windfit.server.store.resources import read_row

_OWN_COLUMNS = ("family", "method", "status", "rank", "parameters", "scores")
_COPY = f"""COPY fits (id, analysis_id, group_index, position, {", ".join(_OWN_COLUMNS)}, details,
    replicates) FROM STDIN"""
_OF_ANALYSIS = (
    sa.select(*(column for column in FitRow.__table__.columns if column.name != "replicates"))
    .filter_by(analysis_id=sa.bindparam("analysis_id"))
    .order_by(FitRow.position)
)


def insert_fits(connection: sa.Connection, analysis_id: UUID, result: AnalysisResult) -> None:
    """The fits of the whole series and of every group."""
    series: list[tuple[int | None, object, SeriesResult]] = [(None, None, result)]
    series += [(index, group.key, group) for index, group in enumerate(result.groups)]
    with driver_of(connection).cursor() as cursor, cursor.copy(_COPY) as copy:
        for index, key, each in series:
            for position, fit in enumerate(each.fits):
                copy.write_row((uuid4(), analysis_id, index, position, *_cells(fit, key)))


def read_fit(connection: sa.Connection, fit_id: UUID) -> Fit:
    """The only reader that loads `replicates`."""
    row = read_row(connection, FitRow, fit_id)
    return _fit(row, replicates=from_json(row.replicates or "[]"))


def read_fits(
    connection: sa.Connection, analysis_id: UUID, **filters: object
) -> defaultdict[int | None, list[Fit]]:
    """By the index of the group, with the fits of the whole series under None."""
    fits, query = defaultdict(list), _OF_ANALYSIS.filter_by(**filters) if filters else _OF_ANALYSIS
    for row in connection.execute(query, {"analysis_id": analysis_id}).all():
        fits[row.group_index].append(_fit(row))
    return fits


def _cells(fit: FitResult, group_key: object) -> list[object]:
    details = fit.model_dump(mode="json") | {"group": group_key}
    cells = [*map(details.pop, _OWN_COLUMNS), details, fit.replicates or None]
    return [
        to_json(cell, ensure_ascii=True).decode() if isinstance(cell, dict | list) else cell
        for cell in cells
    ]


def _fit(row: Any, **more: Any) -> Fit:
    columns = {name: getattr(row, name) for name in ("id", "analysis_id", *_OWN_COLUMNS)}
    return Fit(**columns, **row.details, **more)
