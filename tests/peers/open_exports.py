"""Runs in .venv-peers: reads jobs as JSON, opens each file as a user would, prints the findings."""

import json
import sys
import traceback
from pathlib import Path

import numpy as np


def refuse_the_network(event, _):
    if event in ("socket.connect", "socket.getaddrinfo"):
        raise RuntimeError("a peer tried to use the network")


def found_by_windkit(climate):
    import windkit

    return {
        "mean": windkit.mean_wind_speed(climate, bysector=False).item(),
        "rose": climate.wdfreq.values.ravel().tolist(),
        "directions": climate.sector.values.tolist(),
        "height": climate.height.item(),
    }


def found_in_table(joint, directions, speeds):
    """`joint` is direction by speed."""
    return {
        "mean": float((joint * speeds).sum()),
        "rose": joint.sum(axis=1).tolist(),
        "directions": directions.tolist(),
    }


def tab(path, curve):
    import windkit

    climate = windkit.read_bwc(path, crs=4326)
    fit = windkit.weibull_fit(climate)
    return found_by_windkit(climate) | {name: fit[name].values.ravel().tolist() for name in "Ak"}


def windio(path, curve):
    import windIO
    from windkit.io.windio import bwc_from_windio, wwc_from_windio

    windIO.validate(path, "plant/energy_resource")
    document = windIO.load_yaml(path)
    read = wwc_from_windio if "weibull_a" in document["wind_resource"] else bwc_from_windio
    return document | found_by_windkit(read({"site": {"energy_resource": document}}, crs=4326))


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
    energies = {
        name: 1000 * NOJ(site, turbine)([0], [0]).aep().sum().item() for name, site in sites.items()
    }
    wind = sites["aep_mwh"].local_wind([0], [0], 100, wd=data.wd.values)
    return {"energies": energies} | found_in_table(wind.P_ilk[0], wind.wd, wind.ws)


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
    model, rose = FlorisModel("defaults"), WindRose.read_csv_long(path, freq_col="frequencies")
    model.set(
        layout_x=[0.0],
        layout_y=[0.0],
        turbine_type=[turbine],
        reference_wind_height=100,
        wind_shear=0.0,
        wind_data=rose,
    )
    model.run()
    found = found_in_table(rose.freq_table, rose.wind_directions, rose.wind_speeds)
    return found | {"energies": {"aep_mwh": model.get_farm_AEP() / 1e6}}


def windkit_sites(path, curve):
    import windkit

    is_netcdf = path.endswith(".nc")
    climate = windkit.read_wwc(path, **{} if is_netcdf else {"crs": 32632})
    points = windkit.spatial.to_point(climate).transpose("point", ...)
    return {
        "is_valid": windkit.is_wwc(climate),
        "is_grid": "west_east" in climate.dims,
        "epsg": windkit.spatial.get_crs(climate).to_epsg(),
        "east": points.west_east.values.tolist(),
        "north": points.south_north.values.tolist(),
        "height": points.height.values.tolist(),
        "mean": windkit.mean_wind_speed(points, bysector=False).values.tolist(),
        "rose": points.wdfreq.values.tolist(),
        "directions": points.sector.values.tolist(),
    }


def floris_sites(path, curve):
    from floris import WindRoseWRG

    grid = WindRoseWRG(path, wind_speeds=np.arange(0.05, 50, 0.1))
    nodes = [(x, y) for x in grid.x_array.tolist() for y in grid.y_array.tolist()]
    roses = [grid.get_wind_rose_at_point(*node) for node in nodes]
    found = [found_in_table(r.freq_table, r.wind_directions, r.wind_speeds) for r in roses]
    return {
        "east": [x for x, _ in nodes],
        "north": [y for _, y in nodes],
        "height": [grid.h] * len(nodes),
        "mean": [each["mean"] for each in found],
        "rose": [each["rose"] for each in found],
        "directions": found[0]["directions"],
    }


def attempt(job):
    try:
        return globals()[job["format"]](job["path"], job["curve"])
    except Exception:
        return {"error": traceback.format_exc()}


if __name__ == "__main__":
    sys.addaudithook(refuse_the_network)
    findings = [attempt(job) for job in json.load(sys.stdin)]
    print("\n" + json.dumps(findings))
