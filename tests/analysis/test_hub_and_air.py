"""Speeds at hub height, and the density of the air there."""

import numpy as np
import pytest

from tests.support.series import dataset_of, simulated
from windfit.analysis import AnalysisOptions, plan_analysis, run_plan
from windfit.core.errors import InputError
from windfit.exports.export import ExportOptions, export_analysis
from windfit.readers import ReadOptions, read_file
from windfit.readers.assembly import Measured, assemble

WIND = simulated("weibull", 2000)


def fitted(dataset, column=None, **options):
    return run_plan(
        plan_analysis(dataset, AnalysisOptions(families=["weibull"], **options), column)
    )


def mast(*others):
    return assemble("mast", [Measured("top", "speed", "m/s", WIND, 80.0), *others], "top")


def sensor(name, kind, values, height=None):
    return Measured(name, kind, "", np.resize(np.array(values, dtype=float), WIND.size), height)


def codes(result):
    return {notice.code for notice in result.warnings}


@pytest.fixture(scope="module")
def toolkit(shared_data):
    return read_file((shared_data / "wind-toolkit.csv").read_bytes(), "toolkit", ReadOptions())


@pytest.mark.parametrize("by_sector", [False, True])
def test_speeds_at_40_and_80_m_predict_the_mean_at_100_m(toolkit, by_sector):
    columns = [f"wind speed at {height}m (m/s)" for height in (40, 80)]
    hub = {"height": 100, "columns": columns, "by_sector": by_sector}
    result = fitted(toolkit, columns[1], hub_height=hub)
    assert result.hub_height.heights == [40, 80]
    assert result.sample.mean == pytest.approx(8.650366, rel=0.02)


def test_shear_is_measured_only_where_every_height_is_above_3_m_s():
    low = np.where(WIND > 5, WIND * 0.5**0.2, 1.0)
    result = fitted(mast(sensor("low", "speed", low, 40.0)), hub_height={"height": 100})
    assert result.hub_height.shear_exponent == pytest.approx(0.2)
    assert result.hub_height.n == (WIND > 5).sum()
    assert result.sample.mean == pytest.approx(WIND.mean() * 1.25**0.2)
    assert not codes(result)


def test_by_sector_each_row_is_scaled_by_the_exponent_of_its_direction():
    exponents = np.resize([0.1, 0.5], WIND.size)
    dataset = mast(
        sensor("low", "speed", WIND * 0.5**exponents, 40.0), sensor("vane", "direction", [0, 180])
    )
    result = fitted(dataset, sectors=4, hub_height={"height": 160, "by_sector": True})
    overall = result.hub_height.shear_exponent
    found = [sector.shear_exponent for sector in result.hub_height.sectors]
    assert found == pytest.approx([0.1, overall, 0.5, overall])
    assert result.sample.mean == pytest.approx((WIND * 2**exponents).mean())
    assert codes(result) == {"long_extrapolation", "unusual_shear", "sector_shear_assumed"}
    raised = fitted(dataset, calm_threshold=3, hub_height={"height": 160, "by_sector": True})
    assert raised.sample.n_calm == (WIND <= 3).sum()


@pytest.mark.parametrize(
    ("shear", "factor"),
    [({"shear_exponent": 0.25}, 10**0.25), ({"roughness_length": 0.1}, 1.5)],
)
def test_calms_and_rounding_scale_with_the_speeds(shear, factor):
    dataset, options = dataset_of(WIND.round()), {"method": "binned", "calm_threshold": 1}
    low = fitted(dataset, **options)
    high = fitted(dataset, **options, height=10, hub_height={"height": 100, **shear})
    assert high.sample.n_calm == low.sample.n_calm > 0
    assert high.sample.resolution == pytest.approx(factor)
    shape, scale = (low.fits[0].parameters[name] for name in ("shape", "scale"))
    expected = {"shape": shape, "scale": scale * factor}
    assert high.fits[0].parameters == pytest.approx(expected, rel=1e-5)


def test_a_shear_that_cannot_be_found_is_refused_with_the_mend():
    hub = {"height": 100}
    with pytest.raises(InputError, match="Set height"):
        fitted(dataset_of(WIND), hub_height=hub)
    with pytest.raises(InputError, match="one height"):
        fitted(mast(), hub_height=hub)
    with pytest.raises(InputError, match="'dead' has the fewest"):
        fitted(mast(sensor("dead", "speed", [0], 40.0)), hub_height=hub)


