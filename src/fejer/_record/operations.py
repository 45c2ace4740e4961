"""The elementwise operations of a tape, each with its partial derivatives.

An entry has the ufunc whose loop the tape runs, and for each operand the derivative as a function
of the operands and the result ``y``. It is 0 where the result is level, and None where there is no
closed form. The derivatives are written in these same operations, so they have derivatives too.
"""

import math
from typing import Any

import numpy as np
from scipy import special
from scipy.special import _ufuncs

from fejer._kernels.tracing import Operation

OPERATIONS: dict[str, Operation] = {}

_LN2, _LN10 = math.log(2), math.log(10)
_ROOT_PI, _ROOT_2PI = math.sqrt(math.pi), math.sqrt(2 * math.pi)
_SERIES = 1e-3  # nearer to zero than this, a short series is more exact than a quotient


def _entry(function: Any, *partials: Any, **details: Any) -> Operation:
    operation = Operation(function, *partials, **details)
    OPERATIONS[operation.name] = operation
    return operation


def select(condition: Any, then: Any, otherwise: Any) -> Any:
    return add(keep(condition, then), drop(condition, otherwise))


def _times(a: Any, b: Any) -> Any:
    return np.where((a == 0) | (b == 0), 0.0, a * b)


# What only a tape needs. `detach` hides its operand from the chain rule; in `times`, zero wins.
copy = _entry(np.positive, 1.0, name="copy")
detach = _entry(np.positive, 0, name="detach")
times = _entry(_times, lambda a, b, y: b, lambda a, b, y: a, name="times")
keep = _entry(lambda a, b: np.where(a, b, 0.0), 0, lambda a, b, y: a != 0, name="keep")
drop = _entry(lambda a, b: np.where(a, 0.0, b), 0, lambda a, b, y: a == 0, name="drop")

# Arithmetic. At a tie, a maximum or a minimum follows its first operand.
add = _entry(np.add, 1.0, 1.0)
subtract = _entry(np.subtract, 1.0, -1.0)
multiply = _entry(np.multiply, lambda a, b, y: b, lambda a, b, y: a)
divide = _entry(np.divide, lambda a, b, y: 1 / b, lambda a, b, y: y / -b)
negative = _entry(np.negative, -1.0)
absolute = _entry(np.absolute, lambda x, y: sign(x))
square = _entry(np.square, lambda x, y: x + x)
sqrt = _entry(np.sqrt, lambda x, y: 0.5 / y)
cbrt = _entry(np.cbrt, lambda x, y: 1 / (3 * y * y))
power = _entry(np.power, lambda a, b, y: times(b, a ** (b - 1)), lambda a, b, y: times(y, log(a)))
hypot = _entry(np.hypot, lambda a, b, y: times(a, 1 / y), lambda a, b, y: times(b, 1 / y))
maximum = _entry(np.maximum, lambda a, b, y: a >= b, lambda a, b, y: a < b)
minimum = _entry(np.minimum, lambda a, b, y: a <= b, lambda a, b, y: a > b)
_entry(np.fmax, lambda a, b, y: a == y, lambda a, b, y: a != y)
_entry(np.fmin, lambda a, b, y: a == y, lambda a, b, y: a != y)
_entry(np.remainder, 1.0, lambda a, b, y: rint((y - a) / b))
_entry(np.fmod, 1.0, lambda a, b, y: rint((y - a) / b))
_entry(np.copysign, lambda a, b, y: sign(a) * sign(y), 0)

# Steps and comparisons.
sign: Operation = _entry(np.sign, 0)
floor = _entry(np.floor, 0)
rint: Operation = _entry(np.rint, 0)
trunc = _entry(np.trunc, 0)
_entry(np.ceil, 0)
_entry(np.floor_divide, 0, 0)
_entry(np.heaviside, 0, lambda a, b, y: a == 0)
less = _entry(np.less, 0, 0, gives_truth=True)
less_equal = _entry(np.less_equal, 0, 0, gives_truth=True)
equal = _entry(np.equal, 0, 0, gives_truth=True)
not_equal = _entry(np.not_equal, 0, 0, gives_truth=True)

