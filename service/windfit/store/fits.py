"""Queries on fits."""

from collections.abc import Sequence
from typing import Any
from uuid import UUID, uuid4

import sqlalchemy as sa

from windfit.analysis.results import FitResult
from windfit.store.errors import NotFoundError
from windfit.store.records import Fit
from windfit.store.tables import FitRow

_OWN_COLUMNS = ("family", "method", "status", "rank", "parameters", "scores")


def insert_fits(
    connection: sa.Connection,
    analysis_id: UUID,
    fits: Sequence[FitResult],
    group_index: int | None = None,
) -> None:
    rows = []
    for position, fit in enumerate(fits):
        details = fit.model_dump(mode="json")
        row = {name: details.pop(name) for name in _OWN_COLUMNS}
        place = {"analysis_id": analysis_id, "group_index": group_index, "position": position}
        rows.append({"id": uuid4(), "details": details, **place, **row})
    if rows:
        # With RETURNING, SQLAlchemy sends one multi-row statement and still caches its compilation.
        connection.execute(sa.insert(FitRow).returning(FitRow.id), rows)


def read_fit(connection: sa.Connection, fit_id: UUID) -> Fit:
    row = connection.execute(sa.select(FitRow).filter_by(id=fit_id)).first()
    if row is None:
        raise NotFoundError("fit", fit_id)
    return _record(row)


def read_fits(
    connection: sa.Connection, analysis_id: UUID, group_index: int | None = None
) -> list[Fit]:
    query = sa.select(FitRow).filter_by(analysis_id=analysis_id, group_index=group_index)
    return [_record(row) for row in connection.execute(query.order_by(FitRow.position))]


def _record(row: Any) -> Fit:
    columns = {name: getattr(row, name) for name in ("id", "analysis_id", *_OWN_COLUMNS)}
    return Fit(**columns, **row.details)
