"""The third-party files that benchmarks read from ../shared/data, and where they are published."""

from tests.support import series

# The GitHub repository, commit and path of each. They are used unchanged.
SOURCES = {
    "m2-80m-hourly.csv": (
        "mahdi-usask/Wind-Speed-Forecasting-for-wind-power-generation-plant.-"
        "Neural-Network-ML-based-prediction-algo.-",
        "eb54ace9d8e3512413ae6829e14a296318e47e81",
        "silon.csv",
    ),
    "wind-toolkit.csv": (
        "NREL/H2Integrate",
        "d51a3cd99389be7b922f1c0329fbb3920cb94be3",
        "resource_files/wind/35.2018863_-101.945027_2012_wtk_v2_60min_utc_tz.csv",
    ),
    "tmy3.csv": (
        "pvlib/pvlib-python",
        "6382338a7598a5b9d94473f47fcbc787b0ac6408",
        "pvlib/data/723170TYA.CSV",
    ),
    "asos-knots.csv": (
        "Subaruuwu/forecasting_aircraft_delays",
        "01c7600a3a9e7c080becdb680933cf6fd5483e76",
        "asos.txt",
    ),
    "ndbc-buoy.txt": (
        "MHKiT-Software/MHKiT-Python",
        "9fa9f9c9b1d8b2ee2cd8ddcf1a4b0d0558c46653",
        "examples/data/wave/46002c2016.txt",
    ),
    "power-curve-iea-15mw.csv": (
        "NREL/turbine-models",
        "556c128ffceb9cd4f44a50921fc7d645ce326678",
        "turbine_models/data/Offshore/IEA_Reference_15MW_240.csv",
    ),
}


def absence(name):
    """What to tell someone who lacks the file; None if it is there."""
    path = series.SHARED_DATA / name
    if path.exists():
        return None
    url = "https://github.com/{}/blob/{}/{}".format(*SOURCES[name])
    return f"{name} is third-party data and not part of windfit. Save {url} as {path}"


def require(*names):
    """End the benchmark, naming every file that it lacks. A name may be that of a series."""
    files = sorted({name.split(",")[0] for name in names} - {"altun-ozel-72.csv"})
    if absent := list(filter(None, map(absence, files))):
        raise SystemExit("\n".join(["This benchmark cannot run without its data.", *absent]))
