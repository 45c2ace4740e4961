"""Fitted models: data with residuals, and the error of a minimax fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fejer._problem.result import Result
from fejer._problem.types import Array, Function
from fejer.plot._canvas import GUIDE, axes, label_axes, legend, name_line
from fejer.plot._inputs import drawable

_CURVE_POINTS = 2001
_CROWD = 2000  # more points than this are drawn small, and as an image in vector formats
_RESIDUAL_SHARE = 0.25  # of the height


def fit(
    model: Function,
    result: Result,
    x: ArrayLike,
    y: ArrayLike,
    *,
    names: Sequence[str] = ("x", "y"),
    ax: Axes | None = None,
) -> Axes:
    """Draw data and the fitted model, with the residuals ``y - model`` in a panel below.

    Parameters
    ----------
    model
        ``model(parameters, x)``, vectorised over the rows of `x`.
    result
        The fit, whose ``x`` holds the parameters. It needs no trace.
    x, y
        The data. If `x` has several columns, `y` is drawn against the fitted values.
    names
        The labels of `x` and `y`.
    ax
        Where to draw; it gives up its lowest quarter to the residuals. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The upper panel. The lower one is the last of ``ax.figure.axes``.
    """
    x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
    if y.ndim != 1 or x.ndim not in (1, 2) or len(x) != len(y) or not len(y):
        raise ValueError(f"x needs a row for each entry of y, not shapes {x.shape} and {y.shape}")
    fitted = _evaluate(model, result, x)
    has_curve = x.size == len(x)
    across = x.ravel() if has_curve else fitted
    finite = across[np.isfinite(across)]
    grid = np.linspace(finite.min(), finite.max(), _CURVE_POINTS) if finite.size else finite
    curve = _evaluate(model, result, grid.reshape(-1, *x.shape[1:])) if has_curve else grid

    ax = axes(ax)
    label_axes(ax, names)
    is_crowded = len(y) > _CROWD
    dots: dict[str, Any] = {"markersize": 1 if is_crowded else 4, "rasterized": is_crowded}
    (data,) = ax.plot(across, y, "o", **dots)
    name_line(data, "data")
    name_line(ax.plot(grid, curve, linewidth=1.6)[0], "model")
    # Searching a million points for the best place takes seconds.
    corner = "upper left" if curve.size and curve[0] < curve[-1] else "upper right"
    legend(ax, loc=corner if is_crowded else "best")

    lower = _panel_below(ax)
    lower.axhline(0, color=GUIDE, linewidth=0.8)
    lower.plot(across, y - fitted, "o", color=data.get_color(), **dots)
    lower.margins(y=0.15)
    label_axes(lower, (names[0] if has_curve else f"fitted {names[1]}", "residual"))
    ax.xaxis.label.set_visible(False)
    ax.tick_params(labelbottom=False)
    return ax


def equioscillation(
    fun: Function,
    result: Result,
    over: ArrayLike,
    *,
    args: Sequence[Any] = (),
    names: Sequence[str] = ("t", "error"),
    ax: Axes | None = None,
) -> Axes:
    """Draw the error of a minimax fit over an interval, with its worst points.

    Parameters
    ----------
    fun, args, over
        As for `minimax`: the signed error ``fun(x, t, *args)`` and one interval of ``t``.
    result
        The fit, with the worst values of ``t`` in ``active``. It needs no trace.
    names
        The labels of the axes.
    ax
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    ends = np.asarray(over, dtype=float).ravel()
    if len(ends) != 2 or not np.isfinite(ends).all() or ends[0] >= ends[1]:
        raise ValueError(f"over must be one finite interval (low, high), not {over!r}")
    active = result.get("active")
    worst = np.asarray([] if active is None else active, dtype=float).ravel()
    t = np.union1d(np.linspace(ends[0], ends[1], _CURVE_POINTS), worst)
    errors = _evaluate(fun, result, t, args)
    peaks = errors[np.searchsorted(t, worst)]

    ax = axes(ax)
    label_axes(ax, names)
    ax.axhline(0, color=GUIDE, linewidth=0.7)
    ax.plot(t, errors, linewidth=1.6)
    name_line(ax.plot(worst, peaks, "o", zorder=3)[0], "worst points")
    level = float(result.fun)
    is_two_sided = level > 0 and bool((peaks < 0).any())
    for height in (-level, level)[not is_two_sided :]:
        bound = ax.axhline(height, color=GUIDE, linestyle="--", linewidth=1)
    name_line(bound, f"{'±' * is_two_sided}{level:.6g}")
    ax.margins(y=0.18)  # the curve fills its band, so the legend goes above it
    legend(ax, loc="upper center", ncols=2, frameon=False)
    return ax


def _evaluate(fun: Function, result: Result, points: Array, args: Sequence[Any] = ()) -> Array:
    with np.errstate(all="ignore"):
        values = drawable(fun(np.array(result.x), points.copy(), *args)).ravel()
    if len(values) not in (1, len(points)):
        raise ValueError(f"the function returned {len(values)} values for {len(points)} points")
    return np.broadcast_to(values, len(points))


def _panel_below(ax: Axes) -> Axes:
    """Give the lowest part of the Axes to a new one with the same horizontal axis."""
    if (cell := ax.get_subplotspec()) is not None:
        ratios = [1 - _RESIDUAL_SHARE, _RESIDUAL_SHARE]
        rows = cell.subgridspec(2, 1, height_ratios=ratios, hspace=0.05)
        ax.set_subplotspec(rows[0])
        return ax.figure.add_subplot(rows[1], sharex=ax)
    left, bottom, width, height = ax.get_position().bounds
    taken = _RESIDUAL_SHARE * height
    ax.set_position((left, bottom + taken, width, height - taken))
    return ax.figure.add_axes((left, bottom, width, 0.9 * taken), sharex=ax)
