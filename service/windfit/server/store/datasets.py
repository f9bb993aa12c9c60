"""Queries on datasets."""

from typing import Any
from uuid import UUID, uuid4

import sqlalchemy as sa

from windfit import resources
from windfit.core.dataset import Dataset
from windfit.server.store.orm import DatasetRow
from windfit.server.store.resources import (
    ConflictError,
    Idempotency,
    not_found,
    read_page,
    read_row,
)
from windfit.server.store.series import (
    TIMES,
    EncodedDataset,
    StoredColumns,
    insert_series,
    read_series,
)


def insert_dataset(
    connection: sa.Connection, dataset: EncodedDataset, idempotency: Idempotency | None = None
) -> UUID:
    dataset_id = uuid4()
    row = {"id": dataset_id, "info": dataset.info.model_dump(mode="json")}
    connection.execute(sa.insert(DatasetRow), row | (vars(idempotency) if idempotency else {}))
    insert_series(connection, dataset_id, dataset)
    return dataset_id


def read_dataset(connection: sa.Connection, dataset_id: UUID) -> resources.Dataset:
    return _dataset(read_row(connection, DatasetRow, dataset_id))


def load_dataset(engine: sa.Engine, dataset_id: UUID) -> Dataset:
    """The dataset with its times. Each column of values is fetched when it is first read."""
    with engine.connect() as connection:
        info = read_dataset(connection, dataset_id)
    times = None if info.start is None else read_series(engine, dataset_id, TIMES)
    return Dataset(info, StoredColumns(engine, dataset_id, info), times)


def list_datasets(
    connection: sa.Connection, limit: int, cursor: str | None
) -> tuple[list[resources.Dataset], str | None]:
    rows, next_cursor = read_page(connection, DatasetRow, limit, cursor)
    return [_dataset(row) for row in rows], next_cursor


def delete_dataset(connection: sa.Connection, dataset_id: UUID) -> None:
    try:
        deleted = connection.execute(sa.delete(DatasetRow).filter_by(id=dataset_id)).rowcount
    except sa.exc.IntegrityError:
        raise ConflictError(
            "dataset_in_use",
            "Analyses refer to this dataset. Delete them first: "
            f"GET /v1/analyses?dataset_id={dataset_id} lists them.",
        ) from None
    if not deleted:
        raise not_found(DatasetRow, dataset_id)


def _dataset(row: Any) -> resources.Dataset:
    return resources.Dataset(id=row.id, created_at=row.created_at, **row.info)
