import math

import numpy as np
import pytest
from cases.minimax import FINITE, SEMI_INFINITE
from numpy.testing import assert_allclose

import fejer
from fejer import Status, penalties, sets
from fejer.methods import ProximalPoint

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def halving(k):
    return 2.0**-k


def run(fun, x0, weight=None, search="local", **keywords):
    return fejer.minimize(fun, x0, method=ProximalPoint(weight, search), trace=True, **keywords)


def inflected(x):
    return x[0] ** 3 / 3 if x[0] >= -1 else x[0] ** 2 / 3 + 5 * x[0] / 3 + 1


def test_fixed_weight_creeps_to_the_inflection():
    result = run(inflected, [1.0], 1.0, options={"maxiter": 50})
    x = result.trace.x[:, 0]
    assert not result.success
    assert_allclose(x[1:], (np.sqrt(1 + 4 * x[:-1]) - 1) / 2, atol=1e-8)


def test_vanishing_weights_pass_the_inflection():
    result = run(inflected, [1.0], lambda k: 4 * 2.0**-k, "global")
    assert result.success
    assert_allclose(result.trace.x[1:6, 0], [0.8284, 0.6300, 0.4381, 0.2806, -1.7417], atol=5e-5)
    assert result.x == pytest.approx(-2.5)


def test_global_search_passes_inflections_in_several_variables():
    def fun(x):
        return inflected(x) + (x[1] - 2) ** 2

    result = run(fun, [1.0, 0.0], halving, "global")
    assert result.success
    assert_allclose(result.x, [-2.5, 2], atol=1e-7)


@pytest.mark.parametrize("weight", [None, 1.0, halving])
@pytest.mark.parametrize("x0", [-5.0, 2.0])
def test_x_exp_x_from_either_side(x0, weight):
    result = run(lambda x: x[0] * np.exp(x[0]), [x0], weight)
    assert result.success
    assert result.x == pytest.approx(-1, abs=1e-7)


@pytest.mark.parametrize("weight", [None, 1.0, halving])
def test_infimum_that_is_not_attained(weight):
    result = run(lambda x: np.exp(-x[0]), [0.0], weight)
    assert result.status == Status.DIVERGED
    assert 0 <= result.fun < 2e-3


def test_worked_iterates_of_exp_minus_cube():
    result = run(lambda x: np.exp(x[0]) - x[0] ** 3 / 3, [-2.0], halving)
    worked = [-1.1064639326, -0.7852480566, -0.7129374409, -0.7040513454, -0.7034860016]
    assert_allclose(result.trace.x[1:6, 0], worked, atol=1e-9)
    assert result.x == pytest.approx(-0.7034674225, abs=1e-9)


@pytest.mark.parametrize("weight", [None, 4.0])
@pytest.mark.parametrize("x0", [2.0, 0.0, -1.0])
def test_function_with_a_domain(x0, weight):
    def fun(x):
        return x[0] ** 2 * math.log(x[0]) if x[0] > 0 else 0.0 if x[0] == 0 else math.inf

    result = run(fun, [x0], weight)
    assert result.success
    assert result.x == pytest.approx(math.exp(-0.5), abs=1e-8)


@pytest.mark.parametrize("weight", [None, 1.0])
@pytest.mark.parametrize("x0", [[3.0, 1.0], [3.0, -2.0]])
def test_half_line_of_minimizers(x0, weight):
    result = run(lambda x: x[0] ** 2 / (1 + x[1]) if x[1] >= 0 else np.inf, x0, weight)
    assert result.success
    assert abs(result.x[0]) < 1e-8
    assert result.x[1] >= 0


@pytest.mark.parametrize("seed", range(4))
def test_recurrence_on_a_quadratic(seed):
    rng = np.random.default_rng(seed)
    root, b, x = rng.normal(size=(4, 4)), rng.normal(size=4), rng.normal(size=4)
    matrix = root @ root.T + 0.1 * np.eye(4)
    result = run(lambda x: x @ matrix @ x / 2 - b @ x, x, lambda k: 3 / (k + 1) ** 2)
    assert result.success
    for k, iterate in enumerate(result.trace.x):
        assert_allclose(iterate, x, atol=1e-8)
        weight = 3 / (k + 1) ** 2
        x = np.linalg.solve(matrix + weight * np.eye(4), b + weight * x)


@pytest.mark.parametrize("form", ["values", "subgradient", "penalty"])
def test_recurrence_on_the_absolute_value(form):
    x = np.array([2.3, -0.7, 1.45])
    if form == "penalty":
        result = run(lambda x: 0.0, x, 2.0, penalty=penalties.L1(1.0))
    else:
        result = run(lambda x: np.abs(x).sum(), x, 2.0, jac=np.sign if form != "values" else None)
    assert result.success
    for iterate in result.trace.x:
        assert_allclose(iterate, x, atol=1e-8)
        x = np.sign(x) * np.maximum(np.abs(x) - 0.5, 0)


