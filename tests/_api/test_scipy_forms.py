"""Forms of call that programs written for SciPy rely on."""

import weakref

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint, NonlinearConstraint, OptimizeWarning, rosen

import fejer
from fejer import methods, optimize


def distance(x):
    return np.sum((x - [3, -2, 5]) ** 2)


@pytest.mark.parametrize("method", [None, "SLSQP"])
@pytest.mark.parametrize(
    "constraints",
    [
        [
            NonlinearConstraint(lambda x: x[:2], [1, -1], [1, np.inf]),
            {"type": "ineq", "fun": lambda x: 1 - x[2]},
        ],
        [
            LinearConstraint(np.eye(2, 3), [1, -1], [1, np.inf]),
            LinearConstraint([0, 0, 1], -np.inf, 1),
        ],
    ],
)
def test_multipliers_of_a_mixed_constraint_are_in_slsqps_order(constraints, method):
    result = fejer.minimize(distance, np.zeros(3), method=method, constraints=constraints)
    assert_allclose(result.multipliers, [-4, 8, 2], atol=1e-5)


@pytest.mark.parametrize(
    ("library", "fun"),
    [
        (optimize, lambda x, a, b: a + b - x[2]),
        (optimize, lambda x, a, b=7: a + b - x[2]),
        (fejer, lambda x, a, b: a + b - x[2]),
        (fejer, lambda x, *limits: limits[0] + limits[1] - x[2]),
        (fejer, lambda x, *args: args[0] @ [1, 1] - x[2]),
        (fejer, lambda *args: args[1] + args[2] - args[0][2]),
        (fejer, lambda x, limits: limits[0] + limits[1] - x[2]),
        (fejer, lambda x, limits, slack=0: limits.sum() + slack - x[2]),
    ],
)
def test_args_of_a_constraint_may_be_an_array(library, fun):
    constraint = {"type": "ineq", "fun": fun, "args": np.array([1.0, 2.0])}
    result = library.minimize(distance, np.zeros(3), constraints=constraint)
    assert_allclose(result.x, [3, -2, 3], atol=1e-3)


def test_method_object_accepts_keywords_that_it_does_not_know():
    assert methods.BFGS()(rosen, [0, 0], a_later_parameter=None).success
    with pytest.warns(OptimizeWarning, match="maxitre"):
        result = scipy.optimize.minimize(
            rosen, [0, 0], method=methods.BFGS(), options={"maxitre": 1}
        )
    assert result.success


def cached_by_identity(fun):
    last = {"x": lambda: None}

    def cached(x):
        if last["x"]() is not x:
            last.update(x=weakref.ref(x), value=fun(x))
        return last["value"]

    return cached


@pytest.mark.parametrize("entry", [fejer.minimize, fejer.least_squares, fejer.root])
def test_array_with_a_weak_reference_is_not_reused(entry):
    fun = distance if entry is fejer.minimize else lambda x: x - [3, -2, 5]
    assert_allclose(entry(cached_by_identity(fun), np.ones(3)).x, [3, -2, 5], atol=1e-6)
