"""Queries on analyses.

Every change of state is an UPDATE that matches only an unfinished analysis. The row lock then
settles each race: of a result, a second run's result, a cancel and a delete, the first one wins.
"""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self
from uuid import UUID

import sqlalchemy as sa
from psycopg.errors import ForeignKeyViolation

from windfit.analysis import Plan
from windfit.analysis.assembly import assemble_result
from windfit.analysis.options import AnalysisOptions, metadata_pairs
from windfit.analysis.results import AnalysisResult
from windfit.core.dataset import Column, Dataset
from windfit.core.errors import InputError
from windfit.core.schema import Notice
from windfit.record.decisions import Decisions, decisions_of_format_1
from windfit.record.groups import MAX_GROUPS
from windfit.record.record import Record
from windfit.record.steps import make_record
from windfit.resources import (
    UNFINISHED,
    Analysis,
    AnalysisStatus,
    AnalysisSummary,
    Failure,
    Fit,
    Group,
)
from windfit.server.store.datasets import delete_dataset, load_dataset
from windfit.server.store.fits import insert_fits, read_fits
from windfit.server.store.notifications import announce_end
from windfit.server.store.orm import AnalysisRow, DatasetRow, TaskRow
from windfit.server.store.resources import (
    ConflictError,
    Idempotency,
    not_found,
    read_page,
    read_row,
)
from windfit.version import __version__


@dataclass(frozen=True)
class Assignment:
    """What an analysis is asked to do, and what it chose where that left a choice."""

    dataset_id: UUID
    column: str
    options: AnalysisOptions
    decisions: Decisions

    @classmethod
    def of(cls, row: Any) -> Self:
        decisions = Decisions(row.decisions or decisions_of_format_1(row.result))
        return cls(row.dataset_id, row.source["column"], AnalysisOptions(**row.options), decisions)


@dataclass(frozen=True)
class Outline:
    """What is stored of a plan. Unlike the plan, it is small and it pickles."""

    column: Column
    options: AnalysisOptions
    decisions: dict[str, Any]
    known_so_far: AnalysisResult
    steps: int
    n_tasks: int
    is_long: bool

    @classmethod
    def of(cls, plan: Plan) -> Self:
        chosen = plan.record.column, plan.options, plan.record.decisions.made
        return cls(*chosen, assemble_result(plan), plan.total, len(plan.tasks), plan.is_long)


def insert_analysis(
    connection: sa.Connection,
    analysis_id: UUID,
    *,
    dataset_id: UUID,
    outline: Outline,
    job_ids: Sequence[int],
    idempotency: Idempotency | None = None,
    warnings: Sequence[Notice] = (),
) -> Analysis:
    """`warnings` are about the request, which a worker never sees."""
    pairs = metadata_pairs(outline.options.metadata or {})
    values = {
        "id": analysis_id,
        "dataset_id": dataset_id,
        "reference_id": outline.options.reference_id,
        "source": {
            "column": outline.column.name,
            "source_unit": outline.column.source_unit,
            "warnings": [notice.model_dump() for notice in warnings],
        },
        "labels": _labels(outline.options.name, pairs) or None,
        "options": outline.options.model_dump(mode="json"),
        "decisions": outline.decisions,
        "status": "queued",
        "steps_done": 0,
        "steps_total": outline.steps,
        "job_ids": list(job_ids),
        "engine_version": __version__,
        "result": _without_fits(outline.known_so_far),
        **(vars(idempotency) if idempotency else {}),
    }
    try:
        row = connection.execute(sa.insert(AnalysisRow).returning(AnalysisRow), values).one()
    except sa.exc.IntegrityError as error:
        if isinstance(error.orig, ForeignKeyViolation):
            is_reference = "reference" in (error.orig.diag.constraint_name or "")
            gone = outline.options.reference_id if is_reference else None
            raise not_found(DatasetRow, gone or dataset_id) from None
        raise
    return _analysis(row, {})


def read_analysis(engine: sa.Engine, analysis_id: UUID, most_groups: int = MAX_GROUPS) -> Analysis:
    """One with more than `most_groups` comes without its fits."""
    with _snapshot(engine) as connection:
        row = read_row(connection, AnalysisRow, analysis_id)
        has_fits = row.status == "succeeded" and len(row.result["groups"]) <= most_groups
        fits = read_fits(connection, analysis_id) if has_fits else {}
    return _analysis(row, fits)


def _analysis(row: Any, fits: Mapping[int | None, list[Fit]]) -> Analysis:
    groups = [
        group | {"fits": fits.get(index, [])} for index, group in enumerate(row.result["groups"])
    ]
    result = row.result | {"fits": fits.get(None, []), "groups": groups}
    result["warnings"] = row.source.get("warnings", []) + result["warnings"]
    return Analysis(**_summary_fields(row), **result)


def read_fits_to_rank(
    engine: sa.Engine, analysis_id: UUID, group_index: int | None
) -> tuple[Analysis, Analysis | Group]:
    """The analysis, and the group or the whole series, which alone has its fits."""
    with _snapshot(engine) as connection:
        row = read_row(connection, AnalysisRow, analysis_id)
        if row.status != "succeeded":
            raise ConflictError(
                "no_result", f"The analysis has no fits to rank: its status is {row.status}."
            )
        n_groups = len(row.result["groups"])
        if group_index is not None and group_index >= n_groups:
            mend = f"Give 0 to {n_groups - 1}" if n_groups else "Leave it out"
            raise InputError(
                "unknown_group",
                f"group is an index into groups, and the analysis has {n_groups}. {mend}.",
                "group",
            )
        fits = read_fits(connection, analysis_id, group_index=group_index)
    analysis = _analysis(row, fits)
    return analysis, analysis if group_index is None else analysis.groups[group_index]


