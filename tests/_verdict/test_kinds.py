"""Each kind of fault that makes optimizers lie, on functions and numbers of several shapes."""

import numpy as np
import pytest
from cases import pitfalls
from numpy.testing import assert_allclose
from scipy.optimize import linprog
from scipy.special import expit, logsumexp

import fejer
from fejer import Status, methods

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
GRADIENT = pytest.mark.parametrize("given", [True, False], ids=["gradient", "values"])


def solve(fun, x0, given, **keywords):
    """With ``given``, the gradient is a callable that is exact to rounding."""

    def jac(x):
        return np.array([fun(x + 1e-100j * e).imag for e in np.eye(len(x))]) * 1e100

    return fejer.minimize(fun, x0, jac=jac if given else None, **keywords)


@pytest.mark.parametrize("case", pitfalls.CASES, ids=lambda case: case.__name__)
def test_pitfall(case):
    case(fejer)


def valley(x):
    return np.sum(30 * (x[1:] - x[:-1] ** 2) ** 2) + (1 - x[0]) ** 2


def coupled(x):
    d = x - 1
    return np.sum(np.cosh(d)) + np.sum(np.cumsum(d) ** 2)


def entropy(x):
    return np.sum(x * np.log(x) - x) + 0.1 * (np.sum(x) - len(x)) ** 2


@GRADIENT
@pytest.mark.parametrize("fun", [valley, coupled, entropy])
@pytest.mark.parametrize("seed", range(12))
def test_units_shift_and_order_change_nothing(fun, seed, given):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 6)
    units, order = 10.0 ** rng.uniform(-12, 9, n), rng.permutation(n)
    factor, shift = 10.0 ** rng.choice([-12, 0, 12]), rng.choice([0, 1, -1e4])
    bounds = np.outer(units, [0.01, 9]) if seed % 3 == 0 else None
    x0 = rng.uniform(0.2, 3, n) * units
    result = solve(lambda x: factor * (fun((x / units)[order]) + shift), x0, given, bounds=bounds)
    assert result.success, result.message
    assert_allclose(result.x / units, 1, rtol=1e-6 if given or abs(shift) <= 1 else 1e-4)


@GRADIENT
@pytest.mark.parametrize(
    ("fun", "x0", "answer"),
    [
        (lambda x: -np.exp(-np.sum((x - 1) ** 2)), [7.0, -4.0], [1, 1]),
        (lambda x: 1 - np.exp(-((x[0] - 2) ** 2)), [12.0], [2]),
        (lambda x: x[0] * np.exp(x[0]), [-60.0], [-1]),
        (lambda x: -1 / (1 + np.sum((x - 3) ** 2)), [1e4, -2e4], [3, 3]),
        (lambda x: np.tanh(x[0] - 1) ** 2 + np.tanh(x[1] + 2) ** 2, [9.0, 7.0], [1, -2]),
        (lambda x: np.sum((x - [3, -2]) ** 2), [1e-17, 0.0], [3, -2]),
        (lambda x: np.sum((x - [3, -2]) ** 2), [1e-30, 1e-30], [3, -2]),
        (lambda x: np.sum((x - [3e9, -2e-9]) ** 2 * [1e-18, 1e18]), [0.0, 0.0], [3e9, -2e-9]),
        (lambda x: np.sum((x - [3, -2]) ** 2), [1e15, 1e12], [3, -2]),
        (lambda x: np.sum(np.exp(x) - 2 * x), [300.0, -300.0], np.log([2, 2])),
        (lambda x: np.sum((x - 1e8 - [0.5, 2]) ** 2), [1e8, 1e8], [1e8 + 0.5, 1e8 + 2]),
    ],
)
def test_start_on_a_tail_or_at_another_scale(fun, x0, answer, given):
    result = solve(fun, x0, given)
    assert result.success, result.message
    assert_allclose(result.x, answer, rtol=1e-5)
    assert result.fun <= fun(np.array(answer, float)) + 1e-9


