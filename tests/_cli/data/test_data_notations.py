"""Percentages, times and dates, in text and in workbooks."""

from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from fejer._cli.data import DataError, open_table


@pytest.fixture
def text(tmp_path):
    def opened(content):
        (path := tmp_path / "data.csv").write_text(content, encoding="utf-8")
        return open_table(path)

    return opened


@pytest.fixture
def column(text):
    def read(cells, header="t", **options):
        lines = "".join(f"{cell};{at}\n" for at, cell in enumerate(cells.split("|")))
        data = text(f"{header};y\n{lines}").read(["col1", "y"], **options)
        return data.columns["col1"].tolist(), " ".join(data.notes)

    return read


@pytest.mark.parametrize(
    ("cells", "values", "said"),
    [
        ("98%|9,5 %|-2%|0", [98, 9.5, -2, 0], "98% is read as 98"),
        ("９８％|NA|７．５％", [98, 7.5], "98% is read as 98"),
        ("0:05:00|1:02:03.5|1:02:04,25", [300, 3723.5, 3724.25], "seconds: '0:05:00' is 300"),
        ("0|0:30|1:00", [0, 1800, 3600], "hours:minutes"),
        ("0:58|1:02.5", [58, 62.5], "are minutes:seconds"),
        ("12:00:00|36:00:00", [43200, 129600], "as seconds:"),
        ("-0:01:00|0:01:00", [-60, 60], "as seconds:"),
        ("-1 days +23:59:00|0 days 06:00:00|1 day, 0:00:01", [-60, 21600, 86401], "as seconds:"),
        ("09:00:00|09:00:30|12:30", [0, 30, 12600], "seconds since 09:00:00"),
        ("０９：００|０９：０１", [0, 60], "since 09:00:00"),
        ("11:30 AM|12:30 PM|1 p.m.", [0, 3600, 5400], "since 11:30:00"),
        ("11:30 PM|12:15\u202fAM|1:00 AM", [0, 2700, 5400], "midnight at row 3"),
        ("22:00|22:10|NA|06:00", [0, 600, 28800], "midnight at row 5"),
        ("00:30|00:00|23:30|23:00", [5400, 3600, 1800, 0], "since 23:00:00"),
        ("0:00|8:00|16:00|0:00|8:00", [0, 28800, 57600, 86400, 115200], "midnight"),
        ("0:00|1:00|2:00|14:00|0:00|1:00", [0, 3600, 7200, 50400, 0, 3600], "goes back at row 6"),
        ("2024-02-28|2024-03-01|2025/2/28", [0, 2, 366], "days since 2024-02-28"),
        ("2024-01-03|2024-01-01 12:00", [1.5, 0], "days since 2024-01-01 12:00:00"),
        ("2024-01-01T23:59:59.5|2024-01-02 00:00:01", [0, 1.5], "seconds since"),
        ("2024-03-31T01:30+01:00|2024-03-31T03:30+02:00|2024-03-31T02:00Z", [0, 3600, 5400], "+01"),
        ("01/02/2024|13/02/2024", [0, 12], "are day/month/year"),
        ("1/2/2024 6:00 PM|1/13/2024 6:00 AM", [0, 10.5], "are month/day/year"),
        ("30.01.2024|01.02.2024", [0, 2], "since 2024-01-30"),
        ("1/12/24|1/13/24", [0, 1], "since 2024-01-12"),
        ("31 Jan 2024|01-Feb-24|February 2, 2024|2024年2月3日", [0, 1, 2, 3], "since 2024-01-31"),
        ("2024-01|2024-03", [0, 60], "days since 2024-01-01"),
    ],
)
def test_values_and_their_note(column, cells, values, said):
    found, notes = column(cells)
    assert found == values
    assert said in notes


@pytest.mark.parametrize(
    ("header", "cells", "values"),
    [
        ("Time (min)", "0:05:00|0:07:30", [5, 7.5]),
        ("Time (min)", "5:00|7:30", [5, 7.5]),
        ("Time (mm:ss)", "12:30|13:00", [750, 780]),
        ("Time (h:mm:ss)", "0:30|1:00", [1800, 3600]),
        ("time_h", "2024-01-01|2024-01-02", [0, 24]),
        ("Elapsed [h]", "6:00|12:30", [6, 12.5]),
        ("d", "0:00:01|0:00:02", [1, 2]),
    ],
)
def test_the_header_sets_the_unit(column, header, cells, values):
    assert column(cells, header)[0] == values


