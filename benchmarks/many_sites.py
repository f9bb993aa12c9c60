"""`fit_many` on sites of 8,760 values, beside SciPy, windkit and one site at a time.

Arguments: `weibull`, `catalogue` or `sectors` to run one part, and the number of sites. Times are
CPU times, and include the table of fits.
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import stats

import windfit
from benchmarks.sites import VALUES, made_sites

ROOT = Path(__file__).parent.parent
SECTORS = {"group_by": ["sector"]}
WEIBULL = {"families": ["weibull"]}
ROUNDS = 9
SHARE = 125  # sites: the catalogue takes turns with its peer, so that both feel the same machine


def timed(function, *arguments, **options):
    start = time.process_time()
    found = function(*arguments, **options)
    return time.process_time() - start, found


def together(speeds, directions=None, **options):
    return windfit.fit_many(speeds, directions, **options).to_polars()


def one_at_a_time(speeds, directions=None, **options):
    each = [None] * len(speeds) if directions is None else directions
    return [windfit.fit(x, directions=d, **options) for x, d in zip(speeds, each, strict=True)]


def by_scipy(speeds):
    for x in speeds:
        parameters = stats.weibull_min.fit(x, floc=0)
        stats.kstest(x, stats.weibull_min.cdf, parameters)
        stats.weibull_min.logpdf(x, *parameters).sum()


def show(title, ours, theirs, peer):
    """From rounds of seconds for each site."""
    ours, theirs = np.array(ours), np.array(theirs)
    ratios = theirs / ours
    print(
        f"{title}: {np.median(ours) * 1e3:.2f} ms a site, {peer} {np.median(theirs) * 1e3:.2f} ms: "
        f"{np.median(ratios):.1f} times its speed ({ratios.min():.1f} to {ratios.max():.1f})"
    )


def weibull(speeds, directions):
    count, some = len(speeds), speeds[: -(-len(speeds) // ROUNDS)]
    times = np.datetime64("2021-01-01T00") + np.arange(VALUES)
    together(some, **WEIBULL)
    rounds = [
        (
            timed(together, speeds, **WEIBULL)[0] / count,
            timed(by_scipy, part)[0] / len(part),
            timed(together, speeds, timestamps=times, **WEIBULL)[0] / count,
        )
        for part in np.array_split(speeds, ROUNDS)
    ]
    ours, scipy, timed_ours = zip(*rounds, strict=True)
    show("Weibull, scored", ours, scipy, "SciPy")
    show("The same with timestamps", timed_ours, scipy, "SciPy")
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder, "sites.npy"), [speeds, directions])
        command = [ROOT / ".venv-peers/bin/python", ROOT / "benchmarks/many_sites_windkit.py", path]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen(command, text=True, **pipes) as peer:

            def windkit():
                print(file=peer.stdin, flush=True)
                return float(peer.stdout.readline()) / count

            windkit()
            together(speeds, directions, **WEIBULL, **SECTORS)
            rounds = [
                (timed(together, speeds, directions, **WEIBULL, **SECTORS)[0] / count, windkit())
                for _ in range(ROUNDS)
            ]
    show("By 12 sectors", *zip(*rounds, strict=True), "windkit")


def catalogue(speeds, directions):
    many = single = widest = 0.0
    for start in range(0, len(speeds), SHARE):
        part = speeds[start : start + SHARE]
        (seconds, table), (alone, results) = timed(together, part), timed(one_at_a_time, part)
        many, single = many + seconds, single + alone
        for site, family, found in table.select("site", "family", "log_likelihood").iter_rows():
            widest = max(widest, abs(found - results[site][family].scores.log_likelihood))
    count = len(speeds)
    print(
        f"The catalogue: {many / count * 1e3:.1f} ms a site, {many / single:.2f} of one at a time"
    )
    print(f"The widest gap to a single fit's log-likelihood: {widest:.2g}")


def sectors(speeds, directions):
    """The whole catalogue."""
    seconds = np.zeros((2, 2))
    for start in range(0, len(speeds), SHARE):
        own = slice(start, start + SHARE)
        for row, fit in zip(seconds, (one_at_a_time, together), strict=True):
            row += (
                timed(fit, speeds[own])[0],
                timed(fit, speeds[own], directions[own], **SECTORS)[0],
            )
    for title, (plain, divided) in zip(("One at a time", "A batch"), seconds, strict=True):
        print(
            f"{title} by 12 sectors: {divided / len(speeds) * 1e3:.0f} ms a site, "
            f"{divided / plain:.1f} times without, {divided / seconds[0, 0]:.2f} times one analysis"
        )


def main():
    counts = [int(word) for word in sys.argv[1:] if word.isdigit()]
    parts = weibull, catalogue, sectors
    sites = made_sites(counts[0] if counts else 1000)
    for part in [part for part in parts if part.__name__ in sys.argv] or parts:
        part(*sites)


if __name__ == "__main__":
    main()
