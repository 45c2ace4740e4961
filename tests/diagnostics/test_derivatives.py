import math

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess

from fejer.diagnostics import check_gradient, lipschitz_constant, stationary_point


def wavy(u):
    return np.sin(u[0] + 1) * np.cos(u[1]) + np.tanh(u[2] + 0.5) + u[3] ** 2 + u[3]


def wavy_gradient(u):
    first, second = np.cos(u[0] + 1) * np.cos(u[1]), -np.sin(u[0] + 1) * np.sin(u[1])
    return np.array([first, second, np.cosh(u[2] + 0.5) ** -2, 2 * u[3] + 1])


@pytest.mark.parametrize("kind", ["clean", "offset", "single", "noisy"])
@pytest.mark.parametrize(("f", "g"), [(rosen, rosen_der), (wavy, wavy_gradient)])
def test_gradient_check_names_the_fault_and_nothing_else(f, g, kind):
    rng = np.random.default_rng(0)
    caught = tried = 0
    for _ in range(25):
        units, factor = 10 ** rng.uniform(-12, 9, 4), 10 ** rng.uniform(-12, 12)
        u = rng.uniform(-1, 1, 4) * rng.choice([1, 1, 1, 0, 1e-9], 4)

        def fun(x, units=units, factor=factor):
            value = f((x / units).astype(np.float32 if kind == "single" else float))
            extra = {"offset": 1e7, "noisy": 1e-8 * rng.normal()}.get(kind, 0)
            return factor * (float(value) + extra)

        right = factor * g(u) / units
        check = check_gradient(fun, lambda x, right=right: right, u * units)
        assert check.ok, (u, units, check)
        index = rng.integers(4)
        if abs(g(u)[index]) > 0.1:
            wrong = right * np.where(np.arange(4) == index, rng.choice([-1, 0, 1.2]), 1)
            named = check_gradient(fun, lambda x, wrong=wrong: wrong, u * units).wrong
            assert named in ((), (index,))
            tried, caught = tried + 1, caught + len(named)
    assert caught >= (tried if kind == "clean" else 0.8 * tried)


def test_gradient_check_at_special_points():
    assert check_gradient(rosen, rosen_der, np.ones(3))
    assert check_gradient(abs, np.sign, 0.0)
    assert check_gradient(math.sqrt, lambda x: 0.5 / np.sqrt(x), 0.0)
    assert check_gradient(math.log, lambda x: 1 / x, 1e-200)
    assert check_gradient(lambda x, a: (a * x @ x, 2 * a * x), True, [1, 2], args=3.0)
    assert not check_gradient(math.exp, lambda x: math.nan, 1.0)
    assert "component 1 is 0," in str(check_gradient(np.sum, lambda x: [1, 0], [1, 2]))
    with pytest.raises(ValueError, match=r"jac must have shape \(2,\)"):
        check_gradient(rosen, lambda x: [1.0], [1, 2])


POINTS = [
    ("minimum", rosen, [1, 1]),
    ("minimum", rosen, [1 + 1e-7, 1 - 1e-7]),
    ("minimum", lambda u: 2 - np.cos(u[0]) - np.cos(u[1]), [0, 0]),
    ("minimum", lambda u: 1e6 + u[0] ** 2 + u[0] * u[1] + u[1] ** 2, [0, 0]),
    ("maximum", lambda u: np.sin(u[0]) * np.sin(u[1]), [math.pi / 2] * 2),
    ("maximum", lambda u: np.exp(-u @ u), [0, 0]),
    ("saddle", lambda u: u[0] * u[1], [0, 0]),
    ("saddle", lambda u: (u[0] - 1) * (u[1] - 2), [1, 2]),
    ("saddle", lambda u: u[0] ** 2 + 3 * u[0] * u[1] + u[1] ** 2, [0, 0]),
    ("saddle", lambda u: u[0] ** 2 / 2 + u[1] ** 4 / 4 - u[1] ** 2 / 2, [0, 0]),
    ("inconclusive", lambda u: u[0] ** 2 + u[1] ** 4, [0, 0]),
    ("inconclusive", lambda u: u[0] ** 2 - (u[1] - 1) ** 4, [0, 1]),
    ("inconclusive", lambda u: u[0] ** 2 + (u[1] - 1) ** 3, [0, 1 + 1e-6]),
    ("inconclusive", lambda u: (u[0] + u[1] - 1) ** 2, [0.3, 0.7 + 1e-8]),
    ("inconclusive", lambda u: u[0] ** 3 - 3 * u[0] * u[1] ** 2, [0, 0]),
    ("inconclusive", lambda u: (u @ u - 1) ** 2, [0.6, 0.8]),
    ("not stationary", rosen, [0, 0]),
    ("not stationary", rosen, [1.01, 1.0201]),
    ("not stationary", lambda u: u[0] + (u[1] - 1) ** 2, [5, 1]),
    ("not stationary", lambda u: 1e8 * (u[0] - 1) ** 2 + (u[1] - 1) ** 2, [1, 2]),
]


@pytest.mark.parametrize(("kind", "f", "u"), POINTS)
@pytest.mark.parametrize("units", [(1, 1), (1e-12, 1e9), (1e6, 3e-4)])
@pytest.mark.parametrize("factor", [1e-12, 1, 1e12])
def test_stationary_point_in_any_units(kind, f, u, units, factor):
    def fun(x):
        return factor * f(x / units)

    def jac(x):  # the complex step is exact to rounding
        return (
            factor * np.array([f(x / units + 1e-40j * e).imag / 1e-40 for e in np.eye(2)]) / units
        )

    x = np.multiply(u, units)
    assert stationary_point(fun, x).kind == kind
    assert stationary_point(fun, x, jac=jac).kind == kind


def test_stationary_point_with_a_hessian_or_a_number():
    result = stationary_point(rosen, np.ones(5), jac=rosen_der, hess=rosen_hess)
    assert (result.kind, result.inertia) == ("minimum", (5, 0, 0))
    measured = stationary_point(rosen, np.ones(5)).hessian
    np.testing.assert_allclose(measured, result.hessian, atol=1e-4)
    assert stationary_point(lambda x: x * math.log(x), 1 / math.e).kind == "minimum"
    assert stationary_point(lambda x: x @ x, [1e-9, -1e-8]).kind == "minimum"
    assert stationary_point(lambda x: x**3, 0).kind == "inconclusive"


@pytest.mark.parametrize("given", [True, False])
def test_lipschitz_constant(given):
    root = np.random.default_rng(0).normal(size=(5, 5))
    matrix = root + root.T
    corner = np.linalg.norm(rosen_hess([2.0, -2.0]), 2)
    for f, g, bounds, truth in [
        (lambda x: x @ matrix @ x / 2, matrix.dot, [(-1, 3)] * 5, np.linalg.norm(matrix, 2)),
        (rosen, rosen_der, [(-2, 2)] * 2, corner),
        (lambda x: np.logaddexp(0, x), lambda x: 1 / (1 + np.exp(-x)), (-30, 20), 0.25),
        (lambda x: 1e9 + 3 * x, lambda x: 3, (0, 1), 0.0),
    ]:
        estimate = lipschitz_constant(f, bounds, jac=g if given else None)
        assert 0.995 * truth <= float(estimate) <= truth * (1 + 1e-6)
