"""Typed objects become the library's, and bad input becomes a message."""

import dataclasses
import random

import pytest
from cases.command import fejer, refusal

from fejer import methods, penalties, sets, steps
from fejer._cli.reading.catalog import KINDS, METHODS, PENALTIES, SETS, STEPS, parameters, signature
from fejer._cli.reading.method import read_method
from fejer._cli.reading.objects import read_object

TYPED = [
    (METHODS, "bfgs(exact)", methods.BFGS(steps.Exact())),
    (METHODS, "L-BFGS(Memory=3, step=armijo)", methods.LBFGS(3, steps.Armijo())),
    (METHODS, "bundle", methods.Bundle()),
    (METHODS, "CG(step=exact)", methods.ConjugateGradient(steps.Exact())),
    (METHODS, "GradientDescent(step=Fixed(1/8))", methods.GradientDescent(steps.Fixed(0.125))),
    (METHODS, "newton-cg(modify=false)", methods.Newton(steps.Wolfe(), False)),
    (METHODS, "projected-gradient(along='arc')", methods.ProjectedGradient(along="arc")),
    (METHODS, "projected-gradient(scale=2)", methods.ProjectedGradient(scale=2)),
    (
        METHODS,
        "projected-gradient(scale=interpolate)",
        methods.ProjectedGradient(scale="interpolate"),
    ),
    (METHODS, "prox_linear()", methods.ProxLinear()),
    (METHODS, "proximal-gradient(no, fixed(1))", methods.ProximalGradient(False, steps.Fixed(1))),
    (METHODS, "proximal-point(2, global)", methods.ProximalPoint(2, "global")),
    (STEPS, "armijo(2, shrink=0.3, sigma=0.1)", steps.Armijo(2, 0.1, 0.3)),
    (STEPS, "barzilai-borwein(none, 5)", steps.BarzilaiBorwein(None, 5)),
    (STEPS, "golden(1e-3)", steps.GoldenSection(1e-3)),
    (STEPS, "lipschitz(4, step=0.3)", steps.Lipschitz(4, 0.3)),
    (STEPS, "proximal(3)", steps.Proximal(3)),
    (STEPS, "wolfe(0.1, 0.2)", steps.Wolfe(0.1, 0.2)),
    (SETS, "affine([[1, 2]], [3])", sets.Affine([[1, 2]], [3])),
    (SETS, "ball([0, pi - pi], 2)", sets.Ball([0, 0], 2)),
    (SETS, "box(0, inf)", sets.Box(0, float("inf"))),
    (SETS, "box-hyperplane(0, 1, [1, 2], 1)", sets.BoxHyperplane(0, 1, [1, 2], 1)),
    (SETS, "half-space([1, -1], 0)", sets.HalfSpace([1, -1], 0)),
    (SETS, "l1-ball(0, 1)", sets.L1Ball(0, 1)),
    (SETS, "monotone(false, upper=3)", sets.Monotone(False, upper=3)),
    (SETS, "polyhedron(A=[[1, 1]], low=0, high=1)", sets.Polyhedron([[1, 1]], 0, 1)),
    (
        SETS,
        "intersection([ball(0, 1), non-negative], maxiter=9)",
        sets.Intersection([sets.Ball(0, 1), sets.NonNegative()], maxiter=9),
    ),
    (
        SETS,
        "product([simplex(2), second-order-cone, positive-semidefinite], [2, 3, 4])",
        sets.Product(
            [sets.Simplex(2), sets.SecondOrderCone(), sets.PositiveSemidefinite()], [2, 3, 4]
        ),
    ),
    (PENALTIES, "l1([1, 2])", penalties.L1([1, 2])),
    (PENALTIES, "elastic-net(1, 2)", penalties.ElasticNet(1, 2)),
    (PENALTIES, "group-l2(1, [[z, x], [1]])", penalties.GroupL2(1, [[2, 0], [1]])),
    (PENALTIES, "total-variation(0.5)", penalties.TotalVariation(0.5)),
]


@pytest.mark.parametrize(("kind", "text", "meant"), TYPED, ids=[text for _, text, _ in TYPED])
def test_typed_object(kind, text, meant):
    assert read_object(kind, text, ["x", "y", "z"]) == meant


def test_formulas_as_parameters():
    assert read_method("gradient:diminishing(1/(k + 1))").method.step.lengths(3) == 0.25
    assert read_method("gradient:forcing(u^2)").method.step.psi(0.5) == 0.25
    assert read_method("gradient:proximal", "2 + k").method.step.weight(1) == 3
    assert read_method("proximal-point(search=global)", "4 if k <= 1 else 1").method.weight(2) == 1


