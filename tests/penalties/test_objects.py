"""Penalties as objects: printing, pickling, errors, and penalties written by users."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from fejer import penalties

NAMES = {**vars(penalties), "nan": np.nan, "bounds": (np.array([0.0, -1.0]), np.ones(2))}


@pytest.mark.parametrize(
    "text",
    [
        "L1(weight=[1.0, 0.0, 2.0])",
        "ElasticNet(l1=1.0, l2=0.5)",
        "GroupL2(weight=1.0, groups=((0, 2), (1,)))",
        "TotalVariation(weight=0.5)",
    ],
)
def test_prints_pickles_and_checks_its_point(text):
    penalty = eval(text, NAMES)
    restored = pickle.loads(pickle.dumps(penalty))
    assert (repr(penalty), restored) == (text, penalty)
    assert_array_equal(restored.prox([3, -1, 2], 0.5), penalty.prox([3, -1, 2], 0.5))
    with pytest.raises(AttributeError):
        penalty.weight = 5
    with pytest.raises(ValueError, match="x must be finite"):
        penalty([0, np.nan, 0])
    with pytest.raises(ValueError, match="x must be finite"):
        penalty.prox([0, np.inf, 0], 1)
    for step in -1, np.inf, np.nan:
        with pytest.raises(ValueError, match="step"):
            penalty.prox([0, 0, 0], step)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("L1(-1)", "weight must not be negative"),
        ("L1([1, nan])", "weight must not contain NaN"),
        ("L1([1, 1])([1, 2, 3])", "for 2 variables, but x has 3"),
        ("ElasticNet([1, 1], [1, 1, 1])", "l1 has 2 and l2 has 3"),
        ("GroupL2(1, [[0, 1], [1, 2]])", "index 1 is repeated"),
        ("GroupL2(1, [[-1]])", "at least 0"),
        ("GroupL2(1, [[0], []])", "no empty one"),
        ("GroupL2([1, 1], [[0, 1]])", "weight has 2 and groups has 1"),
        ("GroupL2(1, [[0, 2]])([1, 2])", "index 2, but x has 2"),
        ("GroupL2(1, [[0, 1]])._operator(2, *bounds)", r"variable 0 has the bounds \(0, 1\)"),
        ("TotalVariation([1, 1])([1, 2])", "for 3 variables"),
        ("TotalVariation(1)._operator(2, *bounds)", "same for every variable"),
        ("Prox(sum, max)._operator(2, *bounds)", "inside the prox"),
        ("Prox(abs, max)([1, 2])", "value function of Prox must return a real scalar"),
        ("Prox(sum, lambda x, t: x[1:]).prox([1, 2], 1)", "operator of Prox must have shape"),
    ],
)
def test_bad_values_name_their_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        eval(text, NAMES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("GroupL2(1, [0, 0, 1])", "lists of integer indices"),
        ("GroupL2(1, [[0.5]])", "lists of integer indices"),
        ("Prox(sum, None)", "operator must be callable"),
        ("Penalty()", "prox"),
        ("type('Mine', (L1,), {'prox': abs, '__module__': 'a'})", "bypass"),
    ],
)
def test_bad_types_name_their_cause(text, cause):
    with pytest.raises(TypeError, match=cause):
        eval(text, NAMES)


class Ridge(penalties.Penalty):
    """It overwrites its argument, and always returns the same array."""

    def __init__(self, weight):
        self.weight = weight
        self._out = np.empty(2)

    def __call__(self, x):
        x *= x
        return self.weight * x.sum() / 2

    def prox(self, x, step):
        x /= 1 + step * self.weight
        self._out[:] = x
        return self._out


def test_a_plain_subclass_serves_solvers():
    penalty, x = pickle.loads(pickle.dumps(Ridge(1))), np.array([4.0, 8.0])
    value, prox = penalty._operator(2, None, None)
    assert value(x) == 40
    assert_array_equal([prox(x, 1.0), prox(x, 3.0), x], [[2, 4], [1, 2], [4, 8]])
    assert repr(penalty) == "Ridge(weight=1)"
    assert penalty._separable(2) is None
