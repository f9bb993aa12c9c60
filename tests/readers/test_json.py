"""The API's JSON as a file, packed or not."""

import gzip
import json

import pytest

from tests.support.files import read, speeds, zipped
from windfit.core.errors import InputError
from windfit.readers.power_curves import read_power_curve

PACKINGS = {
    "plain": bytes,
    "gzip": gzip.compress,
    "zip": lambda data: zipped(readme="Measured at the mast.", data=data),
}


@pytest.fixture(params=PACKINGS)
def saved(request):
    return lambda value: PACKINGS[request.param](json.dumps(value).encode())


def test_arrays_bring_their_unit_and_name(saved):
    dataset = read(saved({"speeds": [18, 36], "unit": "km/h", "name": "Mast"}))
    assert (speeds(dataset), dataset.info.name) == (pytest.approx([5, 10]), "Mast")


def test_a_bare_list_takes_its_unit_from_the_options(saved):
    assert speeds(read(saved([18, 36]), unit="km/h")) == pytest.approx([5, 10])


def test_a_histogram_is_a_frequency_table(saved):
    table = read(saved({"bin_edges": [0, 5, 10], "counts": [1, 3]})).info.table
    assert (table.frequencies, table.n) == ([[0.25, 0.75]], 4)


def test_a_fault_and_a_misplaced_option_are_named(saved):
    with pytest.raises(InputError, match=r"speeds\[1\]"):
        read(saved({"speeds": [1, "fast"]}))
    with pytest.raises(InputError, match="do not apply") as refusal:
        read(saved({"speeds": [1, 2]}), unit="mph")
    assert refusal.value.field == "unit"


def test_one_of_several_members_can_be_named():
    archive = zipped(a='{"speeds": [1, 2]}', b='{"speeds": [3, 4]}')
    assert speeds(read(archive, member="b")) == [3, 4]
    with pytest.raises(InputError, match="Set member"):
        read(archive)


def test_json_is_no_file_of_a_power_curve():
    with pytest.raises(InputError, match="The file is JSON"):
        read_power_curve(b'{"speeds": [3, 12], "power_kw": [0, 100]}')
