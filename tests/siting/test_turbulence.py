"""Turbulence by speed."""

import io
import json

import pandas as pd
import pytest
import yaml

import windfit
from tests.record.records import messages
from tests.support.pairs import turbulent_mast


def analysed(mast, **options):
    return windfit.fit(mast, column="Spd80mN", families=["weibull"], **options)


@pytest.mark.parametrize(
    ("intensity", "name"), [(0.1, "C"), (0.128, "B"), (0.148, "A"), (0.2, "S")]
)
def test_the_category_is_the_lightest_that_holds(intensity, name):
    found = analysed(turbulent_mast(intensity)).turbulence()
    at_ten = next(each for each in found.bins if each.speed == 10)
    assert at_ten.representative == pytest.approx(intensity * (0.75 + 0.56), rel=0.02)
    assert (found.column, found.iec_category, found.warnings) == ("Spd80mNStd", name, [])


def test_at_the_hub_the_same_deviation_is_a_lower_intensity():
    mast = turbulent_mast()
    found = analysed(mast, hub_height={"height": 160, "shear_exponent": 0.2}).turbulence()
    at_hub = mast.Spd80mN * 2**0.2
    assert found.mean == pytest.approx((mast.Spd80mNStd / at_hub)[at_hub >= 3].mean())
    assert "turbulence_height" in messages(found)


def test_exports_and_the_report_use_it():
    mast = turbulent_mast()
    result, intensities = (
        analysed(mast, group_by=["sector"], sectors=2),
        mast.Spd80mNStd / mast.Spd80mN,
    )
    at_ten = intensities[mast.Spd80mN.between(9.5, 10.499)].mean()
    floris = pd.read_csv(io.BytesIO(result.export("floris"))).query("wind_speeds == 10")
    assert floris.turbulence_intensities.tolist() == pytest.approx([at_ten] * 2, abs=1e-5)
    assert json.loads(result.export("pywake"))["data_vars"]["TI"]["dims"] == ["ws"]
    windio = yaml.safe_load(result.export("windio"))["wind_resource"]["turbulence_intensity"]
    assert windio["data"] == pytest.approx(intensities[mast.Spd80mN >= 3].mean(), abs=1e-5)
    assert b",0.07," in result.export("floris", turbulence_intensity=0.07)
    assert "indicative IEC category is B" in result.report()


def test_without_deviations_it_is_refused():
    with pytest.raises(windfit.InputError, match="standard deviation"):
        analysed(turbulent_mast()[["Spd80mN"]]).turbulence()


@pytest.mark.parametrize("ending", ["Std", "SD", "_StdDev"])
def test_each_boom_takes_its_own_deviation(ending):
    mast = turbulent_mast(n=500).rename(columns=lambda name: name.replace("Std", ending))
    for columns in (mast.columns, mast.columns[::-1]):
        for cup in ("Spd80mN", "Spd80mS"):
            result = windfit.fit(mast[columns], column=cup, families=["weibull"])
            assert result.turbulence().column == cup + ending


def test_a_cup_without_a_height_is_not_given_another_sensors_deviation():
    mast = turbulent_mast(n=500).assign(WindSpeed=lambda rows: rows.Spd80mN / 2)
    result = windfit.fit(mast, column="WindSpeed", families=["weibull"])
    with pytest.raises(windfit.InputError, match="states no height"):
        result.turbulence()
    assert result.turbulence(column="Spd80mNStd").column == "Spd80mNStd"
