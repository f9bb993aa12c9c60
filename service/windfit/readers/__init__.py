"""From what users send to a `Dataset`, or to a `SiteSet`."""

from windfit.readers.arrays import read_arrays
from windfit.readers.files import read_file
from windfit.readers.histograms import read_histogram
from windfit.readers.options import ReadOptions
from windfit.readers.sites import read_sites

__all__ = ["ReadOptions", "read_arrays", "read_file", "read_histogram", "read_sites"]