def test_only_what_needs_python_is_left_out():
    public = {name for package in (methods, steps, sets, penalties) for name in package.__all__}
    reachable = {cls.__name__ for kind in KINDS for cls in kind.classes.values()}
    assert public - reachable == {"Step", "Line", "Set", "Penalty", "Projection", "Prox"}


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.noun)
def test_listed_defaults_can_be_typed(kind):
    listed = fejer("--list").out
    for cls in kind.classes.values():
        assert signature(cls) in listed
        if all(field.default is not dataclasses.MISSING for field in parameters(cls)):
            assert read_object(kind, signature(cls)) == cls()


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--start", "z=1"], "--start: z is not among the unknowns: x, y"),
        (["--start", "x=1,5"], "decimals take a point"),
        (["--start", "x=1 y=2"], "a comma is missing"),
        (["--start", "x=1", "y=2"], "join values by commas"),
        (["--start", "x=1,x=2"], "x is given twice"),
        (["--start", "x=inf"], "finite"),
        (["--start", "1"], "one value for each unknown"),
        (["--start", "--json"], "requires a value"),
        (["--start"], "requires a value"),
        (["--bounds", "x=2:1"], "the low end comes first"),
        (["--bounds", "x=2"], "expected a range"),
        (["--subject-to", "x + y"], "needs one of"),
        (["--subject-to", "1 <= 2"], "without a variable"),
        (["--subject-to", "xy <= 2"], "ambiguous"),
        (["--method", "newtn"], "nearest known one is 'newton'"),
        (["--method", "golden"], "for one variable"),
        (["--method", "bundle:exact"], "takes no step rule"),
        (["--method", "newton:exact", "--step", "exact"], "more than one step rule"),
        (["--method", "newton", "--weight", "1"], "--weight belongs to"),
        (
            ["--method", "gradient", "--bounds", "0:1"],
            "use projected-gradient or lbfgs, or leave --",
        ),
        (["--method", "lbfgs(size=3)"], "lbfgs(memory=10, step=wolfe)"),
        (["--method", "newton(modify=2)"], "true or false"),
        (["--step", "fixed"], "needs a value for size"),
        (["--step", "fixed(1, 2)"], "too many values"),
        (["--step", "armijo(sigma=2)"], "sigma must lie in (0, 1)"),
        (["--step", "fixed(__import__('os').getpid())"], "--step"),
        (["--weight", "2^-n"], "the variables are k"),
        (["--sigma", "0.3"], '--step "armijo(sigma=...)"'),
        (["--strat", "x=1"], "--start"),
        (["--set", "ball([0, 0, 0], 1)"], "--set: the set ball has 3 variables"),
        (["--set", "product([" * 300], "nested"),
        (["--bracket", "0:1"], "brent and golden"),
        (["--maxiter", "-1"], "--maxiter must be"),
        (["--tol", "-1"], "--tol must be positive"),
        (["--option", "gtl=1"], "'gtol'"),
        (["--option", "disp=true"], "for Python programs"),
    ],
)
def test_bad_option(options, said):
    assert said in refusal("minimize", "x^2 + y^2", *options)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        (["minimize", "x^2 +* y"], "\n  x^2 +* y\n       ^"),
        (["minimize", "9^9^9^9 + x"], "too large"),
        (["minimize", "3"], "no unknown"),
        (["minimize", "sqrt(-1 - x^2)"], "found no start"),
        (["minimize", "x^2", "+", "y"], "in quotes"),
        (["minimize"], "Missing argument"),
        (["root", "x <= 1"], "solves equations"),
        (["root", "x + y = 1", "--method", "newton"], "as many equations"),
        (["minimax", "a*t", "--over", "s=0:1"], "has no s"),
        (["minimax", "a*t", "--over", "t=0:"], "finite"),
        (["minimax", "a", "--absolute", "--maximize"], "does not combine"),
        (["fit", "missing.csv", "y = a*x"], "cannot read"),
    ],
)
def test_bad_line(line, said):
    assert said in refusal(*line)


def test_mistyped_options_never_give_a_traceback():
    chance = random.Random(0)
    options = [(kind.option, text) for kind, text, _ in TYPED]
    options += [
        ("--start", "x=1,y=2"),
        ("--bounds", "x=0:2,y=:1"),
        ("--subject-to", "0 <= x*y <= 1"),
    ]
    options += [("--option", "target=0,verify=no"), ("--option", "hess_inv0=[[1,0],[0,1]]")]
    slips = [*"()[],:=-'", "", "", "0", "k", "inf", "1e308", "none", "[]", "[[1],2]", "true"]
    statuses = set()
    for _ in range(400):
        option, text = chance.choice(options)
        at = chance.randrange(len(text))
        text = text[:at] + chance.choice(slips) + text[at + chance.randrange(3) :]
        statuses.add(fejer("minimize", "x^2 + y^4", option, text, "--maxiter", "5").status)
    assert statuses == {0, 1, 2}
