import random
from datetime import date, datetime, time, timedelta

import numpy as np
import polars as pl
import pytest

from windfit.core.errors import InputError
from windfit.readers.times import looks_like_time, read_times, time_columns


def read(header, rows, day_first=None, preamble=""):
    names, table = header.split("|"), [row.split("|") for row in rows]
    timing = time_columns(names, [""] * len(names), table[:200])
    cells = [pl.Series([row[index] for row in table]) for index in timing.indices]
    times, notices, _ = read_times(timing, cells, day_first, preamble)
    return None if times is None else times.tolist(), [notice.code for notice in notices]


def series(start, count, **step):
    return [datetime.fromisoformat(start) + index * timedelta(**step) for index in range(count)]


def written(times, pattern):
    return [moment.strftime(pattern) for moment in times]


@pytest.mark.parametrize("newest_first", [False, True])
@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("time", "%Y-%m-%dT%H:%M:%SZ"),
        ("time", " %Y/%m/%d %H:%M:%S.000 +01:00 "),
        ("time", "%d.%m.%Y %H.%M"),
        ("time", "%-m/%-d/%y %-I:%M %p"),
        ("time", "%d/%m/%y %Hh%M"),
        ("time", "%y-%m-%d %H:%M"),
        ("time", "%d-%m-%y %H:%M"),
        ("time", "%d %m %Y %H:%M"),
        ("time", "%d-%b-%y %H:%M"),
        ("time", "%d%b%Y:%H:%M:%S"),
        ("time", "%a, %d %b %Y %H:%M:%S GMT"),
        ("time", "%A, %B %-d, %Y %I:%M %p"),
        ("time", "%a %b %e %H:%M:%S %Y"),
        ("time", "%H:%M %d/%m/%Y"),
        ("time", "%Y-%m-%d_%H:%M:%S"),
        ("time(UTC)", "%Y%m%d:%H%M"),
        ("MESS_DATUM", "%Y%m%d%H%M"),
        ("time", "%Y%m%dT%H%M%SZ"),
        ("Data|Hora UTC", "%Y/%m/%d|%H%M UTC"),
        ("DATE (MM/DD/YYYY)|MST", "%m/%d/%Y|%H:%M"),
        ("Time|Date", "%-I:%M %p|%-m/%-d/%y"),
        ("Date|Time", "%Y-%m-%d 00:00:00|1899-12-31 %H:%M:00"),
        ("Date|Time|column 3", "%m/%d/%Y|%I:%M|%p"),
        ("Time (10 min)", "%Y-%m-%d %H:%M"),
        ("Datum|Zeit", "%d.%m.%Y|%H.%M"),
        ("Date|HrMn", "%Y%m%d|%H%M"),
        ("Year|DOY|MST", "%Y|%-j|%-H%M"),
        ("#YY|MM|DD|hh|mm|GTIME", "%Y|%m|%d|%H|%M|9999"),
        ("YY|MM|DD|hh|mm", "%y|%m|%d|%H|%M"),
        ("Tag|Monat|Jahr|Stunde|Minute", "%d|%b|%Y|%H|%M"),
        ("Année|Mois|Jour|Heure|Minute", "%Y|%m|%d|%H|%M"),
        ("Año|Mes|Día|Hora|Minuto", "%Y|%m|%d|%H|%M"),
        ("column 1|column 2|column 3|column 4|column 5", "%Y|%m|%d|%H|%M"),
        ("peak_wind_time|valid", "%Y-%m-%d 01:%M|%Y-%m-%d %H:%M"),
        ("Timestamp (s)|Time and Date", "5475%d%H0|%d.%m.%Y %H:%M:%S"),
    ],
)
def test_every_spelling_gives_the_same_times(header, pattern, newest_first):
    times = series("2019-12-30", 600, minutes=10)[:: -1 if newest_first else 1]
    assert read(header, written(times, pattern)) == (times, [])


@pytest.mark.parametrize(
    ("header", "row", "expected"),
    [
        ("Datum", "Mo., 4. März 2024 13:05 Uhr", "2024-03-04T13:05"),
        ("date", "1er août 2024 13h05", "2024-08-01T13:05"),
        ("fecha", "mar, 5 de diciembre de 2023 1:05 p. m.", "2023-12-05T13:05"),
        ("data", "05/out/2023 00:00", "2023-10-05"),
        ("Date|Time", "1/31/98|12:30 a", "1998-01-31T00:30"),
        ("time", "2023-12-31 24:00", "2024-01-01"),
        ("Minute|Hour|Day|Month|Year", "30|13|5|2|2024", "2024-02-05T13:30"),
        ("YYYYMMDD|HH", "20231231|   24", "2024-01-01"),
        ("YEAR|MO|DY|HR", "2024|2|29|5", "2024-02-29T05"),
        ("MESS_DATUM", "2018020923", "2018-02-09T23"),
        ("time", "2024-01-31 10:00:01,25", "2024-01-31T10:00:01.250"),
        ("time", "1700000000", "2023-11-14T22:13:20"),
        ("time", "1700000000500", "2023-11-14T22:13:20.500"),
        ("Date", "45292,506944", "2024-01-01T12:10"),
        ("time", "45292", "2024-01-01"),
        ("Year|Month|Day", "2,024|1|31", "2024-01-31"),
        ("MESS_DATUM", "2.018.020.923", "2018-02-09T23"),
        ("date", "2024-02", "2024-02-01"),
        ("Date|Time", "45292|0.5", "2024-01-01T12:00"),
        ("Date|Time of max gust", "2024-01-31|13:05", "2024-01-31"),
        ("Date|Hour|Min", "2024-01-31|13|2.4", "2024-01-31T13"),
        ("time", "01/01/2024 10:00", "2024-01-01T10"),
    ],
)
def test_one_row_is_read(header, row, expected):
    assert read(header, [row]) == ([datetime.fromisoformat(expected)], [])


