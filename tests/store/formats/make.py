"""Store a few analyses with this release, for later releases to open.

    python -m tests.store.formats.make tests/store/formats/N.json.gz

The file holds the rows as COPY text, the revision they fit, and what the API answered. Once its
format is released a file is never made again: a new format gets a new file.
"""

import gzip
import json
import sys
from pathlib import Path

import psycopg

from tests.support.api import AO_SPEEDS, analyse, api_without_workers, enqueue
from tests.support.databases import open_folder
from tests.support.processes import Windfit
from windfit.server.store.embedded import embedded_postgres
from windfit.synthetic import SAMPLE_COLUMN, sample_csv

TABLES = ("datasets", "series", "analyses", "tasks", "fits", "procrastinate_jobs")
WIND_TABLE = "A mast\n55 14 50\n2 1 0\n30 70\n2 100 50\n4 300 150\n6 350 400\n8 200 300\n10 50 100"
FAMILIES = ["weibull", "gamma"]


def upload(client, name, content):
    response = client.post("/v1/datasets", files={"file": (name, content)})
    assert response.status_code == 201, response.text
    return response.json()["id"]


def store_finished(client):
    """The paths of everything stored."""
    lines = sample_csv().splitlines(keepends=True)
    mast = upload(client, "mast.csv", b"".join(lines[:3] + lines[3:8763:13]))
    analyses = [
        analyse(client, AO_SPEEDS),
        analyse(
            client,
            dataset={"id": mast, "column": SAMPLE_COLUMN},
            families=FAMILIES,
            group_by=["season"],
            bootstrap={"samples": 50, "seed": 1},
        ),
        analyse(
            client,
            dataset={"id": upload(client, "climate.tab", WIND_TABLE)},
            families=["weibull"],
            group_by=["sector"],
        ),
    ]
    for analysis in analyses:
        yield f"/v1/analyses/{analysis['id']}"
        yield f"/v1/datasets/{analysis['dataset_id']}"
        for part in (analysis, *analysis["groups"][:1]):
            yield f"/v1/fits/{part['fits'][0]['id']}"


def copy_out(connection, table):
    columns = [column.name for column in connection.execute(f"TABLE {table} LIMIT 0").description]
    with connection.cursor().copy(f"COPY {table} TO STDOUT") as copy:
        return {"columns": columns, "rows": b"".join(copy).decode()}


def main(file):
    with open_folder() as folder, embedded_postgres(folder) as url:
        with Windfit("serve", "--port", 0, env={"WINDFIT_DATABASE_URL": url}) as server:
            paths = list(store_finished(server.ready().client))
        with api_without_workers(url) as client:
            queued = enqueue(client, {"speeds": AO_SPEEDS, "families": FAMILIES})
            cancelled = enqueue(client, {"speeds": AO_SPEEDS})
            client.post(f"{cancelled}/cancel")
            answers = {path: client.get(path).json() for path in [*paths, cancelled]}
        with psycopg.connect(url) as connection:
            [(revision,)] = connection.execute("TABLE alembic_version")
            tables = {table: copy_out(connection, table) for table in TABLES}
    stored = {"revision": revision, "tables": tables, "answers": answers, "queued": queued}
    Path(file).write_bytes(gzip.compress(json.dumps(stored).encode(), mtime=0))


if __name__ == "__main__":
    main(sys.argv[1])
