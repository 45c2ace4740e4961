"""The answers of minimize, root, minimax and compare, against closed forms."""

import itertools
import math

import pytest
from cases.command import fejer, solved

approx = pytest.approx

ROOT_HALF = math.sqrt(0.5)


@pytest.mark.parametrize(
    ("arguments", "x", "value"),
    [
        (["100(y - x^2)^2 + (1 - x)^2", "--start", "x=-1.2,y=1"], {"x": 1, "y": 1}, 0),
        (
            ["x*y", "--start", "x=1,y=0", "--subject-to", "x^2 + y^2 <= 1", "--bounds", "x=0:2"],
            {"x": ROOT_HALF, "y": -ROOT_HALF},
            -0.5,
        ),
        (["-x^2 + 2x + 3", "--maximize"], {"x": 1}, 4),
        (["--maximize", "--start=x=-3", "-x*(x - 2)"], {"x": 1}, 1),
        (["-h", "--bounds", "h=0:2"], {"h": 2}, -2),
        (["--x^2 - 2x"], {"x": 1}, -1),
        (["--start", "x=4", "-ln(x) + x"], {"x": 1}, 1),
        (["(e - 2)^2 + (λ + 1)²", "--start", "e=0"], {"e": 2, "λ": -1}, 0),
        (["x + y", "--bounds", "y=-pi:0,1:"], {"x": 1, "y": -math.pi}, 1 - math.pi),
        (["t", "--subject-to", "t >= (x - 1)^2 + 2"], {"t": 2, "x": 1}, 2),
        (["max(x^2 + y^2, (x - 2)^2 + y^2)"], {"x": 1, "y": 0}, 1),
        (["|x - 1| + |y + 2|"], {"x": 1, "y": -2}, 0),
        (["(x - 2)^2 + y^2", "--penalty", "l1(1)"], {"x": 1.5, "y": 0}, 1.75),
        (["-(x - 2)^2", "--penalty", "l1(1)", "--maximize"], {"x": 1.5}, -1.75),
        (["a*ln(a) + b*ln(b)", "--set", "simplex"], {"a": 0.5, "b": 0.5}, -math.log(2)),
        (["x*exp(x)", "--method", "golden", "--bounds", "-4:1"], {"x": -1}, -1 / math.e),
        (["cos(x)", "--method", "brent", "--bracket", "8:9"], {"x": 3 * math.pi}, -1),
        (["cos(x)", "--method", "brent", "--start", "x=-3"], {"x": -math.pi}, -1),
        (
            [
                "(x - 1)^2 + (y - 2)^2",
                "--subject-to",
                "x + y <= 1",
                "--method",
                "projected-gradient",
            ],
            {"x": 0, "y": 1},
            2,
        ),
    ],
)
def test_minimize(arguments, x, value):
    found = solved("minimize", *arguments)
    assert found["x"] == approx(x, abs=1e-6)
    assert found["fun"] == approx(value, abs=1e-8)
    assert found["status"] == "CONVERGED"
    assert found["nfev"] > 0


def test_two_dashes_end_the_options():
    assert fejer("minimize", "--bounds", "1:2", "--", "--x").out.startswith("x = 1\n")


def test_variables_follow_the_start_and_then_the_alphabet():
    formula = "x10^2 + x1^2 + x2^2 + B^2 + a^2"
    assert list(solved("minimize", formula, "--start", "x2=1")["x"]) == [
        "x2",
        "a",
        "B",
        "x1",
        "x10",
    ]
    assert solved("minimize", "y^2 + x^2", "--start", "3,4")["start"] == {"x": 3, "y": 4}


