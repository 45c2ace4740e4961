import subprocess
import sys
import time

import numpy as np
import openpyxl
import pytest

from fejer._cli.data import DataError, open_table

CLEAN = "x,y\n0.5,1234.25\n1.5,-2\n3,4\n"
COLUMNS = {"x": [0.5, 1.5, 3], "y": [1234.25, -2, 4]}
PREAMBLE = """Generated data
Data:   1 Response (y)
        3 Observations
  b1 =  500  250  2.3E+02  2.7E+00
Degrees of Freedom:  1

Data:   y       x
  1234.25E0   .5E0
  -2E0        1.5E0
  4E0         3E0
"""


@pytest.fixture
def table(tmp_path):
    def opened(content, **options):
        path = tmp_path / "data"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return open_table(path, **options)

    return opened


def lists(data):
    return {name: values.tolist() for name, values in data.columns.items()}


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", ",\n", "\n\n")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", "   ", ", ", "|")),
        *(CLEAN.replace(",", delimiter).replace(".", ",") for delimiter in ";\t "),
        "sep=;\nX (s); Y [m]\n0,5;1.234,25\n1,5;−2\n3;4",
        'x,y\n"0.5","1,234.25"\n1.5,-2\n3,0.4D+01',
        "x;y\n0,5;1\u00a0234,25\n1,5;-2\n3;4\n;\n",
        "Run 7, 2024\nRows,3\n\n" + CLEAN + "\nSource: generated\n",
        "```csv\n" + CLEAN + "```",
        CLEAN.replace("y\n", "y\ns,kPa\n"),
        CLEAN.replace("x,y\n", ""),
        "# made by a logger\n# x y\n0.5 1234.25\n# pause\n1.5 -2\n3 4 # last\n",
        "x (s)  y (m)\n-----  -----\n0.5 1234.25\n1.5 -2\n3 4",
        "x\t\ty\n0.5\t1234.25\n1.5\t\t-2\n3\t\t4",
        "| x | y |\n|---|---|\n| 0.5 | 1234.25 |\n| 1.5 | -2 |\n| 3 | 4 |",
        'site,x,y\n"a\nb",0.5,1234.25\n#2,1.5,-2\nc,3,4\nTotal,5,1236.25',
        "Title\nx,y,2024\n0.5,1234.25,1\n1.5,-2,1\n3,4,1",
        PREAMBLE,
    ],
)
def test_each_form_gives_the_clean_result(table, content):
    assert lists(table(content).read("xy")) == COLUMNS


@pytest.mark.parametrize(
    ("name", "encoding"), [("Pressão", "cp1252"), ("Температура воздуха", "cp1251")]
)
def test_code_pages(table, name, encoding):
    data = table(CLEAN.replace("y", name).encode(encoding)).read([name])
    assert lists(data) == {name: COLUMNS["y"]}
    assert encoding in data.notes[0]


def test_rows_left_out_are_counted(table):
    data = table("x,y,z\nNA,1,1\n2,2,\n\n3,#DIV/0!,1\n4,,1\n5,5,bad\n6,6,1\n").read("xy")
    assert lists(data) == {"x": [2, 5, 6], "y": [2, 5, 6]}
    assert data.rows.tolist() == [3, 7, 8]
    assert data.notes == [
        "Left out 1 row (row 4): empty.",
        "Left out 1 row (row 2): no finite value in column 1 ('x').",
        "Left out 2 rows (rows 5, 6): no finite value in column 2 ('y').",
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("0.5", "ca. 0.5"), r"row 2, column 1 \('x'\): 'ca. 0.5' is not a number"),
        (CLEAN.replace("-2", "10²"), "row 3, column 2"),
        (CLEAN.replace("-2", "1_0"), "row 3, column 2"),
        (CLEAN.replace("-2", "1e999"), "too large"),
        (CLEAN.replace("-2", "(2)"), "minus sign"),
        (CLEAN.replace("-2", '"-2'), "row 3: a quote"),
        (CLEAN.replace(".", ","), "row 2 has 4 cells"),
        (CLEAN + "u,v\n7,8\n", "row 5.*text among the data"),
        ("x;y\n1;1,234\n2;5,678", "row 2, column 2.*--decimal"),
        ("x;y\n1;1.234\n2;5.678", "row 2, column 2.*--decimal"),
        ("x\ty\n1\t750\n2\t1.234", "row 3, column 2.*--decimal"),
        ("x\ty\n1\t5\t6\n2\t7\t8", "2 names for 3 columns"),
        ("x;y\n1;1,5\n2;2.5", "row 3, column 2.*decimal mark"),
        ("x y\n1 2\n3\n4 5", "row 3 has 1 cells"),
        ("x,y,y\n1,2,3", "fits columns 2"),
        ("x,z\n1,2", "no column 'y'; the columns are 'x', 'z'"),
        ("x,y\n1,\n2,", "no row has a number"),
        ("x,y\n", "no rows of numbers"),
        ("", "empty"),
        (bytes(range(256)), "neither text nor xlsx"),
        (b"PK\x03\x04broken", "not a readable xlsx"),
    ],
)
def test_faults_are_named(table, content, message):
    with pytest.raises(DataError, match=message):
        table(content).read("xy")


def test_options(table):
    for decimal, value in ((",", 1.234), (".", 1234)):
        assert lists(table("x;y\n1;1,234", decimal=decimal).read("y")) == {"y": [value]}
    assert lists(table("x:y\n1:2", delimiter=":").read("y")) == {"y": [2]}
    assert table("čas,y\n1,2".encode("cp1250"), encoding="cp1250").headers == ["čas", "y"]
    assert table("1,2\n3,4", header_row=1).headers == ["1", "2"]
    with pytest.raises(DataError, match="unknown encoding"):
        table(CLEAN, encoding="nothing")


def test_names_match_headers(table):
    opened = table("t,Flow Rate (l/s),Pressão [kPa],2024\n1,2,3,4\n5,6,7,8")
    assert opened.match(["T", "t", "flow_rate", "pressao", "col4", "a"]) == {
        "t": "t",
        "flow_rate": "Flow Rate (l/s)",
        "pressao": "Pressão [kPa]",
        "col4": "2024",
    }


def test_aligned_headers_with_spaces(table):
    assert table("Time    Flow rate\n1 2\n3 4").headers == ["Time", "Flow rate"]


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Run")
    for row in (["Title"], [], ["x", "y"], ["0,5", 1234.25], [1.5, -2], [9, "#N/A"], [3, 4]):
        sheet.append(row)
    book.save(path := tmp_path / "data.xlsx")
    data = open_table(path).read("xy")
    assert (lists(data), data.rows.tolist()) == (COLUMNS, [4, 5, 7])
    assert lists(open_table(path, sheet="2").read("xy")) == COLUMNS
    with pytest.raises(DataError, match="the sheets are 'Sheet', 'Run'"):
        open_table(path, sheet="other")


def test_a_long_file_is_read_exactly_and_quickly(table):
    x = np.random.default_rng(0).normal(size=100_000)
    content = "x,y\n" + "".join(f"{each!r},1\n" for each in x.tolist())
    start = time.process_time()
    assert np.array_equal(table(content).read("xy").columns["x"], x)
    assert time.process_time() - start < 2


def test_heavy_libraries_load_on_use():
    code = "import sys, fejer._cli.data; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert {"openpyxl", "charset_normalizer"}.isdisjoint(loaded)
