"""``fejer fit``, against linear algebra and SciPy, on generated data."""

import numpy as np
import pytest
from cases.command import fejer, refusal, solved
from scipy.optimize import curve_fit, linprog

approx = pytest.approx

X = np.linspace(400, 700, 60)
NOISE = np.random.default_rng(0).normal(size=60)
LINE = "x,y\n1,3.1\n2,4.9\n3,7.2\n4,8.8\n"
SLOPE, HEIGHT = np.polyfit([1, 2, 3, 4], [3.1, 4.9, 7.2, 8.8], 1)


@pytest.fixture
def saved(tmp_path):
    def save(content, encoding="utf-8"):
        if not isinstance(content, str):
            content = "x,y\n" + "".join(
                f"{x:.17g},{y:.17g}\n" for x, y in zip(X, content, strict=True)
            )
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode(encoding))
        return path

    return save


@pytest.mark.parametrize(
    ("model", "twin", "truth"),
    [
        ("a*(1 - exp(-b*x))", lambda x, a, b: a * (1 - np.exp(-b * x)), [240, 2e-3]),
        (
            "a/(1 + exp(-b*(x - c)))",
            lambda x, a, b, c: a / (1 + np.exp(-b * (x - c))),
            [900, 0.04, 560],
        ),
        ("a*exp(-(x - b)^2/c)", lambda x, a, b, c: a * np.exp(-((x - b) ** 2) / c), [30, 532, 900]),
        ("a x^b", lambda x, a, b: a * x**b, [3e-3, 1.7]),
        ("a*ln(b - x)", lambda x, a, b: a * np.log(b - x), [20, 750]),
    ],
)
def test_without_a_start_it_agrees_with_curve_fit_from_the_truth(saved, model, twin, truth):
    y = twin(X, *truth) + 0.3 * NOISE
    best, covariance = curve_fit(twin, X, y, truth, xtol=1e-13, ftol=1e-13)
    found = solved("fit", saved(y), f"y = {model}")
    assert list(found["x"].values()) == approx(best, rel=1e-5)
    assert list(found["standard_errors"].values()) == approx(np.diag(covariance) ** 0.5, rel=1e-3)
    assert found["fun"] == approx(np.sum((twin(X, *best) - y) ** 2))
    assert found["r_squared"] == approx(1 - found["fun"] / np.sum((y - y.mean()) ** 2))


def test_worst_loss_is_the_linear_program(saved):
    y = 0.1 * X + NOISE
    rows = np.column_stack([X, np.ones(60)])
    sides = np.column_stack([np.vstack([rows, -rows]), -np.ones(120)])
    best = linprog([0, 0, 1], sides, np.concatenate([y, -y]), bounds=(None, None)).x
    found = solved("fit", saved(y), "y = a*x + b", "--loss", "worst")
    assert [*found["x"].values(), found["fun"]] == approx(best)
    worst = np.flatnonzero(np.isclose(np.abs(rows @ best[:2] - y), best[2]))
    assert found["worst_rows"] == list(worst + 2)


@pytest.mark.parametrize(
    ("text", "encoding", "model", "options"),
    [
        (LINE, "utf-8", "a*x + b = y", []),
        (LINE, "utf-8", "y = a*x + b", ["--method", "newton"]),
        (LINE, "utf-16", "Y = a*X + b", []),
        (LINE[4:], "utf-8", "y = a*x + b", ["--header-row", "0"]),
        (LINE.replace(",", ";").replace(".", ","), "utf-8", "y = a x + b", ["--decimal", ","]),
        (LINE.replace(",", ":"), "utf-8", "col2 = a*col1 + b", ["--delimiter", ":"]),
        ("Время,Масса" + LINE[3:], "cp1251", "Масса = a*Время + b", ["--encoding", "cp1251"]),
        ("e,Flow rate (l/s)" + LINE[3:], "utf-8", "flow rate = a*e + b", []),
        ("x,y,a" + LINE[3:].replace("\n", ",0\n")[2:], "utf-8", "y = a*x + b", ["--start", "a=1"]),
    ],
)
def test_forms_of_one_line(saved, text, encoding, model, options):
    found = solved("fit", saved(text, encoding), model, *options)
    assert found["x"] == approx({"a": SLOPE, "b": HEIGHT})


def test_sheet(tmp_path):
    from openpyxl import Workbook

    book = Workbook()
    for sheet, slope in ((book.active, 2), (book.create_sheet("later"), 5)):
        for row in (["x", "y"], [1, slope], [2, 2 * slope]):
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert solved("fit", tmp_path / "book.xlsx", "y = a*x", "--sheet", "later")["x"] == approx(
        {"a": 5}
    )


def test_rows_left_out_are_counted_aloud(saved):
    line = ["fit", saved(LINE + "5,NA\n6,\n"), "y = a*x + b"]
    assert "Left out 2 rows (rows 6, 7)" in fejer(*line).out
    ran = fejer(*line, "--json")
    assert "Left out 2 rows" in ran.err
    assert ran.json["rows"] == 4
    assert ran.json["x"] == approx({"a": SLOPE, "b": HEIGHT})


def test_parameters_without_a_standard_error(saved):
    file = saved(LINE)
    tied = solved("fit", file, "y = p*q*x + b")
    assert "do not determine p, q" in tied["message"]
    assert [error is None for error in tied["standard_errors"].values()] == [False, True, True]
    held = solved("fit", file, "y = a*x + b", "--bounds", "b=:0")
    assert (held["x"]["b"], held["standard_errors"]["b"]) == (0, None)
    constrained = solved("fit", file, "y = a*x + b", "--subject-to", "a = b")
    assert constrained["x"]["a"] == approx((6.2 + 14.7 + 28.8 + 44) / 54)
    assert "no standard errors" in constrained["notes"][0]


@pytest.mark.parametrize(
    ("model", "extra", "said"),
    [
        ("y = a*time + b", [], "no column as a predictor"),
        ("y = a", [], "no column as a predictor"),
        ("mass = a*x", [], "there is no column 'mass'"),
        ("a*x + b", [], "must be one equation"),
        ("y <= a*x", [], "must be one equation"),
        ("y = 2x", [], "no unknown"),
        ("y = ax + a", [], "ambiguous"),
        ("y = a*x", ["--start", "y=1"], "y has a start"),
        ("ln(y - 4) = a*x", [], "row 2"),
        ("y = a*x", ["--subject-to", "a*x <= 1"], "not x"),
        ("y = a*x", ["--loss", "cubes"], "squares, worst"),
        ("y = a*x", ["--loss", "worst", "--penalty", "l1(1)"], "does not combine"),
        ("y = a*x", ["--method", "golden"], "for minimize and compare"),
        ("y = a*x", ["--encoding", "none"], "unknown encoding"),
    ],
)
def test_refusals(saved, model, extra, said):
    assert said in refusal("fit", saved(LINE), model, *extra)


def test_headers_stay_text(saved, tmp_path):
    file = saved("[red]x[/b] :smile:,$\\y_$\x1b[2J" + LINE[3:])
    ran = fejer("fit", file, "col2 = a*col1", "--plot", tmp_path / "fit.svg")
    assert ran.status == 0, ran
    assert "[red]x[/b] :smile:" in ran.out
    assert "\x1b" not in ran.out
