import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import windfit
from tests.support.fleets import fleet
from tests.support.reports import Document

WINDS = fleet(3, n=600)
SPEEDS = np.array([wind.speeds for wind in WINDS])
DIRECTIONS = np.array([wind.directions for wind in WINDS])
TIMES = pd.date_range("2021-03-15", periods=600, freq="h")
NAMES = ["T1", "T2", "T3"]
WEIBULL = {"families": ["weibull"]}
SCALES = [stats.weibull_min.fit(row, floc=0)[2] for row in SPEEDS]
COLUMNS = dict(zip(NAMES, SPEEDS, strict=True))


def long_table():
    rows = zip(NAMES, SPEEDS, strict=True)
    return pl.concat(
        pl.DataFrame({"time": TIMES.to_numpy(), "turbine": name, "wind speed": row})
        for name, row in rows
    )


def refusal(*arguments, **options):
    with pytest.raises(windfit.InputError) as raised:
        windfit.fit_many(*arguments, **WEIBULL | options)
    return str(raised.value)


@pytest.mark.parametrize(
    ("speeds", "options", "sites"),
    [
        (SPEEDS, {}, [0, 1, 2]),
        (SPEEDS.tolist(), {"names": NAMES}, NAMES),
        (np.asfortranarray(SPEEDS * 3.6, np.float32), {"unit": "km/h"}, [0, 1, 2]),
        (np.ma.masked_greater(np.c_[SPEEDS, [99] * 3], 90), {}, [0, 1, 2]),
        ([SPEEDS[0], [*SPEEDS[1], None], pd.Series(SPEEDS[2], TIMES)], {}, [0, 1, 2]),
        (COLUMNS, {}, NAMES),
        (pd.DataFrame(SPEEDS.T), {}, [0, 1, 2]),
        (pd.DataFrame(COLUMNS).astype({"T2": "Float64"}), {}, NAMES),
        (pl.DataFrame(COLUMNS), {}, NAMES),
        (long_table(), {"series": "each"}, NAMES),
        (windfit.read(long_table(), series="each"), {}, NAMES),
    ],
)
def test_each_site_gets_its_own_fit(speeds, options, sites):
    table = windfit.fit_many(speeds, **WEIBULL, **options).to_pandas()
    assert table["site"].tolist() == sites
    assert table["scale"].tolist() == pytest.approx(SCALES, rel=1e-4)


def test_a_file_gives_every_series_and_fit_points_to_fit_many(tmp_path):
    long_table().write_csv(path := tmp_path / "farm.csv")
    assert windfit.fit_many(path, **WEIBULL)["T3"].best.parameters["scale"] == pytest.approx(
        SCALES[2], rel=1e-4
    )
    with pytest.raises(windfit.InputError, match="fit_many"):
        windfit.fit(path, series="each")


@pytest.mark.parametrize(
    ("speeds", "timestamps"),
    [
        (SPEEDS, TIMES),
        (SPEEDS, [time.isoformat() for time in TIMES]),
        (SPEEDS, [TIMES.to_numpy()] * 3),
        ([pd.Series(row, TIMES) for row in SPEEDS], None),
        (pd.DataFrame(COLUMNS, TIMES), None),
        (pd.DataFrame(COLUMNS | {"Timestamp": TIMES.astype(str)}), None),
        (pl.DataFrame({"when": TIMES.to_numpy()} | COLUMNS), None),
    ],
)
def test_the_times_come_from_wherever_they_are(speeds, timestamps):
    results = windfit.fit_many(speeds, timestamps=timestamps, group_by=["month"], **WEIBULL)
    april = results.to_polars().filter(month=4)
    assert april["sample_mean"].to_list() == pytest.approx(SPEEDS[:, TIMES.month == 4].mean(axis=1))


def test_a_site_is_what_fit_gives_for_it_alone():
    index = TIMES.tz_localize("UTC").tz_convert("Europe/Berlin")  # summer time starts
    speeds, vanes = (pd.DataFrame(each.T, index, NAMES) for each in (SPEEDS, DIRECTIONS))
    options = {"families": ["weibull", "gamma"], "group_by": ["sector"], "sectors": 4, "height": 80}
    place = {"latitude": [55, 56, 57], "longitude": [8, 359, 10]}
    results = windfit.fit_many(speeds, vanes[NAMES[::-1]], **options, **place)
    alone = windfit.fit(speeds["T1"], directions=vanes["T1"], **options)
    site = pickle.loads(pickle.dumps(results))["T1"]
    assert (site.name, site.sample.n, site.recommendation.text) == (
        "T1",
        600,
        alone.recommendation.text,
    )
    assert [notice.code for notice in site.warnings] == [notice.code for notice in alone.warnings]
    figures = ["share", "shape", "scale", "standard_error_scale"]
    expected = alone.to_polars().select(figures).to_numpy()
    assert site.to_polars().select(figures).to_numpy() == pytest.approx(expected, 1e-3, nan_ok=True)
    table = results.to_polars(standard_errors=True).filter(site="T1")
    assert table.select(figures).to_numpy() == pytest.approx(expected, 1e-3, nan_ok=True)
    assert results[-2].export("tab").splitlines()[1] == b"56.0\t-1.0\t80.0"