@pytest.mark.parametrize("fun", [valley, coupled, entropy])
@pytest.mark.parametrize("flaw", ["float32", "noise", "rounded"])
@pytest.mark.parametrize("seed", range(4))
def test_inexact_values_are_followed_to_their_noise(fun, flaw, seed):
    rng = np.random.default_rng(seed)
    flawed = {
        "float32": lambda x: fun(x.astype(np.float32)),
        "noise": lambda x: fun(x) + 1e-8 * rng.standard_normal(),
        "rounded": lambda x: round(fun(x), 7),
    }[flaw]
    result = fejer.minimize(flawed, rng.uniform(0.3, 2.5, 3))
    assert result.success, result.message
    assert fun(result.x) - fun(np.ones(3)) < 2e-5


FLAWS = {
    "term": lambda g, x, i: g + 0.3 * x[i] * np.eye(len(x))[i],
    "constant": lambda g, x, i: g + 0.05 * np.eye(len(x))[i],
    "sign": lambda g, x, i: g * (1 - 2 * np.eye(len(x))[i]),
    "zero": lambda g, x, i: g * (1 - np.eye(len(x))[i]),
}


@pytest.mark.parametrize("flaw", FLAWS)
@pytest.mark.parametrize("method", [None, "BFGS", "L-BFGS-B", "CG", "newton", "SLSQP"])
@pytest.mark.parametrize("n", [2, 7, 60])
def test_wrong_gradient_names_its_component(flaw, method, n):
    rng = np.random.default_rng(n)
    i, center = rng.integers(n), rng.uniform(1, 2, n)

    def jac(x):
        return FLAWS[flaw](np.sinh(x - center) + 0.2 * np.sum(x - center), x, i)

    def fun(x):
        return np.sum(np.cosh(x - center)) + 0.1 * np.sum(x - center) ** 2

    result = fejer.minimize(fun, center + rng.uniform(0.5, 1.5, n), jac=jac, method=method)
    assert result.status == Status.BAD_GRADIENT, result.message
    assert f"component {i}:" in result.message


SADDLES = [
    (lambda x: x[0] ** 2 / 2 + x[1] ** 4 / 4 - x[1] ** 2 / 2, [1.0, 0.0], -0.25),
    (lambda x: x[0] ** 2 / 2 + x[1] ** 4 / 4 - x[1] ** 2 / 2, [0.0, 0.0], -0.25),
    (lambda x: (x @ x - 1) ** 2, [0.0, 0.0, 0.0], 0.0),
    (lambda x: np.cos(x[0]) + np.cos(x[1]), [0.0, 0.0], -2.0),
    (lambda x: (x[0] * x[1] - 3) ** 2 + 0 * x[0], [0.0, 0.0], 0.0),
    (lambda x: (x[0] * x[1] * x[2] - 1) ** 2, [0.0, 0.0, 0.0], 0.0),
    (lambda x: x[0] ** 4 / 4 + x[0] ** 3 / 3, [0.0], -1 / 12),
    (lambda x: x[0] ** 2 + x[1] ** 6 - x[1] ** 4, [2.0, 0.0], -4 / 27),
    (lambda x: (x[0] + x[1] - 2) ** 2 + ((x[0] - x[1]) ** 2 - 1) ** 2, [3.0, 3.0], 0.0),
    (lambda x: np.sum((x[1:] - 1) ** 2) + (x[0] ** 2 - 0.01) ** 2, np.zeros(50), 0.0),
]


@GRADIENT
@pytest.mark.parametrize(("fun", "x0", "least"), SADDLES)
def test_default_leaves_a_saddle(fun, x0, least, given):
    result = solve(fun, x0, given)
    assert result.success, result.message
    assert result.fun == pytest.approx(least, abs=1e-10)


