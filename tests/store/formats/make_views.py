"""Store work whose numbers a later default would alter, with all that a release shows of it.

    python -m tests.store.formats.make_views . tests/store/formats/N-views.json.xz

The first argument is a checkout of the release, which does all the work. `1-views.json.xz` is from
commit 14bd14e, with the cases of its day. As with `make.py`, a file is never made again once its
format is released.
"""

import json
import lzma
import re
import sys
from pathlib import Path

import numpy as np
import psycopg

from tests.compatibility.records import files
from tests.store.formats.make import TABLES, copy_out, upload
from tests.store.formats.views import CURVE, batch_views_of, views_of
from tests.support.api import THREE_PEAKS, analyse, enqueue
from tests.support.batches import fit_batch, queued_batch
from tests.support.databases import open_folder, query
from tests.support.pairs import climate, csv_of, last_year
from tests.support.processes import Windfit, wait_for
from windfit.server.store.embedded import embedded_postgres

SECTORS = {"group_by": ["sector"], "sectors": 3}
RESAMPLED = SECTORS | {"power_curve": CURVE, "bootstrap": {"samples": 80, "seed": 1}}
LABELS = {"name": "Nørre \0 mast", "metadata": {"site": "a=\0b", "mast": 2, "hub": 80.5}}
FINISHED = {
    "uneven whole knots": ("airport.csv", SECTORS | {"sectors": 8}),
    "spacings of whole knots": ("airport.csv", {"method": "mps", "exclude": ["repeated_times"]}),
    "compass points, stuck cup": ("mast.csv", SECTORS | {"sectors": 6, "exclude": ["stuck"]}),
    "equal months": ("mast.csv", SECTORS | {"equal_months": True}),
    "hub height and air": ("mast.csv", SECTORS | {"hub_height": {"height": 85}, "air": {}}),
    "shear by sector": ("mast.csv", SECTORS | {"hub_height": {"height": 85, "by_sector": True}}),
    "energy with bootstrap": ("airport.csv", RESAMPLED | {"bootstrap": {"samples": 20}}),
    "frequency table": ("climate.tab", {"group_by": ["sector"], "power_curve": CURVE}),
    "extremes with a spike": ("six-years.csv", {"group_by": ["year"]}),
    "labelled": ("climate.tab", LABELS),
    "supplementary fit": ("three-peaks.csv", {"families": None}),
    "time weights": ("airport.csv", {"weighting": "time", "reporting_threshold": 1.25}),
    "spikes excluded": ("six-years.csv", {"exclude": ["spikes"]}),
    "curve from a file": ("mast.csv", {"power_curve": "Speed,Power kW\n3,0\n12,3000\n25,3000"}),
    "reweighted": ("site.csv", SECTORS | {"long_term": {}, "power_curve": CURVE}),
    "predicted": ("site.csv", SECTORS | {"long_term": {"method": "linear"}}),
}
QUEUED = {
    "queued as one job": ("mast.csv", {"power_curve": CURVE, "hub_height": {"height": 85}}),
    "half done": ("airport.csv", RESAMPLED | {"name": "half done"}),
}


BATCH_TABLES = ("dataset_sites", "batches", "batch_sites", "batch_datasets", "batch_tasks")
BY_SECTOR = SECTORS | {"families": ["weibull", "gamma"], "height": 80}


def fleet():
    """A long table of three turbines, of which the second is dead."""
    rows = last_year()[:400].reset_index(drop=True)
    lines = ["turbine,time,x,y,wind speed (knots),direction"]
    for n, name in enumerate(["T1", "dead", "T3"]):
        times = (np.datetime64("2020-01-01T00:00") + np.arange(400) * 60).astype(str)
        speeds = [""] * 400 if name == "dead" else (rows.y * (1.8 + n / 10)).round(1)
        cells = zip(times, speeds, rows.direction.round(), strict=True)
        lines += [f"{name},{time},{500 * n},0,{speed},{angle}" for time, speed, angle in cells]
    return "\n".join(lines)


