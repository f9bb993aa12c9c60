"""Power curves from files."""

import numpy as np
import pytest

from windfit.core.errors import InputError
from windfit.readers.power_curves import CurveFileOptions, read_power_curve

ROWS = "3.5,0\n8,950\n12,2000\n"


def read(text, **options):
    return read_power_curve(text.encode(), CurveFileOptions(**options))


@pytest.mark.parametrize("name", ["power-curve-ge-1.5mw.csv", "power-curve-iea-15mw.csv"])
def test_real_curves_read_as_written(shared_data, name):
    points = read_power_curve((shared_data / name).read_bytes())
    expected = np.loadtxt(shared_data / name, delimiter=",", skiprows=1, usecols=(0, 1))
    assert [points.speeds, points.power_kw, points.notices] == [*expected.T.tolist(), []]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Wind Speed [m/s],Power [MW],,\n3.5,0,,\n8,0.95,,\n12,2,,\n,,,\n", {}),
        ("power_w,ws\n0,3.5\n950000,8\n2000000,12\n", {}),
        ("Speed,Power [k W]\n" + ROWS, {}),
        ("WindSpeed,PowerkW\n" + ROWS, {}),
        ("speed,power\nm/s,kW\n" + ROWS, {}),
        ("Windgeschwindigkeit (m/s);Leistung (kW)\n3,5;0\n8;950\n12;2.000\n", {}),
        ('speed,kW\n3.5,0\n8,950\n12,"2,000"\n', {}),
        ("speed (km/h),kW\n12.6,0\n28.8,950\n43.2,2000\n", {}),
        ("speed,Power coefficient,Power [kW]\n12,0.3,2000\n8,0.4,950\n3.5,0,0\n", {}),
        ("speed,A kW,B kW\n3.5,1,0\n8,2,950\n12,3,2000\n", {"power_column": "B kW"}),
        (ROWS.replace(",", "\t"), {"power_unit": "kW"}),
    ],
)
def test_one_curve_in_many_spellings(text, options):
    points = read(text, **options)
    assert points.speeds == pytest.approx([3.5, 8, 12])
    assert points.power_kw == pytest.approx([0, 950, 2000])


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("speed,power\n" + ROWS, {}, "Set power_unit"),
        (ROWS.replace(",", "\t"), {}, "Set power_unit"),
        ("speed,power [kW]\n" + ROWS, {"power_unit": "MW"}, "the file states kW"),
        ("speed,A kW,B kW\n3,1,0\n8,2,950\n", {}, "Set power_column"),
        ("speed,kW\n1.5,idle\n" + ROWS, {}, "speed '1.5' has a cell"),
        ("speed,Cp\n3,0.1\n8,0.4\n", {}, "column of power"),
        ("speed,kW\n3,0\n8,\n12,2000\n", {}, "row 2 has no number in 'kW'"),
        ("speed;kW\n3;0\n8;950\n12;2.000\n", {}, "Set decimal"),
    ],
)
def test_what_a_file_leaves_open_is_not_guessed(text, options, cause):
    with pytest.raises(InputError, match=cause):
        read(text, **options)


def test_a_bracketed_first_power_is_negative():
    assert read("speed,kW\n1.5,(4.9)\n" + ROWS).power_kw == [-4.9, 0, 950, 2000]
