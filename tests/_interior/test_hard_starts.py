"""Starts and bounds that say nothing true about the size of the answer, or that are stationary."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, isotonic_regression

import fejer
from fejer.methods import InteriorPoint

SIZE = 300
ZEROS = np.zeros(SIZE)
DATA = np.linspace(0, 1, SIZE) + 0.2 * np.random.default_rng(0).normal(size=SIZE)
STEPS = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(SIZE - 1, SIZE))
RISING = LinearConstraint(STEPS, 0, np.inf)


def isotonic(start, weights=1.0, **given):
    def misfit(x):
        return np.sum(weights * (x - DATA) ** 2)

    result = fejer.minimize(misfit, start, jac="auto", constraints=RISING, **given)
    assert result.success, result.message
    return result


@pytest.mark.parametrize("width", [1e4, 1e8, 1e12, 1e20])
def test_wide_bounds_do_not_loosen_the_answer(width):
    result = isotonic(ZEROS, bounds=Bounds(-width, width), method=InteriorPoint())
    assert_allclose(result.x, isotonic_regression(DATA).x, atol=1e-6)


@pytest.mark.parametrize("start", [1e-12, 1e8, 1e12])
def test_a_far_start_does_not_loosen_the_answer(start):
    assert_allclose(isotonic(ZEROS + start).x, isotonic_regression(DATA).x, atol=1e-6)


def test_variables_that_the_objective_ignores_are_no_divergence():
    result = isotonic(ZEROS, np.arange(SIZE) < SIZE - 10)
    assert_allclose(result.x[:-10], isotonic_regression(DATA[:-10]).x, atol=1e-6)


def test_a_feasible_point_is_found_without_an_objective():
    result = fejer.minimize(lambda x: 0.0, DATA, jac=np.zeros_like, constraints=RISING)
    assert result.success
    assert np.diff(result.x).min() >= 0


@pytest.mark.parametrize("jac", ["auto", lambda x: 4 * x * (x * x - 1)], ids=["newton", "memory"])
@pytest.mark.parametrize("at_the_top", [1, SIZE // 2, SIZE])
def test_no_variable_stays_on_a_maximum(jac, at_the_top):
    start = 0.5 * (np.arange(SIZE) >= at_the_top)
    loose = LinearConstraint(STEPS, -3, 3)
    result = fejer.minimize(lambda x: np.sum((x * x - 1) ** 2), start, jac=jac, constraints=loose)
    assert result.success
    assert_allclose(np.abs(result.x), 1, atol=1e-6)


def test_a_start_where_the_constraints_have_no_slope():
    outside = NonlinearConstraint(lambda x: x[::2] ** 2 + x[1::2] ** 2, 1, np.inf)
    result = fejer.minimize(lambda x: x @ x, ZEROS, jac="auto", constraints=outside)
    assert result.success
    assert result.fun == pytest.approx(SIZE / 2, rel=1e-7)


@pytest.mark.parametrize("size", [1000, 5000])
def test_a_recorded_hessian_that_is_full_is_left_out(size):
    data = np.random.default_rng(0).normal(size=size)
    steps = sparse.diags_array([-1.0, 1.0], offsets=[0, 1], shape=(size - 1, size))
    result = fejer.minimize(
        lambda x: np.sum((x - data) ** 2) + np.sum(x) ** 2,
        np.zeros(size),
        jac="auto",
        constraints=LinearConstraint(steps, -100, 100),
    )
    assert (result.success, result.nhev) == (True, 0)
    assert_allclose(result.x, data - data.sum() / (size + 1), atol=1e-5)


@pytest.mark.parametrize("start", [0.0, 1e30])
@pytest.mark.parametrize("radius", [1e-3, 1.0])
def test_points_keep_out_of_discs_by_first_derivatives(start, radius):
    def slopes(x):
        return sparse.csr_array((2 * x, np.arange(SIZE), np.arange(0, SIZE + 1, 2)))

    outside = NonlinearConstraint(lambda x: x[::2] ** 2 + x[1::2] ** 2, radius**2, np.inf, slopes)
    result = fejer.minimize(
        lambda x: x @ x, start * (2 + DATA), jac=lambda x: 2 * x, constraints=outside
    )
    assert result.success
    assert result.fun == pytest.approx(radius**2 * SIZE / 2, rel=1e-7)


def test_a_start_on_the_second_mode_of_a_string():
    mode = np.sin(2 * np.pi * np.arange(1, SIZE + 1) / (SIZE + 1))
    result = fejer.minimize(
        lambda x: np.sum(np.diff(x, prepend=0, append=0) ** 2),
        mode / np.linalg.norm(mode),
        jac="auto",
        constraints=NonlinearConstraint(lambda x: x @ x, 1, 1),
    )
    assert result.fun == pytest.approx(2 - 2 * np.cos(np.pi / (SIZE + 1)))


def test_multipliers_after_a_start_at_an_answer_of_zero():
    data, floor = -0.1 - np.abs(DATA), LinearConstraint(sparse.eye_array(SIZE), 0)
    result = fejer.minimize(
        lambda x: np.sum((x - data) ** 2), ZEROS, jac=lambda x: 2 * (x - data), constraints=floor
    )
    assert_allclose(result.multipliers, -2 * data, atol=1e-3)


def test_multipliers_at_a_vertex_that_is_reached_in_one_stride():
    segments = LinearConstraint(sparse.kron(sparse.eye_array(SIZE), np.ones((1, 2))), 1, 1)
    middles, positive = np.full(2 * SIZE, 0.5), Bounds(0, np.inf)
    result = fejer.minimize(
        lambda x: -x @ x, middles, jac="auto", bounds=positive, constraints=segments
    )
    assert_allclose(result.multipliers, -2, rtol=1e-6)


def test_a_value_that_falls_without_end_does_not_hide_a_contradiction():
    first = sparse.eye_array(1, SIZE)
    apart = [LinearConstraint(first, 2), LinearConstraint(first, ub=1)]
    result = fejer.minimize(np.sum, ZEROS, jac="auto", constraints=apart, method=InteriorPoint())
    assert result.status == fejer.Status.INFEASIBLE
    assert result.violation == pytest.approx(0.5)
