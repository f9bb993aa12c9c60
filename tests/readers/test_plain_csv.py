import gzip
import json

import pytest

from tests.support.api import AO_FILE, AO_SPEEDS
from windfit.errors import InputError
from windfit.readers import ReadOptions, read_file


def read(text, **options):
    return read_file(text.encode(), "file.csv", ReadOptions(**options))


def codes(dataset):
    return [warning.code for warning in dataset.info.warnings]


def test_the_m2_record_reads_as_its_manifest_says(shared_data):
    entries = json.loads((shared_data / "manifest.json").read_text())
    expected = next(entry for entry in entries if entry["file"] == "m2-80m-hourly.csv")
    info = read((shared_data / expected["file"]).read_text()).info
    (column,) = info.columns
    assert (column.name, column.n, column.max) == tuple(expected[k] for k in ("column", "n", "max"))
    assert column.mean == pytest.approx(expected["mean"], abs=1e-6)
    assert (str(info.start), str(info.end)) == (expected["start"], expected["end"])
    assert info.warnings == []


def test_a_column_without_a_unit_is_read_as_metres_per_second_and_says_so():
    dataset = read(AO_FILE.read_text())
    assert dataset.values["wind_speed"].tolist() == AO_SPEEDS
    assert codes(dataset) == ["unit_assumed"]


def test_the_unit_comes_from_the_name_unless_it_is_given():
    assert read("speed (km/h)\n36\n").info.columns[0].mean == pytest.approx(10)
    assert read("speed (km/h)\n36\n", unit="m/s").info.columns[0].mean == 36


def test_sentinels_and_text_are_missing_and_reported():
    dataset = read("id,speed_mps\n1,5\n2,-999\n3,\n4,9999\n5,n/a\n")
    assert (dataset.info.columns[0].n, dataset.info.columns[0].n_missing) == (1, 4)
    assert "3 in all, the first '-999' in data row 2" in dataset.info.warnings[0].message


def test_the_whole_column_settles_day_first():
    rows = "date,speed_mps\n01/02/2024,5\n02/02/2024,6\n"
    assert str(read(rows + "13/02/2024,7\n").info.start) == "2024-02-01 00:00:00"
    assert (read(rows).times, codes(read(rows))) == (None, ["ambiguous_dates"])
    assert str(read(rows, day_first=False).info.start) == "2024-01-02 00:00:00"


def test_several_speed_columns_ask_for_a_choice():
    with pytest.raises(InputError, match="'speed_a', 'speed_b'"):
        read("speed_a,speed_b\n5,6\n")
    assert read("speed_a,speed_b\n5,6\n", column="speed_b").info.columns[0].mean == 6


@pytest.mark.parametrize(
    "data",
    [b"", b"speed\n", b"5\n6\n", b"speed\n5,5\n6,1\n", b'speed\n"5', gzip.compress(b"speed\n5\n")],
    ids=range(6),
)
def test_what_is_not_a_plain_csv_of_speeds_is_refused(data):
    with pytest.raises(InputError):
        read_file(data, "file.csv", ReadOptions())