@pytest.mark.parametrize("method", ["BFGS", "L-BFGS-B", "CG", "gradient-descent"])
@pytest.mark.parametrize(("fun", "x0", "least"), SADDLES)
def test_named_method_reports_a_saddle(fun, x0, least, method):
    result = solve(fun, x0, True, method=method)
    assert result.status == Status.SADDLE, result.message
    assert result.fun > least


@GRADIENT
@pytest.mark.parametrize("method", [None, "BFGS", "L-BFGS-B"])
@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x: (x[0] + x[1] - 1) ** 2, [3.0, 5.0]),
        (lambda x: np.log(1 + (x[0] + x[1] - 1) ** 2), [3.0, -7.0]),
        (lambda x: (x[0] * x[1] - 1) ** 2, [3.0, 2.0]),
        (lambda x: (x @ x - 4) ** 2, [0.3, 0.1, 5.0]),
        (lambda x: (x[0] - 2) ** 2, [0.0, 1.0, -4.0]),
        (lambda x: np.sum((x - 1) ** 4), [3.0, -2.0]),
        (lambda x: np.sum(x**6), [3.0, -2.0]),
        (lambda x: np.sum(np.where(x.real > 1, x - 1, 0) ** 2), [3.0, 4.0]),
    ],
)
def test_flat_minima_are_successes(fun, x0, method, given):
    result = solve(fun, x0, given, method=method)
    assert result.success, result.message
    assert result.fun < 1e-12


SEPARABLE = np.array([[1.0, 2.0], [2.0, 0.5], [0.5, -0.1], [3.0, 1.0]])


@GRADIENT
@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x: x[0] + x[1] ** 2, [0.0, 1.0]),
        (lambda x: -np.log(1 + x @ x), [1.0, 0.5]),
        (lambda x: (x[0] - 1) ** 2 - np.log(np.log(x[1])), [0.0, 3.0]),
        (lambda x: (x[0] - 1) ** 2 - np.sqrt(x[1]), [0.0, 3.0]),
        (lambda x: np.exp(-x[0]) + (x[1] - 2) ** 2, [0.0, 0.0]),
        (lambda x: 5 + 1 / x[0] ** 2, [1.0]),
        (lambda x: 5 + 1 / x[0] ** 2 + (x[1] - 1) ** 2, [1.0, 0.0]),
        (lambda x: np.arctan(x[0]), [1.0]),
        (lambda x: np.sum(np.log(1 + np.exp(-SEPARABLE @ x))), [0.0, 0.0]),
        (lambda x: (x[0] - x[1]) ** 2 + np.exp(-x[0] - x[1]), [1.0, 0.0]),
        (lambda x: x[0] ** 2 - x[1] ** 2, [1.0, 0.0]),
        (lambda x: x[0] ** 3, [1.0]),
        (lambda x: -np.exp(x[0]), [0.0]),
        (lambda x: (x[0] - 1) ** 2 + 1e-9 * x[1], [0.0, 1.0]),
        (lambda x: (x[0] * x[1] - 1) ** 2 + x[1] ** 2, [1.0, 1.0]),
        (lambda x: np.log(x[0] ** 2), [1.3]),
    ],
)
def test_no_minimum_is_diverged(fun, x0, given):
    result = solve(fun, x0, given)
    assert result.status == Status.DIVERGED, result.message
    assert result.fun < fun(np.array(x0))


def kinked(kind, rng):
    """A function with a subgradient, and its least value, attained at ``center``."""
    n = rng.integers(1, 6)
    center, matrix = rng.normal(size=n), rng.normal(size=(n + 3, n))
    matrix -= matrix.mean(axis=0)

    def both(x):
        d = x - center
        r = matrix @ d
        top = np.argmax(r)
        return {
            "sum": (np.abs(r).sum(), np.sign(r) @ matrix),
            "max": (r[top] + d @ d, matrix[top] + 2 * d),
            "one": (abs(r[0]) + np.cosh(d).sum() - n, np.sign(r[0]) * matrix[0] + np.sinh(d)),
            "norm": (np.linalg.norm(r), r @ matrix / (np.linalg.norm(r) or 1)),
            "squares": (np.max(d * d), 2 * d * (np.arange(n) == np.argmax(d * d))),
        }[kind]

    return both, center + rng.normal(size=n) * 3


