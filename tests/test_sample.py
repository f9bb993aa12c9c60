import numpy as np
import pytest

from windfit.readers import ReadOptions, read_file
from windfit.readers.power_curves import read_power_curve
from windfit.synthetic import sample_csv, sample_power_curve, sample_power_curve_csv


def test_the_mast_is_labelled_and_the_same_each_time():
    assert sample_csv().startswith(b"# Synthetic")
    assert sample_csv.__wrapped__() == sample_csv()


def test_the_mast_has_shear_two_regimes_and_cycles():
    mast = read_file(sample_csv(), "mast", ReadOptions())
    low, top, direction = (mast.values[name] for name in ("Spd40m", "Spd80m", "Dir78m"))
    assert 0.1 < np.log2(top.mean() / low.mean()) < 0.25
    assert top[abs(direction - 250) < 30].mean() > 2 * top[abs(direction - 55) < 30].mean()
    assert np.corrcoef(top[1:], top[:-1])[0, 1] > 0.8
    month, hour = (mast.times.astype(f"datetime64[{unit}]").astype(int) for unit in "Mh")
    assert top[month % 12 == 0].mean() > 1.2 * top[month % 12 == 6].mean()
    assert top[hour % 24 == 14].mean() > 1.05 * top[hour % 24 == 2].mean()


def test_the_curve_reads_back_without_a_guess():
    points = read_power_curve(sample_power_curve_csv())
    assert {"speeds": points.speeds, "power_kw": points.power_kw} == sample_power_curve()
    assert (points.notices, max(points.power_kw)) == ([], pytest.approx(3000))
