"""The ufuncs of ``scipy.special`` that are spelled out in operations, or run as blocks."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from fejer._kernels.tracing import bare, is_traced, lift
from fejer._record import operations as op
from fejer._record.blocks import Tangent, block, holomorphic
from fejer._record.values import joined, refuse, require


def _huber(delta: Any, r: Any) -> Any:
    require(delta >= 0, "delta is negative")
    inner = op.minimum(abs(r), delta)
    return op.select(abs(r) <= delta, r * r / 2, inner * (abs(r) - inner / 2))


def _pseudo_huber(delta: Any, r: Any) -> Any:
    require(delta > 0, "delta is not positive")
    return r * r / (1 + op.hypot(1.0, r / delta))


def _polynomial(first: Callable[[Any], Any], step: Callable[..., Any]) -> Callable[..., Any]:
    """Of an orthogonal family, by its recurrence: ``step(k, x, p[k], p[k-1])`` is ``p[k+1]``."""

    def evaluate(n: Any, x: Any) -> Any:
        if is_traced(n) or lift(n).ndim or n != int(n) or n < 0:
            refuse("it has a recorded form only for one whole degree")
        before, value = 1 + 0 * x, first(x)
        for k in range(1, int(n)):
            before, value = value, step(k, x, value, before)
        return value if n else before

    return evaluate


def _incomplete_beta(a: Any, b: Any, x: Any) -> Any:
    if is_traced((a, b)):
        refuse("betainc has no derivative in its parameters")
    p, q = np.array(bare(a), float), np.array(bare(b), float)

    def rule(dx: Tangent, x: Any, y: Any) -> tuple[Tangent]:
        logarithm = op.times(p - 1, op.log(x)) + op.times(q - 1, op.log1p(-x))
        return (dx * op.exp(logarithm - special.betaln(p, q)),)

    return block(lambda x: (special.betainc(p, q, x),), rule, x)[0]


def _airy(x: Any) -> Any:
    def rule(dx: Tangent, x: Any, ai: Any, aip: Any, bi: Any, bip: Any) -> list[Tangent]:
        return [dx * slope for slope in (aip, x * ai, bip, x * bi)]

    return tuple(block(special.airy, rule, x))


def _fresnel(x: Any) -> Any:
    def rule(dx: Tangent, x: Any, *_: Any) -> list[Tangent]:
        return [dx * wave(math.pi / 2 * x**2) for wave in (op.sin, op.cos)]

    return tuple(block(special.fresnel, rule, x))


def _wofz(z: Any) -> Any:
    return holomorphic(special.wofz, lambda z, w: 2j / math.sqrt(math.pi) - 2 * z * w, z)


def _voigt(x: Any, sigma: Any, gamma: Any) -> Any:
    return _wofz(joined(x, gamma) / (sigma * math.sqrt(2))).real / (sigma * math.sqrt(2 * math.pi))


def _box_cox(logarithm: Any, exponent: Any) -> Any:
    return logarithm * op.exprel(exponent * logarithm)


SPECIAL: dict[str, Callable[..., Any]] = {
    "exp10": lambda x: op.power(10.0, x),
    "cosm1": lambda x: -2 * op.sin(x / 2) ** 2,
    "xlogy": lambda a, b: op.times(a, op.log(b)),
    "xlog1py": lambda a, b: op.times(a, op.log1p(b)),
    "huber": _huber,
    "pseudo_huber": _pseudo_huber,
    "boxcox": lambda x, exponent: _box_cox(op.log(x), exponent),
    "boxcox1p": lambda x, exponent: _box_cox(op.log1p(x), exponent),
    "inv_boxcox": lambda y, exponent: op.select(
        exponent == 0, op.exp(y), op.exp(op.log1p(exponent * y) / exponent)
    ),
    "inv_boxcox1p": lambda y, exponent: SPECIAL["inv_boxcox"](y, exponent) - 1,
    "betainc": _incomplete_beta,
    "airy": _airy,
    "fresnel": _fresnel,
    "eval_legendre": _polynomial(
        op.copy, lambda k, x, p, q: ((2 * k + 1) * x * p - k * q) / (k + 1)
    ),
    "eval_chebyt": _polynomial(op.copy, lambda k, x, p, q: 2 * x * p - q),
    "eval_hermite": _polynomial(lambda x: 2 * x, lambda k, x, p, q: 2 * (x * p - k * q)),
    "eval_laguerre": _polynomial(
        lambda x: 1 - x, lambda k, x, p, q: ((2 * k + 1 - x) * p - k * q) / (k + 1)
    ),
    "jn": op.jv,
    "yn": op.yv,
    "kn": op.kv,
    "wofz": _wofz,
    "voigt_profile": _voigt,
}