# Exponentials and logarithms.
exp = _entry(np.exp, lambda x, y: y)
expm1 = _entry(np.expm1, lambda x, y: exp(x))
log: Operation = _entry(np.log, lambda x, y: 1 / x)
log1p = _entry(np.log1p, lambda x, y: 1 / (1 + x))
logaddexp = _entry(np.logaddexp, lambda a, b, y: exp(a - y), lambda a, b, y: exp(b - y))
_entry(np.exp2, lambda x, y: _LN2 * y)
_entry(np.log2, lambda x, y: 1 / _LN2 / x)
_entry(np.log10, lambda x, y: 1 / _LN10 / x)

# Circular and hyperbolic functions.
sin = _entry(np.sin, lambda x, y: cos(x))
cos: Operation = _entry(np.cos, lambda x, y: -sin(x))
sinh = _entry(np.sinh, lambda x, y: cosh(x))
cosh: Operation = _entry(np.cosh, lambda x, y: sinh(x))
tanh = _entry(np.tanh, lambda x, y: 1 - y * y)
arctan2 = _entry(
    np.arctan2, lambda a, b, y: b / (a * a + b * b), lambda a, b, y: -a / (a * a + b * b)
)
_entry(np.tan, lambda x, y: 1 + y * y)
_entry(np.arcsin, lambda x, y: 1 / sqrt((1 - x) * (1 + x)))
_entry(np.arccos, lambda x, y: -1 / sqrt((1 - x) * (1 + x)))
_entry(np.arctan, lambda x, y: 1 / (1 + x * x))
_entry(np.arcsinh, lambda x, y: 1 / hypot(x, 1))
_entry(np.arccosh, lambda x, y: 1 / (sqrt(x - 1) * sqrt(x + 1)))
_entry(np.arctanh, lambda x, y: 1 / ((1 - x) * (1 + x)))

# The gamma function and its relatives. SciPy's public zeta is a Python function around this one.
zeta: Operation = _entry(_ufuncs._zeta, None, lambda s, q, y: -s * zeta(s + 1, q))  # noqa: SLF001
psi = _entry(special.psi, lambda x, y: zeta(2, x))
gammaln = _entry(special.gammaln, lambda x, y: psi(x))
_entry(special.gamma, lambda x, y: y * psi(x))
_entry(special.rgamma, lambda x, y: -y * psi(x))
_entry(special.loggamma, lambda x, y: psi(x))
_entry(special.gammasgn, 0)
_entry(special.betaln, lambda a, b, y: psi(a) - psi(a + b), lambda a, b, y: psi(b) - psi(a + b))
_entry(special.beta, lambda a, b, y: -y * _gap(a, b), lambda a, b, y: -y * _gap(b, a))
_entry(special.poch, lambda z, m, y: y * _gap(z, m), lambda z, m, y: y * psi(z + m))
_entry(
    special.binom,
    lambda n, k, y: y * _gap(n - k + 1, k),
    lambda n, k, y: y * (psi(n - k + 1) - psi(k + 1)),
)
_entry(special.gammainc, None, lambda a, x, y: _gamma_density(a, x))
_entry(special.gammaincc, None, lambda a, x, y: -_gamma_density(a, x))
_entry(special.chdtr, None, lambda v, x, y: _gamma_density(v / 2, x / 2) / 2)
_entry(special.chdtrc, None, lambda v, x, y: -_gamma_density(v / 2, x / 2) / 2)
_entry(special.pdtr, 0, lambda k, m, y: -_gamma_density(floor(k) + 1, m))
_entry(special.pdtrc, 0, lambda k, m, y: _gamma_density(floor(k) + 1, m))
_entry(special.stdtr, None, lambda v, t, y: _student_density(v, t))

