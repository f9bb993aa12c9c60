"""Load on loopback: many waiting clients, a backlog for one and two workers, and read latency.

Every analysis is the whole catalogue on 8,760 values of its own. All loops are bounded.
"""

import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import numpy as np
import psutil

from benchmarks.common import AS_SHIPPED, analyse, body_of, seconds
from tests.support.databases import new_database, open_folder, query
from tests.support.processes import Windfit, wait_for
from tests.support.series import correlated
from windfit.distributions.catalogue import DEFAULT_FAMILIES
from windfit.server.store.embedded import embedded_postgres
from windfit.server.store.migrate import upgrade

JSON = {"Content-Type": "application/json"}
CLIENTS, BACKLOG = 50, 100
UNFINISHED = "SELECT count(*) FROM analyses WHERE status IN ('queued', 'running')"


def bodies(count):
    return [body_of(correlated(8760, seed).round(2)) for seed in range(count)]


@contextmanager
def serving(server, workers):
    with new_database(server) as url:
        env = {"WINDFIT_DATABASE_URL": url, **AS_SHIPPED}
        with Windfit("serve", "--port", 0, "--workers", workers, env=env) as service:
            yield service.ready()


def cpu_seconds(process):
    """Its own, and that of its children, living or ended."""
    return sum(sum(each.cpu_times()[:4]) for each in [process, *process.children()])


def read_latencies(service, analysis, rounds=200):
    """Median and 95th percentile in ms, by route."""
    fit, get, post = (
        f"/v1/fits/{analysis['fits'][0]['id']}",
        service.client.get,
        service.client.post,
    )
    routes = {
        "readyz": lambda: get("/readyz"),
        "pdf": lambda: get(f"{fit}/pdf?x=5&x=10"),
        "quantile": lambda: get(f"{fit}/quantile?p=0.5&p=0.9"),
        "evaluate": lambda: post(f"{fit}/evaluate", json={"x": [5, 10], "p": [0.5, 0.9]}),
        "analysis": lambda: get(f"/v1/analyses/{analysis['id']}"),
    }
    assert all(call().is_success for call in routes.values())
    times = [list(map(seconds, routes.values())) for _ in range(rounds)]
    median, p95 = 1e3 * np.percentile(times, [50, 95], axis=0)
    return "  ".join(
        f"{name} {middle:.1f}/{high:.1f} ({middle / median[0]:.1f}×)"
        for name, middle, high in zip(routes, median, p95, strict=True)
    )


def latency(server):
    with serving(server, workers=2) as service:
        analysis = analyse(service.client, bodies(1)[0])
        print(f"Median/p95 in ms, for {analysis['fits'][0]['family']}")
        print("  idle:        ", read_latencies(service, analysis))
        long = body_of(correlated(8760), bootstrap={"samples": 2000})
        service.client.post("/v1/analyses?wait=0", content=long, headers=JSON)
        print("  workers busy:", read_latencies(service, analysis))
        assert query(service.database_url, UNFINISHED) == [(1,)]


def wait_until_idle(url):
    # Asked seldom, so that the asking takes no time from the workers.
    wait_for(lambda: time.sleep(1) or query(url, UNFINISHED) == [(0,)], 300)


def backlog(server):
    rates = {}
    for workers in (1, 2):
        with serving(server, workers=0) as service:
            url = service.database_url
            for body in bodies(BACKLOG):
                service.client.post("/v1/analyses?wait=0", content=body, headers=JSON)
            with Windfit("worker", "--workers", workers, env={"WINDFIT_DATABASE_URL": url}):
                wait_until_idle(url)
            spent = "SELECT count(*), max(finished_at) - min(started_at) FROM analyses"
            ((done, span),) = query(url, f"{spent} WHERE status = 'succeeded'")
            assert done == BACKLOG
            rates[workers] = done / span.total_seconds()
    print(
        f"Backlog: one worker {rates[1]:.1f}/s, two {rates[2]:.1f}/s, {rates[2] / rates[1]:.2f} ×"
    )


def crowd(server, count):
    requests = bodies(count)
    postgres = next(p for p in psutil.Process().children() if p.name() == "postgres")
    with (
        serving(server, workers=2) as service,
        httpx.Client(
            base_url=service.url,
            timeout=90,
            trust_env=False,
            limits=httpx.Limits(max_keepalive_connections=CLIENTS),
        ) as client,
    ):

        def costs():
            sizes = "SELECT pg_database_size(current_database()), pg_current_wal_lsn() - '0/0'"
            own = sum(psutil.Process(service.process.pid).cpu_times()[:2])
            cpu = own, sum(map(cpu_seconds, service.workers())), cpu_seconds(postgres)
            return np.array(
                [time.perf_counter(), *cpu, *query(service.database_url, sizes)[0]], float
            )

        def post(body):
            return client.post("/v1/analyses?wait=60", content=body, headers=JSON).status_code

        before = costs()
        with ThreadPoolExecutor(CLIENTS) as pool:
            statuses = Counter(pool.map(post, requests))
        wall, api, workers, database, stored, logged = (costs() - before) / count
        whole = """SELECT analysis_id FROM fits WHERE family <> 'log_spline'
            GROUP BY analysis_id HAVING count(*) = %s"""  # a few also get that supplement
        complete = len(query(service.database_url, whole, [len(DEFAULT_FAMILIES)]))
    print(f"{CLIENTS} clients: {dict(statuses)}, {complete} stored whole, {1 / wall:.1f}/s")
    print(f"  CPU s each: API {api:.4f}, workers {workers:.4f}, Postgres {database:.4f}")
    print(f"  kB each: {stored / 1e3:.0f} stored, {logged / 1e3:.0f} of WAL")
    assert (statuses, complete) == ({201: count}, count)


def main(parts):
    with open_folder() as folder, embedded_postgres(folder) as server:
        upgrade(server)
        runs = {"latency": latency, "backlog": backlog, "crowd": lambda server: crowd(server, 1000)}
        for part in parts or runs:
            runs[part](server)


if __name__ == "__main__":
    main(sys.argv[1:])
