"""`windfit fit` and `windfit sample`."""

import json
import os
import pty
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from tests.support.api import AO_FILE, analyse
from tests.support.masts import mast_csv
from windfit.cli.flags import flagged
from windfit.cli.terminal import width_of
from windfit.resources import Analysis
from windfit.synthetic import sample_csv, sample_power_curve, sample_power_curve_csv

COMMAND = [sys.executable, "-m", "windfit", "fit"]


def without_identity(value):
    if isinstance(value, dict):
        kept = (name for name in value if name != "id" and not name.endswith(("_id", "_at")))
        return {name: without_identity(value[name]) for name in kept}
    return list(map(without_identity, value)) if isinstance(value, list) else value


def test_the_table_ranks_every_family_within_80_columns(windfit):
    status, out, err = windfit("fit 72.csv --power-curve curve.csv")
    assert (status, err) == (0, "")
    assert max(map(len, out.splitlines())) < 80
    rows = {row[1]: row for row in map(str.split, out.splitlines()) if len(row) in (7, 8)}
    speeds = np.loadtxt(AO_FILE, skiprows=1)
    aic = 4 - 2 * stats.lognorm.logpdf(speeds, *stats.lognorm.fit(speeds, floc=0)).sum()
    assert (rows["lognormal"][2], rows["exponential"][0]) == (f"{aic:.1f}", "28")
    assert out.startswith("Answer    Use ")
    assert "but not clearly" in out
    assert out.count("No unit is given") == 1


def test_json_is_what_the_api_answers(windfit, service):
    status, out, _ = windfit(
        "fit mast.csv --json --families weibull,gamma --group-by sector --sectors 4 --rank-by bic "
        "--hub-height 100 --power-curve curve.csv --bootstrap 10 --seed 3 --fixed weibull.shape=2 "
        "--period 2021-02..2021-09 --exclude stuck --calm-threshold 0.5 --fit-unit knots "
        """--options '{"bin_width": 0.5, "bootstrap": {"confidence": 0.8}}'"""
    )
    assert status == 0
    local = Analysis.model_validate_json(out)
    assert {fit.analysis_id for fit in local.fits + local.groups[0].fits} == {local.id}
    dataset = service.client.post("/v1/datasets", content=mast_csv()).json()
    served = analyse(
        service.client,
        dataset={"id": dataset["id"]},
        families=["weibull", "gamma"],
        group_by=["sector"],
        sectors=4,
        rank_by="bic",
        hub_height={"height": 100},
        power_curve=sample_power_curve(),
        bootstrap={"samples": 10, "seed": 3, "confidence": 0.8},
        fixed={"weibull": {"shape": 2}},
        period={"start": "2021-02", "end": "2021-09"},
        exclude=["stuck"],
        calm_threshold=0.5,
        fit_unit="knots",
        bin_width=0.5,
    )
    assert without_identity(json.loads(out)) == without_identity(served)


def test_a_report_and_an_export_are_written_beside_the_groups(windfit, tmp_path):
    status, out, _ = windfit(
        "fit mast.csv --families weibull --group-by sector --report r.html --export windio "
        """--output site.yaml --options '{"export": {"turbulence_intensity": 0.1}}'"""
    )
    assert status == 0
    assert sum("% " in line and "weibull" in line for line in out.splitlines()) == 1 + 12
    assert "mast.csv" in (tmp_path / "r.html").read_text()
    assert "turbulence_intensity" in (tmp_path / "site.yaml").read_text()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("", "FILE"),
        ("absent.csv", "absent.csv"),
        ("72.csv --colum x", "--colum"),
        ("72.csv --column x", "--column: The file has no column of numbers named 'x'"),
        ("""72.csv --options '{"encoding": "x"}'""", ": encoding (in --options): The encoding"),
        ("72.csv --unit furlongs", "--unit"),
        ("72.csv --families weibul", "--families: There is no family"),
        ("72.csv --calm-threshold nan", "--calm-threshold"),
        ("72.csv --fixed weibull=2", "--fixed"),
        ("72.csv --fixed weibull.k=2", "--fixed"),
        ("72.csv --period 2019", "--period: period needs times"),
        ("72.csv --period last-year", "--period"),
        ("72.csv --bootstrap 3", "--bootstrap"),
        ("72.csv --seed 3", "--seed"),
        ("72.csv --sectors 8", "--group-by sector"),
        ("72.csv --options [", "--options"),
        ("""72.csv --options '{"bins": 1}'""", "--options: bins"),
        ("""72.csv --method mps --options '{"method": "mle"}'""", "--method"),
        ("""72.csv --hub-height 90 --options '{"height": 9}'""", " hub_height.shear_exponent (in"),
        ("72.csv --power-curve mast.csv", "--power-curve"),
        ("72.csv --export csv", "--output"),
        ("72.csv --export tab --output x", "--group-by sector"),
        ("72.csv --report absent/r.html", "--report"),
        ("72.csv --json --report -", "--report"),
        ("72.csv --report x --export csv --output x", "--output"),
        ("mast.csv --group-by sector --export floris --output x", "export.turbulence_intensity"),
    ],
)
def test_an_error_is_one_line_naming_the_flag_before_the_work(windfit, monkeypatch, line, words):
    monkeypatch.setattr("windfit.cli.fit.progress_line", lambda total: pytest.fail("it began"))
    status, out, err = windfit(f"fit {line}")
    [message] = err.splitlines()
    assert (status in (1, 2), out) == (True, "")
    assert message.startswith("windfit: ")
    assert words in message


