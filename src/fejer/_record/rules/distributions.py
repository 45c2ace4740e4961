"""The distributions of ``scipy.stats``.

Each keeps the formula of its standard form in a method such as ``_logpdf``, which is recorded like
any other Python code. The rules here add what SciPy adds: location, scale, support and validity.
"""

import math
from functools import partial
from typing import Any

import numpy as np

from fejer._kernels.tracing import Scalar, StandIn, bare, lift, wrap
from fejer._record import operations as op
from fejer._record.elementwise import where
from fejer._record.rules.linalg import cholesky, solve_triangular
from fejer._record.rules.reductions import total
from fejer._record.rules.table import rule
from fejer._record.values import require

# What each method gives below the support and above it.
_OUTSIDE = {
    **dict.fromkeys(("pdf", "pmf"), (0.0, 0.0)),
    **dict.fromkeys(("logpdf", "logpmf"), (-math.inf, -math.inf)),
    "cdf": (0.0, 1.0),
    "logcdf": (-math.inf, 0.0),
    "sf": (1.0, 0.0),
    "logsf": (0.0, -math.inf),
}


def _standard(distribution: Any, name: str) -> Any:
    return getattr(distribution, f"_{name}")


def _operand(value: Any) -> Any:
    return value if isinstance(value, Scalar | float | int) else lift(value)


def _is_exactly(value: Any, number: float) -> bool:
    return isinstance(value, float | int) and value == number


def _parameters(distribution: Any, args: Any, keywords: Any) -> tuple[list[Any], Any, Any]:
    """The shapes, the location and the scale."""
    shapes, location, scale = _standard(bare(distribution), "parse_args")(*args, **keywords)
    shapes, (location, scale) = [lift(each) for each in shapes], map(_operand, (location, scale))
    require(not shapes or _standard(distribution, "argcheck")(*shapes), "a shape is out of range")
    require(scale > 0, "the scale is not positive")
    return shapes, location, scale


def _formula(distribution: Any, name: str, z: Any, shapes: list[Any]) -> Any:
    """SciPy leaves some densities to compiled code, but writes their logarithms in Python."""
    own = vars(type(bare(distribution)))
    if name in ("pdf", "pmf") and f"_log{name}" in own and bare(distribution).numargs:
        return op.exp(_standard(distribution, f"log{name}")(z, *shapes))
    if name in ("logcdf", "logsf") and f"_{name}" not in own:
        return op.log(_standard(distribution, name[3:])(z, *shapes))
    return _standard(distribution, name)(z, *shapes)


def _evaluate(name: str, distribution: Any, x: Any, *args: Any, **keywords: Any) -> Any:
    shapes, location, scale = _parameters(distribution, args, keywords)
    z = lift(x) if _is_exactly(location, 0) else lift(x) - location
    z = lift(z if _is_exactly(scale, 1) else z / scale)
    low, high = _standard(distribution, "get_support")(*shapes)
    value = _formula(distribution, name, z, shapes)
    if name.endswith("pdf") and not _is_exactly(scale, 1):
        value = value / scale if name == "pdf" else value - op.log(scale)
    if name.endswith("pmf") and not (z == op.floor(z)).all():
        value = where(z == op.floor(z), value, _OUTSIDE[name][0])
    # While all points stay inside, a guard is cheaper than a choice.
    if not _is_exactly(low, -math.inf) and (z < low).any():
        value = where(z < low, _OUTSIDE[name][0], value)
    if not _is_exactly(high, math.inf) and (z > high).any():
        value = where(z > high, _OUTSIDE[name][1], value)
    return value


def _quantile(name: str, distribution: Any, q: Any, *args: Any, **keywords: Any) -> Any:
    shapes, location, scale = _parameters(distribution, args, keywords)
    require((lift(q) >= 0) & (lift(q) <= 1), "a probability is out of range")
    return _standard(distribution, name)(lift(q), *shapes) * scale + location


def _moment(name: str, distribution: Any, *args: Any, **keywords: Any) -> Any:
    shapes, location, scale = _parameters(distribution, args, keywords)
    mean, variance = _standard(distribution, "stats")(*shapes)[:2]
    if name == "mean":
        return mean * scale + location
    return variance * scale**2 if name == "var" else op.sqrt(variance) * scale


for _name in ("mean", "var", "std"):
    rule("scipy.stats", f"rv_generic.{_name}")(partial(_moment, _name))
for _name in _OUTSIDE:
    rule("scipy.stats", f"rv_continuous.{_name} rv_discrete.{_name}")(partial(_evaluate, _name))
for _name in ("ppf", "isf"):
    rule("scipy.stats", f"rv_continuous.{_name}")(partial(_quantile, _name))


@rule("scipy.stats", "rv_generic.__call__ rv_generic.freeze")
class Frozen(StandIn):
    """A distribution with parameters, which it passes to each method."""

    def __init__(self, distribution: Any, *args: Any, **keywords: Any) -> None:
        self.dist, self.args, self.kwds = distribution, args, keywords

    def __getattr__(self, name: str) -> Any:
        method = getattr(self.dist, name)
        return lambda *first, **named: method(*first, *named.values(), *self.args, **self.kwds)

    def is_traced_(self) -> bool:
        return True


@rule("scipy.stats", "multivariate_normal_gen.logpdf")
def _normal(_: Any, x: Any, mean: Any = None, cov: Any = 1, allow_singular: bool = False) -> Any:
    x, cov = lift(x), lift(cov)
    size = len(cov) if cov.ndim else 1 if mean is None else lift(mean).size
    factor = cholesky(cov if cov.ndim == 2 else cov * wrap(np.eye(size)))
    centred = x if mean is None else x - mean
    scores = solve_triangular(factor, centred.reshape(-1, size).T, lower=True)
    constant = total(op.log(factor.diagonal())) + size * math.log(2 * math.pi) / 2
    values = -0.5 * total(scores**2, 0) - constant
    return values.reshape(centred.shape[:-1] if size > 1 else -1).squeeze()[()]


rule("scipy.stats", "multivariate_normal_gen.pdf")(lambda *a, **k: op.exp(_normal(*a, **k)))
rule("scipy.stats", "multivariate_normal_gen.__call__")(Frozen)


@rule("scipy.stats", "multivariate_normal_frozen.logpdf")
def _frozen_normal(frozen: Any, x: Any) -> Any:
    return _normal(None, x, frozen.mean, frozen.cov)
