"""`windfit.fit`, as a notebook uses it."""

import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import windfit
from tests.support.series import AO, V, correlated

WITH_A_HOLE = [*V, None]


def test_a_fit_gives_distributions_with_scipys_methods():
    result = windfit.fit(AO, families=["weibull", "lognormal"])
    peer = stats.lognorm(*stats.lognorm.fit(AO, floc=0))
    for name, at in [("pdf", [3, 6]), ("cdf", 5), ("ppf", [[0.1], [0.9]])]:
        assert getattr(result.best, name)(at) == pytest.approx(getattr(peer, name)(at))
    assert stats.kstest(result.best.rvs(2000, random_state=1), peer.cdf).pvalue > 0.01
    assert result["weibull"].parameters["shape"] == pytest.approx(2.93247, abs=1e-4)
    assert "1 lognormal" in str(result)


@pytest.mark.parametrize(
    "speeds",
    [
        WITH_A_HOLE,
        np.array(WITH_A_HOLE, dtype=float),
        np.ma.masked_equal([*V, -999], -999),
        pd.Series(WITH_A_HOLE, dtype="Float64"),
        pd.Series([*V, pd.NA], dtype=object),
        pl.Series(WITH_A_HOLE),
    ],
)
def test_every_kind_of_series_keeps_its_missing_values(speeds):
    sample = windfit.fit(speeds, families=["weibull"]).sample
    assert (sample.n, sample.n_missing, sample.mean) == (12, 1, pytest.approx(V.mean()))


@pytest.mark.parametrize("zone", [None, "Asia/Tokyo"])
@pytest.mark.parametrize("form", ["index", "polars", "datetimes"])
def test_times_are_grouped_by_their_own_clock(form, zone):
    index = pd.date_range("2021-01-31", periods=72, freq="h", tz=zone)
    speeds = pd.Series(correlated(72), index)
    times = {"index": None, "datetimes": list(index.to_pydatetime())}
    times["polars"] = pl.Series(times["datetimes"])
    result = windfit.fit(speeds, timestamps=times[form], families=["gamma"], group_by=["month"])
    assert [(group.key["month"], group.sample.n) for group in result.groups] == [(1, 24), (2, 48)]


def test_options_may_hold_arrays():
    curve = {"speeds": np.array([0, 100]), "power_kw": pd.Series([0, 100])}
    fit = windfit.fit(V, unit="knots", families=("gamma",), power_curve=curve).fits[0]
    assert fit.energy.aep_mwh == pytest.approx(8.76 * V.mean() * 1852 / 3600)


@pytest.mark.parametrize(
    ("speeds", "options", "cause"),
    [
        ([1, 2, "fast"], {}, r"speeds\[2\] is 'fast'"),
        ([1, 2, np.inf], {}, r"speeds\[2\] is infinite"),
        (V > 5, {}, r"speeds\[0\] is 'False'"),
        ([[1, 2], [3, 4]], {}, "flat"),
        (V, {"unit": "mps"}, "unit is 'mps'"),
        (V, {"familys": ["gamma"]}, "familys"),
    ],
)
def test_bad_input_raises_the_cause(speeds, options, cause):
    with pytest.raises(windfit.InputError, match=cause):
        windfit.fit(speeds, **options)


def test_the_library_loads_neither_the_queue_nor_the_database():
    script = "import sys, windfit; windfit.fit([1, 2, 4, 7]); windfit.Client; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "windfit.analysis" in loaded
    assert not loaded & {"procrastinate", "psycopg", "sqlalchemy", "fastapi", "windfit.server"}


def test_a_dataset_a_path_and_a_data_frame_fit_alike(tmp_path):
    times = pd.date_range("2024-01-13", periods=len(V), freq="h", tz="Europe/Paris")
    frame = pd.DataFrame({"ws 40m": 1.0, "ws 80m (knots)": V, "note": "ok"}, index=times)
    frame.to_csv(path := tmp_path / "mast.csv")
    assert windfit.read(frame).info.start.isoformat() == "2024-01-13T00:00:00"
    for source in (path, str(path), windfit.read(path), frame, pl.read_csv(path)):
        result = windfit.fit(source, families=["weibull"], column="ws 80m (knots)")
        assert result.sample.mean == pytest.approx(np.mean(V) * 1852 / 3600)
    with pytest.raises(windfit.InputError, match="already read"):
        windfit.fit(windfit.read(path), unit="mph")
