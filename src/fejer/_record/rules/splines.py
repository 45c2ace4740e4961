"""Interpolation: a constant curve at points that vary, or a curve that varies."""

from functools import partial
from importlib import import_module
from typing import Any

import numpy as np

from fejer._kernels.tracing import StandIn, bare, is_traced, lift, wrap
from fejer._record import operations as op
from fejer._record.blocks import Tangent, block
from fejer._record.elementwise import where
from fejer._record.rules.orders import places
from fejer._record.rules.products import matmul
from fejer._record.rules.signals import LONGEST_TRANSFORM
from fejer._record.rules.table import rule, rules
from fejer._record.values import refuse


def _scipy(name: str) -> Any:
    return getattr(import_module("scipy.interpolate"), name)


def _on_segments(x: Any, knots: Any, heights: Any) -> Any:
    """The broken line through these points, continued straight at both ends."""
    segment = places(np.searchsorted, knots[1:-1], x, side="right")
    slopes = (heights[1:] - heights[:-1]) / (knots[1:] - knots[:-1])
    return heights[segment] + slopes[segment] * (x - knots[segment])


@rule("numpy", "interp")
def interp(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    x, xp, fp = lift(x), lift(xp), lift(fp)
    values = _on_segments(op.minimum(op.maximum(x, xp[0]), xp[-1]), xp, fp)
    values = values if left is None else where(x < xp[0], left, values)
    return values if right is None else where(x > xp[-1], right, values)


@rule("scipy.interpolate", "_PPolyBase.__call__ BSpline.__call__ UnivariateSpline.__call__")
def _spline(spline: Any, x: Any, nu: int = 0) -> Any:
    """A constant spline, which knows its own derivatives."""
    curve = bare(spline)

    def rule(dx: Tangent, x: Any, y: Any) -> tuple[Tangent]:
        return (dx * _spline(curve, x, nu + 1),)

    (values,) = block(lambda x: (curve(x, nu),), rule, x)
    if lift(values).shape != lift(x).shape:
        refuse("a spline with several values has no recorded form")
    return values


@rule("scipy.interpolate", "splev")
def _splev(x: Any, tck: Any, der: int = 0) -> Any:
    if is_traced(tck):
        return _bspline(*tck)(x, der)
    plain = bare(tck)
    return _spline(lambda x, nu: _scipy("splev")(x, plain, nu), x, der)


class _Curve(StandIn):
    def __init__(self, function: Any) -> None:
        self.function = function

    def __call__(self, x: Any, *rest: Any, **more: Any) -> Any:
        return self.function(lift(x), *rest, **more)

    def is_traced_(self) -> bool:
        return True


def _combination(build: Any, weights: Any) -> _Curve:
    """A curve that is linear in ``weights``; ``build`` makes it from plain ones."""
    if len(weights) > LONGEST_TRANSFORM:
        refuse(f"it has a recorded form only for up to {LONGEST_TRANSFORM} values")
    basis = build(np.eye(len(weights)))

    def evaluate(x: Any, *rest: Any, **more: Any) -> Any:
        if is_traced(x):
            refuse("both the curve and the points on it vary")
        return matmul(wrap(basis(bare(x), *rest, **more)), weights)

    return _Curve(evaluate)


def _through(name: str, x: Any, y: Any, *rest: Any, **more: Any) -> _Curve:
    if is_traced((x, rest, more)) or (lift(y).ndim > 1 and (name == "interp1d" or "axis" in more)):
        refuse("it has a recorded form only for constant knots, along the first axis")
    keywords, y = bare(more) | {"axis": 0}, lift(y)
    if more.get("bc_type") == "periodic":  # the last value repeats the first
        return _combination(
            lambda y: _scipy(name)(bare(x), np.vstack([y, y[0]]), *rest, **keywords), y[:-1]
        )
    return _combination(lambda y: _scipy(name)(bare(x), y, *bare(rest), **keywords), y)


@rule("scipy.interpolate", "BSpline")
def _bspline(t: Any, c: Any, k: int, **more: Any) -> _Curve:
    if is_traced(t):
        refuse("its knots vary")
    return _combination(lambda c: _scipy("BSpline")(bare(t), c, k, **more), lift(c))


def _filled(values: Any, x: Any, knots: Any, fill_value: Any, raises: Any) -> Any:
    """As ``interp1d`` treats the points beyond its knots."""
    if isinstance(fill_value, str) or not ((x < knots[0]) | (x > knots[-1])).any():
        return values
    if raises is None or raises:
        raise ValueError("a point lies beyond the knots")
    below, above = fill_value if isinstance(fill_value, tuple) else (fill_value, fill_value)
    return where(x < knots[0], below, where(x > knots[-1], above, values))


@rule("scipy.interpolate", "interp1d")
def _interp1d(x: Any, y: Any, kind: Any = "linear", **more: Any) -> _Curve:
    if kind != "linear" or lift(y).ndim > 1:
        return _through("interp1d", x, y, kind, **more)
    order = places(np.argsort, lift(x))
    knots, heights = lift(x)[order], lift(y)[order]
    edges = more.get("fill_value", np.nan), more.get("bounds_error")
    return _Curve(lambda x: _filled(_on_segments(x, knots, heights), x, knots, *edges))


@rule("scipy.interpolate", "_Interpolator1D.__call__")
def _constant_interp1d(interpolant: Any, x: Any) -> Any:
    curve, x = bare(interpolant), lift(x)
    known = vars(curve)
    if known.get("_kind") == "linear" and curve.y.ndim == 1:
        values = _on_segments(x, wrap(curve.x), wrap(curve.y))
    elif "_spline" in known and curve.y.ndim == 1:
        values = _spline(lambda x, nu: known["_spline"](x, nu)[..., 0], x)
    else:
        refuse("this kind of interpolation has no recorded form")
    return _filled(values, x, curve.x, curve.fill_value, curve.bounds_error)


rules(
    "scipy.interpolate", **{n: partial(_through, n) for n in ("CubicSpline", "make_interp_spline")}
)
