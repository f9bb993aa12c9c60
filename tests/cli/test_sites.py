"""`windfit fit` with several files, or with every series of one."""

import json
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import numpy as np
import polars as pl
import psutil
import pytest

from tests.support.fleets import fleet
from tests.support.reports import Document

WINDS = fleet(4, n=400)
NAMES = [f"mast{index}.csv" for index in range(4)]
WEIBULL = "--families weibull"


@pytest.fixture(autouse=True)
def masts(tmp_path):
    """A file for each mast, and farm.csv with them all as a grid of turbines."""
    times = np.datetime64("2021-01-01", "ms") + np.arange(400) * np.timedelta64(1, "h")
    tables = []
    for index, (name, wind) in enumerate(zip(NAMES, WINDS, strict=True)):
        table = pl.DataFrame({"time": times, "wind speed": wind.speeds, "dir": wind.directions})
        table.write_csv(tmp_path / name)
        place = {"easting": 500_000 + 200 * (index % 2), "northing": 6e6 + 200 * (index // 2)}
        tables.append(table.with_columns(turbine=pl.lit(f"T{index}"), **place))
    pl.concat(tables).write_csv(tmp_path / "farm.csv")
    (tmp_path / "notes.txt").write_text("Dear reader,\nthere is no wind here.\n")


def rows_of(out):
    return {line.split()[0]: line.split()[1:] for line in out.split("\n\n")[0].splitlines()[1:]}


def test_several_files_give_a_row_each_and_one_that_is_unreadable_fails_alone(windfit):
    status, out, err = windfit(f"fit mast0.csv notes.txt mast3.csv absent.csv {WEIBULL}")
    rows = rows_of(out)
    assert list(rows) == ["mast0.csv", "notes.txt", "mast3.csv", "absent.csv"]
    assert rows["mast3.csv"][1:3] == ["400", f"{WINDS[3].speeds.mean():.2f}"]
    assert "failed:" in rows["notes.txt"]
    assert "wind speed, read in m/s, at 2 sites" in out
    assert re.search("2 sites, such as 'mast0.csv':.* No unit is given", out)
    assert max(map(len, out.splitlines())) < 80
    assert status == 1
    assert "failed: 'absent.csv': FILE: cannot read" in err
    assert err.endswith("There is no fit for 2 of 4 sites.\n")


def test_every_series_of_a_file_is_fitted_exported_and_reported(windfit):
    outputs = """--report r.html --export wrg --output g.wrg --options '{"height": 90}'"""
    status, out, _ = windfit(f"fit farm.csv --series each --group-by sector {WEIBULL} {outputs}")
    assert status == 0
    assert [row[2] for row in rows_of(out).values()] == [f"{w.speeds.mean():.2f}" for w in WINDS]
    assert Path("g.wrg").read_text().startswith("2 2 500000 6000000 200\nT0 ")
    assert "farm.csv · 4 sites" in Document(Path("r.html").read_text()).text


def test_inspect_counts_the_series(windfit):
    assert "Sites: 4, starting with T0, T1" in windfit("inspect farm.csv --series each")[1]


def test_json_lists_the_sites_of_every_file(windfit):
    _, out, _ = windfit(f"fit farm.csv notes.txt --series each {WEIBULL} --json")
    *turbines, notes = json.loads(out)["items"]
    assert [site["name"] for site in turbines] == [f"farm.csv: T{index}" for index in range(4)]
    assert [site["sample"]["mean"] for site in turbines] == pytest.approx(
        [wind.speeds.mean() for wind in WINDS]
    )
    assert (notes["index"], notes["status"], notes["sample"]) == (4, "failed", None)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            "mast0.csv mast1.csv --export tab --output o",
            "--export: Input should be 'csv', 'parquet'",
        ),
        ("mast0.csv mast1.csv --export csv --output mast1.csv", "also an input"),
        ("mast0.csv mast1.csv --group-by sector --export rsf --output o", "x and y in metres"),
        ("farm.csv --series each --export rsf --output o", "--group-by sector:"),
        ("farm.csv --series each --group-by sector --export wrg --output o", "Add height"),
        ("mast0.csv mast1.csv --families weibul", "--families"),
        ("mast0.csv mast1.csv --workers 0", "--workers"),
        ("- -", "standard input is already FILE"),
    ],
)
def test_what_cannot_work_is_refused_before_the_fitting(windfit, line, words):
    status, out, err = windfit(f"fit {line}")
    assert (status, out) == (1, "")
    assert words in err


def test_several_processes_keep_the_order(windfit):
    names = [*NAMES[::-1], "notes.txt", *NAMES]
    status, out, _ = windfit(f"fit {' '.join(names)} {WEIBULL} --workers 2 --export csv --output -")
    table = pl.read_csv(out.encode())
    assert (status, table["site"].to_list()) == (1, names)
    means = [wind.speeds.mean() for wind in WINDS]
    assert table["sample_mean"].to_list() == pytest.approx([*means[::-1], None, *means])
    assert not [each for each in psutil.Process().children() if "spawn_main" in str(each.cmdline())]


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["ctrl_c", "killed_worker", "killed_command"])
def test_progress_shows_and_no_process_outlives_the_command(tmp_path, ending):
    terminal, screen = pty.openpty()
    command = [sys.executable, "-m", "windfit", "fit", *NAMES * 500, "--workers", "2"]
    command += WEIBULL.split()
    with subprocess.Popen(command, cwd=tmp_path, stderr=screen, start_new_session=True) as process:
        os.close(screen)
        try:
            shown = b""
            while b"of 2,000" not in shown:
                shown += os.read(terminal, 1000)
            children = psutil.Process(process.pid).children()
            workers = [each for each in children if "spawn_main" in str(each.cmdline())]
            assert [each.environ()["OPENBLAS_NUM_THREADS"] for each in workers] == ["1", "1"]
            if ending == "ctrl_c":
                os.killpg(process.pid, signal.SIGINT)
            else:
                (workers[0] if ending == "killed_worker" else process).kill()
            assert process.wait(20) == {"ctrl_c": 130, "killed_worker": 1}.get(ending, -9)
        finally:
            process.kill()
    with suppress(OSError):  # once the last process has closed the terminal
        while more := os.read(terminal, 1000):
            shown += more
    os.close(terminal)
    assert b"Traceback" not in shown
    assert (b"ended early" in shown) == (ending == "killed_worker")
