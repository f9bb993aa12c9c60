"""What the benchmarks share: a running service, timing, and SciPy as the peer."""

import json
import time
from contextlib import contextmanager
from pathlib import Path

from scipy import stats

from tests.support.databases import open_folder
from tests.support.processes import Windfit
from windfit.distributions.catalogue import PAPER_FAMILIES

AS_SHIPPED = {"WINDFIT_LOG_LEVEL": "info"}  # the test harness logs less
PAPERS = [family.name for family in PAPER_FAMILIES]
SCIPY_FIVE = (stats.weibull_min, stats.gamma, stats.lognorm, stats.rayleigh, stats.expon)


@contextmanager
def running_service(workers=1):
    """`windfit serve` on a new embedded Postgres."""
    with open_folder() as folder:
        options = ("--port", 0, "--workers", workers, "--data-dir", folder / "data")
        with Windfit("serve", *options, env=AS_SHIPPED) as service:
            yield service.ready()


def seconds(function, *arguments, **options):
    start = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - start


def scipy_five(speeds):
    for family in SCIPY_FIVE:
        parameters = family.fit(speeds, floc=0)
        stats.kstest(speeds, family.cdf, parameters)
        family.logpdf(speeds, *parameters).sum()


def body_of(speeds, **options):
    return json.dumps({"speeds": speeds.tolist(), **options}).encode()


def analyse(client, body):
    """Post an analysis and wait until it has succeeded."""
    headers = {"Content-Type": "application/json", "Content-Length": str(len(body))}
    # In one piece, httpx itself would take time quadratic in the length.
    pieces = (body[at : at + 2**18] for at in range(0, len(body), 2**18))
    analysis = client.post("/v1/analyses?wait=60", content=pieces, headers=headers).json()
    while analysis.get("status") in ("queued", "running"):
        analysis = client.get(f"/v1/analyses/{analysis['id']}?wait=60").json()
    assert analysis["status"] == "succeeded", analysis
    return analysis


def peak_megabytes(pid):
    """The process's highest resident memory so far. Linux only."""
    status = Path(f"/proc/{pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6
