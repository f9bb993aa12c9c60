"""Stored datasets. Their arrays are Parquet: a small file per column, fetched when first read."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from uuid import UUID, uuid4

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray
from sqlalchemy.dialects.postgresql import ARRAY

from windfit import resources
from windfit.core.dataset import Dataset, DatasetInfo
from windfit.core.errors import InputError
from windfit.core.site_set import or_error
from windfit.readers.sites.readings import SiteReadings
from windfit.server.store.engine import driver_of, for_single_queries
from windfit.server.store.orm import DatasetRow, DatasetSitesRow
from windfit.server.store.parquet import decode, encode
from windfit.server.store.resources import (
    ConflictError,
    Idempotency,
    not_found,
    read_page,
    read_row,
)
from windfit.server.store.site_blocks import Block, Owner, StoredSeries, encode_sites, insert_blocks

TIMES = -1
_ROWS_AT_ONCE = 2**18
_INSERT = sa.insert(DatasetRow)


@dataclass(frozen=True)
class EncodedDataset:
    """A dataset ready to be stored, so that no transaction waits for compression."""

    info: DatasetInfo
    parquet: dict[int, bytes]
    """By the position of the column, or `TIMES`."""
    blocks: list[Block] = field(default_factory=list)
    """In their place, for many sites."""

    @property
    def n_bytes(self) -> int:
        return sum(map(len, self.parquet.values())) + sum(block.n_bytes for block in self.blocks)


def encode_dataset(dataset: Dataset | SiteReadings) -> EncodedDataset:
    if isinstance(dataset, SiteReadings):
        sites = zip(dataset.places, dataset.readings, strict=True)
        return EncodedDataset(dataset.info, {}, encode_sites(sites))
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
    with for_single_queries(engine) as connection:  # in binary, which halves the bytes sent
        row = driver_of(connection).execute(query, (dataset_id, position), binary=True).fetchone()
    if row is None:
        raise not_found(DatasetRow, dataset_id)
    return decode(row[0])


class StoredColumns(Mapping[str, NDArray[np.float64]]):
    """Takes a connection of its own for each first read, so read it outside a transaction."""

    def __init__(
        self,
        engine: sa.Engine,
        dataset_id: UUID,
        info: DatasetInfo,
        loaded: Mapping[str, NDArray[np.float64]] | None = None,
    ) -> None:
        self._engine = engine
        self._dataset_id = dataset_id
        self._positions = {name: index for index, name in enumerate(info.column_names())}
        self._loaded = dict(loaded or {})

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
    connection.execute(_INSERT, row | (vars(idempotency) if idempotency else {}))
    if dataset.blocks:
        insert_blocks(connection, Owner(DatasetSitesRow, dataset_id), dataset.blocks)
    else:
        insert_series(connection, dataset_id, dataset)
    return dataset_id


def read_dataset(connection: sa.Connection, dataset_id: UUID) -> resources.Dataset:
    return _dataset(read_row(connection, DatasetRow, dataset_id))


def load_dataset(engine: sa.Engine, dataset_id: UUID) -> Dataset:
    """The dataset with its times. Each column of values is fetched when it is first read."""
    with for_single_queries(engine) as connection:
        info = _of_one_series(read_dataset(connection, dataset_id))
    times = None if info.start is None else read_series(engine, dataset_id, TIMES)
    return Dataset(info, StoredColumns(engine, dataset_id, info), times)


def load_datasets(
    engine: sa.Engine, named: Sequence[StoredSeries]
) -> Iterator[Dataset | InputError]:
    """As `load_dataset` for each, in few queries: the speeds and times of several come at once."""
    with engine.connect() as connection:
        query = sa.select(DatasetRow).where(DatasetRow.id.in_({each.id for each in named}))
        infos = {row.id: _dataset(row) for row in connection.execute(query)}

    def checked(series: StoredSeries) -> tuple[resources.Dataset, str]:
        if series.id not in infos:
            raise not_found(DatasetRow, series.id)
        return _of_one_series(infos[series.id]), infos[series.id].speed_column(series.column).name

    step = _ROWS_AT_ONCE // max((info.rows for info in infos.values()), default=1) + 1
    for at in range(0, len(named), step):
        some = [or_error(checked, series) for series in named[at : at + step]]
        sound = [each for each in some if not isinstance(each, InputError)]
        keys = {(info.id, info.column_names().index(column)) for info, column in sound}
        arrays = _read_several(engine, [*keys, *{(info.id, TIMES) for info, _ in sound}])
        for each in some:
            if isinstance(each, InputError):
                yield each
                continue
            info, column = each
            if (speeds := arrays.get((info.id, info.column_names().index(column)))) is None:
                raise not_found(DatasetRow, info.id)
            values = StoredColumns(engine, info.id, info, {column: speeds})
            yield Dataset(info, values, arrays.get((info.id, TIMES)))


def _read_several(
    engine: sa.Engine, keys: Sequence[tuple[UUID, int]]
) -> dict[tuple[UUID, int], NDArray[Any]]:
    query = """SELECT dataset_id, position, parquet FROM series
        WHERE (dataset_id, position) IN (SELECT * FROM unnest(%s::uuid[], %s::int[]))"""
    arguments = [key[0] for key in keys], [key[1] for key in keys]
    with engine.connect() as connection:
        rows = driver_of(connection).execute(query, arguments, binary=True).fetchall()
    decoded = cache(decode)  # so that equal times are one array
    return {(dataset_id, position): decoded(parquet) for dataset_id, position, parquet in rows}


def _of_one_series(info: resources.Dataset) -> resources.Dataset:
    if info.sites:
        raise InputError(
            "many_sites",
            f"The dataset {info.id} was read with series=each, and holds {info.sites.n:,} sites. "
            'Send it to POST /v1/batches as {"dataset": {"id": "…"}}. For one of its series, '
            "upload the file again with series set to that one's name.",
        )
    return info


def read_lengths(connection: sa.Connection, ids: Collection[UUID]) -> dict[UUID, int]:
    """The rows of each of these datasets that exists."""
    # By its text, since Postgres cannot look inside JSON that holds a NUL, as a name may.
    rows = sa.func.substring(sa.cast(DatasetRow.info, sa.Text), r'"rows": ?(\d+)')
    is_asked = DatasetRow.id == sa.any_(sa.literal(list(ids), ARRAY(sa.Uuid)))
    return {
        id: int(n) for id, n in connection.execute(sa.select(DatasetRow.id, rows).where(is_asked))
    }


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
            "Analyses or batches refer to this dataset. Delete them first: "
            f"GET /v1/analyses?dataset_id={dataset_id} and /v1/batches?dataset_id={dataset_id} "
            "list them.",
        ) from None
    if not deleted:
        raise not_found(DatasetRow, dataset_id)


def _dataset(row: Any) -> resources.Dataset:
    return resources.Dataset(id=row.id, created_at=row.created_at, **row.info)
