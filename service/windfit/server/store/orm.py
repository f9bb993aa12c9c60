"""The tables. `migrations/` must build exactly these.

Documents are `json`, not `jsonb`, wherever key order, the spelling of a number or a user's text
(which may hold a NUL) has to come back unchanged.
"""

from datetime import datetime
from typing import Any
from uuid import UUID

from sqlalchemy import (
    BigInteger,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Index,
    Integer,
    Text,
    UniqueConstraint,
    func,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSON, JSONB
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column


class Base(DeclarativeBase):
    type_annotation_map = {
        str: Text,
        datetime: DateTime(timezone=True),
        dict[str, Any]: JSON(none_as_null=True),
    }


class Resource(Base):
    """Something that a client creates, lists and deletes."""

    __abstract__ = True

    id: Mapped[UUID] = mapped_column(primary_key=True)
    serial: Mapped[int] = mapped_column(BigInteger, Identity(), unique=True)  # orders the lists
    created_at: Mapped[datetime] = mapped_column(server_default=func.now())
    idempotency_key: Mapped[str | None] = mapped_column(unique=True)
    request_digest: Mapped[bytes | None]


class DatasetRow(Resource):
    __tablename__ = "datasets"

    info: Mapped[dict[str, Any]]


class SeriesRow(Base):
    """One column of a dataset, so that an analysis fetches only what it reads."""

    __tablename__ = "series"

    dataset_id: Mapped[UUID] = mapped_column(
        ForeignKey("datasets.id", ondelete="CASCADE"), primary_key=True
    )
    position: Mapped[int] = mapped_column(primary_key=True)  # in `column_names()`; -1: the times
    parquet: Mapped[bytes]


class SiteBlockRow(Base):
    """Some neighbours among many sites; see `site_blocks`."""

    __abstract__ = True

    owner_id: Mapped[UUID]
    start: Mapped[int] = mapped_column(primary_key=True)  # the index of its first site
    sizes: Mapped[list[int]] = mapped_column(ARRAY(Integer))
    places: Mapped[str]
    contents: Mapped[str]
    times: Mapped[bytes]
    parquet: Mapped[bytes]


class DatasetSitesRow(SiteBlockRow):
    """A dataset that was read with `series=each` has these instead of series."""

    __tablename__ = "dataset_sites"

    owner_id: Mapped[UUID] = mapped_column(
        ForeignKey("datasets.id", ondelete="CASCADE"), primary_key=True
    )


class Work(Resource):
    """Something that workers do; see `work`."""

    __abstract__ = True

    source: Mapped[dict[str, Any]]  # the column analysed, and warnings from reading the request
    options: Mapped[dict[str, Any]]
    status: Mapped[str]
    steps_done: Mapped[int]
    steps_total: Mapped[int]
    job_ids: Mapped[list[int]] = mapped_column(ARRAY(BigInteger))  # what a cancel must stop
    engine_version: Mapped[str]
    labels: Mapped[list[str] | None] = mapped_column(ARRAY(Text))  # see `work._labels`
    error: Mapped[dict[str, Any] | None]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None]


class AnalysisRow(Work):
    __tablename__ = "analyses"

    dataset_id: Mapped[UUID] = mapped_column(ForeignKey("datasets.id"), index=True)
    reference_id: Mapped[UUID | None] = mapped_column(ForeignKey("datasets.id"), index=True)
    decisions: Mapped[dict[str, Any] | None]  # see `record.decisions`; null in format 1
    result: Mapped[dict[str, Any]]  # everything but the fits
    recommended_family: Mapped[str | None]  # for lists, which do not load `result`


class TaskRow(Base):
    """What one task has done so far. Only an unfinished analysis of several tasks has these."""

    __tablename__ = "tasks"

    analysis_id: Mapped[UUID] = mapped_column(
        ForeignKey("analyses.id", ondelete="CASCADE"), primary_key=True
    )
    position: Mapped[int] = mapped_column(primary_key=True)  # in the plan's tasks
    steps_done: Mapped[int]
    output: Mapped[str | None]  # JSON; null until the task has finished
    made_by: Mapped[str | None]  # the engine's version and plan; null in format 1


