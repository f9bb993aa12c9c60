"""A queue that never runs out of small analyses."""

import pytest

from tests.faults.scenes import SPLIT, assert_one_set_of_fits, request
from tests.support.api import V, api_without_workers, enqueue
from tests.support.databases import query
from tests.support.processes import wait_for

pytestmark = pytest.mark.slow

COUNTS = """SELECT count(*) FILTER (WHERE status = 'queued'), count(finished_at)
    FROM analyses WHERE cardinality(job_ids) = 1"""


def test_a_large_analysis_finishes_among_small_ones_and_they_go_on(database_url, start_windfit):
    with api_without_workers(database_url) as client:
        large = enqueue(client, request(SPLIT))

        def crowd_until_finished():
            for _ in range(20 - query(database_url, COUNTS)[0][0]):
                enqueue(client, {"speeds": V})
            return client.get(large).json()["finished_at"]

        crowd_until_finished()
        start_windfit("worker", "--workers", 1, env={"WINDFIT_DATABASE_URL": database_url})
        wait_for(crowd_until_finished)
        [(waiting, finished)] = query(database_url, COUNTS)
        assert waiting > 0
        assert finished >= 2  # one before each of its tasks, at the least
        assert_one_set_of_fits(client, large, SPLIT)
