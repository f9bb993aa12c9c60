"""Queries on the tasks of an unfinished analysis.

A task's row is written only under the lock of its analysis's row. So no row outlives the end of
the analysis, and of two tasks that finish together, the second sees the output of the first.
An analysis of one task needs no such row.
"""

from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import insert

from windfit.analysis.assembly import TaskOutput
from windfit.server.store import work
from windfit.server.store.analyses import Assignment
from windfit.server.store.orm import AnalysisRow, TaskRow


@dataclass(frozen=True)
class TaskId:
    """One of the tasks into which an analysis was split when it was accepted."""

    analysis_id: UUID
    index: int
    count: int


def start_task(connection: sa.Connection, task: TaskId) -> Assignment | None:
    """Mark the analysis running. None if it has finished or is gone: there is nothing to do."""
    row = work.start(connection, AnalysisRow, task.analysis_id)
    return None if row is None else Assignment.of(row)


def has_output(connection: sa.Connection, task: TaskId) -> bool:
    """Whether an earlier run of this task finished it."""
    return task.count > 1 and _count_outputs(connection, task, position=task.index) > 0


def record_progress(connection: sa.Connection, task: TaskId, done: int) -> None:
    """`done` counts within the task."""
    if task.count > 1:
        _write(connection, task, done)
    else:  # a later version may take more steps than were planned
        steps = sa.func.least(done, AnalysisRow.steps_total)
        connection.execute(
            work.update_unfinished(AnalysisRow, task.analysis_id).values(steps_done=steps)
        )


def release_task(connection: sa.Connection, task: TaskId) -> None:
    """Take back the progress of a task that will start again. A finished one keeps its own."""
    if task.count > 1:
        _write(connection, task, 0)
    else:
        queued = {"status": "queued", "steps_done": 0, "started_at": None}
        connection.execute(work.update_unfinished(AnalysisRow, task.analysis_id).values(queued))


def store_output(
    connection: sa.Connection, task: TaskId, steps: int, output: TaskOutput, made_by: str
) -> None:
    """Keep it, unless the task has an output already or the analysis has ended."""
    _write(connection, task, steps, output=output.model_dump_json(), made_by=made_by)


def read_outputs(
    connection: sa.Connection, task: TaskId, made_by: str
) -> dict[int, TaskOutput] | None:
    """By position, the outputs of this task and its siblings that were made by the same engine and
    plan. None while any task is unfinished, and once the analysis has ended."""
    query = sa.select(TaskRow).filter_by(analysis_id=task.analysis_id)
    rows = connection.execute(query).all() if _count_outputs(connection, task) >= task.count else []
    ours = (row for row in rows if row.made_by == made_by)
    return (
        {row.position: TaskOutput.model_validate_json(row.output) for row in ours} if rows else None
    )


def _count_outputs(connection: sa.Connection, task: TaskId, **filters: int) -> int:
    query = sa.select(sa.func.count(TaskRow.output))
    return connection.scalar(query.filter_by(analysis_id=task.analysis_id, **filters)) or 0


def _write(connection: sa.Connection, task: TaskId, steps_done: int, **finished: str) -> None:
    update = work.update_unfinished(AnalysisRow, task.analysis_id)
    if not connection.execute(update.values(status=AnalysisRow.status)).rowcount:  # takes the lock
        return
    row = insert(TaskRow).values(
        analysis_id=task.analysis_id, position=task.index, steps_done=steps_done, **finished
    )
    connection.execute(
        row.on_conflict_do_update(
            index_elements=[TaskRow.analysis_id, TaskRow.position],
            set_={"steps_done": steps_done, **finished},
            where=TaskRow.output.is_(None),
        )
    )
    total = sa.select(sa.func.sum(TaskRow.steps_done)).filter_by(analysis_id=task.analysis_id)
    connection.execute(update.values(steps_done=total.scalar_subquery()))