def batches(client, ids):
    """Their requests by name."""
    stored = client.post("/v1/datasets?series=each", content=fleet()).json()["id"]
    listed = [
        {"name": "Nørre \0", "latitude": 55.5, "longitude": 7.9, "speeds": THREE_PEAKS},
        {"dataset": {"id": ids["airport.csv"]}},
        {"speeds": [4, -1]},
    ]
    return {
        "fleet": {"dataset": {"id": stored}, "power_curve": CURVE, **BY_SECTOR},
        "listed": {"sites": listed, **LABELS},
        "resampled": {"sites": listed[1:], "families": ["weibull"], "bootstrap": {"samples": 20}},
        "queued": {"dataset": {"id": stored}, **BY_SECTOR},
    }


def shown(views):
    return {view: shortened(answer.text) for view, answer in views.items() if answer.is_success}


def shortened(text):
    """Eleven digits are ample for a comparison to 1e-8, and keep the file small."""
    return re.sub(r"(\.0*[1-9]\d{10})\d+", r"\1", text)


def do_half(url, serve, path):
    """Let a worker at the first half of this analysis's jobs, and hold back all others."""
    query(
        url,
        """UPDATE procrastinate_jobs SET scheduled_at = now() + '1 day'
        WHERE args->>'analysis_id' IS DISTINCT FROM %s
            OR 2 * (args->'index')::int >= (args->'count')::int""",
        [path.rpartition("/")[2]],
    )
    with serve(1):
        wait_for(
            lambda: not query(url, "SELECT FROM procrastinate_jobs WHERE scheduled_at IS NULL")
        )
    query(url, "UPDATE procrastinate_jobs SET scheduled_at = NULL")


def main(release, file):
    with open_folder() as folder, embedded_postgres(folder) as url:

        def serve(workers):
            env = {"WINDFIT_DATABASE_URL": url, "PYTHONPATH": Path(release).resolve() / "service"}
            return Windfit("serve", "--port", 0, "--workers", workers, env=env).ready()

        def body(source, options):
            if "long_term" in options:
                reference = {"reference": {"id": ids["reference.csv"]}}
                options = options | {"long_term": options["long_term"] | reference}
            return {"dataset": {"id": ids[source]}, "families": ["weibull", "gamma"], **options}

        with serve(1) as server:
            sources = files() | {
                "three-peaks.csv": "\n".join(["Speed (m/s)", *map(str, THREE_PEAKS)]),
                "site.csv": csv_of(last_year()[:1500], y="speed", direction="direction").decode(),
                "reference.csv": csv_of(
                    climate()[-20_000::6], x="speed", heading="direction"
                ).decode(),
            }
            ids = {name: upload(server.client, name, data) for name, data in sources.items()}
            paths = {
                name: f"/v1/analyses/{analyse(server.client, **body(*case))['id']}"
                for name, case in FINISHED.items()
            }
            requests = batches(server.client, ids)
            queued = requests.pop("queued")
            of_batches = {
                name: fit_batch(server.client, **body)[0] for name, body in requests.items()
            }
        with serve(0) as server:
            of_batches["queued"] = queued_batch(server.client, **queued)
            paths |= {name: enqueue(server.client, body(*case)) for name, case in QUEUED.items()}
        do_half(url, serve, paths["half done"])
        with psycopg.connect(url) as connection:
            [(revision,)] = connection.execute("TABLE alembic_version")
            tables = {table: copy_out(connection, table) for table in TABLES + BATCH_TABLES}
        with serve(1) as server:
            analyses, stored_batches = (
                {
                    name: {"path": path, "views": shown(views(server.client, path))}
                    for name, path in found.items()
                }
                for views, found in ((views_of, paths), (batch_views_of, of_batches))
            )
    stored = {
        "revision": revision,
        "tables": tables,
        "analyses": analyses,
        "batches": stored_batches,
    }
    Path(file).write_bytes(lzma.compress(json.dumps(stored).encode()))


if __name__ == "__main__":
    main(*sys.argv[1:])