def test_multipliers_are_the_rates_that_the_manual_says():
    def best(radius, height):
        constraints = [
            "--subject-to",
            f"x^2 + y^2 + z^2 <= {radius}",
            "--subject-to",
            f"z = {height}",
        ]
        return solved("minimize", "x + 2y + z", "--maximize", *constraints)

    found = best(1, 0.1)
    rates = {each["constraint"]: each["multiplier"] for each in found["constraints"]}
    assert rates == approx(
        {
            "x^2 + y^2 + z^2 <= 1": (found["fun"] - best(0.9999, 0.1)["fun"]) / 1e-4,
            "z = 0.1": (found["fun"] - best(1, 0.1001)["fun"]) / 1e-4,
        },
        rel=1e-3,
    )


def test_table_follows_the_recurrence_of_the_proximal_point():
    line = ["minimize", "exp(x) - x^3/3", "--start", "x=-2", "--method", "proximal-point"]
    line += ["--weight", "2^-k", "--table"]
    iterates = [row["x"]["x"] for row in solved(*line)["iterations"]]
    for k, (x, y) in enumerate(itertools.pairwise(iterates[:6])):
        assert math.exp(y) - y**2 + 2.0**-k * (y - x) == approx(0, abs=1e-8)
    rows = [row.split() for row in fejer(*line).out.splitlines()]
    assert rows[0] == ["k", "x", "value", "step", "optimality"]
    assert [float(row[1]) for row in rows[1:6]] == approx(iterates[:5], rel=1e-9)


def test_maximum_is_reported_with_its_own_sign():
    line = ["minimize", "5 - x^4", "--maximize", "--start", "x=2", "--table"]
    found = solved(*line, "--option", "target=4")
    assert found["iterations"][0]["fun"] == -11
    assert found["fun"] >= 4
    assert "is at least 4." in found["message"]


def test_root():
    line = ["root", "4cos(x) = e^x", "--start", "x=1"]
    assert solved(*line)["x"] == approx({"x": 0.9047882179})
    pure = solved(*line, "--method", "newton", "--table")
    assert pure["iterations"][1]["x"]["x"] == approx(0.9084389502)
    assert pure["convergence"]["kind"] == "quadratic"
    for equations in (["x + y = 3; x*y = 2"], ["x + y = 3", "x*y - 2"]):
        assert sorted(solved("root", *equations)["x"].values()) == approx([1, 2])
    assert solved("root", "x^2 = 2", "--bounds", "x=:0")["x"]["x"] == approx(-math.sqrt(2))


@pytest.mark.parametrize("formula", [["a + b*t - exp(t)", "--absolute"], ["|a + b*t - exp(t)|"]])
def test_best_line_for_the_exponential(formula):
    found = solved("minimax", *formula, "--over", "t=0:1")
    slope = math.e - 1
    assert found["x"] == approx({"a": (math.e - slope * math.log(slope)) / 2, "b": slope})
    assert [each["at"]["t"] for each in found["worst"]] == approx([0, math.log(slope), 1], abs=1e-6)


def test_other_forms_of_minimax():
    found = solved("minimax", "max(x^2, -5); -9", "(x - 2)^2")
    assert found["worst"] == [{"formula": n, "weight": approx(0.5)} for n in (1, 3)]
    assert solved("minimax", "x", "y", "1 - x - y", "--maximize")["fun"] == approx(1 / 3)
    plane = solved("minimax", "a + b*s + c*t - s*t", "--over", "s=0:1,t=0:1", "--absolute")
    assert plane["fun"] == approx(0.25)
    held = solved("minimax", "a - t", "--over", "t=0:1", "--absolute", "--subject-to", "a >= 0.8")
    assert held["fun"] == approx(0.8)
    assert solved("minimax", "a - t", "a - 3t", "--over", "t=0:1", "--absolute")["fun"] == approx(
        1.5
    )


def test_compare():
    methods = ["gradient:exact", "gradient:armijo(sigma=0.3, shrink=0.4)", "newton"]
    line = ["compare", "x^2 + 10y^2", "--start", "x=10,y=1", "--methods", ",".join(methods)]
    exact, _, newton = runs = solved(*line)["runs"]
    assert [run["method"] for run in runs] == methods
    assert exact["convergence"]["rate"] == approx(9 / 11)
    assert newton["nit"] == 1
    limited = fejer(*line, "--maxiter", "5")
    assert limited.status == 0
    assert "gradient:exact: Reached the limit of 5 iterations; raise --maxiter" in limited.out


