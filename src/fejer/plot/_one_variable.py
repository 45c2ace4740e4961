"""Runs in one variable: the iterates on the graph, and the brackets of a search."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from fejer._problem.result import Result
from fejer._problem.types import Function
from fejer.plot._canvas import FUNCTION, GUIDE, axes, label_axes, legend, name_line
from fejer.plot._inputs import around, objective_values, points_of, trace_of

_CURVE_POINTS = 601
_APART = 0.035  # of the view: numbers closer than this would overlap
_NARROWEST = 1e-3  # of the widest bracket: less than a pixel


def iterates(
    fun: Function,
    result: Result,
    *,
    args: Sequence[Any] = (),
    names: Sequence[str] = ("x", "f(x)"),
    ax: Axes | None = None,
) -> Axes:
    """Draw the numbered iterates of a run in one variable on the graph of the function.

    Parameters
    ----------
    fun, args
        The function as it was given to `minimize`, `minimize_scalar` or `root`.
    result
        A result with a trace.
    names
        The labels of the axes.
    ax
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    x = points_of(trace_of(result), 1)[:, 0]
    grid = np.linspace(*around(x), _CURVE_POINTS)
    shape = (-1,) if np.ndim(result.x) == 0 else (-1, 1)  # call it as the solver did
    curve, y = (objective_values(fun, each.reshape(shape), args) for each in (grid, x))

    ax = axes(ax)
    label_axes(ax, names)
    ax.plot(grid, curve, color=FUNCTION, linewidth=1.3)
    (line,) = ax.plot(x, y, "o--", markersize=5, linewidth=0.9)
    name_line(line, "iterates")
    (end,) = ax.plot(x[-1], y[-1], "*", color=line.get_color(), markeredgecolor="k", ms=13)
    name_line(end, f"last: {x[-1]:.6g}")
    # A pole or a steep wall in the margin must not flatten the part that matters.
    low, high = around(y)
    bottom, top = ax.get_ylim()
    ax.set_ylim(max(bottom, 2 * low - high), min(top, 2 * high - low))
    if bottom < 0 < top:
        ax.axhline(0, color=GUIDE, linewidth=0.7, zorder=1)
    numbered: list[float] = []
    for k, point in enumerate(zip(x, y, strict=True)):
        if all(abs(point[0] - other) > _APART * np.ptp(grid) for other in numbered):
            numbered.append(point[0])
            offset = {"xytext": (0, 9), "textcoords": "offset points", "ha": "center"}
            ax.annotate(str(k), point, color=line.get_color(), **offset)  # type: ignore[arg-type]
    legend(ax)
    return ax


def brackets(result: Result, *, name: str = "x", ax: Axes | None = None) -> Axes:
    """Draw the interval of each iteration of a search, until it is too narrow to see.

    Parameters
    ----------
    result
        A result of `minimize_scalar` with a trace.
    name
        The label of the variable.
    ax
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    trace = trace_of(result)
    if trace.bracket is None:
        raise ValueError("the trace has no brackets: they come from minimize_scalar")
    widths = np.abs(np.diff(trace.bracket)).ravel()
    finite = np.isfinite(widths)
    shown = np.flatnonzero(finite & (widths >= _NARROWEST * widths[finite].max(initial=0)))
    low, high = trace.bracket[shown].T
    x = points_of(trace, 1)[:, 0]

    ax = axes(ax)
    label_axes(ax, (name, "iteration"))
    ax.use_sticky_edges = False  # leave a margin beside the widest bar
    (best,) = ax.plot(x[shown], shown, "o", markersize=4, zorder=3)
    name_line(best, "iterate")
    bars = ax.barh(shown, high - low, 0.6, low, color=best.get_color(), alpha=0.35)
    bars.set_label("bracket")
    answer = ax.axvline(x[-1], color=FUNCTION, linestyle="--", linewidth=0.9)
    name_line(answer, f"after {len(trace) - 1} iterations: {x[-1]:.6g}")
    ax.yaxis.set_inverted(True)
    ax.yaxis.set_major_locator(MaxNLocator(integer=True))
    legend(ax)
    return ax
