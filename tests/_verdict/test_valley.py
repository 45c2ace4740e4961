"""A valley too narrow for differences is followed to its floor, and a level one is left alone."""

import numpy as np
import pytest

import fejer

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def squares(matrix, y):
    return lambda p: np.sum((matrix @ p - y) ** 2), lambda p: 2 * matrix.T @ (matrix @ p - y)


def least(matrix, y):
    return np.sum((matrix @ np.linalg.lstsq(matrix, y, rcond=1e-10)[0] - y) ** 2)


@pytest.mark.parametrize("given", [False, True])
@pytest.mark.parametrize(
    ("degree", "origin", "span", "covariates"),
    [(3, 2005, 20, 0), (2, 2_460_000, 1500, 0), (1, 1.76e9, 300, 1), (2, 1990, 10, 3)],
    ids=["calendar years", "Julian days", "Unix time", "years and covariates"],
)
def test_polynomial_far_from_its_origin(degree, origin, span, covariates, given):
    for seed in range(5):
        rng, u = np.random.default_rng(seed), np.linspace(-1, 1, 40)
        others = 295 + rng.normal(size=(40, covariates))
        centred = np.column_stack([np.vander(u, degree + 1), others - 295])
        y = 10 + centred @ rng.uniform(0.5, 3, centred.shape[1]) + 0.1 * rng.normal(size=40)
        fun, jac = squares(np.column_stack([np.vander(origin + span * u, degree + 1), others]), y)
        result = fejer.minimize(fun, np.zeros(centred.shape[1]), jac=jac if given else None)
        assert result.success, (seed, result.message)
        assert result.fun == pytest.approx(least(centred, y), rel=1e-4), seed


@pytest.mark.parametrize("given", [False, True])
def test_redundant_parameters_do_not_chase_rounding(given):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        matrix, y = rng.normal(size=(30, 3)) @ rng.normal(size=(3, 6)), rng.normal(size=30)
        fun, jac = squares(matrix, y)
        result = fejer.minimize(fun, rng.normal(size=6), jac=jac if given else None)
        assert result.success, (seed, result.message)
        assert result.fun == pytest.approx(least(matrix, y), rel=1e-10), seed
        assert np.abs(result.x).max() < 1e3, seed


@pytest.mark.parametrize("constant", [0, 1e8])
def test_long_curved_valley_is_no_drift_under_a_constant(constant):
    def fun(x):
        return constant + 100 * (x[1] - x[0] ** 2) ** 2 + (300 - x[0]) ** 2

    def jac(x):
        return [-400 * x[0] * (x[1] - x[0] ** 2) - 2 * (300 - x[0]), 200 * (x[1] - x[0] ** 2)]

    result = fejer.minimize(fun, [-1.2, 1], jac=jac)
    assert result.success, result.message
    assert result.x[0] == pytest.approx(300, rel=1e-5)
