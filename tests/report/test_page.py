import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from tests.support.api import AO_SPEEDS
from tests.support.masts import CURVE, mast_csv, winds
from tests.support.reports import planned, rendered, report_of
from windfit.readers.files import read_file
from windfit.readers.options import ReadOptions
from windfit.report.groups import rose_shares

TAB = b"""Site
0 0 50
4 1 0
10 20 30 40
2 100 200 100 50
4 400 400 300 150
6 300 250 300 300
8 150 100 200 300
10 50 50 100 200
"""


def read(content, name="mast.csv"):
    return read_file(content, name, ReadOptions())


def vane_csv(speeds, directions):
    rows = (f"{speed:.3f},{vane:.1f}\n" for speed, vane in zip(speeds, directions, strict=True))
    return ("Spd80m,Dir80m\n" + "".join(rows)).encode()


def assert_sound(report):
    assert not re.search(r"\b(nan|inf)\b|None%", report.text)
    ids = report.values("id")
    assert len(ids) == len(set(ids))
    assert set(re.findall(r'(?:href="|url\()#([^")]+)', report.html)) <= set(ids)
    assert not re.search(r"https?:|<script", report.html)


def test_the_name_and_metadata_are_shown_as_text():
    labels = {"name": "</title><script>North", "metadata": {"<b>site": "<img src=x>", "mast": 2}}
    report = report_of(AO_SPEEDS, families=["weibull"], **labels)
    assert report.text.count(labels["name"]) == 2
    assert "<b>site=<img src=x> ; mast=2" in report.text
    assert not {"script", "img"} & set(report.tags)


def test_a_sectors_total_that_is_not_the_whole_series_energy_says_so():
    rng = np.random.default_rng(0)
    speeds, directions = 8 * rng.weibull(2, 1000), rng.uniform(0, 360, 1000)
    directions[speeds < 2.5] = np.nan  # a variable wind has no direction
    data = read(vane_csv(speeds, directions).replace(b"nan", b""))
    report = report_of(
        data, families=["weibull"], group_by=["sector"], sectors=2, power_curve=CURVE
    )
    power = np.interp(speeds, CURVE["speeds"], CURVE["power_kw"], left=0, right=0)
    excess = power[speeds >= 2.5].mean() / power.mean() - 1
    assert f"Leaving out the rows that are in no group makes {excess:+.1%}" in report.text


def test_a_full_analysis_shows_every_section_and_its_site():
    plan, result, info = planned(
        read(mast_csv(600).encode()),
        families=["weibull", "gamma"],
        group_by=["month"],
        power_curve=CURVE,
        bootstrap={"samples": 10},
        hub_height={"height": 100.0},
        air_density_kg_m3=1.1,
        fit_unit="km/h",
    )
    report = rendered(plan, result, info)
    assert_sound(report)
    assert {"finding", "warnings", "ranking", "energy", "intervals"} <= set(report.values("id"))
    assert report.values("aria-label") == [
        "Histogram", "Tail", "Q-Q", "P-P", "Mean speed by month", "Fits by group"
    ]  # fmt: skip
    for words in ("Hub height 100 m", "exponent 0.200", "1.100 kg/m³", "For speeds in km/h"):
        assert words in report.text
    assert f"{result.fits[0].energy.aep_mwh:,.0f}" in report.text
    weibull = next(fit for fit in result.groups[0].fits if fit.family == "weibull").parameters
    assert f"{weibull['scale'] / 3.6:.2f} {weibull['shape']:.2f}" in report.text


def test_a_frequency_table_claims_neither_a_count_nor_a_tested_lead():
    report = report_of(read(TAB, "site.tab"), families=["weibull", "gamma"], group_by=["sector"])
    assert_sound(report)
    assert "A frequency table cannot show whether that is chance" in report.text
    assert "8,760 values" not in report.text
    assert "270° 40.0%" in report.text


def test_without_a_ranked_fit_the_data_and_the_reason_are_shown():
    report = report_of([3.0, 5.0], families=["weibull"])
    assert_sound(report)
    assert "No model could be fitted" in report.text
    assert "need at least 4 speeds" in report.text
    assert report.values("aria-label") == ["Histogram", "Tail"]


def test_many_calms_and_a_heavy_tail_are_named():
    speeds = np.r_[np.zeros(900), np.geomspace(0.5, 4, 99), np.linspace(1, 3, 200), 70]
    report = report_of(speeds, families=["inverse_weibull", "weibull"])
    assert_sound(report)
    assert "beside 75.00% calms" in report.text
    assert "lie beyond this plot" in report.text


def test_the_winners_own_warning_is_shown():
    report = report_of(AO_SPEEDS, families=["upper_truncated_weibull"])
    assert "Upper-truncated Weibull: This truncated law gives no chance" in report.text


def test_a_thousand_groups_make_a_small_page():
    dataset = read(mast_csv(100).encode())
    report = report_of(dataset, families=["rayleigh"], group_by=["hour", "sector"], sectors=83)
    assert_sound(report)
    assert "first 120 of 996 groups" in report.text
    assert len(report.html) < 300_000


def test_the_rose_holds_the_datas_shares_with_calms_in_the_lowest_class():
    speeds, directions = winds(2000, calms=0.2)
    speeds, directions = speeds.round(3), directions.round(1)
    dataset = read(vane_csv(speeds, directions))
    plan, *_ = planned(dataset, families=["rayleigh"], group_by=["sector"], sectors=4)
    rose, west = rose_shares(plan.record), (directions >= 225) & (directions < 315)
    assert rose[270][-1] == pytest.approx(np.mean(west & (speeds > 12)))
    assert sum(rose.values())[0] == pytest.approx(np.mean(speeds <= 3))
    assert sum(rose.values()).sum() == pytest.approx(1)


@pytest.mark.slow
def test_the_rose_has_north_up_and_runs_clockwise(page):
    dataset = read(vane_csv(AO_SPEEDS, np.linspace(50, 70, 72)))
    page.set_content(report_of(dataset, families=["rayleigh"], group_by=["sector"]).html)
    rose = page.get_by_label("Wind rose")
    north, east = (rose.get_by_text(name, exact=True).bounding_box() for name in "NE")
    petal = rose.locator('path[clip-path][style^="fill: #"]').first.bounding_box()
    assert north["x"] < east["x"]
    assert north["y"] < east["y"]
    assert petal["x"] + petal["width"] / 2 > north["x"] + 30
    assert petal["y"] + petal["height"] / 2 < east["y"] - 30


def test_threads_draw_the_same_page():
    inputs = planned([3.0, 5.0], families=["weibull"])
    with ThreadPoolExecutor(3) as pool:
        assert len(set(pool.map(lambda _: rendered(*inputs).html, range(3)))) == 1


@pytest.mark.slow
def test_matplotlib_loads_late_and_needs_no_home(tmp_path):
    (tmp_path / "file").touch()
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("XDG_", "MPL"))}
    script = (
        "import sys; from tests.support.reports import report_of\n"
        "assert 'matplotlib' not in sys.modules\n"
        "assert 'svg' in report_of([3.0, 5.0], families=['weibull']).tags\n"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    environment |= {
        "HOME": str(tmp_path / "file" / "home"),
        "PYTHONPATH": os.pathsep.join(sys.path),
    }
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
