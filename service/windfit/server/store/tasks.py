"""Queries on the tasks of an unfinished analysis.

A task's row is written only under the lock of its analysis's row. So no row outlives the end of
the analysis, and of two tasks that finish together, the second sees the output of the first.
An analysis of one task needs no such row.
"""

from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from windfit.analysis import TaskOutput
from windfit.server.store.analyses import Assignment, update_unfinished
from windfit.server.store.tables import AnalysisRow, TaskRow


@dataclass(frozen=True)
class Task:
    """One of the parts into which an analysis was split when it was accepted."""

    analysis_id: UUID
    index: int
    count: int


@dataclass(frozen=True)
class Started:
    assignment: Assignment
    engine_version: str
    """Of the process that accepted the analysis."""
    steps: int
    """Of the whole analysis, as planned then."""
    has_output: bool
    """Whether an earlier run of this task finished it."""


def start_task(connection: sa.Connection, task: Task) -> Started | None:
    """Mark the analysis running. None if it has finished or is gone: there is nothing to do."""
    row = connection.execute(
        update_unfinished(task.analysis_id)
        .values(
            status="running", started_at=sa.func.coalesce(AnalysisRow.started_at, sa.func.now())
        )
        .returning(
            AnalysisRow.dataset_id,
            AnalysisRow.source,
            AnalysisRow.options,
            AnalysisRow.engine_version,
            AnalysisRow.steps_total,
        )
    ).first()
    if row is None:
        return None
    has_output = task.count > 1 and _count_outputs(connection, task, position=task.index) > 0
    return Started(Assignment.of(row), row.engine_version, row.steps_total, has_output)


def record_progress(connection: sa.Connection, task: Task, done: int) -> None:
    """`done` counts within the task."""
    if task.count > 1:
        _write(connection, task, done, None)
    else:  # a later version may take more steps than were planned
        steps = sa.func.least(done, AnalysisRow.steps_total)
        connection.execute(update_unfinished(task.analysis_id).values(steps_done=steps))


def release_task(connection: sa.Connection, task: Task) -> None:
    """Take back the progress of a task that will start again. A finished one keeps its own."""
    if task.count > 1:
        _write(connection, task, 0, None)
    else:
        queued = {"status": "queued", "steps_done": 0, "started_at": None}
        connection.execute(update_unfinished(task.analysis_id).values(queued))


def store_output(connection: sa.Connection, task: Task, steps: int, output: TaskOutput) -> None:
    """Keep it, unless the task has an output already or the analysis has ended."""
    _write(connection, task, steps, output.model_dump_json())


def read_outputs(connection: sa.Connection, task: Task) -> list[TaskOutput] | None:
    """The outputs of this task and all its siblings, in order. None while any is missing."""
    if _count_outputs(connection, task) < task.count:
        return None
    query = sa.select(TaskRow.output).filter_by(analysis_id=task.analysis_id)
    outputs = connection.scalars(query.order_by(TaskRow.position)).all()
    # There are none if the analysis ended since they were counted.
    return [TaskOutput.model_validate_json(output) for output in outputs if output] or None


def _count_outputs(connection: sa.Connection, task: Task, **filters: int) -> int:
    query = sa.select(sa.func.count(TaskRow.output))
    return connection.scalar(query.filter_by(analysis_id=task.analysis_id, **filters)) or 0


def _write(connection: sa.Connection, task: Task, steps_done: int, output: str | None) -> None:
    update = update_unfinished(task.analysis_id)
    if not connection.execute(update.values(status=AnalysisRow.status)).rowcount:  # takes the lock
        return
    row = insert(TaskRow).values(
        analysis_id=task.analysis_id, position=task.index, steps_done=steps_done, output=output
    )
    connection.execute(
        row.on_conflict_do_update(
            index_elements=[TaskRow.analysis_id, TaskRow.position],
            set_={"steps_done": row.excluded.steps_done, "output": row.excluded.output},
            where=TaskRow.output.is_(None),
        )
    )
    total = sa.select(sa.func.sum(TaskRow.steps_done)).filter_by(analysis_id=task.analysis_id)
    connection.execute(update.values(steps_done=total.scalar_subquery()))