def test_the_added_spline_can_be_exported_by_name(windfit, tmp_path):
    shares, vanes = (np.arange(400) + 0.5) / 400, np.random.default_rng(0).uniform(0, 360, 1200)
    speeds = np.concatenate([stats.gamma(30, scale=m / 30).ppf(shares) for m in (3, 7, 13)])
    rows = "".join(f"{speed:.3f},{vane:.1f}\n" for speed, vane in zip(speeds, vanes, strict=True))
    (tmp_path / "lumpy.csv").write_text("speed,direction\n" + rows)
    options = shlex.quote(json.dumps({"sectors": 1, "export": {"family": "log_spline"}}))
    line = f"fit lumpy.csv --group-by sector --export windio --output - --options {options}"
    code, out, _ = windfit(line)
    assert (code, "log_spline fit" in out) == (0, True)


def test_a_warning_names_its_flag_and_keeps_its_words(windfit):
    Path("dated.csv").write_text("date,speed\n01/02/2024,3\n" + "03/02/2024,4\n05/02/2024,6\n")
    Path("bare.csv").write_text("speed,power [kW]\n3,0\n12,100\n25,100\n")
    _, _, err = windfit("fit dated.csv --families weibull --power-curve bare.csv --report -")
    assert "warning: --unit: No unit is given with 'speed': read as m/s. Set unit if" in err
    assert "warning: --day-first or --month-first: The date '01/02/2024'" in err
    assert "Power curve: power_curve.unit (in --options): 'speed' states no unit" in err


@pytest.mark.parametrize(
    ("field", "flag"),
    [
        ("group_by=sector", "--group-by sector"),
        ("period.start", "--period"),
        ("hub_height.height", "--hub-height"),
        ("hub_height.columns", "hub_height.columns (in --options)"),
        ("export.height", "export.height (in --options)"),
    ],
)
def test_a_field_is_spelled_as_the_command_line_takes_it(field, flag):
    assert flagged("Set rank_by.", field) == f"{flag}: Set rank_by."


@pytest.mark.parametrize(
    "line", ["fit 72.csv --report ./72.csv", "fit 72.csv --report link", "sample 72.csv"]
)
def test_an_input_is_never_overwritten(windfit, tmp_path, line):
    (tmp_path / "link").hardlink_to(tmp_path / "72.csv")
    assert windfit(line)[0] == 1
    assert (tmp_path / "72.csv").read_bytes() == AO_FILE.read_bytes()


def test_the_sample_can_be_written_twice(windfit, tmp_path):
    assert [windfit(f"sample {flag}")[0] for flag in ("", "", "--power-curve")] == [0, 0, 0]
    assert (tmp_path / "synthetic-mast.csv").read_bytes() == sample_csv()
    assert (tmp_path / "synthetic-power-curve.csv").read_bytes() == sample_power_curve_csv()


def test_names_stay_text_on_the_terminal(windfit, tmp_path):
    name = "[bold]\x1b[2J\u202e" + "風" * 50
    (tmp_path / name).write_text(AO_FILE.read_text().replace("wind_speed", "speed [red] rank_by"))
    status, out, _ = windfit(f"fit '{name}' --families weibull")
    assert status == 0
    assert r"[bold]\x1b[2J\u202e風" in out
    assert "'speed [red] rank_by'" in out
    assert all(line.isprintable() and width_of(line) < 80 for line in out.splitlines())


