"""WAsP .tab files and histograms."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from windfit.core.errors import InputError
from windfit.readers import ReadOptions, read_file, read_histogram

TAB = """Høvsøre 12 mast
56.44 8.15 100.0
2 1.0 0.0
25.0 75.0
0.5 100.0 200.0
1.5 600.0 200.0
2.5 300.0 600.0
"""
JOINT = np.array([[0.025, 0.15, 0.075], [0.15, 0.15, 0.45]])


def read(content):
    data = content.encode() if isinstance(content, str) else content
    return read_file(data, "site.tab", ReadOptions()).info


def codes(info):
    return {notice.code for notice in info.warnings} - {"implausible_mean"}


def zipped(**members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, text in members.items():
            archive.writestr(name, text)
    return file.getvalue()


SAVED = {
    "plain": TAB,
    "windows": TAB.replace(" ", "\t").replace("\n", "\r\n").encode("cp1252"),
    "utf-16": TAB.encode("utf-16"),
    "commas": TAB.replace(" ", ",").replace("\n", ",,\n"),
    "decimal commas": TAB.replace(".", ",").replace(" ", ";"),
    "no title": TAB.partition("\n")[2],
    "blank lines": "Export\n\n" + TAB.replace("\n", "\n\n"),
    "type 0": TAB.replace("1.0 0.0", "1.0 0.0 0"),
    "gzip": gzip.compress(TAB.encode(), mtime=0),
    "zip": zipped(readme="Made in 2020", site=TAB),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_table_reads_the_same_however_it_was_saved(how):
    info = read(SAVED[how])
    assert (info.latitude, info.longitude, info.columns[0].height) == (56.44, 8.15, 100)
    assert (info.table.bin_edges, info.table.sectors) == ([0, 0.5, 1.5, 2.5], [0, 180])
    assert np.array(info.table.frequencies) == pytest.approx(JOINT)
    assert (info.table.n, codes(info)) == (None, set())


def test_factor_and_offset_are_applied_with_warnings():
    info = read(TAB.replace("2 1.0 0.0", "2 2.0 -10"))
    assert (info.table.bin_edges, info.table.sectors) == ([0, 1, 3, 5], [170, 350])
    assert np.array(info.table.frequencies) == pytest.approx(JOINT[::-1])
    assert codes(info) == {"speed_factor_applied", "direction_offset_applied"}


def test_counts_give_the_sample_size():
    info = read(TAB[: TAB.index("0.5 100")] + "0.5 10 60\n1.5 60 60\n2.5 30 180\n")
    assert (info.table.n, codes(info)) == (400, set())
    assert np.array(info.table.frequencies) == pytest.approx(JOINT)


def test_a_table_that_lost_its_last_line_is_warned_of():
    assert codes(read(TAB[: TAB.index("2.5 300")])) == {"table_rescaled"}


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ("1.0 0.0", "1.0 0.0 -1", "type flag -1"),
        ("600.0 200.0", "600.0", "Line 6"),
        ("600.0 200.0", "600.0 n/a", "'n/a'"),
        ("600.0 200.0", "600.0 -200", "-200"),
        ("25.0 75.0", "NaN 75.0", "Line 4"),
        ("25.0 75.0", "Sectors\n25.0 75.0", "Line 4"),
        ("2.5 300", "1.0 300", "must rise"),
        ("2 1.0", "2 0", "speed factor"),
    ],
)
def test_a_damaged_table_is_refused_with_the_reason(old, new, reason):
    with pytest.raises(InputError, match=reason):
        read(TAB.replace(old, new))


def test_shares_within_sectors_need_the_sectors_frequencies():
    edges, within = [0, 0.5, 1.5, 2.5], [[10, 60, 30], [20, 20, 60]]
    with pytest.raises(InputError, match="Add sector_frequencies"):
        read_histogram(edges, within)
    table = read_histogram(edges, within, sector_frequencies=[1, 3]).info.table
    assert np.array(table.frequencies) == pytest.approx(JOINT)
