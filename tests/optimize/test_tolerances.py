"""A run stops at the caller's tolerance, and bad scaling brings no false success."""

import math

import numpy as np
import pytest
import scipy.optimize
from cases import kinds, pitfalls, smooth
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der
from scipy.special import expit

import fejer
from fejer import optimize

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
METHODS = pytest.mark.parametrize("method", ["BFGS", "L-BFGS-B", "SLSQP", "TNC", "Powell"])
GRADIENT = pytest.mark.parametrize("given", [True, False], ids=["gradient", "values"])


def solve(fun, x0, method, given, units=1.0, **keywords):
    """With ``given``, the gradient is exact to rounding."""

    def jac(x):
        steps = 1e-30 * units * np.ones(len(x))
        return np.array([fun(x + 1j * step).imag for step in np.diag(steps)]) / steps

    return optimize.minimize(fun, x0, method=method, jac=jac if given else None, **keywords)


def valley(x):
    return np.sum(30 * (x[1:] - x[:-1] ** 2) ** 2) + (1 - x[0]) ** 2


def coupled(x):
    return np.sum(np.cosh(x - 1)) + np.sum(np.cumsum(x - 1) ** 2)


@pytest.mark.parametrize("case", pitfalls.CASES, ids=lambda case: case.__name__)
def test_pitfall(case):
    case(optimize)


@pytest.mark.parametrize("gtol", [1e-2, 1e-5, 1e-9])
@pytest.mark.parametrize("seed", range(4))
def test_gradient_is_within_gtol(seed, gtol):
    case = smooth.quadratic(seed, size=30, condition=100)
    result = optimize.minimize(case.fun, case.x0, jac=case.jac, tol=gtol)
    assert result.success
    assert np.abs(case.jac(result.x)).max() <= gtol


@pytest.mark.parametrize(
    ("method", "name"), [("BFGS", "gtol"), ("L-BFGS-B", "ftol"), ("SLSQP", "ftol")]
)
def test_looser_tolerance_costs_fewer_calls(method, name):
    case = smooth.quadratic(0, size=80, condition=1000)
    keywords = {"jac": case.jac, "method": method}
    if method == "SLSQP":
        keywords["constraints"] = {"type": "eq", "fun": lambda x: x[0] - case.center[0]}
    loose, usual = (
        optimize.minimize(case.fun, case.x0, options=options, **keywords)
        for options in ({name: 1e-2}, {})
    )
    assert loose.success
    assert usual.success
    assert loose.nit < usual.nit < fejer.minimize(case.fun, case.x0, **keywords).nit


@METHODS
@GRADIENT
@pytest.mark.parametrize("fun", [valley, coupled])
def test_units_bring_no_false_success(fun, given, method):
    for seed in range(8):
        rng = np.random.default_rng(seed)
        size = rng.integers(2, 5)
        units = 10.0 ** rng.uniform(-8, 8, size) if seed % 4 else np.ones(size)
        factor = 10.0 ** rng.uniform(-12, 8) if seed % 2 == 0 else 1.0
        x0 = rng.uniform(0.2, 2, size) * units
        result = solve(lambda x, u=units, c=factor: c * fun(x / u), x0, method, given, units)
        assert result.success, (seed, result.message)
        # In a valley, SLSQP's ftol of 1e-6 is worth fewer than two digits of x.
        assert_allclose(result.x / units, 1, atol=3e-2 if method == "SLSQP" else 1e-3)


@METHODS
@GRADIENT
@pytest.mark.parametrize("size", [2, 6, 30])
@pytest.mark.parametrize("unit", [1e4, 1e7])
def test_variable_that_the_start_gives_no_unit(unit, size, given, method):
    units = np.r_[np.ones(size - 1), unit]
    weights = np.linspace(1, 3, size)
    result = solve(lambda x: weights @ (x / units - 1) ** 2, np.zeros(size), method, given, units)
    assert result.success, result.message
    assert_allclose(result.x / units, 1, atol=1e-2)


@pytest.mark.parametrize("factor", [1e-12, 1e-6, 1e6])
@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e4])
def test_other_solvers_have_no_units(unit, factor):
    simplex = optimize.fmin(
        lambda x: factor * rosen(x / unit), [-1.2 * unit, unit], disp=0, maxfun=900
    )
    fit = optimize.least_squares(lambda x: factor * (np.exp(x / unit) - 2), unit)
    root = optimize.fsolve(lambda x: factor * (np.exp(x / unit) - 2), unit)
    scalar = optimize.minimize_scalar(
        lambda x: factor * np.cosh(x / unit - 1), bounds=(0, 3 * unit)
    )
    assert_allclose(simplex / unit, 1, atol=2e-3)
    assert_allclose([fit.x[0], root[0]], unit * np.log(2), rtol=1e-7)
    assert_allclose(scalar.x, unit, rtol=1e-3)


@METHODS
@GRADIENT
@pytest.mark.parametrize("size", [2, 8, 40])
@pytest.mark.parametrize("turned", [False, True])
def test_symmetric_start_does_not_end_at_a_saddle(turned, size, given, method):
    def fun(x):
        across, along = (x[0] - x[1], x[0] + x[1]) if turned else x[:2]
        return (across**2 - 1) ** 2 + (along - 1) ** 2 + np.sum((x[2:] - np.arange(2, size)) ** 2)

    result = solve(fun, np.zeros(size), method, given)
    assert result.success, result.message
    assert result.fun < 1e-5