def test_standard_air_at_the_ground_has_the_standard_atmospheres_density_at_500_m():
    air = {"temperature_k": 288.15, "pressure_pa": 101_325, "sensor_height": 0}
    found = fitted(dataset_of(WIND), height=500, air=air).air_density
    assert found.kg_m3 == pytest.approx(1.1673, abs=1e-4)  # ISO 2533


def test_air_carried_up_from_the_ground_agrees_with_that_modelled_at_100_m(toolkit):
    there = fitted(toolkit, "wind speed at 100m (m/s)", air={}).air_density
    assert there.pressure_column == "air pressure at 100m (Pa)"
    low = {
        "pressure_column": "surface air pressure (Pa)",
        "temperature_column": "air temperature at 10m (C)",
    }
    carried = fitted(toolkit, "wind speed at 100m (m/s)", air=low).air_density
    assert carried.kg_m3 == pytest.approx(there.kg_m3, rel=0.004)


def test_each_group_has_the_density_of_its_own_rows_and_gaps_take_the_mean():
    dataset = mast(
        sensor("air", "temperature", [250, 300, np.nan, np.nan], 80.0),
        sensor("baro", "pressure", [90_000], 80.0),
        sensor("vane", "direction", [0, 90, 180, 270]),
    )
    assert fitted(dataset).air_density.model_dump(include={"kg_m3", "source"}) == {
        "kg_m3": 1.225,
        "source": "standard",
    }
    result = fitted(dataset, air={}, group_by=["sector"], sectors=4)
    cold, warm = 90_000 / 287.05 / np.array([250, 300])
    found = [group.fits[0].air_density_kg_m3 for group in result.groups]
    assert found == pytest.approx([cold, warm, (cold + warm) / 2, (cold + warm) / 2])
    assert result.air_density.n_filled == 1000
    assert "air_density_filled" in codes(result)


@pytest.mark.parametrize("name", ["Pressure above sea level", "Luftdruck NN", "Pressure SL (hPa)"])
def test_a_pressure_at_sea_level_does_not_pass_for_the_sites(name):
    dataset = mast(sensor(name, "pressure", [101_300]))
    with pytest.raises(InputError, match="sea level"):
        fitted(dataset, air={"temperature_k": 288})
    with pytest.raises(InputError, match="sea level"):
        fitted(dataset, air={"temperature_k": 288, "pressure_column": name})


def test_a_plain_barometer_that_reads_like_sea_level_is_warned_of():
    result = fitted(mast(sensor("Barometer", "pressure", [101_300])), air={"temperature_k": 288})
    assert codes(result) == {"pressure_may_be_sea_level", "air_height_unknown"}


def rounded_mast():
    low = Measured("low", "speed", "m/s", np.rint(WIND * 0.87), 40.0)
    top = Measured("top", "speed", "m/s", np.rint(WIND), 80.0)
    return assemble("mast", [top, low, sensor("vane", "direction", [0, 180])], "top")


def test_a_tab_export_keeps_the_mean_of_rounded_speeds_scaled_by_sector():
    # The small factor leaves every reading just above the lower edge of its bin.
    dataset, hub = rounded_mast(), {"height": 85, "by_sector": True}
    options = AnalysisOptions(families=["weibull"], group_by=["sector"], sectors=4, hub_height=hub)
    plan = plan_analysis(dataset, options)
    file = export_analysis(plan.record, run_plan(plan), ExportOptions(format="tab"))
    lines = file.content.decode().splitlines()
    bins, frequencies = np.loadtxt(lines[4:]), np.loadtxt(lines[3:4]) / 100
    mean = (bins[:, 0] - 0.5) @ bins[:, 1:] @ frequencies / 1000
    assert mean == pytest.approx(np.rint(WIND).mean() / 0.87 ** np.log2(85 / 80), rel=0.003)


def test_p_values_that_would_ignore_the_rounding_are_refused():
    with pytest.raises(InputError, match="p_values needs one resolution"):
        fitted(rounded_mast(), hub_height={"height": 85, "by_sector": True}, p_values={})