@GRADIENT
@pytest.mark.parametrize("kind", ["sum", "max", "one", "norm", "squares"])
@pytest.mark.parametrize("seed", range(6))
def test_kinks_are_solved(kind, seed, given):
    both, x0 = kinked(kind, np.random.default_rng(seed))
    result = fejer.minimize(both if given else lambda x: 1 + both(x)[0], x0, jac=given)
    assert result.success, result.message
    assert both(result.x)[0] < 1e-8


def test_message_at_a_kink_points_to_the_better_tools():
    result = fejer.minimize(lambda x: abs(x[0] - x[1] ** 2) + (x[1] - 1) ** 2, [3.0, 2.0])
    assert result.success
    assert "minimax" in result.message
    assert "penalty=" in result.message


@pytest.mark.parametrize("method", [None, methods.BFGS(), methods.LBFGS(), methods.Newton()])
@pytest.mark.parametrize("seed", range(10))
def test_right_gradient_is_never_accused(seed, method):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(30, 4)) * 10.0 ** rng.uniform(-3, 3, 4)
    sharpness, kind = 10.0 ** rng.uniform(0, 5), seed % 3

    def both(x):
        r = sharpness * (matrix @ x - 1)
        if kind == 0:
            return logsumexp(r), sharpness * np.exp(r - logsumexp(r)) @ matrix
        if kind == 1:
            return np.logaddexp(0, r).sum() - r.sum() / 2, sharpness * (expit(r) - 0.5) @ matrix
        return np.abs(r).sum(), sharpness * np.sign(r) @ matrix

    x0, limit = rng.normal(size=4), {"maxiter": 1000}
    result = fejer.minimize(both, x0, jac=True, method=method, options=limit)
    assert result.status != Status.BAD_GRADIENT, result.message
    assert result.success or method is not None, result.message


def test_checks_of_a_right_answer_cost_at_most_a_dozen_calls():
    for fun, n in [(valley, 2), (coupled, 5), (entropy, 100)]:
        checked, bare = (
            solve(fun, np.full(n, 1.5), True, options={"verify": verify})
            for verify in (True, False)
        )
        assert checked.success
        assert 0 < max(checked.nfev - bare.nfev, checked.njev - bare.njev) <= 12


@pytest.mark.parametrize("method", [None, "BFGS", "L-BFGS-B", "CG", "Newton-CG", "SLSQP"])
@pytest.mark.parametrize(
    "asked",
    [
        {"tol": 1e-3},
        {"tol": 1e-2},
        {"tol": 1.0},
        {"options": {"gtol": 0.1}},
        {"options": {"ftol": 1e-2}},
    ],
)
def test_a_loose_request_that_is_met_is_a_success(asked, method):
    result = solve(valley, [-1.2, 1.0], True, method=method, **asked)
    assert result.success, result.message


def test_flat_minimum_at_the_start_inside_a_set():
    ball = fejer.sets.Ball(np.zeros(5), 1.0)
    assert fejer.minimize(lambda x: np.sum(x**4), np.zeros(5), constraints=ball).success


def test_a_loose_request_does_not_excuse_a_saddle():
    fun, x0, _ = SADDLES[0]
    assert solve(fun, x0, True, method="BFGS", options={"gtol": 0.1}).status == Status.SADDLE


def spectral_line(p):
    wavelengths = np.linspace(656.2, 656.4, 100) * 1e-9
    return p[0] * np.exp(-0.5 * ((wavelengths - p[1]) / p[2]) ** 2) + p[3]


