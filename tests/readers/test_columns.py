import numpy as np
import pytest

from tests.support.files import FORMATS, read, speeds, warned
from windfit.core.errors import InputError
from windfit.readers.columns.vocabulary import interpret


@pytest.mark.parametrize(
    ("name", "kind", "unit", "height"),
    [
        ("Spd80mN", "speed", None, 80),
        ("SPD80MNSTD", "standard_deviation", None, 80),
        ("WS_100_Avg", "speed", None, 100),
        ("WS_ms_Avg", "speed", "m/s", None),
        ("ws2", "speed", None, None),
        ("10 min mean wind speed (kt)", "speed", "knots", None),
        ("Wind speed 100 ft [mph]", "speed", "mph", 30.48),
        ("Windgeschwindigkeit 98,5 m (km/h)", "speed", "km/h", 98.5),
        ("Vitesse du vent (nœuds)", "speed", "knots", None),
        ("Velocidad del viento (m s-1)", "speed", "m/s", None),
        ("VENTO, RAJADA MÁXIMA (m/s)", "gust", "m/s", None),
        ("Windböe", "gust", None, None),
        ("Écart-type vitesse", "standard_deviation", None, None),
        ("Direção do vento", "direction", None, None),
        ("Lufttemperatur 2m (°C)", "temperature", "°C", 2),
        ("Presión (hPa)", "pressure", "hPa", None),
        ("10m_u_component_of_wind", "east", None, 10),
    ],
)
def test_a_name_gives_kind_unit_and_height(name, kind, unit, height):
    meaning = interpret(name)
    assert (meaning.kind, meaning.unit, meaning.height) == (kind, unit, height)


@pytest.mark.parametrize(
    "name",
    [
        *("Wind gust", "WS_max", "WSmin", "Speed SD", "Vertical Wind Speed (m/s)", "W (m/s)"),
        *("RotorSpeed", "Generator speed", "Turbulence intensity", "windchill", "Wind Spd Flag"),
        *("Wind availability", "Current speed (m/s)", "Wave speed", "WS50M_RANGE", "Wind power"),
    ],
)
def test_a_lookalike_is_never_taken_as_the_mean_speed(name):
    with pytest.raises(InputError, match="No column is named as a mean wind speed"):
        read(f"time,{name}\n2024-01-13 00:00,5.5\n2024-01-13 01:00,4.5\n")


def test_several_speeds_without_heights_ask_for_a_choice():
    with pytest.raises(InputError, match="'speed_a', 'speed_b'"):
        read("speed_a,speed_b\n5,6\n")
    assert speeds(read("speed_a,speed_b\n5,6\n", column=" SPEED_B ")) == [6]


def test_column_can_name_what_the_vocabulary_does_not_know():
    assert speeds(read("foo,bar\n5,6\n", column="bar")) == [6]
    with pytest.raises(InputError, match="Set column to one of: 'foo', 'bar'"):
        read("foo,bar\n5,6\n", column="baz")


def test_guesses_are_stated():
    dataset = read("id,foo\n1,5.5\n2,4\n")
    assert "'foo'" in warned(dataset, "kind_assumed")
    assert "read as m/s" in warned(dataset, "unit_assumed")
    assert read("speed (m/s)\n5.5\n4\n").info.warnings == []


def test_the_unit_comes_from_the_file_unless_it_is_given():
    for text in ("speed (km/h)\n36\n", "Units: km/h\nspeed\n36\n", "speed\n36 km/h\n"):
        assert speeds(read(text)) == pytest.approx([10])
    dataset = read("speed (km/h)\n36\n", unit="m/s")
    assert speeds(dataset) == [36]
    assert warned(dataset, "unit_overridden")


@pytest.mark.parametrize(
    ("text", "reason"),
    [
        ("speed\n5 mph\n6 km/h\n", "mixes km/h and mph"),
        ("wind (Bft)\n5\n", "Beaufort"),
        ("u100,v10\n1,2\n", "same height"),
        ("u100\n1.5\n-2\n-3\n4\n5\n", "one component"),
        ("speed\n550\n610\n7\n", "holds no wind speeds"),
    ],
)
def test_values_that_give_no_speed_are_refused(text, reason):
    with pytest.raises(InputError, match=reason):
        read(text)


def test_sentinels_depend_on_the_quantity():
    text = "speed,direction,pressure (hPa)\n5,99,999\n99,990,9999\n6,999,-999\n-2,400,1\n7,x,\n"
    counts = [(c.n, c.n_sentinel, c.n_impossible, c.n_unreadable) for c in read(text).info.columns]
    assert counts == [(3, 1, 1, 0), (1, 2, 1, 1), (1, 2, 1, 0)]


@pytest.mark.parametrize(
    ("text", "n"),
    [
        ("speed (km/h)\n20\n99\n", 1),
        ("speed (km/h)\n92\n99\n", 2),
        ("speed (0.1 m/s)\n20\n99\n999\n", 2),
    ],
)
def test_ninety_nine_is_a_speed_only_where_it_can_be_one(text, n):
    assert read(text).info.speed_column().n == n


def test_another_sentinel_can_be_given():
    assert read("speed\n5\n88.8\n", missing=88.8).info.speed_column().n_sentinel == 1


def test_air_is_converted_to_kelvin_and_pascals():
    dataset = read("speed,Temp 2m (°F),Pressure,Gearbox temp (°C)\n5,50,101.3,60\n")
    assert [c.mean for c in dataset.info.columns] == pytest.approx([5, 283.15, 101_300])
    assert "'Pressure' in kPa" in warned(dataset, "unit_inferred")


def test_components_give_speed_and_the_direction_the_wind_comes_from():
    dataset = read("u100,v100\n3,4\n0,-2\n-1,0\n")
    assert speeds(dataset) == [5, 2, 1]
    directions = dataset.values["direction(u100, v100)"]
    np.testing.assert_allclose(directions, [216.8699, 0, 90], atol=1e-4)


def test_compass_points_become_degrees():
    assert read(FORMATS["two-row names"]).values["Wind Dir"].tolist() == [225] * 3


def test_several_stations_in_one_file_are_warned_of():
    assert "2 values ('A', 'B')" in warned(read("station,speed\nA,5\nB,6\n"), "several_series")
