import json

import pytest

from tests.support.files import assert_reads_as, assert_repeatable
from tests.support.series import SHARED_DATA
from windfit.core.errors import InputError
from windfit.readers import ReadOptions, read_file

MANIFEST = SHARED_DATA / "manifest.json"
ENTRIES = json.loads(MANIFEST.read_text()) if MANIFEST.exists() else []
SERIES = [entry for entry in ENTRIES if "n" in entry] or [{"file": "absent"}]
EXPECTED = SHARED_DATA / "corpus" / "expected.json"
CORPUS = json.loads(EXPECTED.read_text()) if EXPECTED.exists() else [{"file": "absent"}]
BELOW_THE_TOP = ("wind-toolkit.csv", "zx-lidar.csv")


@pytest.mark.parametrize("entry", SERIES, ids=lambda entry: entry["file"])
def test_a_real_series_reads_as_its_manifest_says(shared_data, entry):
    options = ReadOptions(column=entry["column"] if entry["file"] in BELOW_THE_TOP else None)
    data = (shared_data / entry["file"]).read_bytes()
    dataset = read_file(data, "file", options)
    assert_repeatable(dataset, data)
    info = dataset.info
    column = info.speed_column()
    assert (column.n, column.n_calm, column.source_unit) == (
        entry["n"],
        entry["n_calm"],
        entry["unit"],
    )
    assert (column.mean, column.max) == pytest.approx((entry["mean"], entry["max"]), abs=1e-6)
    if "start" in entry:
        assert (str(info.start), str(info.end)) == (entry["start"], entry["end"])


@pytest.mark.parametrize("entry", CORPUS, ids=lambda entry: entry["file"])
def test_a_file_of_the_corpus_reads_right(shared_data, entry):
    data = (shared_data / "corpus" / entry["file"]).read_bytes()
    dataset = read_file(data, "file", ReadOptions(**entry["options"]))
    assert_reads_as(dataset, entry)
    assert_repeatable(dataset, data)


@pytest.mark.parametrize(
    ("file", "reason"),
    [
        ("era5-mismatched.csv", "'u100' is at 100 m and 'v10' is at 10 m"),
        ("power-curve-ge-1.5mw.csv", "power curve"),
        ("power-curve-iea-15mw.csv", "power curve"),
    ],
)
def test_a_real_file_without_a_series_is_refused_with_the_reason(shared_data, file, reason):
    with pytest.raises(InputError, match=reason):
        read_file((shared_data / file).read_bytes(), file, ReadOptions())