@pytest.mark.parametrize("background", [0.0, 1.0])
def test_narrow_feature_far_from_zero(background):
    truth = [500, 656.28e-9, 1e-11, 20]
    data = spectral_line(truth)
    x0 = [400, 656.29e-9, 2e-11, background]
    result = fejer.minimize(lambda p: np.sum((spectral_line(p) - data) ** 2), x0)
    assert result.success, result.message
    assert_allclose(np.abs(result.x), truth, rtol=1e-5)


@pytest.mark.parametrize("method", [None, "L-BFGS-B"])
def test_likelihood_of_precise_measurements(method):
    def fun(p, data):
        return 100 * p[1] + np.sum((data - p[0]) ** 2) / 2 * np.exp(-2 * p[1])

    for seed in range(30):
        data = np.random.default_rng(seed).normal(1e6, 3e-2, 100)
        result = fejer.minimize(fun, [0.0, 0.0], (data,), method)
        assert result.success, (seed, result.message)
        assert np.exp(result.x[1]) == pytest.approx(data.std(), rel=1e-4), seed


@GRADIENT
@pytest.mark.parametrize("origin", [2e3, 2.46e6, 1.7e9])
def test_line_against_times_with_a_large_origin(origin, given):
    t = 60.0 * np.arange(50)
    y = 3 + 1e-3 * t + 0.1 * np.sin(t)
    result = solve(lambda p: np.sum((p[0] + p[1] * (origin + t) - y) ** 2), [0.0, 0.0], given)
    assert result.success, result.message
    assert result.x[1] == pytest.approx(np.polyfit(t, y, 1)[0], rel=1e-4)


@GRADIENT
@pytest.mark.parametrize("seed", range(4))
def test_one_coefficient_that_separates_the_data(seed, given):
    rng = np.random.default_rng(seed)
    rows = np.c_[np.ones(60), rng.normal(size=60), np.arange(60) < 5]
    rows[5:] *= rng.choice([-1, 1], (55, 1))
    result = solve(lambda b: np.sum(np.log(1 + np.exp(-rows @ b))), np.zeros(3), given)
    assert result.status == Status.DIVERGED, result.message


@pytest.mark.parametrize("seed", range(4))
def test_many_kinks_are_not_taken_for_noise(seed):
    rng = np.random.default_rng(seed)
    rows = np.c_[np.ones(300), rng.normal(50, 10, 300), rng.normal(3e4, 1e4, 300)]
    y = rng.poisson(np.exp(rows @ [0.5, 0.02, 1e-5]))
    result = fejer.minimize(lambda b: np.abs(rows @ b - y).sum(), np.zeros(3))
    dual = linprog(-y, A_eq=rows.T, b_eq=np.zeros(3), bounds=(-1, 1))
    assert result.success, result.message
    assert result.fun == pytest.approx(-dual.fun, rel=1e-8)


def test_a_moving_front_is_not_taken_for_units():
    def poisson(u):
        steps = np.diff(u, prepend=0, append=0)
        return steps @ steps / 2 + u.sum(), 1 - np.diff(steps)

    default, named = (
        fejer.minimize(poisson, np.zeros(1000), jac=True, method=m) for m in (None, "lbfgs")
    )
    assert default.success
    assert default.fun == pytest.approx(-1000 * 1001 * 1002 / 24)
    assert default.nfev < 1.3 * named.nfev


def test_smooth_function_on_a_ball_has_no_kink():
    def himmelblau(x):
        return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2

    starts = np.random.default_rng(0).uniform(-5, 5, (30, 2))
    assert fejer.minimize_many(himmelblau, starts, constraints=fejer.sets.Ball(0, 2)).success.all()


def test_position_in_map_coordinates():
    origin = np.array([5e5, 5e6])
    beacons = origin + np.random.default_rng(1).uniform(-20, 20, (5, 2))

    def ranges(x):
        return np.linalg.norm(beacons - x, axis=1)

    measured = ranges(origin + np.array([3, 4]))
    result = fejer.minimize(lambda x: np.sum((ranges(x) - measured) ** 2), origin)
    assert result.success
    assert_allclose(result.x - origin, [3, 4], atol=1e-5)
