"""Functions of NumPy and SciPy that act entry by entry without being ufuncs, and polynomials."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from fejer._kernels.tracing import bare, is_traced, lift, wrap
from fejer._record import operations as op
from fejer._record.blocks import holomorphic
from fejer._record.complex_numbers import angle
from fejer._record.elementwise import apply, where
from fejer._record.rules.table import rule, rules
from fejer._record.values import pinned, wrapped

_LARGEST = np.finfo(float).max
_SERIES = 1e-2  # nearer to zero than this, sin(x) / x loses more digits in its slope than a series


@rule("numpy", "where")
def _where(condition: Any, *choices: Any) -> Any:
    if choices:
        return where(condition, *choices)
    return wrapped(np.nonzero(pinned(lift(condition) != 0)))


@rule("numpy", "clip")
def clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    low, high = a_min if min is None else min, a_max if max is None else max
    a = a if low is None else apply(np.maximum, a, low)
    return a if high is None else apply(np.minimum, a, high)


@rule("numpy", "select")
def select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = where(condition, choice, default)
    return default


@rule("numpy", "piecewise")
def piecewise(x: Any, condlist: Any, funclist: Any, *args: Any, **keywords: Any) -> Any:
    """Each piece is computed everywhere; what is not chosen adds nothing, even if it is NaN."""
    x, conditions = lift(x), condlist if isinstance(condlist, list | tuple) else [condlist]
    pieces = [each(x, *args, **keywords) if callable(each) else each for each in funclist]
    default = pieces.pop() if len(pieces) > len(conditions) else 0.0
    return select(conditions[::-1], pieces[::-1], wrap(np.zeros(x.shape)) + default)


@rule("scipy", "apply_where")
def apply_where(cond: Any, args: Any, f1: Any, f2: Any = None, *, fill_value: Any = None) -> Any:
    """How SciPy's own code chooses between two formulas."""
    args = args if isinstance(args, tuple) else (args,)
    if not is_traced(cond) and np.size(bare(cond)) == 1:
        return f1(*args) if cond else fill_value if f2 is None else f2(*args)
    return where(cond, f1(*args), fill_value if f2 is None else f2(*args))


@rule("numpy", "nan_to_num")
def nan_to_num(
    x: Any, copy: bool = True, nan: float = 0.0, posinf: Any = None, neginf: Any = None
) -> Any:
    x = lift(x)
    low, high = -_LARGEST if neginf is None else neginf, _LARGEST if posinf is None else posinf
    finite = select([x != x, x == math.inf, x == -math.inf], [nan, high, low], x)
    if not copy:
        x[...] = finite
    return finite


@rule("numpy", "isclose")
def isclose(a: Any, b: Any, rtol: float = 1e-5, atol: float = 1e-8, equal_nan: bool = False) -> Any:
    a, b = lift(a), lift(b)
    close = (abs(a - b) <= atol + rtol * abs(b)) & (abs(b) < math.inf) | (a == b)
    return close | (a != a) & (b != b) if equal_nan else close


@rule("numpy", "sinc")
def sinc(x: Any) -> Any:
    angle = math.pi * lift(x)
    square = angle**2
    series = 1 - square / 6 * (1 - square / 20 * (1 - square / 42))
    return where(abs(angle) < _SERIES, series, op.sin(angle) / angle)


@rule("numpy", "polyval")
def polyval(p: Any, x: Any) -> Any:
    x = lift(x)
    value = wrap(np.zeros(x.shape))
    for coefficient in p:
        value = value * x + coefficient
    return value


@rule("numpy", "vander")
def vander(x: Any, N: int | None = None, increasing: bool = False) -> Any:
    x = lift(x)
    powers = [wrap(np.ones(len(x)))] + [x**k for k in range(1, len(x) if N is None else N)]
    return lift(powers if increasing else powers[::-1]).T


@rule("numpy.lib", "vectorize.__call__")
def vectorized(self: Any, *args: Any, **keywords: Any) -> Any:
    arrays = wrapped(np.broadcast_arrays(*bare(args)))
    entries = zip(*(lift(each).ravel() for each in arrays), strict=True)
    results, shape = [self.pyfunc(*row, **keywords) for row in entries], lift(arrays[0]).shape
    if type(results[0]) is tuple:
        return tuple(lift(part).reshape(shape) for part in zip(*results, strict=True))
    return lift(results).reshape(shape)


@rule("numpy", "apply_along_axis")
def along_axis(func1d: Callable[..., Any], axis: int, arr: Any, *args: Any, **more: Any) -> Any:
    rows = np.moveaxis(lift(arr).bare_, axis, -1)
    results = lift([func1d(wrap(row), *args, **more) for row in rows.reshape(-1, rows.shape[-1])])
    axis, added = axis % rows.ndim, results.ndim - 1
    data = results.bare_.reshape(rows.shape[:-1] + results.shape[1:])
    return wrap(np.moveaxis(data, range(-added, 0), range(axis, axis + added)))


def _round(a: Any, decimals: int = 0) -> Any:
    return op.rint(lift(a) * 10.0**decimals) / 10.0**decimals


def _polygamma(n: int, x: Any) -> Any:
    return (-1) ** (n + 1) * math.factorial(n) * op.zeta(n + 1, x) if n else op.psi(x)


def _lambertw(z: Any, k: int = 0) -> Any:
    return holomorphic(
        lambda z: special.lambertw(z, k), lambda z, w: apply(np.exp, -w) / (1 + w), z
    )


rules(
    "numpy",
    real=lambda z: lift(z).real,
    imag=lambda z: lift(z).imag,
    angle=lambda z, deg=False: angle(lift(z)) * (180 / math.pi if deg else 1),
    round=_round,
    around=_round,
    fix=op.trunc,
    i0=op.i0,
    allclose=lambda *args, **more: isclose(*args, **more).all(),
    array_equal=lambda a, b: lift(a).shape == lift(b).shape and (lift(a) == b).all(),
    isposinf=lambda x: lift(x) == math.inf,
    isneginf=lambda x: lift(x) == -math.inf,
    float64=lambda x: lift(x).astype(float)[()],
    complex128=lambda x: lift(x).astype(complex),
)
rules(
    "scipy.special",
    polygamma=_polygamma,
    zeta=lambda x, q=1.0: op.zeta(x, q),
    lambertw=_lambertw,
    softplus=lambda x: op.logaddexp(0.0, x),
    factorial=lambda n: where(lift(n) < 0, 0.0, apply(special.gamma, lift(n) + 1)),
    comb=lambda N, k: where((lift(k) < 0) | (lift(k) > N), 0.0, apply(special.binom, N, k)),
    spherical_jn=lambda n, z: op.sqrt(math.pi / 2 / lift(z)) * op.jv(lift(n) + 0.5, z),
)
