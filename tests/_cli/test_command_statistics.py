"""The options of ``fejer fit`` for error bars, rows and several data sets, on generated data."""

import csv
from pathlib import Path

import numpy as np
import pytest
from cases.command import fejer, refusal, solved
from numpy.testing import assert_allclose
from scipy.optimize import curve_fit

approx = pytest.approx

DATA = Path(__file__).parents[1] / "data"
DECAY = "y = a*exp(-k*t)"
T = np.tile(np.arange(8) / 2, 3)
LABELS = np.repeat(["wt", "=mut 1", "7"], 8)
BARS = 0.05 + 0.02 * T
Y = np.repeat([5, 3, 1.5], 8) * np.exp(-0.7 * T) + BARS * np.random.default_rng(0).normal(size=24)


def decay(t, a, k):
    return a * np.exp(-k * t)


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "data.csv"
    rows = zip(LABELS, T, Y, BARS, strict=True)
    path.write_text("sample,t,y,sigma\n" + "".join(",".join(map(str, r)) + "\n" for r in rows))
    return path


def test_a_wave_and_two_peaks_need_no_start():
    wave = solved("fit", DATA / "sine50.csv", "y = a*sin(w*x + p) + c")
    assert wave["x"] == approx({"a": 1.2, "w": 100 * np.pi, "p": 0.4, "c": 0.1}, rel=0.02)
    model = "y = a*exp(-((x - m)/s)^2) + b*exp(-((x - n)/u)^2) + c"
    peaks = solved("fit", DATA / "two_peaks.csv", model)
    assert (peaks["r_squared"] > 0.99, peaks["warnings"]) == (True, [])
    assert min(peaks["x"].values()) > 0


@pytest.mark.parametrize("sigma", ["sigma", "0.05 + 0.02 t"])
@pytest.mark.parametrize(
    ("where", "rows"),
    [
        (["sample = wt"], slice(8)),
        (["t < 3 and sample = '=mut 1'"], slice(8, 14)),
        (["sample != wt", "sample != '=mut 1'", "0 < t <= 3 or t = 3.5"], slice(17, 24)),
    ],
)
def test_error_bars_on_chosen_rows(file, sigma, where, rows):
    conditions = [word for each in where for word in ("--where", each)]
    found = solved("fit", file, DECAY, "--sigma", sigma, *conditions)
    best, covariance = curve_fit(decay, T[rows], Y[rows], None, BARS[rows], True, ftol=1e-14)
    assert list(found["x"].values()) == approx(best)
    assert_allclose(found["covariance"], covariance, rtol=1e-4)
    assert found["fun"] == approx(np.sum(((decay(T, *best) - Y) / BARS)[rows] ** 2))
    assert found["degrees_of_freedom"] == len(T[rows]) - 2


def test_each_data_set_has_its_own_fit_and_scatter(file):
    found = solved("fit", file, DECAY + " + c", "--by", "sample", "--fix", "c=0")
    for label in ("wt", "=mut 1", "7"):
        best, covariance = curve_fit(decay, T[label == LABELS], Y[label == LABELS], ftol=1e-14)
        assert found["groups"][label]["x"] == approx({"a": best[0], "k": best[1], "c": 0})
        assert found["standard_errors"][f"k[{label}]"] == approx(covariance[1, 1] ** 0.5, rel=1e-4)


@pytest.mark.parametrize("start", [[], ["--start", "a=1,k=1"]])
def test_a_shared_parameter(file, start):
    found = solved("fit", file, DECAY, "--by", "sample", "--shared", "k", *start)
    best, covariance = curve_fit(
        lambda t, k, *a: decay(t, np.repeat(a, 8), k), T, Y, [1] * 4, ftol=1e-14
    )
    assert list(found["x"]) == ["k", "a[wt]", "a[=mut 1]", "a[7]"]
    assert list(found["x"].values()) == approx(best)
    assert_allclose(found["covariance"], covariance, rtol=1e-4)


def test_the_report(file):
    line = ["fit", file, DECAY + " + c", "--where", "sample = wt", "--fix", "c=0", "--intervals"]
    out, found = fejer(*line, "--table").out, solved(*line)
    low, high = found["intervals"]["k"]
    assert high - found["x"]["k"] > 1.01 * (found["x"]["k"] - low)
    assert f"95% interval {low:.5g} to {high:.5g}" in out
    assert " fixed" in out
    assert not any(word in out for word in ("order", "on a bound"))


