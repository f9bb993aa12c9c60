"""Queries on fits."""

from collections import defaultdict
from typing import Any
from uuid import UUID, uuid4

import sqlalchemy as sa
from pydantic_core import from_json, to_json

from windfit.analysis.results import AnalysisResult, FitResult
from windfit.resources import Fit
from windfit.server.store.orm import FitRow
from windfit.server.store.resources import read_row

_OWN_COLUMNS = ("family", "method", "status", "rank", "parameters", "scores")
_WITHOUT_REPLICATES = sa.select(
    *(column for column in FitRow.__table__.columns if column.name != "replicates")
).order_by(FitRow.position)


def insert_fits(connection: sa.Connection, analysis_id: UUID, result: AnalysisResult) -> None:
    """The fits of the whole series and of every group."""
    rows = [_row(fit, analysis_id, position) for position, fit in enumerate(result.fits)]
    for index, group in enumerate(result.groups):
        rows += [
            _row(fit, analysis_id, position, index, group.key)
            for position, fit in enumerate(group.fits)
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


def _row(
    fit: FitResult,
    analysis_id: UUID,
    position: int,
    group_index: int | None = None,
    group_key: object = None,
) -> dict[str, Any]:
    details = fit.model_dump(mode="json")
    return {
        "id": uuid4(),
        "analysis_id": analysis_id,
        "group_index": group_index,
        "position": position,
        **{name: details.pop(name) for name in _OWN_COLUMNS},
        "details": details | {"group": group_key},
        "replicates": to_json(fit.replicates).decode() if fit.replicates else None,
    }


def _fit(row: Any, **more: Any) -> Fit:
    columns = {name: getattr(row, name) for name in ("id", "analysis_id", *_OWN_COLUMNS)}
    return Fit(**columns, **row.details, **more)