class FitRow(Base):
    __tablename__ = "fits"
    __table_args__ = (
        UniqueConstraint(
            "analysis_id", "group_index", "family", postgresql_nulls_not_distinct=True
        ),
    )

    id: Mapped[UUID] = mapped_column(primary_key=True)
    analysis_id: Mapped[UUID] = mapped_column(ForeignKey("analyses.id", ondelete="CASCADE"))
    group_index: Mapped[int | None]  # null for the whole series
    position: Mapped[int]  # within its group, unranked fits included
    family: Mapped[str]
    method: Mapped[str]
    status: Mapped[str]
    rank: Mapped[int | None]
    parameters: Mapped[dict[str, Any]]
    scores: Mapped[dict[str, Any]] = mapped_column(JSONB)
    details: Mapped[dict[str, Any]]  # every other field of a fit
    replicates: Mapped[str | None]  # JSON; large, so read only with a single fit


class BatchRow(Work):
    """Its steps are sites."""

    __tablename__ = "batches"

    dataset_id: Mapped[UUID | None]  # null if it has sites of its own
    n_failed: Mapped[int]
    mishaps: Mapped[int]  # see `jobs.batch_job`
    priority: Mapped[int]  # of its jobs


class BatchSitesRow(SiteBlockRow):
    """The sites that a request listed."""

    __tablename__ = "batch_sites"

    owner_id: Mapped[UUID] = mapped_column(
        ForeignKey("batches.id", ondelete="CASCADE"), primary_key=True
    )


class BatchDatasetRow(Base):
    """Keeps a dataset from being deleted while a batch refers to it in any way."""

    __tablename__ = "batch_datasets"

    batch_id: Mapped[UUID] = mapped_column(
        ForeignKey("batches.id", ondelete="CASCADE"), primary_key=True
    )
    dataset_id: Mapped[UUID] = mapped_column(
        ForeignKey("datasets.id"), primary_key=True, index=True
    )


class BatchTaskRow(Base):
    """The sites from `start` to before `stop`."""

    __tablename__ = "batch_tasks"

    batch_id: Mapped[UUID] = mapped_column(
        ForeignKey("batches.id", ondelete="CASCADE"), primary_key=True
    )
    start: Mapped[int] = mapped_column(primary_key=True)
    stop: Mapped[int]
    job_id: Mapped[int | None] = mapped_column(BigInteger)  # null until its turn to be queued
    n_failed: Mapped[int | None]
    fits: Mapped[bytes | None]  # `SiteFits.to_bytes`; null until the task is done


class FitCountRow(Base):
    """Running totals for the metrics. They only grow: deleting an analysis leaves them."""

    __tablename__ = "fit_counts"

    shard: Mapped[int] = mapped_column(primary_key=True)  # so that workers write different rows
    family: Mapped[str] = mapped_column(primary_key=True)
    status: Mapped[str] = mapped_column(primary_key=True)
    up_to: Mapped[float] = mapped_column(Double, primary_key=True)  # the bucket, in seconds
    fits: Mapped[int] = mapped_column(BigInteger)
    seconds: Mapped[float] = mapped_column(Double)


Index("ix_analyses_labels", AnalysisRow.labels, postgresql_using="gin")
Index(
    "ix_analyses_unfinished", AnalysisRow.serial, postgresql_where=AnalysisRow.finished_at.is_(None)
)
Index("ix_batches_labels", BatchRow.labels, postgresql_using="gin")
Index("ix_batches_unfinished", BatchRow.serial, postgresql_where=BatchRow.finished_at.is_(None))
Index(
    "ix_batch_tasks_waiting",
    BatchTaskRow.batch_id,
    BatchTaskRow.start,
    postgresql_where=BatchTaskRow.job_id.is_(None),
)
