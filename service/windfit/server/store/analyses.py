"""Queries on analyses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self
from uuid import UUID

import sqlalchemy as sa
from psycopg.errors import ForeignKeyViolation

from windfit.analysis import Plan
from windfit.analysis.assembly import assemble_result
from windfit.analysis.options import AnalysisOptions
from windfit.analysis.results import AnalysisResult
from windfit.core.dataset import Column, Dataset
from windfit.core.errors import InputError
from windfit.core.schema import Notice
from windfit.record.decisions import Decisions, decisions_of_format_1
from windfit.record.groups import MAX_GROUPS
from windfit.record.record import Record
from windfit.record.steps import make_record
from windfit.resources import (
    Analysis,
    AnalysisStatus,
    AnalysisSummary,
    Fit,
    Group,
)
from windfit.server.store import work
from windfit.server.store.datasets import load_dataset
from windfit.server.store.engine import for_single_queries
from windfit.server.store.fits import insert_fits, read_fits
from windfit.server.store.orm import AnalysisRow, DatasetRow
from windfit.server.store.resources import (
    ConflictError,
    Idempotency,
    not_found,
    read_page,
    read_row,
)
from windfit.version import __version__

_INSERT = sa.insert(AnalysisRow).returning(AnalysisRow)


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
    source = {"column": outline.column.name, "source_unit": outline.column.source_unit}
    values = work.accepted(outline.options, outline.steps, idempotency, warnings, **source) | {
        "id": analysis_id,
        "dataset_id": dataset_id,
        "reference_id": outline.options.reference_id,
        "decisions": outline.decisions,
        "job_ids": list(job_ids),
        "result": _without_fits(outline.known_so_far),
    }
    try:
        row = connection.execute(_INSERT, values).one()
    except sa.exc.IntegrityError as error:
        if isinstance(error.orig, ForeignKeyViolation):
            is_reference = "reference" in (error.orig.diag.constraint_name or "")
            gone = outline.options.reference_id if is_reference else None
            raise not_found(DatasetRow, gone or dataset_id) from None
        raise
    return _analysis(row, {})


def read_analysis(engine: sa.Engine, analysis_id: UUID, most_groups: int = MAX_GROUPS) -> Analysis:
    """One with more than `most_groups` comes without its fits."""
    with for_single_queries(engine) as connection:
        row = read_row(connection, AnalysisRow, analysis_id)
        has_fits = row.status == "succeeded" and len(row.result["groups"]) <= most_groups
        fits = _fits_of(connection, analysis_id) if has_fits else {}
    return _analysis(row, fits)


def _fits_of(
    connection: sa.Connection, analysis_id: UUID, **filters: object
) -> Mapping[int | None, list[Fit]]:
    if not (fits := read_fits(connection, analysis_id, **filters)):
        read_row(connection, AnalysisRow, analysis_id)  # it may have been deleted since it was read
    return fits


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
    with for_single_queries(engine) as connection:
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
        fits = _fits_of(connection, analysis_id, group_index=group_index)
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
    conditions = work.matching(AnalysisRow, status, name, metadata)
    if dataset_id is not None:
        conditions.append(
            (AnalysisRow.dataset_id == dataset_id) | (AnalysisRow.reference_id == dataset_id)
        )
    rows, next_cursor = read_page(connection, AnalysisRow, limit, cursor, *conditions)
    return [AnalysisSummary(**_summary_fields(row)) for row in rows], next_cursor


def complete_analysis(connection: sa.Connection, analysis_id: UUID, result: AnalysisResult) -> None:
    """Store the result, unless the analysis has finished or is gone."""
    values = {
        "result": _without_fits(result),
        "recommended_family": result.recommendation and result.recommendation.family,
        "engine_version": __version__,
    }
    if work.finish(connection, AnalysisRow, analysis_id, "succeeded", **values) is not None:
        insert_fits(connection, analysis_id, result)


def _without_fits(result: AnalysisResult) -> dict[str, Any]:
    return result.model_dump(mode="json", exclude={"fits": True, "groups": {"__all__": {"fits"}}})


def _summary_fields(row: Any) -> dict[str, Any]:
    return work.shown_fields(row) | {
        "recommended_family": row.recommended_family,
        "source_unit": row.source["source_unit"],
        "rank_by": row.options["rank_by"],
    }