def test_a_curve_with_nothing_free_is_only_measured(file):
    found = solved("fit", file, DECAY, "--fix", "a=3", "--bounds", "k=1:1")
    assert found["fun"] == approx(np.sum((decay(T, 3, 1) - Y) ** 2))


def test_a_useless_fit_is_not_called_a_success():
    line = ["fit", DATA / "sine50.csv", "y = a*sin(w*x)", "--start", "a=1,w=1"]
    out = fejer(*line).out
    assert "no more than a constant" in out
    assert "verdict         success" not in out
    assert "no more than a constant" in fejer(*line, "--json").err


def test_a_robust_loss(tmp_path):
    (file := tmp_path / "line.csv").write_text(
        "x,y\n" + "".join(f"{x},{2 * x + 0.1 * (-1) ** x + 99 * (x == 7)}\n" for x in range(12))
    )
    for scale in ([], ["--f-scale", "0.2"]):
        found = solved("fit", file, "y = a*x + b", "--loss", "cauchy", *scale)
        assert found["x"] == approx({"a": 2, "b": 0}, abs=0.05)


def test_saved_rows(file, tmp_path):
    line = ["fit", file, DECAY, "--by", "sample", "--where", "t > 0"]
    found = solved(*line, "--save", saved := tmp_path / "out.csv")
    rows = list(csv.DictReader(saved.read_text("utf-8-sig").splitlines()))
    assert [row["sample"] for row in rows[::7]] == ["wt", "'=mut 1", "7"]
    fitted = decay(3.5, **found["groups"]["7"]["x"])
    assert (float(rows[-1]["fitted"]), float(rows[-1]["residual"])) == approx(
        (fitted, Y[-1] - fitted)
    )


@pytest.mark.parametrize(("log", "has_powers"), [([], True), (["--log", "none"], False)])
def test_doses_get_a_logarithmic_axis_and_a_band(tmp_path, log, has_powers):
    model, plot = "y = b + (a - b)/(1 + x/k)", tmp_path / "dose.svg"
    solved("fit", DATA / "dose.csv", model, "--sigma", "2", "--plot", plot, *log)
    assert ("10^{-8}" in plot.read_text()) == has_powers
    assert "95% band" in plot.read_text()


def test_a_column_of_other_case_is_taken_if_the_data_agree(tmp_path):
    rows = "".join(f"{i},{r},{i * r + 0.5}\n" for i in (1, 2, 4) for r in (10, 20, 50))
    (file := tmp_path / "ohm.csv").write_text("I,R,V\n" + rows)
    assert solved("fit", file, "v = i*r + c")["x"] == approx({"c": 0.5})


def test_a_parameter_may_have_the_name_of_the_error_bars(file):
    found = solved("fit", file, "y = a*exp(-t/sigma)", "--sigma", "sigma", "--where", "sample = wt")
    assert found["x"]["sigma"] == approx(1 / 0.7, rel=0.1)


@pytest.mark.parametrize(
    ("extra", "said"),
    [
        (["--sigma", "error"], "--sigma: there is no column 'error'"),
        (["--sigma", "t"], "in row 2 it is 0"),
        (["--where", "t > 9"], "none of the 24 rows"),
        (["--where", "t"], "--where: "),
        (["--where", "u < 1"], "--where: there is no column 'u'"),
        (["--fix", "b=1"], "--fix: b is not among"),
        (["--where", "t <= 2024-03-10"], "as a number in the column's unit"),
        (["--where", "sample != WT"], "the nearest known one is 'wt'"),
        (["--where", "sample = wt or sample = ko"], "cannot be joined by 'or'"),
        (["--fix", "k=5", "--bounds", "k=0:1"], "outside its --bounds"),
        (["--shared", "k"], "needs --by"),
        (["--by", "sample", "--shared", "q"], "--shared: unknown parameter 'q'"),
        (["--by", "group"], "--by: there is no column"),
        (["--by", "sample", "--loss", "worst"], "--by does not combine"),
        (["--f-scale", "1"], "robust --loss"),
        (["--log", "z"], "unknown --log"),
        (["--save", "out.doc"], "--save: "),
    ],
)
def test_refusals(file, extra, said):
    assert said in refusal("fit", file, DECAY, *extra)
