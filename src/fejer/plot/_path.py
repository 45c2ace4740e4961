"""The iterates of runs in two variables, over the contours of the function."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fejer._problem.types import Array, Function
from fejer.plot._canvas import axes, label_axes, legend, name_line, run_style
from fejer.plot._feasible import SHADE, draw_feasible
from fejer.plot._inputs import Runs, around, labelled_traces, objective_values, points_of

_GRID = 161  # points on each axis
_LEVELS = 14
_SIMILAR = 12  # spreads within this ratio get one scale, so that angles are true
_FLATTEST = 0.6  # the least ratio of the view's sides on one scale


def path(
    fun: Function,
    results: Runs,
    *,
    args: Sequence[Any] = (),
    bounds: Any = None,
    constraints: Any = (),
    limits: ArrayLike | None = None,
    names: Sequence[str] = ("x[0]", "x[1]"),
    ax: Axes | None = None,
) -> Axes:
    """Draw runs in two variables over contours, from a ring at the start to a star at the end.

    Parameters
    ----------
    fun, args
        The objective ``fun(x, *args)``. If it returns several pieces, their maximum is drawn.
    results
        A result with a trace, a list of them, or a dict from labels to them.
    bounds, constraints
        As for `minimize`. What they rule out is shaded.
    limits
        ``[(left, right), (bottom, top)]``. By default the view holds every iterate.
    names
        The labels of the axes.
    ax
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    runs = [(label, points_of(trace, 2)) for label, trace in labelled_traces(results)]
    view = _view(np.vstack([points for _, points in runs])) if limits is None else _read(limits)
    grid = np.stack(np.meshgrid(*(np.linspace(low, high, _GRID) for low, high in view)), axis=-1)
    values = objective_values(fun, grid.reshape(-1, 2), args).reshape(_GRID, _GRID)

    ax = axes(ax)
    label_axes(ax, names)
    _draw_contours(ax, grid, values)
    shades = draw_feasible(ax, grid, bounds, constraints)
    for index, (label, points) in enumerate(runs):
        (line,) = ax.plot(*points.T, **run_style(index, len(points)))
        name_line(line, label)
        ax.plot(*points[0], "o", color=line.get_color(), markerfacecolor="white", markersize=8)
        ax.plot(*points[-1], "*", color=line.get_color(), markeredgecolor="k", ms=13, zorder=3)
    if shades:
        name_line(ax.plot([], [], color=SHADE, linewidth=8)[0], "infeasible")
    ax.set(xlim=view[0], ylim=view[1])
    width, height = np.diff(view).ravel()
    if min(width, height) > 0.99 * _FLATTEST * max(width, height):
        ax.set_aspect("equal")
    legend(ax)
    return ax


def _read(limits: ArrayLike) -> Array:
    view = np.asarray(limits, dtype=float)
    if view.shape != (2, 2) or not np.isfinite(view).all() or (np.diff(view) <= 0).any():
        raise ValueError("limits must be [(left, right), (bottom, top)], finite and increasing")
    return view


def _view(points: Array) -> Array:
    view = np.array([around(column) for column in points.T])
    centres, radii = view.mean(axis=1, keepdims=True), np.diff(view) / 2
    if radii.max() < _SIMILAR * radii.min():
        radii = np.array([[radii.max()], [max(radii[1, 0], _FLATTEST * radii.max())]])
    return np.hstack([centres - radii, centres + radii])


def _draw_contours(ax: Axes, grid: Array, values: Array) -> None:
    finite = values[np.isfinite(values)]
    if not finite.size or finite.min() == finite.max():
        return
    # Levels by area, squared: evenly spaced rings in a bowl, however fast the function grows.
    levels = np.unique(np.quantile(finite, np.linspace(0, 1, _LEVELS + 2)[1:-1] ** 2))
    colors = colormaps["bone"](np.linspace(0.35, 0.75, len(levels)))
    ax.contour(*grid.transpose(2, 0, 1), values, levels, colors=colors, linewidths=0.7, zorder=1)
