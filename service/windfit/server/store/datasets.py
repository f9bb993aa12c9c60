"""Stored datasets. Their arrays are Parquet: a small file per column, fetched when first read."""

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any
from uuid import UUID, uuid4

import numpy as np
import polars as pl
import sqlalchemy as sa
from numpy.typing import NDArray

from windfit import resources
from windfit.core.dataset import Dataset, DatasetInfo
from windfit.server.store.engine import driver_of
from windfit.server.store.orm import DatasetRow
from windfit.server.store.resources import (
    ConflictError,
    Idempotency,
    not_found,
    read_page,
    read_row,
)

TIMES = -1


def encode(array: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    frame = pl.DataFrame({"value": array})
    frame.write_parquet(file, compression="zstd", compression_level=1, statistics=False)
    return file.getvalue()


@dataclass(frozen=True)
class EncodedDataset:
    """A dataset ready to be stored, so that no transaction waits for compression."""

    info: DatasetInfo
    parquet: dict[int, bytes]
    """By the position of the column, or `TIMES`."""

    @property
    def n_bytes(self) -> int:
        return sum(map(len, self.parquet.values()))


def encode_dataset(dataset: Dataset) -> EncodedDataset:
    names = enumerate(dataset.info.column_names())
    parquet = {position: encode(dataset.values[name]) for position, name in names}
    if dataset.times is not None:
        parquet[TIMES] = encode(dataset.times)
    return EncodedDataset(dataset.info, parquet)


def insert_series(connection: sa.Connection, dataset_id: UUID, dataset: EncodedDataset) -> None:
    # COPY sends in pieces. As a parameter, a large value takes time quadratic in its size.
    statement = "COPY series (dataset_id, position, parquet) FROM STDIN (FORMAT BINARY)"
    with driver_of(connection).cursor() as cursor, cursor.copy(statement) as copy:
        copy.set_types(["uuid", "int4", "bytea"])
        for position, parquet in dataset.parquet.items():
            copy.write_row((dataset_id, position, parquet))


def read_series(engine: sa.Engine, dataset_id: UUID, position: int) -> NDArray[Any]:
    query = "SELECT parquet FROM series WHERE dataset_id = %s AND position = %s"
    with engine.connect() as connection:  # in binary, which halves the bytes sent
        row = driver_of(connection).execute(query, (dataset_id, position), binary=True).fetchone()
    if row is None:
        raise not_found(DatasetRow, dataset_id)
    return pl.read_parquet(row[0]).to_series().to_numpy()


class StoredColumns(Mapping[str, NDArray[np.float64]]):
    """Takes a connection of its own for each first read, so read it outside a transaction."""

    def __init__(self, engine: sa.Engine, dataset_id: UUID, info: DatasetInfo) -> None:
        self._engine = engine
        self._dataset_id = dataset_id
        self._positions = {name: index for index, name in enumerate(info.column_names())}
        self._loaded: dict[str, NDArray[np.float64]] = {}

    def __getitem__(self, name: str) -> NDArray[np.float64]:
        if name not in self._loaded:
            self._loaded[name] = read_series(self._engine, self._dataset_id, self._positions[name])
        return self._loaded[name]

    def __contains__(self, name: object) -> bool:
        return name in self._positions

    def __iter__(self) -> Iterator[str]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)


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
