"""Shade what bounds, constraints and sets rule out in the plane."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from fejer._problem.types import Array, Function
from fejer.plot._inputs import sample
from fejer.sets import Set

SHADE, EDGE = "0.88", "0.2"
_SHADE_LAYER, _EDGE_LAYER = 0.5, 1.8  # under the contours, and between them and the paths
_RING_POINTS = 250  # on each side of the view


def draw_feasible(ax: Axes, grid: Array, bounds: Any, constraints: Any) -> bool:
    """Draw over a grid of shape ``(rows, columns, 2)``, and say whether any of it is a region."""
    items = list(constraints) if isinstance(constraints, list | tuple) else [constraints]
    if bounds is not None:
        items.append(bounds if isinstance(bounds, Bounds | Set) else _from_pairs(bounds))
    shades = False
    for item in items:
        shades |= isinstance(item, Set | Bounds)
        if isinstance(item, Set):
            _draw_convex(ax, grid, item.project)
        elif isinstance(item, Bounds):
            _draw_convex(ax, grid, lambda x, box=item: np.clip(x, box.lb, box.ub))
        elif item is not None:
            fun, lows, highs = _as_range(item)
            shades |= bool(np.any(np.not_equal(lows, highs)))
            _draw_between(ax, grid, fun, lows, highs)
    return shades


def _from_pairs(bounds: Any) -> Bounds:
    pairs = np.array(bounds, dtype=float)  # None becomes NaN
    if pairs.shape not in ((1, 2), (2, 2)):
        raise ValueError("bounds must hold a (low, high) pair for each of the two variables")
    pairs = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs)
    return Bounds(pairs[:, 0], pairs[:, 1])


def _as_range(constraint: Any) -> tuple[Function, Any, Any]:
    """Write a constraint as ``low <= fun(x) <= high``."""
    if isinstance(constraint, LinearConstraint):
        return lambda x: constraint.A @ x, constraint.lb, constraint.ub
    if isinstance(constraint, NonlinearConstraint):
        return constraint.fun, constraint.lb, constraint.ub
    kind = str(constraint.get("type")).lower() if isinstance(constraint, Mapping) else None
    if kind not in ("eq", "ineq"):
        raise TypeError(f"constraints must be SciPy's forms or fejer.sets, not {constraint!r}")
    args = constraint.get("args", ())
    return lambda x: constraint["fun"](x, *args), 0, 0 if kind == "eq" else np.inf


def _draw_between(ax: Axes, grid: Array, fun: Function, lows: Any, highs: Any) -> None:
    x, y = grid[..., 0], grid[..., 1]
    components = sample(fun, grid.reshape(-1, 2)).T.reshape(-1, *x.shape)
    lows, highs, _ = np.broadcast_arrays(lows, highs, components[:, 0, 0])
    for values, low, high in zip(components, lows, highs, strict=True):
        margin = values - low if low == high else np.minimum(values - low, high - values)
        if low != high and (outside := ~(margin >= 0)).any():
            depth = max(-np.nanmin(margin, initial=0), np.finfo(float).tiny)
            field = np.where(outside & np.isnan(margin), -depth, margin)
            ax.contourf(x, y, field, [-2 * depth, 0], colors=SHADE, zorder=_SHADE_LAYER)
        if (margin < 0).any() and (margin > 0).any():
            ax.contour(x, y, margin, [0], colors=EDGE, linewidths=1.2, zorder=_EDGE_LAYER)


def _draw_convex(ax: Axes, grid: Array, project: Function) -> None:
    """Outline a set as the projection of a ring around the view.

    Testing grid points for membership would miss a set with no interior, such as a simplex.
    """
    span = grid[-1, -1] - grid[0, 0]
    (left, bottom), (right, top) = grid[0, 0] - span / 4, grid[-1, -1] + span / 4
    corners = np.array([(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)])
    ring = np.linspace(corners[:-1], corners[1:], _RING_POINTS, axis=1).reshape(-1, 2)
    outline = sample(project, ring)
    outside = Path.make_compound_path(Path(corners), Path(outline[::-1]))
    ax.add_artist(PathPatch(outside, facecolor=SHADE, linewidth=0, zorder=_SHADE_LAYER))
    edge = PathPatch(Path(outline), fill=False, edgecolor=EDGE, linewidth=1.2, zorder=_EDGE_LAYER)
    ax.add_artist(edge)
