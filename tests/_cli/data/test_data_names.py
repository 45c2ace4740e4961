"""Which names of a formula are columns, and how they choose a code page."""

import pytest

from fejer._cli.data import DataError, open_table
from fejer._cli.options import Fitting, Layout, Restrictions, Variables
from fejer._cli.reading.model import read_model


@pytest.fixture
def model(tmp_path):
    def read(header, formula, encoding="utf-8", **variables):
        width = header.count(",") + 1
        rows = [
            ",".join(str(row + at if at < 2 else 1 + row * at % 5) for at in range(width))
            for row in range(1, 9)
        ]
        path = tmp_path / "data.csv"
        path.write_bytes("\n".join([header, *rows]).encode(encoding))
        options = Layout(), Variables(**variables), Restrictions(), Fitting()
        return read_model(str(path), formula, *options)

    return read


@pytest.mark.parametrize(
    ("header", "formula", "name", "exact"),
    [
        ("t,A,B", "B = a*(1-exp(-k*t))", "a", "A"),
        ("t,A,B", "a*(1-exp(-k*t)) = B", "a", "A"),
        ("T,A,B", "b = a*(1-exp(-k*t))", "a", "A"),
        ("t,A (mM),B (mM)", "B = a*(1-exp(-k*t))", "a", "A"),
        ("x,y,K", "y = v*x/(k + x)", "k", "K"),
        ("x,y,V", "y = v*x/(k + x)", "v", "V"),
        ("X,Y,B", "y = a*x + b", "b", "B"),
        ("x,y,A", "y = a*x", "a", "A"),
        ("x,y,n", "y = N*exp(-k*x)", "N", "n"),
        ("x,y,Sigma", "y = a*exp(-(x/sigma)^2)", "sigma", "Sigma"),
        ("Conc,Rate,Vmax", "rate = vmax*conc/(km + conc)", "vmax", "Vmax"),
        ("Time,Level,Start", "Level = start*exp(-k*Time)", "start", "Start"),
        ("x,y,C", "y = a*x if x < 500 else c", "c", "C"),
    ],
)
def test_a_name_that_may_be_either_is_refused(model, header, formula, name, exact):
    ways = f"{name} could be a parameter or the column .* write {exact};.*--start {name}=1.*rename"
    with pytest.raises(DataError, match=ways):
        model(header, formula)


def test_both_ways_out(model):
    assert model("t,A,B", "B = A*(1-exp(-k*t))").space.names == ["k"]
    assert model("t,A,B", "B = a*(1-exp(-k*t))", start=("a=1",)).space.names == ["a", "k"]


@pytest.mark.parametrize(
    ("header", "formula", "parameters"),
    [
        ("X,Y", "y = a*x + b", "a b"),
        ("X1,X2,Y", "y = a*x1 + b*x2", "a b"),
        ("X,Y,Z", "z = a*x + y", "a"),
        ("Time,y", "y = a*exp(-time/tau)", "a tau"),
        ("Temp,Pressure,rate", "rate = a*temp + b*pressure", "a b"),
        ("Temp,Pressure,rate", "rate = pressure*exp(-b/temp)", "b"),
        ("t,Dose,y", "y = dose*exp(-k*t)", "k"),
        ("S,V", "v = vmax*s/(k + s)", "k vmax"),
        ("T,P,V", "v = a*t/p", "a"),
        ("T,P,V", "p = r*t/(v - b) - a/v^2", "a b r"),
        ("A,B,Rate", "rate = k*a^m*b^n", "k m n"),
        ("S,I,V", "v = w*s/(k*(1 + i/q) + s)", "k q w"),
        ("t,A,B", "B = a*A*t", "a"),
        ("t,B", "B = a*t + b", "a b"),
        ("Ｔｉｍｅ（min）,Conc【mg/L】", "conc = a*time", "a"),
    ],
)
def test_a_name_that_can_only_be_a_column_is_one(model, header, formula, parameters):
    assert model(header, formula).space.names == parameters.split()


@pytest.mark.parametrize(
    ("x", "y", "encoding"),
    [
        ("时间", "浓度", "gb18030"),
        ("时", "浓", "gb18030"),  # valid UTF-8 as well
        ("時間", "濃度", "cp950"),
        ("時間", "濃度", "cp932"),
        ("時間", "濃度", "euc_jp"),
        ("시간", "농도", "cp949"),
        ("זמן", "מסה", "cp1255"),
        ("זמן", "גובה", "iso8859-8"),
        ("زمن", "طول", "cp1256"),
        ("час", "вес", "cp1251"),
        ("час", "вес", "koi8-r"),
        ("ώρα", "ύψος", "cp1253"),
        ("čas", "výška", "cp1250"),
        ("süre", "ağırlık", "cp1254"),
        ("Höhe", "Größe", "cp850"),
    ],
)
def test_the_names_choose_the_code_page(model, x, y, encoding):
    found = model(f"{x} (s),{y}", f"{y} = a*{x}", encoding)
    assert found.headers == {y: y, x: f"{x} (s)"}
    assert "not UTF-8" in found.notes[0]


def test_a_name_without_its_accents_chooses_too(model):
    assert model("Čas,y", "y = a*cas", "cp1250").headers["cas"] == "Čas"


@pytest.mark.parametrize("encoding", ["gb18030", "cp932"])
def test_full_width_units_choose_too(model, encoding):
    assert model("Time （min）,y", "y = a*time", encoding).headers["time"] == "Time （min）"


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
def test_a_greek_parameter_does_not_choose(tmp_path, encoding):
    (path := tmp_path / "data").write_bytes("T (°C),d (Å),área\n1,2,3".encode(encoding))
    table = open_table(path, formula="d = α*T + β + ε")
    assert table.headers == ["T (°C)", "d (Å)", "área"]
