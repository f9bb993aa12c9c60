"""`windfit.fit`, as a notebook uses it."""

import csv
import io
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy import stats

import windfit
from tests.support.series import AO, V, correlated
from windfit.distributions.catalogue import FAMILIES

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
    assert not loaded & {"pandas", "matplotlib", "jinja2"}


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


@pytest.fixture(scope="module")
def by_sector():
    families = ["weibull", "inverse_gaussian", "lognormal"]
    return windfit.fit(
        AO,
        directions=[0, 120] * 36,
        families=families,
        group_by=["sector"],
        sectors=3,
        bootstrap={"samples": 10},
        name="<script>North",
        metadata={"mast": np.int64(2)},
    )


@pytest.mark.parametrize("method", ["to_pandas", "to_polars"])
def test_a_table_has_a_row_for_each_fit(by_sector, method):
    frame = getattr(by_sector, method)()
    rows = frame.to_dicts() if method == "to_polars" else frame.to_dict("records")
    assert len(rows) == sum(len(part.fits) for part in (by_sector, *by_sector.groups))
    whole = {row["family"]: row for row in rows if pd.isna(row["sector"])}
    shape, _, scale = stats.weibull_min.fit(AO, floc=0)
    aic = 4 - 2 * stats.weibull_min.logpdf(AO, shape, 0, scale).sum()
    found = [whole["weibull"][name] for name in ("shape", "scale", "aic", "sample_mean")]
    assert found == pytest.approx([shape, scale, aic, AO.mean()], rel=1e-4)
    assert whole["weibull"]["mean_speed_low"] < AO.mean() < whole["weibull"]["mean_speed_high"]
    assert pd.isna(whole["weibull"]["mean"])
    assert whole["inverse_gaussian"]["mean"] == pytest.approx(AO.mean())
    assert (whole["weibull"]["rank"], whole["weibull"]["status"]) == (3, "ok")


def test_no_parameter_has_the_name_of_another_column(by_sector):
    own = {name for fit in by_sector.fits for name in fit.parameters}
    others = {each.name for family in FAMILIES.values() for each in family.parameters} - own
    assert not others & {*by_sector.to_polars().columns, "year", "season", "month", "hour"}


def test_a_fit_and_a_distribution_both_have_scores_and_methods(by_sector):
    fit, law = by_sector.fits[0], pickle.loads(pickle.dumps(by_sector.best))
    assert isinstance(law, windfit.Distribution)
    assert (law.scores, law.rank, law.pdf(4), law.mean()) == (fit.scores, 1, fit.pdf(4), fit.mean())
    assert "weibull" in by_sector
    assert "gamma" not in by_sector
    assert "burr" not in windfit.fit([3, 4, 5], families=["burr"])  # too few speeds for it
    assert not hasattr(law, "pfd")
    assert not hasattr(fit, "pfd")


def test_a_result_is_drawn_reported_and_exported_even_after_pickling(by_sector, caplog):
    result = pickle.loads(pickle.dumps(by_sector))
    assert result == by_sector
    assert (result.name, result.metadata) == ("<script>North", {"mast": 2})
    figure = result.plot()
    for line, family in zip(
        figure.axes[0].lines, dict.fromkeys([result.recommended.family, "weibull"]), strict=True
    ):
        assert line.get_ydata() == pytest.approx(result[family].pdf(line.get_xdata()))
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert "<svg" in result.report()
    first = next(csv.DictReader(io.StringIO(result.export("csv").decode("utf-8-sig"))))
    assert float(first["aic"]) == pytest.approx(result.best.scores.aic)
    assert result.export("tab", height=80).splitlines()[1].split()[-1].startswith(b"80")
    result.export("csv", height=80)
    assert "csv does not use height" in caplog.text


@pytest.mark.parametrize(
    ("format", "options", "field"), [("tab", {"height": 80}, "group_by"), ("xls", {}, "format")]
)
def test_a_refused_export_names_the_field(format, options, field):
    with pytest.raises(windfit.InputError) as refusal:
        windfit.fit(V, families=["weibull"]).export(format, **options)
    assert refusal.value.field == field


def test_the_display_starts_with_the_recommendation_and_escapes_the_name(by_sector):
    text, html = str(by_sector), by_sector._repr_html_()
    assert text.splitlines()[0] == by_sector.recommendation.text
    assert f"{by_sector.best.scores.aic:.1f}" in text
    assert html.index("Use ") < html.index("&lt;script&gt;North") < html.index("<table>")
    assert "<script" not in html


def test_a_power_curve_may_be_a_path(tmp_path):
    (path := tmp_path / "curve.csv").write_text("Speed;Power\n0;0\n100;0,1\n")
    with pytest.raises(windfit.InputError, match="states no unit") as refusal:
        windfit.fit(V, power_curve=path)
    assert refusal.value.field == "power_curve.power_unit"
    result = windfit.fit(V, families=["gamma"], power_curve={"file": path, "power_unit": "MW"})
    assert result.best.energy.aep_mwh == pytest.approx(8.76 * V.mean())
    assert result.warnings[0].code == "unit_assumed"


def test_an_option_of_the_wrong_shape_shows_the_right_one():
    with pytest.raises(windfit.InputError, match=r'"hub_height": \{"height": 100\}') as refusal:
        windfit.fit(V, hub_height=100)
    assert refusal.value.field == "hub_height"
    assert "HubHeight" not in str(refusal.value)