@METHODS
@pytest.mark.parametrize("fun", [lambda x: x[0] ** 3, lambda x: -np.log(x[0]), np.sum])
def test_function_without_a_lower_bound_fails(fun, method):
    assert not solve(fun, np.ones(1), method, True).success


@pytest.mark.parametrize("seed", range(5))
def test_gradient_that_vanishes_elsewhere_fails(seed):
    case = smooth.quadratic(seed, size=20)
    result = optimize.minimize(case.fun, case.x0, jac=lambda x: case.jac(x - 0.3))
    assert (result.success, result.status) == (False, 2)
    assert "gradient disagrees" in result.message


@pytest.mark.parametrize("method", ["BFGS", "L-BFGS-B"])
@pytest.mark.parametrize("seed", range(4))
def test_value_that_levels_off_is_a_success_with_a_note(seed, method):
    """A logistic regression of generated data that a plane separates."""
    rng = np.random.default_rng(seed)
    points = rng.normal(size=(40, 5))
    points *= np.sign(points @ rng.normal(size=5))[:, np.newaxis]

    def loss(w):
        return np.mean(np.logaddexp(0, -points @ w)), -expit(-points @ w) @ points / 40

    ours, theirs = (
        library.minimize(loss, np.zeros(5), jac=True, method=method)
        for library in (optimize, scipy.optimize)
    )
    assert ours.success
    assert "levelled off" in ours.message
    assert ours.fun < 1e-5
    assert ours.nfev < 2 * theirs.nfev


@pytest.mark.parametrize("size", [2, 10, 100])
def test_check_is_cheap(size):
    calls, after = [], []
    x0 = np.random.default_rng(size).uniform(0.5, 1.5, size)
    result = optimize.minimize(
        lambda x: calls.append(x) or (rosen(x), rosen_der(x)),
        x0,
        jac=True,
        callback=lambda x: after.append(len(calls)),
    )
    assert result.success
    assert 1 <= len(calls) - after[-1] <= 8


SMOOTH_KINDS = [name for name in kinds.FAMILIES if not name.startswith(("abs", "ode", "wall"))]


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SMOOTH_KINDS)
def test_awkward_problem(name):
    problem = kinds.FAMILIES[name](1)
    result = getattr(optimize, problem["entry"])(*problem["args"], **problem["kwargs"])
    assert result.success, result.message
    assert problem["right"](result), result.message


@pytest.mark.parametrize(
    "model",
    [
        lambda t, a, b, k: a * b * np.exp(-k * t),
        lambda t, a, b, k: a * np.exp(-k * t) + b * b + 0.1,
        lambda t, a, b, k: 2 * np.sin(a) * np.exp(-k * t) + b,
    ],
)
@pytest.mark.filterwarnings("ignore")
def test_fit_with_a_singular_jacobian_at_its_answer(model):
    t = np.linspace(0, 5, 40)
    y = 3 * np.exp(-0.7 * t) + 0.05 * np.random.default_rng(1).normal(size=40)
    ours, theirs = (
        library.curve_fit(model, t, y, [1, 2, 1], full_output=True)[2]
        for library in (optimize, scipy.optimize)
    )
    assert ours["fvec"] @ ours["fvec"] <= (1 + 1e-7) * theirs["fvec"] @ theirs["fvec"]
    assert ours["nfev"] < 2 * theirs["nfev"]


@pytest.mark.parametrize("seed", [12, 13])
def test_stall_at_a_kink_is_not_within_the_tolerance(seed):
    """Least absolute deviations on the simplex, beside its linear program."""
    rng = np.random.default_rng(seed)
    a, y = rng.normal(size=(20, 4)), rng.normal(size=20)
    rows = np.block([[a, -np.eye(20)], [-a, -np.eye(20)]])
    weights = np.r_[np.ones(4), np.zeros(20)]
    least = scipy.optimize.linprog(1 - weights, rows, np.r_[y, -y], [weights], [1]).fun
    result = optimize.minimize(
        lambda w: np.abs(a @ w - y).sum(),
        np.full(4, 0.25),
        bounds=[(0, 1)] * 4,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
    )
    assert result.fun == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize("method", ["Powell", "COBYLA"])
@pytest.mark.parametrize(
    "fun",
    [
        lambda x: np.sum((np.round(x) - [7, 3]) ** 2),
        lambda x: np.sum((x - 2) ** 2) if x[0] > 0 else np.inf,
    ],
)
def test_direct_search_takes_steps_and_a_start_outside_the_domain(fun, method):
    result = optimize.minimize(fun, [0, 0], method=method)
    assert result.success
    assert result.fun < 1e-8


def test_function_need_not_be_defined_where_only_the_check_looks():
    result = optimize.minimize(lambda x: (x[0] - 1) ** 2 + max(0, math.exp(x[1]) - 5) ** 2, [0, 0])
    assert result.success
    assert result.fun < 1e-10


def test_penalty_that_is_zero_everywhere_is_a_success_with_a_note():
    result = optimize.minimize(lambda x: max(x[0] - 1, 0) ** 2, [0], bounds=[(0, 0.5)])
    assert result.success
    assert "level" in result.message
