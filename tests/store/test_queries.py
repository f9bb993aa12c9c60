from uuid import uuid4

import numpy as np
import pytest
import sqlalchemy as sa

from tests.support.api import V
from windfit.analysis import plan_analysis, run_plan
from windfit.analysis.options import AnalysisOptions
from windfit.readers import read_arrays
from windfit.resources import Failure
from windfit.server.store import analyses, datasets, tasks, work
from windfit.server.store.datasets import encode_dataset
from windfit.server.store.engine import for_single_queries
from windfit.server.store.orm import AnalysisRow
from windfit.server.store.resources import NotFoundError

OPTIONS = AnalysisOptions(families=["weibull", "gamma"])


@pytest.fixture(scope="module")
def result():
    return run_plan(plan_analysis(read_arrays(V), OPTIONS))


def commit(engine, query, *arguments, **options):
    with engine.begin() as connection:
        return query(connection, *arguments, **options)


def new_analysis(engine, dataset_id=None):
    dataset = read_arrays(V)
    return commit(
        engine,
        analyses.insert_analysis,
        uuid4(),
        dataset_id=dataset_id or commit(engine, datasets.insert_dataset, encode_dataset(dataset)),
        outline=analyses.Outline.of(plan_analysis(dataset, OPTIONS)),
        job_ids=[],
    ).id


def count_fits(engine):
    return commit(engine, sa.Connection.scalar, sa.text("SELECT count(*) FROM fits"))


def test_a_dataset_comes_back_exactly_and_a_column_is_fetched_once_on_demand(engine):
    times = ["2024-01-01T00:00:00.123", None, "1950-06-01"]
    dataset = read_arrays([0.1 + 0.2, None, 5e-324], timestamps=times, directions=[0, 360, None])
    loaded = datasets.load_dataset(
        engine, commit(engine, datasets.insert_dataset, encode_dataset(dataset))
    )
    fetches = []
    sa.event.listen(engine, "checkout", lambda *event: fetches.append(event))
    assert (list(loaded.values), fetches) == (["speed", "direction"], [])
    for name in ("speed", "speed", "direction"):
        np.testing.assert_array_equal(loaded.values[name], dataset.values[name], strict=True)
    assert len(fetches) == 2
    np.testing.assert_array_equal(loaded.times, np.array(times, "datetime64[ms]"), strict=True)


def test_a_second_run_or_a_late_failure_changes_nothing(engine, result):
    analysis_id = new_analysis(engine)
    commit(engine, analyses.complete_analysis, analysis_id, result)
    first = analyses.read_analysis(engine, analysis_id)
    assert commit(engine, tasks.start_task, tasks.TaskId(analysis_id, 0, 1)) is None
    commit(engine, analyses.complete_analysis, analysis_id, result)
    commit(engine, work.fail, AnalysisRow, analysis_id, Failure(code="late", detail="Late."))
    assert analyses.read_analysis(engine, analysis_id) == first
    assert count_fits(engine) == 2


@pytest.mark.parametrize("end", [work.cancel, work.delete])
def test_a_result_that_comes_after_a_cancel_or_delete_is_dropped(engine, result, end):
    analysis_id = new_analysis(engine)
    commit(engine, tasks.start_task, tasks.TaskId(analysis_id, 0, 1))
    commit(engine, end, AnalysisRow, analysis_id)
    commit(engine, analyses.complete_analysis, analysis_id, result)
    assert count_fits(engine) == 0


def test_an_analysis_of_a_dataset_deleted_meanwhile_is_not_found(engine):
    with pytest.raises(NotFoundError, match="dataset"):
        new_analysis(engine, dataset_id=uuid4())


def test_a_connection_that_ran_single_queries_has_transactions_again(engine):
    with for_single_queries(engine) as connection:
        backend = connection.exec_driver_sql("SELECT pg_backend_pid()").scalar()
    with engine.connect() as connection:
        assert connection.exec_driver_sql("SELECT pg_backend_pid()").scalar() == backend
        connection.exec_driver_sql("CREATE TABLE never_committed ()")
    with engine.connect() as connection:
        assert connection.exec_driver_sql("SELECT to_regclass('never_committed')").scalar() is None
