"""Synthetic sites that all differ, and their fits."""

from dataclasses import dataclass

import numpy as np

from tests.support.masts import winds
from windfit.analysis import AnalysisOptions
from windfit.analysis.sites import Site, SiteFits, fit_sites
from windfit.core.errors import InputError
from windfit.core.place import Place
from windfit.exports.sites import SiteExportOptions, export_sites
from windfit.fitted_sites import FittedSites, place_table
from windfit.readers import read_arrays

BY_SECTOR = {"families": ["weibull"], "group_by": ["sector"], "height": 100}
UNREADABLE = InputError("no_speeds", "speeds holds no number.")


@dataclass
class Winds:
    speeds: np.ndarray
    directions: np.ndarray

    def rose(self, count=12):
        sectors = np.floor(self.directions * count / 360 + 0.5).astype(int) % count
        return np.bincount(sectors, minlength=count) / sectors.size


def fleet(count, n=2000, **more):
    """Each site is 5% windier than the one before, and its rose is turned by 50°."""
    made = (winds(n, 6 * 1.05**index, seed=index, **more) for index in range(count))
    return [Winds(s, (d + 50 * index) % 360) for index, (s, d) in enumerate(made)]


def grid_places(columns, rows, cell=250.0, west=431_000.0, south=6_150_500.0):
    """In shuffled order."""
    nodes = np.random.default_rng(3).permutation(columns * rows).tolist()
    return [
        Place(
            name=f"node {node}",
            x=west + cell * (node % columns),
            y=south + cell * (node // columns),
            elevation=10.0 + node,
        )
        for node in nodes
    ]


def fitted(sites, places=None, **options):
    """In parts of two sites, each stored and loaded again. An error stands for a failed site."""
    asked = AnalysisOptions(**options)
    read = [
        each
        if isinstance(each, InputError)
        else Site(read_arrays(each.speeds, directions=each.directions))
        for each in sites
    ]
    stored = [fit_sites(read[at : at + 2], asked).to_bytes() for at in range(0, len(read), 2)]
    places = places or [Place(name=f"T{index}") for index in range(len(read))]
    return FittedSites(
        "farm.nc", asked, place_table(places), lambda: map(SiteFits.from_bytes, stored)
    )


def exported(sites, format, **options):
    """The content, and the notes as one text."""
    export = export_sites(sites, SiteExportOptions(format=format, **options))
    notes = " ".join(note.message for note in export.notes)
    return b"".join(export.chunks), notes