def test_an_observed_time_keeps_its_size(column):
    assert column("6:00:00|5:30:00", observed=["col1"])[0] == [21600, 19800]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ("01/02/2024|02/02/2024", "row 2.*2024-02-01 or 2024-01-02.*year-month-day"),
        ("13/01/24|14/01/24", "2024-01-13 or 2013-01-24"),
        ("13/01/2024|01/14/2024", "row 3.*another order"),
        ("2024-02-28|2024-02-30", "row 3.*not a date"),
        ("2024-01-01 09:00Z|2024-01-01 10:00", "row 3.*no time zone"),
        ("0:10|0:20|0:75", "row 4.*not a time"),
        ("0:10|0:20|30", "row 4.*not a time"),
        ("1|2|0:30", "row 4.*not a number"),
        ("98%|0.9", "row 3.*in one way"),
        ("98%|ca. 9%", "'ca. 9%' is not a number"),
        ("1,234%|2,345%", "--decimal"),
    ],
)
def test_faults_are_named(column, cells, message):
    with pytest.raises(DataError, match=message):
        column(cells)


@pytest.mark.parametrize("delimiter", [",", ";", "\t", "  "])
def test_a_table_with_no_plain_number(text, delimiter):
    table = text("Run\n\nday,y\n2024-01-01,98%\n2024-01-03,90%\n".replace(",", delimiter))
    data = table.read(["day", "y"])
    assert [values.tolist() for values in data.columns.values()] == [[0, 2], [98, 90]]


@pytest.mark.parametrize(
    "content",
    [
        "Date,2024-01-01\nStart,09:00\nx,y\n1,2\n3,4\nEnd,10:00\nYield,98%",
        "Title\nx,y,10%,2024-01-01\n1,2,0,0\n3,4,0,0",
        "at,a,b,c,d,x,y\n2024-01-01 09:00,a,b,c,d,1,2\n2024-01-01 09:01,a,b,c,d,3,4",
        "at,x,y\n01/02/2024,1,2\nunknown,3,4",
    ],
)
def test_dates_and_percentages_around_the_numbers_stay_text(text, content):
    data = text(content).read("xy")
    assert [values.tolist() for values in data.columns.values()] == [[1, 3], [2, 4]]


def test_times_beside_an_empty_column(text):
    with pytest.raises(DataError, match="no finite value in column 2"):
        text("t,y\n0:30,\n1:30,").read("ty")


def test_columns_share_their_origin(text):
    data = text("start,end\n2024-01-01,2024-01-05\n2024-01-02,2024-01-09").read(["start", "end"])
    assert (data.columns["end"] - data.columns["start"]).tolist() == [4, 7]


@pytest.mark.parametrize(
    ("cells", "code", "values", "said"),
    [
        ([time(0, 30), time(1, 30)], "h:mm:ss", [1800, 5400], "as seconds:"),
        ([0.75, 1.25], "h:mm:ss", [64800, 108000], "as seconds:"),
        ([time(23, 30), time(0, 30)], "h:mm", [0, 3600], "since 23:30:00"),
        ([time(0, 30), time(12, 30)], "h:mm AM/PM", [0, 43200], "since 00:30:00"),
        ([timedelta(hours=6), timedelta(hours=7)], "[h]:mm", [21600, 25200], "as seconds:"),
        ([time(0, 1, 2, 500000), time(0, 2)], "mm:ss.0", [62.5, 120], "as seconds:"),
        ([date(2024, 2, 1), date(2024, 2, 3)], "dd/mm/yyyy", [0, 2], "days since 2024-02-01"),
        ([datetime(2024, 2, 1, 23), datetime(2024, 2, 2)], "h:mm", [0, 3600], "2024-02-01 23:00"),
        ([0.98, 0.075], "0.0%", [0.98, 0.075], "shown as 98% is read as 0.98"),
        (["98%", "7.5%"], "@", [98, 7.5], "98% is read as 98"),
    ],
)
def test_workbook_cells(tmp_path, cells, code, values, said):
    book = openpyxl.Workbook()
    book.active.append(["t", "y"])
    for row, cell in enumerate(cells, 2):
        book.active.append([cell, row])
        book.active.cell(row, 1).number_format = code
    book.save(path := tmp_path / "data.xlsx")
    data = open_table(path).read("ty")
    assert data.columns["t"].tolist() == values
    assert said in data.notes[0]
