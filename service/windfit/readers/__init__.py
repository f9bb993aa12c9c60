"""From what users send to a `Dataset`."""

from windfit.readers.arrays import read_arrays
from windfit.readers.options import ReadOptions
from windfit.readers.plain_csv import read_file

__all__ = ["ReadOptions", "read_arrays", "read_file"]
