"""`windfit fit` on 72 values from start to end, against importing scipy.stats."""

import compileall
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
FIT = ["-m", "windfit", "fit", str(ROOT / "tests/reference/altun-ozel-72.csv")]
ROUNDS = 7


def seconds(arguments, source):
    # One BLAS thread for the peer too: windfit sets that for itself, and it speeds the start.
    env = {"PYTHONPATH": str(source), "PYTHONDONTWRITEBYTECODE": "1", "OPENBLAS_NUM_THREADS": "1"}
    start = time.perf_counter()
    subprocess.run(
        [sys.executable, *arguments], env=os.environ | env, stdout=subprocess.DEVNULL, check=True
    )
    return time.perf_counter() - start


def main():
    with tempfile.TemporaryDirectory() as folder:
        compiled, bare = Path(folder, "compiled"), Path(folder, "bare")
        for copy in (compiled, bare):
            shutil.copytree(ROOT / "service", copy, ignore=shutil.ignore_patterns("__pycache__"))
        compileall.compile_dir(compiled, quiet=1)
        runs = {
            "import scipy.stats": (["-c", "import scipy.stats"], bare),
            "windfit fit": (FIT, compiled),
            "windfit fit --json": ([*FIT, "--json"], compiled),
            "windfit fit, without windfit's bytecode": (FIT, bare),
        }
        rounds = [[seconds(*run) for run in runs.values()] for _ in range(ROUNDS)]
    print("| Command | Median, s | Median ratio |\n|---|---|---|")
    for index, name in enumerate(runs):
        took = statistics.median(times[index] for times in rounds)
        ratio = statistics.median(times[index] / times[0] for times in rounds)
        print(f"| {name} | {took:.2f} | {ratio:.2f} |")


if __name__ == "__main__":
    main()
