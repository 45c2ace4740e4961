"""Labels, and rows saved to a new file."""

import csv
import errno
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from fejer._cli.data import DataError, open_table
from fejer._cli.data.saving import check_target, save_rows

SUFFIXES = [".csv", ".tsv", ".xlsx"]
RISKY = ["=1+1", "+A1", "-x", "@SUM(A1)", "'=2", "007", "1-2", "#N/A", "µg 浓", "_x0041_", "a;1;b"]


@pytest.fixture
def table(tmp_path):
    def opened(content, **options):
        (path := tmp_path / "source").write_text(content, encoding="utf-8")
        return open_table(path, **options)

    return opened


def lists(data):
    return {name: values.tolist() for name, values in data.columns.items()}


def cells(path):
    if path.suffix == ".xlsx":
        return [list(row) for row in openpyxl.load_workbook(path).active.values]
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file, delimiter="," if path.suffix == ".csv" else "\t"))


@pytest.mark.parametrize(
    "labels",
    [
        ["wild type", "wild type", "mutant 2", "mutant 2"],
        ["control", "0.10", "1", "007"],
        ["", "-", "NA", "+"],
        ["5%", "10%", "2024-01-01", "1-2"],
        ["min", "s", "m", "h"],
    ],
)
@pytest.mark.parametrize("delimiter", ",;\t")
def test_labels_in_the_first_column(table, labels, delimiter):
    lines = [f"{label} ,{at},{2 * at}" for at, label in enumerate(labels)]
    opened = table("\n".join(["Strain (id),x,y", *lines]).replace(",", delimiter))
    data = opened.read("xy")
    assert lists(data) == {"x": [0, 1, 2, 3], "y": [0, 2, 4, 6]}
    assert opened.labels("strain", data.rows) == labels
    assert opened.labels("col3", [5, 3]) == ["6", "2"]


def test_labels_of_short_rows_and_of_no_column(table):
    opened = table("x,y,group\n1,2,a\n3,4\n5,6,b")
    assert opened.labels("group", opened.read("xy").rows) == ["a", "", "b"]
    with pytest.raises(DataError, match="no column 'site'"):
        opened.labels("site", [2])


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("x;y\n0,5;1.234,25\n1,234;750\n2;NA\n3;1,125", {}),
        ("x;y\n1;1,234\n2;750", {"decimal": ","}),
        ("x;y\n1;1.234\n2;750", {"decimal": ","}),
        ('note,x,y\n"1,5",1.234,2.345\nb,3.456,4.567\nc,5.678,6.789', {"decimal": "."}),
        ("Title\n\nx (s)  y (m)\n1 2D+03\n3 4 # last", {}),
        ("1 2\n3 4", {}),
        ("x;y\n23:50;NA\n23:55;98,5%\n00:10;-1,125%\n00:20;7%", {}),
        ("x,y\n-0:05:00,1\n0:05:00,2", {}),
        ("x,y\n01/02/2024,1\n03/02/2024,2\n13/02/2024,", {}),
        ('x,y,note\n1,2,"a;1;b"\n3,4,"c|2|d"', {}),
        ("x,y\n007,0.30000000000000004\n1e-300,12345678901234567890", {}),
    ],
)
def test_a_saved_file_is_read_to_the_same_numbers(table, tmp_path, content, options, suffix):
    opened = table(content, **options)
    data = opened.read("xy")
    fitted = data.columns["y"] / 3
    save_rows(path := tmp_path / f"out{suffix}", opened, data.rows, {"fitted": fitted})
    assert lists(open_table(path).read(["x", "y", "fitted"])) == lists(data) | {
        "fitted": fitted.tolist()
    }


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_a_saved_workbook_is_read_to_the_same_numbers(tmp_path, suffix):
    book = openpyxl.Workbook()
    book.active.append(["d", "t", "p", "n"])
    for row, number in ((2, 750), (3, 1.234)):
        book.active.append([datetime(2024, 1, row), timedelta(hours=3 * row), row / 8, number])
        book.active.cell(row, 3).number_format = "0%"
    book.save(source := tmp_path / "source.xlsx")
    opened = open_table(source)
    data = opened.read("dtpn")
    save_rows(path := tmp_path / f"out{suffix}", opened, data.rows, {})
    assert lists(open_table(path).read("dtpn")) == lists(data)
    if suffix == ".xlsx":
        assert cells(path) == cells(source)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_text_stays_text(table, tmp_path, suffix):
    typed = [label.replace("'", "''") for label in RISKY]
    opened = table("-x\t=y\t@label\n" + "".join(f"-1.5\t2\t{label}\n" for label in typed))
    rows = opened.read(["-x", "=y"]).rows
    save_rows(path := tmp_path / f"out{suffix}", opened, rows, {})
    header, *body = cells(path)
    if suffix == ".xlsx":
        sheet = openpyxl.load_workbook(path).active
        assert {cell.data_type for cell in (*sheet[1], *sheet["C"])} == {"s"}
        assert body[0] == [-1.5, 2, "=1+1"]
    else:
        assert path.read_bytes().startswith(b"\xef\xbb\xbf") != "".join(RISKY).isascii()
        assert header == ["'-x", "'=y", "'@label"]
        assert body[:4] == [["-1.5", "2", f"'{label}"] for label in RISKY[:4]]
    again = open_table(path)
    assert (again.headers, again.labels("@label", rows)) == (opened.headers, RISKY)


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_control_characters(table, tmp_path, suffix):
    opened = table("x,y,note\n" + "1,2,plain\n" * 20 + '3,4,"\x07=a\x1b\nb\uffff"')
    save_rows(path := tmp_path / f"out{suffix}", opened, [22], {})
    expected = "\x07=a\x1b\nb\uffff" if suffix == ".xlsx" else "=a b\uffff"
    assert open_table(path).labels("note", [2]) == [expected]


def test_columns_of_a_saved_workbook(table, tmp_path):
    opened = table("id;x;Fit (V);z\n007;1;2,5;1,5\n12;2;3;<1;remark\n13;3;4;2\n14;4;5;3")
    added = {"fit": np.array([0.1 + 0.2, np.nan, -np.inf])}
    save_rows(path := tmp_path / "out.xlsx", opened, [2, 3, 4], added)
    assert cells(path) == [
        ["id", "x", "Fit (V)", "z", "col5", "fit_2"],
        ["007", 1, 2.5, 1.5, None, 0.1 + 0.2],
        ["12", 2, 3, "<1", "remark", None],
        ["13", 3, 4, 2, None, "-inf"],
    ]


def test_targets(tmp_path):
    (source := tmp_path / "data.csv").write_text("x,y\n1,2")
    (tmp_path / "link.csv").hardlink_to(source)
    (tmp_path / "folder.csv").mkdir()
    check_target(tmp_path / "new.XLSX", source)
    for name, message in {
        "out.ods": r"must end in \.csv, \.tsv or \.xlsx",
        "nowhere/out.csv": "there is no folder",
        "folder.csv": "it is a folder",
        "folder.csv/../data.csv": "the data file itself",
        "link.csv": "the data file itself",
    }.items():
        with pytest.raises(DataError, match=message):
            check_target(tmp_path / name, source)


def test_a_failed_write_leaves_the_old_file(table, tmp_path, monkeypatch):
    def fail(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    opened = table("x,y\n1,2")
    (path := tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr(csv, "writer", fail)
    with pytest.raises(DataError, match=r"cannot save to .*No space left"):
        save_rows(path, opened, [2], {})
    assert path.read_text() == "old"
    assert {each.name for each in tmp_path.iterdir()} == {"source", "out.csv"}
