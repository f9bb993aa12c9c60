"""What earlier releases stored opens in this one. `formats/make.py` makes the files."""

import gzip
import json
from pathlib import Path

import psycopg
import pytest

from tests.support.api import AO_SPEEDS, analyse, by_family
from windfit.server.store.migrate import upgrade

SERIALS = {"datasets": "serial", "analyses": "serial", "procrastinate_jobs": "id"}


def load(database_url, stored):
    upgrade(database_url, stored["revision"])
    with psycopg.connect(database_url) as connection:
        for table, data in stored["tables"].items():
            columns = ", ".join(f'"{name}"' for name in data["columns"])
            with connection.cursor().copy(f"COPY {table} ({columns}) FROM STDIN") as copy:
                copy.write(data["rows"])
        for table, column in SERIALS.items():
            sequence = f"pg_get_serial_sequence('{table}', '{column}')"
            connection.execute(f"SELECT setval({sequence}, max({column})) FROM {table}")


def as_then(now, then):
    """`now` without the fields that have been added since."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_then(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_then, now, then))
    return now


@pytest.mark.parametrize("version", [1])
def test_a_stored_format_is_migrated_read_and_worked_on(version, empty_database_url, start_windfit):
    file = Path(__file__).parent / "formats" / f"{version}.json.gz"
    stored = json.loads(gzip.decompress(file.read_bytes()))
    load(empty_database_url, stored)
    env = {"WINDFIT_DATABASE_URL": empty_database_url}
    client = start_windfit("serve", "--port", 0, "--workers", 1, env=env).ready().client

    for path, then in stored["answers"].items():
        assert as_then(client.get(path).json(), then) == then
        if path.startswith("/v1/fits"):  # these rebuild the law, and read the series
            for view in ("properties", "diagnostics"):
                assert client.get(f"{path}/{view}").status_code == 200, view
        if then.get("status") == "succeeded":
            again = analyse(
                client,
                dataset={"id": then["dataset_id"], "column": then["column"]},
                families=["weibull"],
            )
            expected = pytest.approx(by_family(then)["weibull"]["parameters"], rel=1e-5)
            assert again["fits"][0]["parameters"] == expected

    queued = client.get(stored["queued"], params={"wait": 60}).json()
    assert (queued["status"], len(queued["fits"])) == ("succeeded", 2)
    assert queued["sample"] == analyse(client, AO_SPEEDS, families=["weibull"])["sample"]
