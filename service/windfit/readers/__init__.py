"""From what users send to a `Dataset`."""

from windfit.readers.arrays import read_arrays
from windfit.readers.files import read_file
from windfit.readers.histograms import read_histogram
from windfit.readers.options import ReadOptions

__all__ = ["ReadOptions", "read_arrays", "read_file", "read_histogram"]
