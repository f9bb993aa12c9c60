"""Queries on fits."""

from collections import defaultdict
from typing import Any
from uuid import UUID, uuid4

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from windfit.analysis.results import AnalysisResult, FitResult, SeriesResult
from windfit.resources import Fit
from windfit.server.store.orm import FitRow
from windfit.server.store.resources import read_row

_OWN_COLUMNS = ("family", "method", "status", "rank", "parameters", "scores")
_WITHOUT_REPLICATES = sa.select(
    *(column for column in FitRow.__table__.columns if column.name != "replicates")
).order_by(FitRow.position)


def insert_fits(connection: sa.Connection, analysis_id: UUID, result: AnalysisResult) -> None:
    """The fits of the whole series and of every group."""
    series: list[tuple[int | None, object, SeriesResult]] = [(None, None, result)]
    series += [(index, group.key, group) for index, group in enumerate(result.groups)]
    rows = [
        _row(fit, key) | {"analysis_id": analysis_id, "group_index": index, "position": position}
        for index, key, each in series
        for position, fit in enumerate(each.fits)
    ]
    if rows:
        # With RETURNING, SQLAlchemy sends one multi-row statement and still caches its compilation.
        connection.execute(sa.insert(FitRow).returning(FitRow.id), rows)


def read_fit(connection: sa.Connection, fit_id: UUID) -> Fit:
    """The only reader that loads `replicates`."""
    row = read_row(connection, FitRow, fit_id)
    return _fit(row, replicates=from_json(row.replicates or "[]"))


def read_fits(
    connection: sa.Connection, analysis_id: UUID, **filters: object
) -> defaultdict[int | None, list[Fit]]:
    """By the index of the group, with the fits of the whole series under None."""
    fits = defaultdict(list)
    for row in connection.execute(
        _WITHOUT_REPLICATES.filter_by(analysis_id=analysis_id, **filters)
    ):
        fits[row.group_index].append(_fit(row))
    return fits


def _row(fit: FitResult, group_key: object) -> dict[str, Any]:
    details = fit.model_dump(mode="json")
    return {
        "id": uuid4(),
        **{name: details.pop(name) for name in _OWN_COLUMNS},
        "details": details | {"group": group_key},
        "replicates": to_json(fit.replicates).decode() if fit.replicates else None,
    }


def _fit(row: Any, **more: Any) -> Fit:
    columns = {name: getattr(row, name) for name in ("id", "analysis_id", *_OWN_COLUMNS)}
    return Fit(**columns, **row.details, **more)
