"""Time and likelihood reached beside fitter, distfit and R, each in process on the M2 speeds.

Needs Debian's r-cran-bbmle and r-cran-fitdistrplus, and as its argument a Python that has fitter
and distfit. Those two fit a location as well, so they are also run with it held at 0.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import windfit
from benchmarks.common import seconds
from benchmarks.data import require
from tests.support.series import real_series

HERE = Path(__file__).parent


def run(*command):
    output = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return json.loads(output.splitlines()[-1])


def compare(tool, peer, speeds):
    families = list(peer["likelihoods"])
    ours = min(seconds(windfit.fit, speeds, families=families) for _ in range(7))
    print(f"{tool}: {peer['seconds']:.2f} s, {peer['seconds'] / ours:.0f} × our {ours:.3f} s")
    for fit in windfit.fit(speeds, families=families).fits:
        reached = peer["likelihoods"][fit.family]
        print(f"  {fit.family:26} {reached:12.1f}  ours {fit.scores.log_likelihood - reached:+.2f}")


def main(python):
    require("m2-80m-hourly.csv")
    speeds = real_series("m2-80m-hourly.csv")
    with tempfile.NamedTemporaryFile() as file:
        np.savetxt(file.name, speeds)
        compare("R", run("Rscript", HERE / "peers.R", file.name), speeds)
        for tool in ("fitter", "distfit"):
            command = python, "-P", HERE / "peer_fitters.py", tool
            compare(tool, run(*command, "fixed", file.name), speeds)
            free = run(*command, "free", file.name)
            (shifted,) = windfit.fit(speeds, families=["three_parameter_weibull"]).fits
            lead = shifted.scores.log_likelihood - free["likelihoods"]["weibull"]
            print(f"  with free locations {free['seconds']:.2f} s; our shifted Weibull {lead:+.2f}")


if __name__ == "__main__":
    main(sys.argv[1])