@pytest.mark.parametrize("kind", ["smooth", "kinked", "ball"])
@pytest.mark.parametrize("seed", range(3))
def test_guarantees_for_convex_functions(kind, seed):
    """The matrix has a null space, so the level sets are unbounded."""
    rng = np.random.default_rng(seed)
    matrix, minimizer = rng.normal(size=(2, 3)), rng.uniform(-0.5, 0.5, 3)
    outer, slope = (np.abs, np.sign) if kind == "kinked" else (np.cosh, np.sinh)

    def fun(x):
        return outer(matrix @ (x - minimizer)).sum()

    result = run(
        fun,
        rng.normal(size=3),
        lambda k: 2 / (k + 1),
        jac=lambda x: slope(matrix @ (x - minimizer)) @ matrix,
        constraints=sets.Ball(np.zeros(3), 1.0) if kind == "ball" else (),
    )
    assert result.success
    assert result.fun == pytest.approx(fun(minimizer), abs=1e-9)
    x, values = result.trace.x, result.trace.fun
    weights, squares = 2 / np.arange(1, len(x)), (np.diff(x, axis=0) ** 2).sum(axis=1)
    assert np.all(values[1:] + weights / 2 * squares <= values[:-1] + 1e-12)
    for y in (minimizer, rng.uniform(-0.5, 0.5, 3)):
        distances = ((x - y) ** 2).sum(axis=1)
        assert np.all(np.diff(distances) <= 2 / weights * (fun(y) - values[1:]) - squares + 1e-7)


@pytest.mark.parametrize("weight", [None, 5.0])
@pytest.mark.parametrize("case", [FINITE[0], FINITE[-1]], ids=lambda case: case.name)
def test_maximum_of_pieces_ends_clarke_stationary(case, weight):
    method = ProximalPoint(weight)
    result = fejer.minimax(case.pieces, case.x0, absolute=case.absolute, method=method)
    assert result.success
    assert result.fun == pytest.approx(case.optimum, abs=1e-9)
    gradients = np.array([case.pieces(result.x + 1e-30j * e).imag * 1e30 for e in np.eye(2)])
    assert result.multipliers.sum() == pytest.approx(1)
    assert_allclose(gradients[:, result.active] @ result.multipliers, 0, atol=1e-6)


def test_supremum_over_an_interval():
    case = SEMI_INFINITE[1]
    result = fejer.minimax(case.phi, case.x0, over=case.over, absolute=True, method=ProximalPoint())
    assert result.success
    assert result.fun == pytest.approx(case.optimum, rel=1e-8)


def test_subproblem_without_a_minimum_asks_for_more_weight():
    result = run(lambda x: -(x[0] ** 2), [1.0], 1.0)
    assert result.status == Status.DIVERGED
    assert "Raise the weight" in result.message


def barrier(y):
    return -np.log(y).sum() if (y > 0).all() else np.inf


@pytest.mark.parametrize(
    ("fun", "x", "weight", "expected", "accuracy"),
    [
        (lambda y: np.abs(y).sum(), [3, -0.2, 0.4, -4], 2, [2.5, 0, 0, -3.5], 1e-8),
        (np.linalg.norm, [3, 4], 0.5, [1.8, 2.4], 1e-8),
        (np.linalg.norm, [0.3, 0.4], 0.5, [0, 0], 1e-8),
        (np.max, [1, 1.2, -3, 1.1], 1, [2.3 / 3, 2.3 / 3, -3, 2.3 / 3], 1e-8),
        (lambda y: np.abs(np.diff(y)).sum(), [1, 3, 2, 5], 2, [1.5, 2.5, 2.5, 4.5], 1e-8),
        (barrier, [-3, 2], 1, [(13**0.5 - 3) / 2, 1 + 2**0.5], 1e-8),
        (lambda y: 0 if (y >= 0).all() else np.inf, [-3, 4, -1], 1, [0, 4, 0], 1e-8),
        (penalties.L1(1.0), [3, -0.2], 2, [2.5, 0], 1e-12),
        # Along a kink only values guide the bundle method, and they show 8 digits of x at best.
        (lambda y: abs(y[0]) + y[1] ** 2, [0.5, 3], 1, [0, 1], 1e-7),
        # A curved edge of the domain is found by bisection, which costs a digit or two.
        (lambda y: 0 if y @ y <= 1 else np.inf, [3, 4], 1, [0.6, 0.8], 1e-6),
    ],
)
def test_prox_against_closed_forms(fun, x, weight, expected, accuracy):
    result = fejer.prox(fun, x, weight)
    assert result.success, result.message
    assert_allclose(result.x, expected, atol=accuracy, rtol=0)
    assert result.fun == pytest.approx(fun(result.x) + weight / 2 * np.sum((result.x - x) ** 2))
