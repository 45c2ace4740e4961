import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose

import fejer
from fejer import optimize

T = np.linspace(0, 10, 60)
TIGHT = {"ftol": 1e-15, "xtol": 1e-15, "gtol": 1e-15}


def decay(seed):
    rng = np.random.default_rng(seed)
    y = 0.5 + 2 * np.exp(-0.7 * T) + 0.05 * rng.normal(size=len(T))
    y[rng.choice(len(T), 6, replace=False)] += rng.uniform(1, 5, 6)
    return lambda p: p[0] + p[1] * np.exp(-p[2] * T) - y


def shifted_cubic_root(z):
    t = 1 + z
    return np.array([3 * t ** (1 / 3), t ** (-2 / 3), -2 / 3 * t ** (-5 / 3)])


@pytest.mark.parametrize("jac", [None, "auto"])
@pytest.mark.parametrize("f_scale", [0.003, 0.1, 3.0])
@pytest.mark.parametrize("loss", ["huber", "soft_l1", "cauchy", "arctan", shifted_cubic_root])
def test_the_answer_is_a_minimum_of_scipys_cost(loss, f_scale, jac):
    fun, settings = decay(1), {"loss": loss, "f_scale": f_scale}
    ours = fejer.least_squares(fun, [0.4, 2.2, 0.6], jac=jac, **settings)
    theirs = scipy.optimize.least_squares(fun, ours.x, "3-point", **settings, **TIGHT)
    assert ours.success, ours.message
    assert_allclose(ours.x, theirs.x, rtol=1e-6)
    assert ours.cost == pytest.approx(theirs.cost, rel=1e-10)
    assert_allclose(ours.fun, fun(ours.x), atol=1e-13)
    assert_allclose(ours.jac, theirs.jac, atol=1e-3)


@pytest.mark.parametrize("loss", ["huber", "soft_l1", "cauchy"])
def test_the_drop_in_agrees_with_scipy_within_bounds(loss):
    settings = {"loss": loss, "f_scale": 0.1, "bounds": (0, [1, 1.8, 5])}
    ours = optimize.least_squares(decay(2), [0.9, 1, 1], **settings)
    theirs = scipy.optimize.least_squares(decay(2), [0.9, 1, 1], **settings, **TIGHT)
    assert_allclose(ours.x, theirs.x, rtol=1e-4)
    assert_allclose(ours.active_mask, theirs.active_mask)


def test_standard_errors_of_a_robust_fit_match_the_spread_of_its_estimates():
    fits = [
        fejer.least_squares(decay(seed), [0.5, 2, 0.7], loss="cauchy", f_scale=0.12)
        for seed in range(150)
    ]
    spread = np.std([fit.x for fit in fits], axis=0)
    assert_allclose(np.mean([fit.standard_errors for fit in fits], axis=0), spread, rtol=0.2)
