import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import OptimizeWarning, lsq_linear

import fejer
from fejer import Status

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")
T = np.linspace(0.1, 5, 40)
MODELS = {
    "decay": (lambda p: p[0] * np.exp(-p[1] * T) + p[2], [3.0, 0.8, 0.5]),
    "peak": (lambda p: p[0] * np.exp(-(((T - p[1]) / p[2]) ** 2)), [2.0, 2.5, 1.5]),
    "saturation": (lambda p: p[0] * T / (p[1] + T), [7.0, 1.3]),
    "logistic": (lambda p: p[0] / (1 + np.exp(p[1] - p[2] * T)), [10.0, 3.0, 1.5]),
}


def gauss_newton(residuals, p):
    """A plain twin with exact derivatives, started at the truth."""
    for _ in range(50):
        rows = np.array([residuals(p + 1e-100j * e).imag * 1e100 for e in np.eye(len(p))]).T
        p = p - np.linalg.lstsq(rows, residuals(p))[0]
    variance = residuals(p) @ residuals(p) / (len(rows) - len(p))
    return p, np.sqrt(variance * np.diag(np.linalg.inv(rows.T @ rows)))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("seed", range(6))
def test_generated_fit_in_any_units(name, seed):
    rng = np.random.default_rng(seed)
    model, truth = MODELS[name]
    data = model(truth) + 0.05 * rng.normal(size=len(T))
    expected, errors = gauss_newton(lambda p: model(p) - data, np.array(truth))
    units, factor = 10.0 ** rng.uniform(-12, 9, len(truth)), 10.0 ** rng.uniform(-12, 12)
    x0 = units * truth * rng.uniform(0.5, 2, len(truth))
    result = fejer.least_squares(lambda p: factor * (model(p / units) - data), x0)
    assert result.success, result.message
    assert_allclose(np.abs(result.x) / units, expected, rtol=1e-7)
    assert_allclose(result.standard_errors / units, errors, rtol=1e-6)
    assert result.cost == pytest.approx(result.fun @ result.fun / 2)


@pytest.mark.parametrize("seed", range(8))
def test_bounded_linear_problem(seed):
    rng = np.random.default_rng(seed)
    matrix, data, seen = rng.normal(size=(20, 6)), 3 * rng.normal(size=20), []
    result = fejer.least_squares(
        lambda x: seen.append(x) or matrix @ x - data, np.zeros(6), bounds=(-0.3, 0.5)
    )
    expected = lsq_linear(matrix, data, (-0.3, 0.5), method="bvls")
    assert result.success
    assert_allclose(result.x, expected.x, atol=1e-8)
    assert_allclose(result.active_mask, expected.active_mask)
    assert -0.3 <= np.min(seen) <= np.max(seen) <= 0.5


def test_condition_that_normal_equations_would_not_survive():
    matrix = np.vander(np.linspace(0, 1, 50), 14)
    result = fejer.least_squares(lambda x: matrix @ (x - 1), np.zeros(14), jac=lambda x: matrix)
    assert np.linalg.cond(matrix) > 1e9
    assert result.success
    assert_allclose(result.x, 1, atol=1e-6)


def test_parameters_that_cannot_be_told_apart():
    with pytest.warns(OptimizeWarning, match=r"x\[0\], x\[1\]"):
        result = fejer.least_squares(lambda p: p[0] * p[1] * T + p[2] - np.sin(T), [1, 2, 0])
    assert result.success
    assert np.isinf(result.standard_errors).tolist() == [True, True, False]


def test_start_at_a_saddle_of_the_cost():
    result = fejer.least_squares(lambda p: p[0] * np.sin(p[1] * T) - 2 * np.sin(0.4 * T), [0, 0])
    assert result.success
    assert_allclose(np.abs(result.x), [2, 0.4])


def test_large_residuals_where_gauss_newton_is_a_poor_model():
    t = np.arange(1, 21) / 5

    def brown_dennis(x):
        return (x[0] + t * x[1] - np.exp(t)) ** 2 + (x[2] + x[3] * np.sin(t) - np.cos(t)) ** 2

    result = fejer.least_squares(brown_dennis, [25, 5, -5, -1])
    assert result.success
    assert 2 * result.cost == pytest.approx(85822.2016, abs=1e-4)


def test_fit_that_improves_for_ever():
    result = fejer.least_squares(lambda p: np.exp(-p[0] * T) + 0.1, [1.0])
    assert result.status == Status.DIVERGED, result.message


def test_wrong_jacobian():
    model, truth = MODELS["saturation"]

    def jac(p):
        return np.array([T / (p[1] + T), -p[0] * T / (p[1] + T)]).T

    result = fejer.least_squares(lambda p: model(p) - model(truth) - np.sin(T), [5, 1], jac=jac)
    assert result.status == Status.BAD_GRADIENT


def test_single_precision_model():
    model, truth = MODELS["decay"]
    result = fejer.least_squares(lambda p: np.float32(model(p)) - model(truth), [1, 1, 1])
    assert result.success, result.message
    assert_allclose(result.x, truth, rtol=1e-5)


@pytest.mark.parametrize("bend", [-0.6, 0.6])
def test_large_residuals_converge_superlinearly(bend):
    """Gauss-Newton alone shrinks the error by only ``bend`` a step: 40 steps to nine digits."""
    result = fejer.least_squares(
        lambda x: [x[0], bend * (x[0] - 1) ** 2 + x[0] - 2],
        [1.5],
        jac=lambda x: [[1], [2 * bend * (x[0] - 1) + 1]],
    )
    assert result.success
    assert result.x[0] == pytest.approx(1, abs=1e-8)
    assert result.nit < 15


def test_residuals_in_single_precision():
    t = np.linspace(0, 1, 100, dtype=np.float32)
    y = np.random.default_rng(0).random(100, dtype=np.float32)
    result = fejer.least_squares(lambda p: (p[0] * t + p[1]).astype(np.float32) - y, [-1, -1])
    assert result.success
    assert result.x == pytest.approx(np.polyfit(t.astype(float), y, 1), abs=1e-4)


def test_start_on_a_bound_where_the_residuals_are_not_finite():
    with np.errstate(divide="ignore"):
        result = fejer.least_squares(lambda x: np.log(x) - 1, [0.0], bounds=(0, np.inf))
    assert result.x[0] == pytest.approx(np.e)
