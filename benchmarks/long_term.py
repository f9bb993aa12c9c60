"""Each 12 months of a real pair predict the rest of it, beside no correction and windkit.

`python -m benchmarks.long_term [MONTHS]`. windkit runs in .venv-peers: `make install-peers`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import windfit
from benchmarks.data import require
from tests.support.series import SHARED_DATA
from windfit.analysis import AnalysisOptions
from windfit.readers import read_arrays
from windfit.record.steps import make_record
from windfit.siting.energy.exceedance import long_term_energy
from windfit.siting.energy.integration import series_energy_mwh
from windfit.siting.energy.power_curve import PowerCurve
from windfit.synthetic import sample_power_curve

PAIRS = {
    "alpha-ventus": "era5-hornsrev",
    "bw-mast": "bw-merra2",
    "lhb-turbine": "lhb-era5",
    "ndbc44014": "era5-40n72w",
}
METHODS = {"reweight": {}, "variance_ratio": {"sectors": 12}, "linear": {"sectors": 12}}
CURVE = PowerCurve(**sample_power_curve())
PEER = Path(__file__).resolve().parents[1] / ".venv-peers" / "bin" / "python"
CENTURY = np.timedelta64(36525, "D")


def concurrent(site, reference):
    own, other = (windfit.read(SHARED_DATA / f"long-term/{n}.csv.gz") for n in (site, reference))
    y = pd.Series(own.values[own.info.default_column], own.times, name="y")
    direction = other.info.nearest("direction", None).name
    x = {"x": other.values[other.info.default_column], "direction": other.values[direction]}
    return pd.DataFrame(x, other.times).join(y, how="inner").dropna()


def windows(both, months):
    """The rows of each run of months that is 80% full. In a long pair, every fifth."""
    month = both.index.values.astype("datetime64[M]").view(np.int64)
    starts = np.arange(month[0], month[-1] - months + 2)
    masks = ((month >= s) & (month < s + months) for s in starts[:: 5 if starts.size > 50 else 1])
    return [mask for mask in masks if mask.sum() >= 0.8 * 730 * months]


def figures(speeds, weights=None):
    return [np.average(speeds, weights=weights), series_energy_mwh(speeds, CURVE, weights)]


def ours(both, inside):
    """For each method: mean and energy, and the low and the high end of each."""
    times = both.index.values.astype("datetime64[ms]")
    site = read_arrays(both.y.values[inside], "m/s", times[inside], None)
    # The rest moves a century on, so that `period` can make it alone the long term.
    moved = np.where(inside, times, times + CENTURY)
    reference = read_arrays(both.x.values, "m/s", moved, both.direction.values)
    for method, more in METHODS.items():
        request = {"reference": {}, "method": method, "period": {"start": "2090"}, **more}
        record = make_record(site, AnalysisOptions(long_term=request), reference=reference)
        found = figures(record.speeds, record.weights)
        energy = long_term_energy(record, CURVE, None, "series", found[1])
        spans = record.findings["long_term"].mean_interval, energy.interval
        yield found, [span.low for span in spans], [span.high for span in spans]


def by_windkit(both, masks):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "pair.npz"
        np.savez(path, time=both.index.values, masks=masks, **{k: both[k].values for k in both})
        subprocess.run([PEER, Path(__file__).with_name("long_term_windkit.py"), path], check=True)
        return {
            name: [
                figures(np.maximum(row[~mask], 0)) for row, mask in zip(rows, masks, strict=True)
            ]
            for name, rows in np.load(path).items()
        }


def main(months):
    require(*(f"long-term/{name}.csv.gz" for pair in PAIRS.items() for name in pair))
    for site, reference in PAIRS.items():
        both = concurrent(site, reference)
        masks = windows(both, months)
        truth = np.array([figures(both.y.values[~mask]) for mask in masks])
        own = np.array([list(ours(both, mask)) for mask in masks])
        found = {"none": [figures(both.y.values[mask]) for mask in masks]}
        found |= dict(zip(METHODS, own[:, :, 0].swapaxes(0, 1), strict=True))
        found |= by_windkit(both, masks) if PEER.exists() else {}
        print(f"{site}: r = {both.x.corr(both.y):.2f}, {len(masks)} windows; mean / energy")
        for name, values in found.items():
            errors = 100 * np.sqrt(np.mean((values / truth - 1) ** 2, axis=0))
            line = f"  {name:26} RMS error {errors[0]:.1f} / {errors[1]:.1f}%"
            if name in METHODS:
                _, low, high = own[:, list(METHODS).index(name)].swapaxes(0, 1)
                held = 100 * np.mean((low <= truth) & (truth <= high), axis=0)
                reach = 100 * np.mean(high / values - 1, axis=0)
                line += f", ±{reach[0]:.1f} / {reach[1]:.1f}% holds {held[0]:.0f} / {held[1]:.0f}%"
            print(line)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 12)
