"""Each elementwise operation against differences, on numbers and on arrays."""

import cmath
import math

import numpy as np
import pytest
from cases.replays import assert_replays, recorded
from scipy import special

from fejer._record.complex_numbers import COMPLEX
from fejer._record.elementwise import _REAL
from fejer._record.operations import OPERATIONS

X = np.array([0.31, 0.47, 0.83, 0.62, 0.24, 0.71])
SHIFTED = {"arccosh": 1.0, "acosh": 1.0, "zeta": 1.0}


def ufunc_named(name):
    found = getattr(np, name, None)
    return found if isinstance(found, np.ufunc) else getattr(special, name, None)


NAMES = [name for name in _REAL if isinstance(ufunc_named(name), np.ufunc) and name != "wofz"]


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("places", [np.arange(6).reshape(3, 2), np.arange(3)], ids=["array", "one"])
def test_real_ufunc(name, places):
    ufunc, shift = ufunc_named(name), SHIFTED.get(name, 0.0)
    operation = OPERATIONS.get(ufunc.__name__)
    fixed = operation is not None and operation.partials[0] is None

    def fun(x):
        operands = [x[place] + shift for place in places[: ufunc.nin]]
        if fixed or name in ("jn", "yn", "kn", "betainc") or name.startswith("eval_"):
            return ufunc(*[3, 2][: ufunc.nin - 1], operands[-1])
        return ufunc(*operands)

    assert_replays(fun, X)


@pytest.mark.parametrize("name", [*COMPLEX, "wofz"])
@pytest.mark.parametrize("signs", [(1, 1), (-1, 1), (-1, -1), (1, -1)])
def test_complex_ufunc(name, signs):
    ufunc = ufunc_named(name)

    def fun(x):
        z = signs[0] * x[:3] + 1j * signs[1] * x[3:]
        value = ufunc(*(z, z[::-1] + 0.5)[: ufunc.nin]) * 1.0
        return [value.real, value.imag]

    assert_replays(fun, X)


ONE = """acos acosh asin asinh atan atanh cbrt ceil cos cosh degrees erf erfc exp exp2 expm1 fabs
floor gamma isfinite isinf isnan lgamma log log10 log1p log2 radians sin sinh sqrt tan tanh
trunc"""


@pytest.mark.parametrize("name", ONE.split())
def test_math_of_one_number(name):
    assert_replays(lambda x: getattr(math, name)(x[0] + SHIFTED.get(name, 0.0)) * x[1], X[:2])


@pytest.mark.parametrize("name", ["atan2", "copysign", "fmod", "hypot", "isclose", "log", "pow"])
def test_math_of_two_numbers(name):
    assert_replays(lambda x: getattr(math, name)(x[1], x[0]) * x[1], X[:2])


@pytest.mark.parametrize("name", ["exp", "log", "sqrt", "sin", "cos", "tanh", "phase"])
def test_cmath(name):
    assert_replays(lambda x: abs(1 + getattr(cmath, name)(complex(x[0], -x[1]))), X[:2])


@pytest.mark.parametrize("power", [0, 1, 2, 3, 4, 5, 7, 12, 16, 17, -1, -6, 0.5, -0.5, 1.5, 2.7])
def test_powers(power):
    assert_replays(lambda x: [x[0] ** power, *(x + 1) ** power, abs((x[0] + 1j) ** power)], X + 0.5)


@pytest.mark.parametrize(
    ("fun", "slope"),
    [
        (lambda x: np.where(x > 0, np.sqrt(x), 0.0), 0.0),
        (lambda x: np.linalg.norm(x) ** 2, 0.0),
        (lambda x: x**1.5, 0.0),
        (lambda x: x ** np.array([0.0]), 0.0),
        (lambda x: 0.0 ** (x + 2), 0.0),
        (lambda x: np.hypot(x, 0.0) ** 2, 0.0),
        (lambda x: np.sinc(x), 0.0),
        (lambda x: special.xlogy(0.0, x), 0.0),
        (lambda x: special.exprel(x), 0.5),
        (lambda x: special.boxcox(math.e, x), 0.5),
        (lambda x: special.j1(x), 0.5),
        (lambda x: special.i1(x), 0.5),
    ],
)
def test_slope_at_zero_where_a_factor_is_not_finite(fun, slope):
    assert recorded(fun, [0.0]).jacobian()[0, 0] == pytest.approx(slope)


def test_an_operand_with_no_derivative_is_refused_only_if_it_varies():
    from fejer._kernels.tape import Refusal

    with pytest.raises(Refusal, match="gammainc has no derivative in argument 1"):
        recorded(lambda x: special.gammainc(x[0], 2.0), [1.5]).jacobian()