@pytest.mark.parametrize(
    "extra",
    [
        [],
        ["--bounds", "0:1"],
        ["--set", "simplex"],
        ["--penalty", "l1(1)"],
        ["--subject-to", "x*y=1"],
    ],
)
def test_compare_picks_methods_that_apply(extra):
    runs = solved("compare", "(x - 2)^2 + 2(y - 1)^2", *extra)["runs"]
    assert len(runs) >= 3
    assert [run["fun"] for run in runs] == approx([runs[0]["fun"]] * len(runs), abs=1e-6)


def test_golden_section_shows_its_ratio():
    found = solved("minimize", "x*exp(x)", "--method", "golden", "--bounds", "-4:1")
    assert found["convergence"]["rate"] == approx((math.sqrt(5) - 1) / 2, rel=1e-4)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["minimize", "-x^2"], "DIVERGED"),
        (["minimize", "ln(x)", "--start", "x=-1"], "NOT_FINITE"),
        (["minimize", "1/x^2", "--start", "x=0"], "NOT_FINITE"),
        (["minimize", "x", "--subject-to", "x >= 1; x <= 0"], "INFEASIBLE"),
        (["minimize", "x^4", "--maxiter", "0"], "LIMIT"),
        (["minimize", "x^4", "--weight", "2.5 - k"], "STOPPED"),
        (["minimize", "x^2 - y^2", "--start", "x=1,y=0", "--step", "exact"], "SADDLE"),
        (["root", "x^2 + 1"], "STALLED"),
        (["root", "ln(x)", "--start", "x=-1"], "NOT_FINITE"),
        (["minimax", "a - ln(t)", "--over", "t=-1:1", "--start", "a=0"], "NOT_FINITE"),
        (["minimax", "a*t", "--over", "t=1:2", "--maxfev", "1"], "LIMIT"),
        (["compare", "x^4", "--maxfev", "1"], "LIMIT"),
    ],
)
def test_no_success_is_status_1_in_every_form(arguments, status):
    ran = fejer(*arguments, "--json", "--table")
    assert (ran.status, ran.json["status"], ran.json["success"]) == (1, status, False)
    text = fejer(*arguments, "--table")
    assert text.status == 1
    assert f"no success: {status.lower().replace('_', ' ')}" in text.out


@pytest.mark.parametrize(
    ("formula", "extra", "x"),
    [
        ("-ln(x - 1000) - ln(1001 - x)", [], {"x": 1000.5}),
        ("-ln(-x - 5) - x", [], {"x": -6}),
        ("-ln(a - 50) + a - ln(-b - 70) - b - ln(c) + c", [], {"a": 51, "b": -71, "c": 1}),
        ("-ln(1 - x^2 - y^2)", [], {"x": 0, "y": 0}),
        ("-ln(x - y) + x^2 + y^2", [], {"x": 0.5, "y": -0.5}),
        ("-ln(x - y) + x - y", ["--bounds", "y=300:300"], {"x": 301, "y": 300}),
        ("1/(x - 3) + 1/(4 - x)", ["--bounds", "x=3:4"], {"x": 3.5}),
    ],
)
def test_start_is_picked_inside_the_domain(formula, extra, x):
    found = solved("minimize", formula, *extra)
    assert found["x"] == approx(x, rel=1e-6, abs=1e-6)
    assert found["picked"] == list(x)


def test_picked_start_is_said_and_can_be_typed_again():
    line = ["minimize", "(x - 3)^4 + y^2 - ln(-y)", "--start", "x=2"]
    (said,) = [row for row in fejer(*line).out.splitlines() if row.startswith("start")]
    typed, _, rest = said.removeprefix("start").partition("(")
    assert rest.startswith("picked for y")
    assert solved(*line[:3], typed)["x"] == solved(*line)["x"]
