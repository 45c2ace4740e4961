import math

import numpy as np
import pytest
from cases.systems import SYSTEMS
from numpy.testing import assert_allclose

import fejer
from fejer import Status

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def test_pure_newton_gives_the_worked_iterates():
    result = fejer.root(
        lambda x: 4 * math.cos(x) - math.exp(x),
        1.0,
        method="newton",
        jac=lambda x: -4 * math.sin(x) - math.exp(x),
        trace=True,
    )
    assert result.success
    assert_allclose(result.trace.x[1:4, 0], [0.9084389502, 0.9047940617, 0.9047882179], atol=1e-10)
    assert len(result.trace.x) == result.nit + 1


@pytest.mark.parametrize("seed", range(5))
def test_pure_newton_follows_its_recurrence(seed):
    rng = np.random.default_rng(seed)
    matrix, x = rng.normal(size=(4, 4)) + 4 * np.eye(4), rng.normal(size=4)

    def fun(x):
        return matrix @ x + x**3 - 1

    def jac(x):
        return matrix + np.diag(3 * x**2)

    result = fejer.root(fun, x, method="newton", jac=jac, trace=True)
    assert result.success
    for iterate in result.trace.x:
        assert_allclose(iterate, x, rtol=1e-11)
        x = x - np.linalg.solve(jac(x), fun(x))


@pytest.mark.parametrize(
    ("fun", "x0", "status"),
    [
        (lambda x: x**2 - 1, 0.0, Status.STALLED),
        (np.arctan, 2.0, Status.STALLED),
        (lambda x: x**3 - 2 * x + 2, 0.0, Status.LIMIT),
        (np.log, 3.0, Status.NOT_FINITE),
    ],
)
def test_pure_newton_fails_where_the_default_does_not(fun, x0, status):
    pure, safe = fejer.root(fun, x0, method="newton"), fejer.root(fun, x0)
    assert pure.status in (status, Status.DIVERGED)
    assert safe.success, safe.message
    assert abs(fun(safe.x)) < 1e-9


@pytest.mark.parametrize("factor", [1, 10, 100])
@pytest.mark.parametrize("name", SYSTEMS)
def test_standard_systems_from_near_and_far(name, factor):
    fun, x0 = SYSTEMS[name]
    result = fejer.root(fun, factor * np.array(x0))
    assert result.success or factor == 100, result.message
    assert result.success == (np.abs(fun(result.x)).max() < 1e-8), result.message
    assert_allclose(result.fun, fun(result.x))


@pytest.mark.parametrize("seed", range(20))
def test_units_of_equations_and_variables_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    fun, x0 = SYSTEMS[["circle and curve", "Rosenbrock", "Broyden tridiagonal"][seed % 3]]
    rows, units = 10.0 ** rng.uniform(-12, 12, (2, len(x0)))
    result = fejer.root(lambda x: rows * fun(x / units), x0 * units)
    assert result.success, result.message
    assert np.abs(fun(result.x / units)).max() < 1e-8


@pytest.mark.parametrize(
    ("fun", "x0"),
    [
        (lambda x: x**2 + 1, [1.0]),
        (lambda x: x**2 + 1e-10, [1.0]),
        (lambda x: 1e-20 * (x**2 + 1), [3.0]),
        (lambda x: (x - 1e9) ** 2 + 1, [1e9 + 5]),
        (lambda x: (x - 2459000) ** 2 + 1e-3, [2459001.0]),
        (lambda x: np.exp(-x), [0.0]),
        (lambda x: np.exp(-(x**2)), [1.0]),
        (lambda x: 1 / x, [1.0]),
        (lambda x: np.sign(x - 1) * (1 + abs(x - 1)), [3.0]),
        (lambda x: [x[0] + x[1] - 1, x[0] + x[1] - 2], [0.0, 0.0]),
        (lambda x: [x @ x - 1, x[0] - 2], [1.0, 1.0]),
        (lambda x: [x[0] - 1, x[0] - 1.001], [0.0]),
        (lambda x: 0 * x + 1, [0.0]),
    ],
)
def test_no_success_without_a_root(fun, x0):
    assert not fejer.root(fun, x0).success


@pytest.mark.parametrize(
    ("fun", "x0", "accuracy"),
    [
        (lambda x: (x - 1) ** 2, [3.0], 1e-7),
        (lambda x: (x - 1) ** 3, [3.0], 1e-4),
        (lambda x: x * x - 2 * x + 1, [3.0], 1e-7),
        (lambda x: np.cbrt(x - 1), [3.0], 1e-9),
        (lambda x: np.exp(x) - np.e, [-40.0], 1e-9),
        (lambda x: np.exp(x) - np.e, [200.0], 1e-9),
        (lambda x: np.tanh(x - 1), [12.0], 1e-9),
        (lambda x: x.astype(np.float32) ** 3 - 1, [3.0], 1e-6),
        (lambda x: np.sqrt(x) - 1, [100.0], 1e-9),
        (lambda x: x - 1, [1.0], 0),
        (lambda x: [x[0] - 1, x[1] - 1, x[0] * x[1] - 1], [0.0, 0.0], 1e-9),
        (lambda x: [(x[0] - 1) ** 2 + x[1] - 1, x[1] - 1], [3.0, 0.0], 1e-7),
        (lambda x: [x[0] * x[1] - 1, x[0] ** 3 - x[1] ** 3 + (x[0] - 1) * x[0] ** 2], [2, 0], 1e-9),
    ],
)
def test_awkward_roots_at_one(fun, x0, accuracy):
    result = fejer.root(fun, x0)
    assert result.success, result.message
    assert_allclose(result.x, 1, atol=accuracy, rtol=0)


@pytest.mark.parametrize("fun", [np.sin, np.expm1, lambda x: np.exp(x) - 1, lambda x: x**3])
@pytest.mark.parametrize("x0", [0.0, 0.7])
def test_root_at_zero(fun, x0):
    result = fejer.root(fun, x0)
    assert result.success, result.message
    assert abs(result.x) < 1e-6


def test_fewer_equations_than_unknowns():
    result = fejer.root(lambda x: x @ x - 1, [3.0, 0.0, 4.0])
    assert result.success
    assert result.x @ result.x == pytest.approx(1, abs=1e-10)


def test_bounds_choose_the_root_and_are_never_left():
    seen = []
    result = fejer.root(lambda x: seen.append(x[0]) or x**2 - 4, [0.0], bounds=[(None, 0.5)])
    assert result.success
    assert result.x == pytest.approx(-2)
    assert max(seen) <= 0.5
    assert not fejer.root(lambda x: x**2 - 4, [0.2], bounds=[(0, 1)]).success


def test_wrong_jacobian_is_named():
    result = fejer.root(lambda x: x**3 + x - 2, [3.0, 4.0], jac=lambda x: -np.diag(3 * x**2 + 1))
    assert result.status == Status.BAD_GRADIENT
