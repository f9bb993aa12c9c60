"""Small files for the readers' tests. Each holds SPEEDS, in m/s."""

import io
import zipfile

import numpy as np
import pytest
import xlsxwriter

from windfit.readers import ReadOptions, read_file

SPEEDS = [5.5, 0.0, 12.3]
PLAIN = (
    "Time,Speed 80m (m/s),Direction (°)\n"
    "2024-01-13 00:00,5.5,180\n2024-01-13 01:00,0.0,99\n2024-01-13 02:00,12.3,270\n"
)


def rows(template):
    """A line for each speed: v in m/s, c with a decimal comma, t in tenths, h the hour."""
    lines = (
        template.format(v=v, c=str(v).replace(".", ","), t=round(v * 10), h=h, mph=v / 0.44704)
        for h, v in enumerate(SPEEDS, 1)
    )
    return "\n".join(lines) + "\n"


FORMATS = {
    "windographer": "Created 1/2/2024 by Windographer\n\nLatitude = N 50.0\n\n"
    "Date/Time\tSpd40m\tSpd80mN\tSpd80mNStd\tSpd80mNMax\n"
    + rows("2024-01-13 0{h}:00\t1\t{v}\t0.4\t20"),
    "windcube": "HeaderSize=2\nAltitudes (m)=\t40\t80\nTimestamp (end of interval)\t"
    "80m Z-wind (m/s)\t80m Wind Speed Dispersion (m/s)\t80m Wind Speed (m/s)\t"
    "80m Data Availability (%)\t\n" + rows("2024/01/13 0{h}:00\t0.1\t0.5\t{v}\t100\t"),
    "nasa power": "-BEGIN HEADER-\nWS10M     Wind Speed at 10 Meters (m/s)\n"
    "WS50M     Wind Speed at 50 Meters (m/s)\n-END HEADER-\nYEAR,MO,DY,HR,WS10M,WS50M\n"
    + rows("2024,1,13,{h},1.5,{v}"),
    "midc": "DATE (MM/DD/YYYY),MST,Peak Wind Speed @ 80m [m/s],Avg Wind Speed @ 80m [m/s]\n"
    + rows("01/13/2024,0{h}:00,-99999,{v}"),
    "esmap": "time,a20_wind_speed_mean,a80_wind_speed_max,a80_wind_speed_mean\n"
    + rows("2024-01-13 0{h}:00,1.5,20.1,{v}"),
    "knmi": "# BRON: KNMI\n# STN,YYYYMMDD,   HH,   DD,   FH,   FF,   FX,    U\n#\n"
    + rows("  260,20240113,    {h},  990,{t:5},   10,  200,   80"),
    "dwd": "STATIONS_ID;MESS_DATUM;QN_3;   F;   D;eor\n"
    + rows("  1;202401130{h}; 1;  {v}; 30;eor"),
    "scada": "Date and time,Rotor speed (RPM),Generator speed,Wind speed (m/s),Power (kW)\n"
    + rows("2024-01-13 0{h}:00,11,1500,{v},800"),
    "campbell": '"TOA5","mast","CR1000"\n"TIMESTAMP","RECORD","WS","WS"\n"TS","RN","m/s","m/s"\n'
    '"","","Max","Avg"\n' + rows('"2024-01-13 0{h}:00:00",{h},20,{v}'),
    "nrg": "Channel #\t1\nDescription\tNRG #40 Maximum Anemometer\nHeight\t30 m\nUnits\tmph\n\n"
    "Channel #\t2\nDescription\tAnem.\nHeight\t50 m\nUnits\tmph\n\n"
    "Date & Time Stamp\tCH1Avg\tCH2Avg\tCH2SD\tCH2Max\n"
    + rows("2024-01-13 0{h}:00\t3\t{mph}\t1\t40"),
    "ndbc": "#YY  MM DD hh mm WDIR WSPD GST\n#yr  mo dy hr mn degT m/s  m/s\n"
    + rows("2024 01 13 0{h} 00 999 {v:4} 99.0"),
    "spaces": "Timestamp Speed\n" + rows("2024-01-13 0{h}:00 {v}"),
    "aligned": "Date and time     Wind speed (m/s)\n" + rows("2024-01-13 0{h}:00  {v}"),
    "two-row names": "\t\tWind\tWind\tHi\nDate\tTime\tSpeed\tDir\tSpeed\n"
    + rows("13/01/24\t{h}:00\t{v}\tSW\t20.0"),
    "tenths": "time;speed\n;0.1 m/s\n" + rows("2024-01-13 0{h}:00;{t}"),
    "heights above": ",40 m,80 m\ntime,speed,speed\n" + rows("2024-01-13 0{h}:00,1,{v}"),
    "era5": "valid_time,u10,v10,u100,v100\n" + rows("2024-01-13 0{h}:00,1,1,0,-{v}"),
    "epw": "LOCATION,Town,-,X,Y,1,52.3,4.7,1.0,2.0\nDATA PERIODS,1,1,Data,Sunday,1/1,12/31\n"
    + rows("2024,1,13,{h},60,A7,5.1,1.8,79,100100" + ",0" * 10 + ",340,{v},6,6"),
    "isd": rows(
        "00001234569999920240113"
        "0{h}004+50000+010000FM-15+0010XXXX V0201801N{t:04}1220001CN0100001N1+01501+00891102111"
    ),
    "isd lite": rows("2024 01 13 0{h}    44   -11 10183   200{t:6}     4     0 -9999"),
}


def read(content, **options):
    data = content.encode() if isinstance(content, str) else content
    return read_file(data, "file", ReadOptions(**options))


def speeds(dataset):
    return dataset.values[dataset.info.default_column].tolist()


def warned(dataset, code):
    return " ".join(notice.message for notice in dataset.info.warnings if notice.code == code)


def zipped(**members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def workbook(**sheets):
    packed = io.BytesIO()
    with xlsxwriter.Workbook(packed, {"default_date_format": "dd/mm/yy hh:mm"}) as book:
        for name, table in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(table):
                sheet.write_row(number, 0, row)
    return packed.getvalue()


def assert_reads_as(dataset, expected):
    info, column = dataset.info, dataset.info.speed_column()
    assert (column.n, column.mean) == (expected["n"], pytest.approx(expected["mean"], abs=1e-5))
    for time, begins in ((info.start, expected["start"]), (info.end, expected["end"])):
        assert (time and time.isoformat()[: len(begins or "")]) == begins


def assert_repeatable(dataset, content):
    """The layout alone, by way of JSON, gives the same dataset. Only guesses are not warned of."""
    again = read(content, layout=dataset.info.layout.model_dump_json())
    apart = {"name", "warnings"}
    assert again.info.model_dump(exclude=apart) == dataset.info.model_dump(exclude=apart)
    np.testing.assert_equal(dict(again.values), dict(dataset.values))
    np.testing.assert_equal(again.times, dataset.times)
    assert not warned(again, "column_assumed") + warned(again, "unit_assumed")
    lines = dataset.info.rows_read
    assert lines.header + lines.data + lines.skipped == lines.lines
