"""Runs in .venv-peers: reads jobs as JSON, opens each file as a user would, prints the findings."""

import json
import sys
import traceback
from pathlib import Path

import numpy as np


def refuse_the_network(event, _):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError("a peer tried to use the network")


def tab(path, curve):
    import windkit

    climate = windkit.read_bwc(path, crs=4326)
    fit = windkit.weibull_fit(climate)
    found = {name: fit[name].values.ravel().tolist() for name in ("A", "k", "wdfreq")}
    mean = windkit.mean_wind_speed(climate, bysector=False)
    return found | {"mean": mean.item(), "height": climate.height.item()}


def windio(path, curve):
    import windIO

    windIO.validate(path, "plant/energy_resource")
    return windIO.load_yaml(path)


def pywake(path, curve):
    import xarray
    from py_wake import NOJ
    from py_wake.site import UniformWeibullSite, XRSite
    from py_wake.wind_turbines import WindTurbine
    from py_wake.wind_turbines.power_ct_functions import PowerCtTabular

    speeds, power = curve["speeds"], curve["power_kw"]
    table = PowerCtTabular(
        speeds, power, "kW", [0.7] * len(speeds), ws_cutin=speeds[0], ws_cutout=speeds[-1]
    )
    turbine = WindTurbine("turbine", 120, 100, table)
    data = xarray.Dataset.from_dict(json.loads(Path(path).read_text()))
    sites = {"aep_mwh": XRSite(data)}
    if "Weibull_A" in data and data.wd.size == 12:  # this class fails on a width such as 360/7
        columns = (data[name].values for name in ("Sector_frequency", "Weibull_A", "Weibull_k"))
        sites["weibull_aep_mwh"] = UniformWeibullSite(*columns, ti=0.1)
    return {
        name: 1000 * NOJ(site, turbine)([0], [0]).aep().sum().item() for name, site in sites.items()
    }


def floris(path, curve):
    from floris import FlorisModel, WindRose
    from floris.turbine_library import build_cosine_loss_turbine_dict

    speeds = [0, curve["speeds"][0] - 1e-6, *curve["speeds"], curve["speeds"][-1] + 1e-6, 50]
    table = {
        "wind_speed": speeds,
        "power": [0, 0, *curve["power_kw"], 0, 0],
        "thrust_coefficient": [0.7] * len(speeds),
    }
    turbine = build_cosine_loss_turbine_dict(
        {name: np.array(values, float) for name, values in table.items()}, "turbine", hub_height=100
    )
    model = FlorisModel("defaults")
    model.set(
        layout_x=[0.0],
        layout_y=[0.0],
        turbine_type=[turbine],
        reference_wind_height=100,
        wind_shear=0.0,
        wind_data=WindRose.read_csv_long(path, freq_col="frequencies"),
    )
    model.run()
    return {"aep_mwh": model.get_farm_AEP() / 1e6}


def attempt(job):
    try:
        return globals()[job["format"]](job["path"], job["curve"])
    except Exception:
        return {"error": traceback.format_exc()}


if __name__ == "__main__":
    sys.addaudithook(refuse_the_network)
    findings = [attempt(job) for job in json.load(sys.stdin)]
    print("\n" + json.dumps(findings))