# The error function, the normal and logistic distributions, and integrals of their kind.
erf = _entry(special.erf, lambda x, y: 2 / _ROOT_PI * exp(-x * x))
expit: Operation = _entry(special.expit, lambda x, y: y * expit(-x))
exprel = _entry(
    special.exprel,
    lambda x, y: select(abs(x) < _SERIES, 0.5 + x / 3 + x * x / 8 + x**3 / 30, (exp(x) - y) / x),
)
_entry(special.erfc, lambda x, y: -2 / _ROOT_PI * exp(-x * x))
_entry(special.erfcx, lambda x, y: 2 * x * y - 2 / _ROOT_PI)
_entry(special.erfi, lambda x, y: 2 / _ROOT_PI * exp(x * x))
_entry(special.erfinv, lambda x, y: _ROOT_PI / 2 * exp(y * y))
_entry(special.erfcinv, lambda x, y: -_ROOT_PI / 2 * exp(y * y))
_entry(special.dawsn, lambda x, y: 1 - 2 * x * y)
_entry(special.ndtr, lambda x, y: exp(-0.5 * x**2) / _ROOT_2PI)
_entry(special.log_ndtr, lambda x, y: exp(-0.5 * x**2 - y) / _ROOT_2PI)
_entry(special.ndtri, lambda x, y: _ROOT_2PI * exp(0.5 * y**2))
_entry(special.logit, lambda x, y: 1 / (x * (1 - x)))
_entry(special.log_expit, lambda x, y: expit(-x))
_entry(special.exp1, lambda x, y: -exp(-x) / x)
_entry(special.expi, lambda x, y: exp(x) / x)
_entry(special.entr, lambda x, y: -1 - log(x))
_entry(special.rel_entr, lambda a, b, y: 1 + log(a / b), lambda a, b, y: times(a, -1 / b))
_entry(special.kl_div, lambda a, b, y: log(a / b), lambda a, b, y: 1 - times(a, 1 / b))

# Bessel functions and elliptic integrals.
j0 = _entry(special.j0, lambda x, y: -j1(x))
j1: Operation = _entry(special.j1, lambda x, y: (j0(x) - jv(2, x)) / 2)
y0 = _entry(special.y0, lambda x, y: -y1(x))
y1: Operation = _entry(special.y1, lambda x, y: y0(x) - y / x)
i0 = _entry(special.i0, lambda x, y: i1(x))
i1: Operation = _entry(special.i1, lambda x, y: (i0(x) + iv(2, x)) / 2)
k0 = _entry(special.k0, lambda x, y: -k1(x))
k1: Operation = _entry(special.k1, lambda x, y: -k0(x) - y / x)
i0e = _entry(special.i0e, lambda x, y: i1e(x) - sign(x) * y)
i1e: Operation = _entry(special.i1e, lambda x, y: (i0e(x) + ive(2, x)) / 2 - sign(x) * y)
k0e = _entry(special.k0e, lambda x, y: y - k1e(x))
k1e: Operation = _entry(special.k1e, lambda x, y: y - k0e(x) - y / x)
jv: Operation = _entry(special.jv, None, lambda v, x, y: (jv(v - 1, x) - jv(v + 1, x)) / 2)
yv: Operation = _entry(special.yv, None, lambda v, x, y: (yv(v - 1, x) - yv(v + 1, x)) / 2)
iv: Operation = _entry(special.iv, None, lambda v, x, y: (iv(v - 1, x) + iv(v + 1, x)) / 2)
kv: Operation = _entry(special.kv, None, lambda v, x, y: -(kv(v - 1, x) + kv(v + 1, x)) / 2)
ive: Operation = _entry(
    special.ive, None, lambda v, x, y: (ive(v - 1, x) + ive(v + 1, x)) / 2 - sign(x) * y
)
kve: Operation = _entry(special.kve, None, lambda v, x, y: y - (kve(v - 1, x) + kve(v + 1, x)) / 2)
ellipk = _entry(special.ellipk, lambda m, y: (ellipe(m) / (1 - m) - y) / (2 * m))
ellipe: Operation = _entry(special.ellipe, lambda m, y: (y - ellipk(m)) / (2 * m))


def _gap(a: Any, b: Any) -> Any:
    return psi(a + b) - psi(a)


def _gamma_density(shape: Any, x: Any) -> Any:
    return exp(times(shape - 1, log(x)) - x - gammaln(shape))


def _student_density(freedom: Any, t: Any) -> Any:
    half = (freedom + 1) / 2
    logarithm = gammaln(half) - gammaln(freedom / 2) - half * log1p(t * t / freedom)
    return exp(logarithm) / sqrt(math.pi * freedom)