def test_one_bad_site_fails_alone(caplog):
    sites = {
        "text": ["a", 1],
        "good": SPEEDS[1],
        "calm": np.zeros(50),
        "code": [3, -999],
        "no": None,
    }
    results = windfit.fit_many(sites, **WEIBULL)
    assert list(results.errors) == ["text", "calm", "code", "no"]
    assert "-999" in results.errors["code"].detail
    assert "-999" in caplog.text
    assert results["good"].sample.mean == pytest.approx(SPEEDS[1].mean())
    with pytest.raises(windfit.InputError, match="calm"):
        results[2]
    assert [isinstance(each, windfit.InputError) for each in results] == [1, 0, 1, 1, 1]
    assert results.to_pandas()["status"].tolist() == ["failed", "ok", *["failed"] * 3]
    assert results.to_polars(by_site=True)["weibull_scale"][1] == pytest.approx(SCALES[1], rel=1e-4)
    assert f"{SPEEDS[1].mean():.2f}" in repr(results)
    assert "failed: value_out_of_range" in repr(results)


def test_the_sites_are_exported_and_reported(caplog):
    places = {"names": NAMES, "x": [0, 100, 200], "y": np.zeros(3)}
    results = windfit.fit_many(
        SPEEDS, DIRECTIONS[0], group_by=["sector"], sectors=2, **WEIBULL, **places
    )
    assert results.export("wrg", height=90).startswith(b"3 1 0 0 100\r\nT1 ")
    assert "elevation 0 is a placeholder" in caplog.text
    assert pl.read_parquet(io.BytesIO(results.export("parquet")))["x"].unique().len() == 3
    assert f"T2 600 0.0% {SPEEDS[1].mean():.2f}" in Document(results.report()).text


def test_speeds_that_changed_after_the_fit_give_no_mixed_result():
    speeds = SPEEDS.copy()
    results = windfit.fit_many(speeds, **WEIBULL)
    speeds *= 1.1
    with pytest.raises(windfit.InputError, match="changed after the fit"):
        results[0]


def test_an_array_on_its_side_is_noticed(caplog):
    assert "transpose" in refusal(SPEEDS.T, timestamps=TIMES)
    windfit.fit_many(np.full((101, 3), np.nan), **WEIBULL)
    assert "101 sites of 3 values" in caplog.text


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ([SPEEDS[0]], {}, "windfit.fit"),
        ([SPEEDS[0].tolist()], {}, "windfit.fit"),
        ([SPEEDS[None]], {}, "2-D"),
        ([[]], {}, "no site"),
        ([SPEEDS, DIRECTIONS[:2]], {}, "directions is for 2 sites"),
        ([COLUMNS, {"T1": [], "T2": [], "T4": []}], {}, "not 'T3'"),
        ([pd.DataFrame(COLUMNS, TIMES), pd.DataFrame(COLUMNS, TIMES[::-1])], {}, "other times"),
        ([SPEEDS], {"names": ["a", "b", "a"]}, "named 'a'"),
        ([SPEEDS], {"latitude": [50, 95, 52]}, "latitude"),
        ([SPEEDS], {"timestamps": "day"}, "one series of times"),
        ([SPEEDS], {"timestamps": [TIMES, TIMES, 5]}, "one series of times"),
        ([SPEEDS], {"x": 5}, "one value for each site"),
        ([SPEEDS], {"unit": "mps"}, "give one of"),
        ([SPEEDS], {"sheet": "1"}, "reading a file"),
        ([SPEEDS], {"workers": 0}, "workers"),
        ([SPEEDS], {"families": ["weibul"]}, "weibull"),
        ([SPEEDS], {"families": ["weibul"], "workers": 2}, "weibull"),
    ],
)
def test_a_fault_of_the_whole_call_is_refused(arguments, options, words):
    assert words in refusal(*arguments, **options)


@pytest.mark.parametrize("kind", [pd.Series, dict])
def test_positions_that_bear_the_sites_names_are_matched_by_name(kind):
    eastings = kind({"T3": 300.0, "T9": 900.0, "T1": 100.0, "T2": 200.0})
    found = windfit.fit_many(COLUMNS, x=eastings, y=pd.Series([1.0, 2, 3]), **WEIBULL)
    assert found.to_polars().select("x", "y").rows() == [(100, 1), (200, 2), (300, 3)]
    with pytest.raises(windfit.InputError, match="x names some sites of speeds, but not 'T2'"):
        windfit.fit_many(COLUMNS, x=kind({"T1": 1.0, "T3": 3.0, "t2": 2.0}), y=[1, 2, 3])


@pytest.mark.parametrize(
    "frame",
    [long_table(), pd.DataFrame({"T1_ws": SPEEDS[0], "T1_temperature": SPEEDS[1]})],
)
def test_a_frame_whose_columns_are_not_all_sites_is_pointed_out(frame, caplog):
    windfit.fit_many(frame, **WEIBULL)
    assert 'series="each"' in caplog.text
    caplog.clear()
    windfit.fit_many(pl.DataFrame(COLUMNS), **WEIBULL)
    assert 'series="each"' not in caplog.text


def test_the_table_by_site_has_only_the_documented_columns():
    table = windfit.fit_many(COLUMNS, **WEIBULL).to_polars(by_site=True)
    assert set(table.columns) == {
        *("site", "n", "mean", "calm_fraction", "height", "air_density_kg_m3", "recommended"),
        *("adequate", "energy_bias", "error_code", "error"),
        *(f"weibull_{name}" for name in ("scale", "shape", "energy_bias", "adequate")),
    }


def test_the_summary_says_where_a_record_is_too_short_to_judge_a_fit():
    speeds = 8 * np.random.default_rng(0).weibull(2, 1200)
    shown = repr(windfit.fit_many([speeds[:12], speeds, speeds[:999]], families=["weibull"]))
    assert "At 2 sites the record has under 1,000 values" in shown
