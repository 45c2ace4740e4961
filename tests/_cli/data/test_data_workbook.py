"""Workbooks as programs write them, and the limits on size."""

import zipfile
from datetime import datetime

import openpyxl
import pytest
from openpyxl.chart import BarChart
from openpyxl.utils.datetime import MAC_EPOCH

from fejer._cli.data import DataError, limits, open_table

LINE = [["x", "y"], [1, 2], [3, 4]]
SHEET = "xl/worksheets/sheet1.xml"


def filled(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


@pytest.fixture
def saved(tmp_path):
    def save(book, *replacements, **parts):
        book.save(path := tmp_path / "data.xlsx")
        with zipfile.ZipFile(path) as archive:
            parts |= {name: archive.read(name).decode() for name in archive.namelist()}
        for name, old, new in replacements:
            assert old in parts[name]
            parts[name] = parts[name].replace(old, new)
        with zipfile.ZipFile(path, "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        return path

    return save


def test_formatted_empty_cells_do_not_count(saved, monkeypatch):
    book = filled(LINE)
    for row in (1, 2, 3, limits.SHEET_ROWS):
        book.active.cell(row, limits.SHEET_COLUMNS).number_format = "0.00"
    monkeypatch.setattr(limits, "SHEET_CELLS", 6)
    data = open_table(saved(book)).read("xy")
    assert (data.columns["y"].tolist(), data.notes) == ([2, 4], [])


def test_a_formula_gives_its_saved_value_or_is_named(saved):
    book = filled([["x", "y"], [0, "=A2"], [1, "=A3"], ["=1", "=2"], [2, '=""'], [3, 4]])
    value = (SHEET, "<f>A3</f><v", "<f>A3</f><v>7</v><v")
    empty_text = (SHEET, '<c r="B5"', '<c r="B5" t="str"')
    data = open_table(saved(book, value, empty_text)).read("xy")
    assert data.columns["y"].tolist() == [7, 4]
    assert data.notes[-2] == "Left out 1 row (row 5): no finite value in column 2 ('y')."
    assert data.notes[-1].startswith("Left out 2 rows (rows 2, 4): a formula has no saved value")


@pytest.mark.parametrize("x", [1, "=1"])
def test_only_formulas_with_no_saved_value(saved, x):
    with pytest.raises(DataError, match="no saved value; open the workbook"):
        open_table(saved(filled([["x", "y"], [x, "=A2"], [x, "=A3"]]))).read("xy")


def test_escapes_in_inline_and_shared_strings(saved):
    main = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    runs = "<r><t>a_x005F_x0041_</t></r><r><t>_xD83D__xDE00_</t></r><rPh><t>guide</t></rPh>"
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = f'<Override PartName="/strings" ContentType="{kind}"/></Types>'
    path = saved(
        filled([["Flow_x000D_\nrate", 0], [1, 2]]),
        (SHEET, '<c r="B1" t="n"', '<c r="B1" t="s"'),
        ("[Content_Types].xml", "</Types>", listed),
        strings=f'<sst xmlns="{main}"><si>{runs}</si></sst>',
    )
    assert open_table(path).headers == ["Flow rate", "a_x0041_😀"]


def test_sheet_numbers_count_charts(saved):
    book = filled(LINE)
    book.create_chartsheet("Plot", 0).add_chart(BarChart())
    path = saved(book)
    for sheet in (None, "2"):
        assert open_table(path, sheet=sheet).headers == ["x", "y"]
    with pytest.raises(DataError, match="'1' is a chart"):
        open_table(path, sheet="1")


def test_the_formula_tells_dated_data_from_a_log(saved):
    book = filled([["day", "mass"], *([datetime(2024, 1, day), day] for day in (1, 2, 3))])
    book.epoch = MAC_EPOCH
    other = book.create_sheet("Other")
    for row in LINE:
        other.append(row)
    path = saved(book)
    assert open_table(path, formula="y = a*x").headers == ["x", "y"]
    assert "since 2024-01-01" in open_table(path, formula="mass = a*day").read(["day"]).notes[1]


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("FILE_MEGABYTES", "the file exceeds the limit of 0 MB"),
        ("UNPACKED_MEGABYTES", "the unpacked workbook exceeds the limit of 0 MB"),
        ("SHEET_ROWS", "sheet 'Sheet' exceeds the limit of 0 rows"),
        ("SHEET_CELLS", "0 cells; row 1 reaches column 2"),
    ],
)
def test_limits_of_a_workbook(saved, monkeypatch, limit, message):
    monkeypatch.setattr(limits, limit, 0)
    with pytest.raises(DataError, match=message):
        open_table(saved(filled(LINE)))


@pytest.mark.parametrize("content", ["x,y\n1,2\n3,4\n", "x   y\n1   2\n3   4"])
@pytest.mark.parametrize(("limit", "size"), [("TEXT_ROWS", 3), ("TEXT_CELLS", 6)])
def test_limits_of_a_text_file(tmp_path, monkeypatch, content, limit, size):
    (path := tmp_path / "data").write_text(content)
    monkeypatch.setattr(limits, limit, size)
    assert open_table(path).headers == ["x", "y"]
    monkeypatch.setattr(limits, limit, size - 1)
    with pytest.raises(DataError, match=f"exceeds the limit of {size - 1}"):
        open_table(path)