def test_a_spreadsheet_may_drop_padding_seconds_and_midnight():
    rows = ["1/12/2024 23:50", "01/13/2024", "1/13/24 0:10:00"]
    assert read("time", rows) == (series("2024-01-12T23:50", 3, minutes=10), [])


@pytest.mark.parametrize("pattern", ["%d/%m/%Y %H:%M", "%m/%d/%Y %H:%M"])
def test_the_step_settles_the_order(pattern):
    times = series("2024-02-01", 60, hours=1)
    assert read("time", written(times, pattern)) == (times, [])


def test_monthly_rows_over_years_are_not_taken_for_days():
    times = [datetime(year, month, 1) for year in (2020, 2021) for month in range(1, 13)]
    assert read("date", written(times, "%d/%m/%Y")) == (times, [])


@pytest.mark.parametrize(
    "rows",
    [
        ["01/02/2024 10:00", "01/02/2024 11:00"],
        [f"{day:02}/02/2024" for day in range(1, 13)],
        ["21-03-22 10:00", "21-03-22 11:00"],
    ],
)
def test_an_open_order_is_never_guessed(rows):
    assert read("time", rows) == (None, ["ambiguous_dates"])


def test_an_option_or_a_stated_format_settles_the_order():
    february, january = ([datetime(2024, 2, 1)], []), ([datetime(2024, 1, 2)], [])
    assert read("date", ["01/02/2024"], day_first=True) == february
    assert read("date", ["01/02/2024"], day_first=False) == january
    assert read("Datum (TT.MM.JJJJ)", ["01.02.2024"]) == february
    assert read("date", ["01/02/2024"], preamble="Format: MM/DD/YYYY") == january
    assert read("date", ["24-01-02"], day_first=False) == january
    assert read("date", ["2024-01-02"], day_first=True) == january


@pytest.mark.parametrize("year", ["2024", "24"])
def test_a_contradicted_day_first_names_the_row(year):
    with pytest.raises(InputError, match=r"row 2 .*13/02"):
        read("date", [f"12/02/{year}", f"13/02/{year}"], day_first=False)


def test_dates_in_both_orders_are_left_out():
    assert read("date", ["13/01/2024", "01/14/2024"]) == (None, ["unreadable_times"])


def test_unreadable_times_are_counted_and_the_rest_kept():
    times = series("2024-02-10", 200, hours=1)
    rows = written(times, "%d/%m/%y %H:%M")
    for row, text in enumerate(["", "31/02/24 10:00", "10/02/24 25:00", "error"], 5):
        rows[row], times[row] = text, None
    assert read("time", rows) == (times, ["unreadable_times"])


@pytest.mark.parametrize(("winter", "summer"), [("+01:00", "+0200"), (" CET", " CEST")])
def test_mixed_offsets_move_to_the_first(winter, summer):
    rows = [f"2024-03-31 01:00{winter}", f"2024-03-31 03:00{summer}"]
    assert read("time", rows) == (series("2024-03-31T01", 2, hours=1), ["mixed_offsets"])


@pytest.mark.parametrize(
    "columns",
    [
        [pl.Series([datetime(2024, 1, 2, 3)])],
        [pl.Series([datetime(2024, 1, 2, 3)]).dt.replace_time_zone("Europe/Paris")],
        [pl.Series([date(2024, 1, 2)]), pl.Series([time(3)])],
        [pl.Series([datetime(2024, 1, 2)]), pl.Series([datetime(1899, 12, 31, 3)])],
        [pl.Series([20240102.0]), pl.Series([3])],
    ],
)
def test_typed_columns_are_read(columns):
    head = [[column.cast(pl.String)[0] for column in columns]]
    timing = time_columns(["date", "time"][: len(columns)], ["", ""], head)
    assert read_times(timing, columns, None, "")[0][0] == np.datetime64("2024-01-02T03")


@pytest.mark.parametrize(
    ("name", "cell"),
    [("station", "20180209"), ("Time (s)", "45000"), ("count", "1700000000"), ("time", "noon")],
)
def test_other_columns_are_not_times(name, cell):
    assert time_columns([name], [""], [[cell], [cell]]) is None


def test_times_are_told_from_other_cells():
    assert all(map(looks_like_time, ["2024-01-31", "13:05", "2018020900", "1 Jan 2024"]))
    assert not any(map(looks_like_time, ["", "7.5", "12345678", "Speed 80 m", "1.0.0.117"]))


def test_damaged_cells_never_crash():
    chance = random.Random(1)
    patterns = {
        "time": "%d/%m/%y %H:%M",
        "Year|Month|Day|Hour": "%Y|%m|%d|%H",
        "Date|Time": "%F|%R",
    }
    for header, pattern in list(patterns.items()) * 25:
        rows = written(series("2024-02-12", 40, hours=3), pattern)
        for row in chance.sample(range(40), 5):
            cells = rows[row].split("|")
            cells[chance.randrange(len(cells))] = chance.choice(
                ["", "inf", "-1e400", "²", "٣", "9" * 30, "nan", "\0", "1:2:3:4:5", "99/99/99"]
            )
            rows[row] = "|".join(cells)
        times, notices = read(header, rows)
        assert (times.count(None), notices) == (5, ["unreadable_times"])
