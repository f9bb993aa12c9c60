"""Reading a 30-column mast file, against pandas.read_csv with date parsing. Linux only.

Run as `python -m benchmarks.ingest`. Each reading has a process of its own.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

ROWS_IN_20_MB = 115_000
MAX_TIME_RATIO = 3
MAX_MEMORY_RATIO = 10
REPEATS = 5


def write_mast(path, rows):
    import polars as pl

    random = np.random.default_rng(1)
    steps = np.arange(rows) * np.timedelta64(600_000, "ms")
    columns = {"Timestamp": np.datetime64("2000-01-01", "ms") + steps}
    for height in (20, 40, 60, 80, 100, 120):
        speeds = 8 * random.weibull(2, rows)
        columns[f"Spd{height}m [m/s]"] = speeds
        columns[f"Spd{height}m SD [m/s]"] = speeds * 0.12
        columns[f"Spd{height}m Max [m/s]"] = speeds * 1.4
        columns[f"Dir{height}m [deg]"] = random.uniform(0, 360, rows)
    for height in (2, 60, 120):
        columns[f"Temp{height}m [°C]"] = random.normal(10, 8, rows)
    for height in (2, 120):
        columns[f"Pressure{height}m [hPa]"] = random.normal(1000, 8, rows)
    pl.DataFrame(columns).write_csv(path, float_precision=2, datetime_format="%Y-%m-%d %H:%M:%S")


def peak_bytes():
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024


def measure(reader, path):
    if reader == "pandas":
        import pandas as pd

        def mean():
            return pd.read_csv(path, parse_dates=["Timestamp"])["Spd120m [m/s]"].mean()
    else:
        from windfit.readers import ReadOptions, read_file

        def mean():
            info = read_file(path.read_bytes(), path.name, ReadOptions()).info
            assert len(info.columns) == 29
            assert info.start is not None
            return info.speed_column().mean

    idle = peak_bytes()
    start = time.perf_counter()
    result = mean()
    seconds = time.perf_counter() - start
    return {"seconds": seconds, "peak": peak_bytes(), "idle": idle, "mean": result}


def best_run(reader, path):
    command = [sys.executable, "-m", "benchmarks.ingest", reader, path]
    runs = [json.loads(subprocess.check_output(command)) for _ in range(REPEATS)]
    return min(runs, key=lambda run: run["seconds"]) | {"peak": max(run["peak"] for run in runs)}


def main():
    is_met = True
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "mast.csv"
        for rows in (ROWS_IN_20_MB, 10 * ROWS_IN_20_MB):
            write_mast(path, rows)
            size = path.stat().st_size
            ours, peer = best_run("windfit", path), best_run("pandas", path)
            assert abs(ours["mean"] - peer["mean"]) < 1e-9
            slower, larger = ours["seconds"] / peer["seconds"], ours["peak"] / size
            print(
                f"{size / 1e6:.0f} MB: {ours['seconds']:.2f} s, {slower:.2f} times pandas "
                f"({peer['seconds']:.2f} s); the process peaks at {ours['peak'] / 1e6:.0f} MB, "
                f"{larger:.1f} times the file, of which imports {ours['idle'] / 1e6:.0f} MB"
            )
            is_met &= slower <= MAX_TIME_RATIO and larger <= MAX_MEMORY_RATIO
    return 0 if is_met else 1


if __name__ == "__main__":
    if len(sys.argv) == 3:
        print(json.dumps(measure(sys.argv[1], Path(sys.argv[2]))))
    else:
        sys.exit(main())