def read_assignment(engine: sa.Engine, analysis_id: UUID) -> Assignment:
    with engine.connect() as connection:
        return Assignment.of(read_row(connection, AnalysisRow, analysis_id))


def load_record(engine: sa.Engine, analysis_id: UUID) -> tuple[Record, AnalysisOptions]:
    """The record that the analysis fits, whatever the rules have become since."""
    asked = read_assignment(engine, analysis_id)
    dataset, options = load_dataset(engine, asked.dataset_id), asked.options
    reference = load_reference(engine, options)
    return make_record(dataset, options, asked.column, asked.decisions, reference), options


def load_reference(engine: sa.Engine, options: AnalysisOptions) -> Dataset | None:
    return load_dataset(engine, options.reference_id) if options.reference_id else None


def list_analyses(
    connection: sa.Connection,
    limit: int,
    cursor: str | None,
    dataset_id: UUID | None = None,
    status: AnalysisStatus | None = None,
    name: str | None = None,
    metadata: Sequence[str] = (),
) -> tuple[list[AnalysisSummary], str | None]:
    conditions = [] if status is None else [AnalysisRow.status == status]
    if dataset_id is not None:
        conditions.append(
            (AnalysisRow.dataset_id == dataset_id) | (AnalysisRow.reference_id == dataset_id)
        )
    if labels := _labels(name, metadata):
        conditions.append(AnalysisRow.labels.contains(labels))
    rows, next_cursor = read_page(connection, AnalysisRow, limit, cursor, *conditions)
    return [AnalysisSummary(**_summary_fields(row)) for row in rows], next_cursor


def _labels(name: str | None, pairs: Iterable[str]) -> list[str]:
    """What the list is filtered by. Digests, since Postgres can compare no text with a NUL."""
    texts = [f"metadata {pair}" for pair in pairs] + ([] if name is None else [f"name {name}"])
    return [hashlib.sha256(text.encode()).hexdigest() for text in texts]


def complete_analysis(connection: sa.Connection, analysis_id: UUID, result: AnalysisResult) -> None:
    """Store the result, unless the analysis has finished or is gone."""
    values = {
        "result": _without_fits(result),
        "recommended_family": result.recommendation and result.recommendation.family,
        "steps_done": AnalysisRow.steps_total,
        "engine_version": __version__,
    }
    if _finish(connection, analysis_id, "succeeded", values) is not None:
        insert_fits(connection, analysis_id, result)


def fail_analysis(connection: sa.Connection, analysis_id: UUID, failure: Failure) -> list[int]:
    """Mark it failed, unless it has finished or is gone, and return the jobs to stop."""
    values = {"error": failure.model_dump(mode="json")}
    return _finish(connection, analysis_id, "failed", values) or []


def cancel_analysis(connection: sa.Connection, analysis_id: UUID) -> list[int]:
    """Mark it cancelled, and return the jobs to stop. Cancelling twice is no error."""
    job_ids = _finish(connection, analysis_id, "cancelled", {})
    if job_ids is not None:
        return job_ids
    status = read_row(connection, AnalysisRow, analysis_id).status
    if status != "cancelled":
        raise ConflictError(
            "already_finished", f"The analysis has already {status}, so it cannot be cancelled."
        )
    return []


def delete_analysis(
    connection: sa.Connection, analysis_id: UUID, with_dataset: bool = False
) -> list[int]:
    """Delete it with its fits, and return the jobs to stop."""
    row = connection.execute(
        sa.delete(AnalysisRow)
        .filter_by(id=analysis_id)
        .returning(AnalysisRow.job_ids, AnalysisRow.dataset_id, announce_end(analysis_id))
    ).first()
    if row is None:
        raise not_found(AnalysisRow, analysis_id)
    if with_dataset:
        delete_dataset(connection, row.dataset_id)
    return row.job_ids


def _snapshot(engine: sa.Engine) -> sa.Connection:
    """Without it, a delete between two queries would show a success without fits."""
    return engine.connect().execution_options(isolation_level="REPEATABLE READ")


def update_unfinished(analysis_id: UUID) -> sa.Update:
    return sa.update(AnalysisRow).where(
        AnalysisRow.id == analysis_id, AnalysisRow.status.in_(UNFINISHED)
    )


def _finish(
    connection: sa.Connection, analysis_id: UUID, status: AnalysisStatus, values: dict[str, Any]
) -> list[int] | None:
    """The analysis's job ids, or None if it was not there to finish."""
    job_ids: list[int] | None = connection.scalar(
        update_unfinished(analysis_id)
        .values(status=status, finished_at=sa.func.now(), **values)
        .returning(AnalysisRow.job_ids, announce_end(analysis_id))
    )
    if job_ids is not None and len(job_ids) > 1:
        connection.execute(sa.delete(TaskRow).filter_by(analysis_id=analysis_id))
    return job_ids


def _without_fits(result: AnalysisResult) -> dict[str, Any]:
    return result.model_dump(mode="json", exclude={"fits": True, "groups": {"__all__": {"fits"}}})


def _summary_fields(row: Any) -> dict[str, Any]:
    copied = (
        "id",
        "status",
        "error",
        "dataset_id",
        "options",
        "engine_version",
        "recommended_family",
    )
    times = ("created_at", "started_at", "finished_at")
    return {
        **{name: getattr(row, name) for name in copied + times},
        **{name: row.source[name] for name in ("column", "source_unit")},
        "progress": {"done": row.steps_done, "total": row.steps_total},
        "rank_by": row.options["rank_by"],
    }
