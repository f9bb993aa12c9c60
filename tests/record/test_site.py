"""The height, the air and the turbine are those that the user means."""

import numpy as np
import pytest

from tests.record.records import (
    CURVE,
    messages,
    result_of,
    table,
    timed,
    wind,
)
from tests.support.api import analyse

WIND = wind(600, 1).round(2) + 0.1
HEIGHTS = "Spd40m,Spd100m,Spd200m", (WIND * 0.8).round(2), WIND, (WIND * 1.3).round(2)


def air(celsius, hectopascals, header="", *more):
    wobble = np.resize([0.1, -0.1], 600)
    columns = WIND, celsius + wobble, hectopascals + wobble, *(each + wobble for each in more)
    return table(f"Spd10m (m/s),Temperature 10m (degC),Pressure 10m (hPa){header}", *columns)


def test_the_hub_starts_from_the_nearest_height_unless_a_column_is_named():
    hub = {"hub_height": {"height": 100}}
    result = result_of(table(*HEIGHTS), **hub)
    assert (result.record.column, result.sample.mean) == ("Spd100m", pytest.approx(WIND.mean()))
    for named in (
        result_of(table(*HEIGHTS), "Spd200m", **hub),
        result_of(table(*HEIGHTS, column="Spd200m"), **hub),
    ):
        assert named.hub_height.measured_height == 200
        assert "'Spd100m'" in messages(named)["nearer_height"]


def test_thin_air_that_was_not_used_is_named():
    assert (
        "about 1.028 kg/m³, 16% below" in messages(result_of(air(15, 850)))["air_density_differs"]
    )
    assert "air_density_differs" not in messages(result_of(air(15, 1005)))
    assert "air_density_differs" not in messages(result_of(air(15, 850), air={}))


@pytest.mark.parametrize(
    ("dataset", "options"),
    [
        (air(30, 1013.25, ",Relative humidity (%)", 80), {}),
        (air(30, 1013.25, ",Dew point (degC)", 26.17), {}),
        (air(30, 1013.25), {"relative_humidity": 0.8}),
    ],
)
def test_humid_air_is_lighter(dataset, options):
    # Partial densities, with the 4,246 Pa of steam tables for saturation at 30 °C.
    vapour = 0.8 * 4246
    expected = ((101_325 - vapour) / 287.05 + vapour / 461.5) / 303.15
    assert result_of(dataset, air=options).air_density.kg_m3 == pytest.approx(expected, abs=1e-4)


def test_the_energy_states_the_density_that_it_used():
    curve = CURVE | {"reference_density_kg_m3": 1.1}
    assert result_of(timed(WIND), power_curve=curve).fits[0].energy.air_density_kg_m3 == 1.1


@pytest.mark.parametrize(
    ("power", "words"),
    [
        ([0.1, 0.44, 0.46, 0.35, 0.04], "coefficient"),
        ([0, 0.45, 1.6, 3, 3], "in MW"),
        ([0, 9000, 30_000, 60_000, 60_000], "in W"),
    ],
)
def test_a_curve_that_is_not_in_kilowatts_is_doubted(power, words):
    doubted = result_of(timed(WIND), power_curve=CURVE | {"power_kw": power})
    assert words in messages(doubted)["power_curve_unit"]
    assert "power_curve_unit" not in messages(result_of(timed(WIND), power_curve=CURVE))


def test_new_options_are_echoed_only_when_given(service):
    plain = analyse(service.client, WIND.tolist(), families=["weibull"])
    given = analyse(service.client, WIND.tolist(), families=["weibull"], weighting="rows")
    assert given["options"] == plain["options"] | {"weighting": "rows"} != plain["options"]