def test_it_reads_a_pipe_on_a_legacy_console_without_server_or_posix_modules():
    absent = "fcntl pwd grp termios resource psycopg sqlalchemy procrastinate fastapi uvicorn"
    program = (
        f"import sys; sys.modules.update(dict.fromkeys({absent.split()})); "
        "from windfit.cli import main; main()"
    )
    run = subprocess.run(
        [sys.executable, "-c", program, "fit", "-", "--families", "weibull"],
        input=AO_FILE.read_text().replace("wind_speed", "é 風").encode(),
        env=os.environ | {"PYTHONIOENCODING": "cp437"},
        capture_output=True,
    )
    assert (run.returncode, run.stderr) == (0, b"")
    assert r"standard input: é \u98a8" in run.stdout.decode("cp437")


@pytest.mark.parametrize("flags", [[], ["--json"]])
def test_a_closed_pipe_is_quiet(flags):
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, AO_FILE, "--families", "weibull", *flags]
    run = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (run.returncode, run.stderr) == (1, b"")


def test_long_work_shows_progress_on_a_terminal_and_ctrl_c_is_quiet():
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*COMMAND, AO_FILE, "--bootstrap", "500"],
        stderr=terminal,
        preexec_fn=lambda: signal.signal(
            signal.SIGINT, signal.SIG_DFL
        ),  # a background job's is off
    ) as run:
        os.close(terminal)
        shown = os.read(screen, 4096)
        run.send_signal(signal.SIGINT)
    shown += os.read(screen, 4096)
    os.close(screen)
    assert run.returncode == 130
    assert shown.startswith(b"\rFitting [")
    assert shown.endswith(b" \r")
    assert b"\n" not in shown


def test_the_commands_of_the_manual_run(windfit, tmp_path):
    page = Path(__file__).resolve().parents[2] / "docs" / "command-line.md"
    script = "".join(re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.M | re.S))
    for line in script.replace("\\\n", "").splitlines():
        status, _, err = windfit(line.removeprefix("windfit "))
        assert status == 0, err
    assert {"report.html", "site.yaml"} <= {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("form", ["{}", '{{"speeds": {}}}'])
def test_a_json_file_is_read_as_the_service_reads_it(windfit, form):
    speeds = [2.1, 3.4, None, 4.8, 5.5, 6.1, 6.9, 7.7, 8.6, 9.8, 11.2, 13.5]
    Path("speeds.json").write_text(form.format(json.dumps(speeds)))
    code, out, _ = windfit("fit speeds.json --families weibull --json")
    assert (code, json.loads(out)["sample"]["n"]) == (0, 11)
    Path("speeds.json").write_text(form.format('[1, 2, "fast"]'))
    code, _, error = windfit("fit speeds.json")
    assert code == 1
    assert "speeds[2]" in error


def test_inspect_shows_a_layout_that_fit_takes(windfit):
    code, out, _ = windfit("inspect 72.csv --unit knots")
    assert (code, "72 of data" in out, "speed (default)  knots" in out) == (0, True, True)
    Path("layout.json").write_text(out.splitlines()[-1])
    _, answer, _ = windfit("fit 72.csv --layout layout.json --families weibull --json")
    assert json.loads(answer)["source_unit"] == "knots"
    assert len(json.loads(windfit("inspect 72.csv --json")[1])["first_rows"]) == 10
    code, _, error = windfit("""inspect 72.csv --layout '{"header_row": -1}'""")
    assert (code != 0, "--layout: header_row" in error) == (True, True)


def test_a_year_of_the_sample_is_corrected_against_its_reference(windfit):
    assert windfit("sample site.csv")[0] == windfit("sample era.csv --reference")[0] == 0
    line = "fit site.csv --period 2022 --families weibull --power-curve curve.csv --reference"
    code, out, _ = windfit(f"{line} era.csv")
    assert code == 0
    assert "Long term 2004 to 2023 by reweight" in out
    assert re.search(r"20 years +P50 [\d,]+, P75 [\d,]+, P90 [\d,]+ MWh", out)
    options = {"long_term": {"reference": {"column": "none"}}}
    assert (
        "long_term.reference.column"
        in windfit(f"{line} era.csv --options '{json.dumps(options)}'")[2]
    )
    assert windfit(f"{line} absent.csv")[2].count("--reference") == 1
    assert "goes with --reference" in windfit("""fit site.csv --options '{"long_term": {}}'""")[2]
