"""Extreme wind over HTTP."""

import numpy as np
import pytest
from scipy import stats

from tests.support.api import V, analyse, problem


def extremes(client, query="", **fields):
    analysis = analyse(client, families=["weibull"], **fields)
    return client.get(f"/v1/analyses/{analysis['id']}/extremes{query}")


def uploaded(client, path):
    return {"id": client.post("/v1/datasets", content=path.read_bytes()).json()["id"]}


def series(start, end, unit, scale=8.0, shape=2.0):
    times = np.arange(start, end, dtype=f"datetime64[{unit}]").astype("datetime64[s]")
    speeds = scale * np.random.default_rng(3).weibull(shape, times.size)
    return {"speeds": speeds.tolist(), "timestamps": times.astype(str).tolist()}


def test_five_years_of_a_mast_just_pass(client, shared_data):
    path = shared_data / "m2-80m-hourly.csv"
    rows = [line.split(",") for line in path.read_text().splitlines()[1:]]
    maxima = [max(float(v) for t, v in rows if f"/{year} " in t) for year in range(2014, 2019)]
    dataset = uploaded(client, path)
    result = extremes(client, dataset=dataset).json()
    assert [year["speed"] for year in result["maxima"]] == pytest.approx(maxima)
    expected = stats.gumbel_r.isf(0.02, *stats.gumbel_r.fit(maxima))
    assert result["gumbel"]["speed"] == pytest.approx(expected)
    assert result["gev"] is None
    assert "there are 5" in result["gev_reason"]
    assert {"short_record", "long_averaging_time"} <= {w["code"] for w in result["warnings"]}
    assert "10-minute" in result["iec_class"]["note"]
    shorter = extremes(client, dataset=dataset, period={"start": "2014-06"})
    assert "has 4" in problem(shorter, 422, "record_too_short")


def test_a_long_record_gets_a_shape_and_lists_the_year_left_out(client):
    fields = series("1990", "2020", "D")
    fields["speeds"][400:500] = [None] * 98 + [22.0, 32.0]
    result = extremes(client, "?return_period_years=100", **fields).json()
    maxima = [year["speed"] for year in result["maxima"]]
    assert [year["start"] for year in result["years_left_out"]] == ["1991-01-01"]
    expected = stats.genextreme.isf(0.01, *stats.genextreme.fit(maxima, 0, loc=20, scale=2))
    assert result["gev"]["speed"] == pytest.approx(expected, rel=1e-3)
    assert "highest_speed_left_out" in [warning["code"] for warning in result["warnings"]]
    assert result["iec_class"] is None


def test_a_high_mean_raises_the_class_of_a_site_without_storms(client):
    found = extremes(client, **series("2010", "2015", "h", 10, 4)).json()["iec_class"]
    assert found["speed_50_years"] < 37.5
    assert 8.5 < found["annual_mean"] < 10
    assert found["name"] == "I"


def test_speeds_without_times_are_refused(client):
    problem(extremes(client, speeds=V), 422, "times_needed")


@pytest.mark.parametrize("name", ["tmy3.csv", "amsterdam.epw"])
def test_a_typical_year_is_refused(client, shared_data, name):
    problem(extremes(client, dataset=uploaded(client, shared_data / name)), 422, "typical_year")
