"""Queries on batches, and the loading of their sites."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, Self
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from windfit.analysis.options import AnalysisOptions
from windfit.analysis.sites import Site
from windfit.core.errors import InputError
from windfit.core.schema import Notice
from windfit.core.site_set import or_error
from windfit.readers.position import on_earth
from windfit.resources import AnalysisStatus, Batch
from windfit.server.store import work
from windfit.server.store.datasets import load_datasets
from windfit.server.store.orm import (
    BatchDatasetRow,
    BatchRow,
    BatchSitesRow,
    DatasetRow,
    DatasetSitesRow,
)
from windfit.server.store.resources import Idempotency, not_found, read_page, read_row
from windfit.server.store.site_blocks import Owner, StoredSeries, read_contents


@dataclass(frozen=True)
class BatchAssignment:
    """What a batch is asked to do."""

    batch_id: UUID
    owner: Owner
    """Of its sites."""
    column: str | None
    options: AnalysisOptions

    @classmethod
    def of(cls, batch: Batch) -> Self:
        owner = Owner(BatchSitesRow, batch.id)
        owner = Owner(DatasetSitesRow, batch.dataset_id) if batch.dataset_id else owner
        return cls(batch.id, owner, batch.column, batch.options)


def insert_batch(
    connection: sa.Connection,
    batch_id: UUID,
    options: AnalysisOptions,
    *,
    n_sites: int,
    priority: int,
    dataset: StoredSeries | None,
    named: Collection[UUID],
    idempotency: Idempotency | None,
    warnings: Sequence[Notice],
) -> None:
    """The sites are `dataset`'s, or else the batch's own, which may name other datasets. Those
    that exist are then in use; a site whose dataset does not exist will fail."""
    column, dataset_id = (dataset.column, dataset.id) if dataset else (None, None)
    values = work.accepted(options, n_sites, idempotency, warnings, column=column)
    values |= {"id": batch_id, "dataset_id": dataset_id, "priority": priority}
    connection.execute(sa.insert(BatchRow), values | {"n_failed": 0, "mishaps": 0, "job_ids": []})
    needed = [each for each in (dataset_id, options.reference_id) if each]
    ids = sa.literal([*needed, *named], ARRAY(sa.Uuid))
    found = sa.select(sa.literal(batch_id), DatasetRow.id).where(DatasetRow.id == sa.any_(ids))
    links = sa.insert(BatchDatasetRow).from_select(
        ["batch_id", "dataset_id"], found.with_for_update(key_share=True, read=True)
    )
    linked = set(connection.scalars(links.returning(BatchDatasetRow.dataset_id)))
    if gone := [each for each in needed if each not in linked]:
        raise not_found(DatasetRow, gone[0])


def read_batch(engine: sa.Engine, batch_id: UUID) -> Batch:
    with engine.connect() as connection:
        return batch_of(read_row(connection, BatchRow, batch_id))


def list_batches(
    connection: sa.Connection,
    limit: int,
    cursor: str | None,
    dataset_id: UUID | None = None,
    status: AnalysisStatus | None = None,
    name: str | None = None,
    metadata: Sequence[str] = (),
) -> tuple[list[Batch], str | None]:
    conditions = work.matching(BatchRow, status, name, metadata)
    if dataset_id is not None:
        users = sa.select(BatchDatasetRow.batch_id).filter_by(dataset_id=dataset_id)
        conditions.append(BatchRow.id.in_(users))
    rows, next_cursor = read_page(connection, BatchRow, limit, cursor, *conditions)
    return list(map(batch_of, rows)), next_cursor


def batch_of(row: Any) -> Batch:
    warnings = list(row.source["warnings"])
    if row.n_failed:
        message = f"{row.n_failed:,} of {row.steps_total:,} sites failed. The batch's sites with "
        warnings.append({"code": "sites_failed", "message": f"{message}status=failed say why."})
    return Batch(**work.shown_fields(row), n_failed=row.n_failed, warnings=warnings)


def load_sites(
    engine: sa.Engine, asked: BatchAssignment, sites: range
) -> Iterator[Site | InputError]:
    """Each only as it is reached, so that few are in memory at once."""
    left = len(sites)
    for block in read_contents(engine, asked.owner, sites):
        named = [content for _, content in block if isinstance(content, StoredSeries)]
        datasets = load_datasets(engine, named)
        for (name, latitude, longitude, *_), content in block:
            if isinstance(content, StoredSeries):
                dataset, column = next(datasets), content.column
            elif isinstance(content, InputError):
                dataset, column = content, None
            else:
                position = on_earth(latitude, longitude)
                dataset, column = or_error(content.dataset, name, position, asked.column), None
            yield dataset if isinstance(dataset, InputError) else Site(dataset, column)
        left -= len(block)
    if left:
        raise not_found(BatchRow, asked.batch_id)
