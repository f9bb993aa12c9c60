"""Deleting what has been kept for long enough."""

from datetime import timedelta

import sqlalchemy as sa

from windfit.server.store.tables import AnalysisRow, DatasetRow, Resource

_BATCH = 200  # keeps each transaction short


def delete_expired(connection: sa.Connection, period: timedelta) -> tuple[int, int]:
    """Delete some analyses that ended before the period, and some datasets from before it that no
    analysis refers to. Returns the number of each."""
    cutoff = sa.func.now() - period
    analyses = _delete_some(connection, AnalysisRow, AnalysisRow.finished_at < cutoff)
    is_used = sa.exists().where(AnalysisRow.dataset_id == DatasetRow.id)
    datasets = _delete_some(connection, DatasetRow, (DatasetRow.created_at < cutoff) & ~is_used)
    return analyses, datasets


def _delete_some(
    connection: sa.Connection, table: type[Resource], condition: sa.ColumnElement[bool]
) -> int:
    # A request that is adding an analysis has its dataset locked, so that one is passed over.
    some = sa.select(table.id).where(condition).limit(_BATCH).with_for_update(skip_locked=True)
    ids = connection.scalars(some).all()
    return connection.execute(sa.delete(table).where(table.id.in_(ids), condition)).rowcount
