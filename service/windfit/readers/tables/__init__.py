"""From bytes to named columns. Nothing here decides what a column measures."""

from windfit.readers.tables.containers import read_table
from windfit.readers.tables.table import MAX_BYTES, Body, Header, Numbers, Table

__all__ = ["MAX_BYTES", "Body", "Header", "Numbers", "Table", "read_table"]
