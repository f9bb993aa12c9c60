"""A batch over HTTP: its CPU time against the library's, two workers against one, and ten times
the sites.

    python -m benchmarks.batch_service [SITES] [weibull] [catalogue] [timed]

The sites have 8,760 autocorrelated Weibull values each, packed into a NetCDF file as a reanalysis
is. It is uploaded once with series=each; every batch then runs on a freshly started service, after
a small one that warms it up. Ten times SITES (default 1,000) must fit one file: at most 1,100.
With `timed` the file has times too. They make each site dearer, so the service's share is less.
"""

import sys
import time
from dataclasses import dataclass

import numpy as np
import psutil

from benchmarks.common import AS_SHIPPED, peak_megabytes
from benchmarks.load import cpu_seconds
from benchmarks.sites import VALUES, made_sites
from tests.readers.test_netcdf import SPEED, UNITS, netcdf
from tests.support.batches import all_sites
from tests.support.databases import open_folder, query
from tests.support.processes import Windfit
from windfit.analysis import AnalysisOptions
from windfit.analysis.sites import Site, fit_sites
from windfit.readers import ReadOptions, read_sites
from windfit.server.store.embedded import embedded_postgres

STEP, WARM_UP = 0.001, 64
CASES = {"weibull": {"families": ["weibull"]}, "catalogue": {}}
ROUNDS = {"weibull": 5, "catalogue": 1}  # of which the quickest counts


def stations_file(count):
    parts = (made_sites(min(100, count - at), seed=at)[0] for at in range(0, count, 100))
    packed = np.concatenate([np.round(part / STEP).clip(max=65_000).astype("u2") for part in parts])
    wind = ("station time", packed, SPEED | {"scale_factor": STEP})
    hours = {"time": ("time", np.arange(VALUES), UNITS)} if "timed" in sys.argv else {}
    return netcdf(hours | {"wind": wind})


def library_seconds(sites, options):
    start = time.process_time()
    fits = fit_sites(
        (Site(sites.dataset(n)) for n in range(len(sites))), AnalysisOptions(**options)
    )
    spent = time.process_time() - start
    assert not any(map(fits.error, range(len(sites))))
    return spent


def serving(url, workers):
    env = {"WINDFIT_DATABASE_URL": url, **AS_SHIPPED}
    return Windfit("serve", "--port", 0, "--workers", workers, env=env).ready()


def upload(url, file):
    with serving(url, 0) as service:
        start = time.perf_counter()
        pieces = (file[at : at + 2**18] for at in range(0, len(file), 2**18))
        dataset = service.client.post(
            "/v1/datasets?series=each", content=pieces, timeout=600
        ).json()
        print(f"Upload of {dataset['sites']['n']:,} sites: {time.perf_counter() - start:.1f} s")
    query(url, "VACUUM ANALYZE")  # or Postgres would do both during a batch
    query(url, "CHECKPOINT")
    return dataset["id"]


@dataclass
class Run:
    wall: float
    cpu: np.ndarray
    """Seconds of the API, the workers and Postgres."""
    worker_megabytes: float = 0.0
    api_megabytes: float = 0.0
    """After it has also served every page of sites, and the CSV."""
    stored_bytes: int = 0


def run_batch(service, dataset_id, options):
    postgres = next(p for p in psutil.Process().children() if p.name() == "postgres")
    api, workers = psutil.Process(service.process.pid), service.workers()

    def spent():
        own = sum(api.cpu_times()[:2])
        return np.array([own, sum(map(cpu_seconds, workers)), cpu_seconds(postgres)])

    before, start = spent(), time.perf_counter()
    body = {"dataset": {"id": dataset_id}, **options}
    batch = service.client.post("/v1/batches?wait=60", json=body).json()
    while batch["finished_at"] is None:
        batch = service.client.get(f"/v1/batches/{batch['id']}?wait=60").json()
    run = Run(time.perf_counter() - start, spent() - before)
    assert (batch["status"], batch["n_failed"]) == ("succeeded", 0), batch
    return run, batch


def measured(url, workers, small_id, dataset_id, case, rounds):
    with serving(url, workers) as service:
        run_batch(service, small_id, CASES[case])
        runs = [run_batch(service, dataset_id, CASES[case]) for _ in range(rounds)]
        run, batch = min(runs, key=lambda pair: pair[0].wall)
        path = f"/v1/batches/{batch['id']}"
        assert len(all_sites(service.client, path, limit=500)) == batch["progress"]["total"]
        with service.client.stream("GET", f"{path}/export?format=csv") as export:
            assert sum(1 for _ in export.iter_lines()) > batch["progress"]["total"]
        run.worker_megabytes = max(peak_megabytes(worker.pid) for worker in service.workers())
        run.api_megabytes = peak_megabytes(service.process.pid)
    size = "SELECT sum(length(fits)) FROM batch_tasks WHERE batch_id = %s"
    [(run.stored_bytes,)] = query(url, size, [batch["id"]])
    return run


def main(count, cases):
    file = stations_file(count)
    sites = read_sites(file, "sites", ReadOptions())
    with open_folder() as folder, embedded_postgres(folder) as url:
        small, once = (upload(url, each) for each in (stations_file(WARM_UP), file))
        tenfold = upload(url, stations_file(10 * count))
        for case in cases:
            rounds = ROUNDS[case]
            library = min(library_seconds(sites, CASES[case]) for _ in range(rounds))
            one, two = (measured(url, workers, small, once, case, rounds) for workers in (1, 2))
            ten = measured(url, 2, small, tenfold, case, 1)
            api, workers, postgres = 1e3 * one.cpu / count
            print(
                f"{case}, {count:,} sites\n"
                f"  CPU ms a site: library {1e3 * library / count:.2f}; API {api:.2f}, "
                f"worker {workers:.2f}, Postgres {postgres:.2f}: "
                f"{one.cpu.sum() / library:.2f} × (at most 2)\n"
                f"  One worker {one.wall:.2f} s, two {two.wall:.2f} s: "
                f"{one.wall / two.wall:.2f} × (at least 1.6)\n"
                f"  Ten times the sites: {ten.wall:.2f} s, {ten.wall / two.wall:.1f} ×; peak MB "
                f"of a worker {two.worker_megabytes:.0f} and {ten.worker_megabytes:.0f}, "
                f"of the API {two.api_megabytes:.0f} and {ten.api_megabytes:.0f}\n"
                f"  kB of fits a site: {one.stored_bytes / count / 1e3:.2f}"
            )
        size = "SELECT sum(length(parquet) + length(times)) FROM dataset_sites WHERE owner_id = %s"
        print(f"kB of speeds a site: {query(url, size, [once])[0][0] / count / 1e3:.0f}")


if __name__ == "__main__":
    counts = [int(word) for word in sys.argv[1:] if word.isdigit()]
    main(counts[0] if counts else 1000, [word for word in sys.argv[1:] if word in CASES] or CASES)
