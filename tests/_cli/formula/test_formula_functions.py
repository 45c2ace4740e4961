import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fejer._cli.formula import Function, VectorFunction, parse_expression
from fejer._cli.formula.operations import SMOOTH

pytestmark = pytest.mark.filterwarnings("error")


def function(text, variables="x", data=""):
    return Function(parse_expression(text), variables, data)


def differences(f, point, step=1e-6):
    return np.array([(f(point + h) - f(point - h)) / (2 * step) for h in step * np.eye(2)])


@pytest.mark.parametrize(
    "text",
    [f"{name}(x*y + {int(name == 'acosh')})" for name in SMOOTH]
    + ["x^y", "x/y", "atan2(x, y)", "hypot(x, y)", "cbrt(-x*y)", "|x - y|^3", "floor(9x) y^2"]
    + ["max(x^2, y^3) min(x, y^2)", "sqrt(-x) y if x < 0 else x^3 y"],
)
def test_derivatives_agree_with_differences(text):
    f, point = function(text, "xy"), np.array([0.6, 0.9])
    assert_allclose(f.gradient(point), differences(f, point), rtol=1e-7, atol=1e-8)
    assert_allclose(f.hessian(point), differences(f.gradient, point), rtol=1e-7, atol=1e-8)


@pytest.mark.parametrize(
    "text",
    [
        "sqrt(x)^2",
        "exp(ln x)",
        "0 ln x",
        "ln x - ln x",
        "x^(1/3)",
        "sqrt(x)^0",
        "max(1, ln x)",
        "(x + 1)/(x + 1)",
        "x if x > 0",
        "1 if ln x > 0 else 2",
    ],
)
def test_the_domain_is_that_of_the_formula_as_written(text):
    f = function(text)
    assert np.isnan([f([-1]), *f.gradient([-1]), *f.hessian([-1])[0]]).all()


def test_rounding_is_that_of_the_formula_as_written():
    assert function("0.1(x - 1e15)")([1e15 + 1]) == 0.1


def test_kinks_and_limits():
    assert function("|x|").gradient([0]) == 0
    assert function("|x|^2").hessian([0]) == 2
    assert function("max(x, 2x)").gradient([0]) == 1
    assert function("1/(1 + exp(-x))").gradient([-1000]) == 0
    assert function("x^2 ln x if x > 0, 0 if x = 0, else inf")([-1]) == np.inf
    assert function("1 if x > 0 and ln x > 0 else 2")([-1]) == 2


def test_powers_of_zero_in_data():
    f = function("(x/a)^b", "ab", "x")
    assert_allclose(f.gradient([1, 0.5], [0, 4]), [[0, 0], [-1, 2 * np.log(4)]])


def test_shapes_over_data():
    t = np.arange(3.0)
    f = function("a + b^2 t", "ab", "t")
    assert_array_equal(f([1, 2], t), 1 + 4 * t)
    assert_array_equal(f.gradient([1, 2], t), np.column_stack([np.ones(3), 4 * t]))
    assert_array_equal(function("a", "a", "t")([5], t), [5, 5, 5])
    assert not np.shares_memory(function("t", "a", "t")([5], t), t)


def test_many_rows_go_through_one_record():
    t = np.linspace(0, 1, 2500).reshape(50, 50)
    f = function("a exp(b t) + u", "ab", "tu")
    assert_allclose(f([2, 3], t, t[0]), 2 * np.exp(3 * t) + t[0])
    assert_allclose(f.gradient([2, 3], t, 0)[..., 1], 2 * t * np.exp(3 * t))


def test_vector_function():
    f = VectorFunction([parse_expression(text) for text in ("x*y", "3", "y")], "xy")
    assert_array_equal(f([2, 5]), [10, 3, 5])
    assert_array_equal(f.jacobian([2, 5]), [[5, 2], [0, 0], [0, 1]])


def test_names_never_reach_the_code():
    names = ["a1", "a0", "g0", "import os; 1/0"]
    f = function('a1 - 2a0 + g0 "import os; 1/0"', names)
    assert f([1, 2, 3, 4]) == 9


def test_missing_and_repeated_names():
    with pytest.raises(ValueError, match="no value for 'y'"):
        function("x + y")
    with pytest.raises(ValueError, match="twice"):
        function("x", "x", "x")
    with pytest.raises(ValueError, match="a value for each"):
        function("x")([1, 2])
