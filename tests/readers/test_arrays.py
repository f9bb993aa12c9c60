import numpy as np
import pytest

from windfit.core.errors import InputError
from windfit.readers import read_arrays


@pytest.mark.parametrize(
    ("unit", "speed", "expected"), [("km/h", 36, 10), ("mph", 25, 11.176), ("knots", 36, 18.52)]
)
def test_speeds_are_converted_and_counted(unit, speed, expected):
    dataset = read_arrays([speed, None, 0], unit)
    np.testing.assert_allclose(dataset.values["speed"], [expected, np.nan, 0])
    (column,) = dataset.info.columns
    assert (column.source_unit, column.n, column.n_missing, column.n_calm) == (unit, 2, 1, 1)


def test_the_highest_speed_depends_on_the_unit():
    assert read_arrays([200], "km/h").info.rows == 1
    with pytest.raises(InputError, match=r"speeds\[1\] is 200.*1 more.*null"):
        read_arrays([5, 200, np.inf])


def test_a_direction_off_the_compass_is_refused():
    with pytest.raises(InputError, match=r"directions\[1\] is 999"):
        read_arrays([5, 6], directions=[360, 999])


def test_a_name_is_made_storable():
    assert read_arrays([5], name="a\0\ud800").info.name == "a\ufffd\ufffd"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("2024-03-01", "2024-03-01T00:00"),
        ("2024-03-01 13:05", "2024-03-01T13:05"),
        ("2024-03-01T13:05:06.789123Z", "2024-03-01T13:05:06.789"),
        ("2024-03-01T13:05:06-07:00", "2024-03-01T13:05:06"),
    ],
)
def test_times_are_the_clock_as_written(text, expected):
    assert read_arrays([5], timestamps=[text]).times[0] == np.datetime64(expected)


def test_differing_offsets_move_to_the_first_one_with_a_warning():
    times = ["2024-03-31T01:30+01:00", None, "2024-03-31T03:30+0200", "2024-03-30T23:00-03:30"]
    dataset = read_arrays([5] * 4, timestamps=times)
    expected = ["2024-03-31T01:30", "NaT", "2024-03-31T02:30", "2024-03-31T03:30"]
    np.testing.assert_array_equal(dataset.times, np.array(expected, "datetime64[ms]"))
    assert [warning.code for warning in dataset.info.warnings] == ["mixed_offsets"]


@pytest.mark.parametrize(
    "text", ["01/02/2024", "2024-02-30T00:00Z", "", "0000-01-01T00:00Z", "2024-01-01T00:00"]
)
def test_a_time_that_is_unreadable_or_lacks_the_others_offset_is_refused(text):
    with pytest.raises(InputError, match=r"timestamps\[1\]"):
        read_arrays([5, 6], timestamps=["2024-01-01T00:00Z", text])


def test_times_that_are_all_missing_are_no_times():
    assert read_arrays([5], timestamps=[None]).times is None
