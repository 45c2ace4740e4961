"""The error of runs against the iteration, on a log scale."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike

from fejer._problem.result import Trace
from fejer._problem.types import Array
from fejer.plot._canvas import axes, label_axes, legend, name_line, run_style
from fejer.plot._inputs import Runs, drawable, labelled_traces, points_of

_LABELS = {"optimality": "optimality", "fun": "|f − f*|", "x": "‖x − x*‖"}


def convergence(
    results: Runs,
    *,
    measure: Literal["optimality", "fun", "x"] = "optimality",
    limit: ArrayLike | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Draw the error of each run on a log scale, where linear convergence is a straight line.

    An error of exactly 0 is drawn as a triangle on the lower edge.

    Parameters
    ----------
    results
        A result with a trace, a list of them, or a dict from labels to them.
    measure
        The first-order residual, or the distance of the value or the point from `limit`.
    limit
        The true minimum for ``"fun"``, or minimizer for ``"x"``. By default, that of the
        run that ends lowest, which makes its last errors look too small.
    ax
        Where to draw. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
    """
    if measure not in _LABELS:
        raise ValueError(f"measure must be 'optimality', 'fun' or 'x', not {measure!r}")
    if measure == "optimality" and limit is not None:
        raise ValueError("limit needs measure='fun' or measure='x'")
    runs = labelled_traces(results)
    best = min((trace for _, trace in runs), key=_final_value)
    curves = [_errors(trace, measure, limit, best) for _, trace in runs]

    ax = axes(ax)
    ax.set_yscale("log")
    if not any((errors > 0).any() for errors in curves):
        ax.set_ylim(1e-16, 1)
    for index, ((label, _), errors) in enumerate(zip(runs, curves, strict=True)):
        (line,) = ax.plot(np.where(errors > 0, errors, np.nan), **run_style(index, len(errors)))
        name_line(line, label)
        if len(exact := np.flatnonzero(errors == 0)):
            edge = ax.get_xaxis_transform()
            ax.plot(exact, 0 * exact, "v", color=line.get_color(), transform=edge, clip_on=False)
    # The axis spans every iteration, even where few of the errors can be drawn.
    ax.update_datalim([(0, 1), (max(1, *(len(each) - 1 for each in curves)), 1)], updatey=False)
    ax.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    ax.grid(alpha=0.3)
    label_axes(ax, ("iteration", _LABELS[measure]))
    legend(ax)
    return ax


def _final_value(trace: Trace) -> float:
    return float(np.nan_to_num(np.max(trace.fun[-1]), nan=np.inf))


def _errors(trace: Trace, measure: str, limit: ArrayLike | None, best: Trace) -> Array:
    if measure == "optimality":
        return drawable(trace.optimality)
    if measure == "fun":
        values, end = drawable(trace.fun).reshape(len(trace), -1), best.fun[-1]
    else:
        values, end = points_of(trace), best.x[-1]
    target = drawable(end if limit is None else limit).ravel()
    if len(target) != values.shape[1]:
        raise ValueError(f"the limit has {len(target)} entries, but a run has {values.shape[1]}")
    return drawable(np.hypot.reduce(np.abs(values - target), axis=1))
