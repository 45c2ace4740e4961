"""Fitted models: data with residuals, and the error of a minimax fit."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from fejer._fitting.result import Fit
from fejer._problem.result import Result
from fejer._problem.types import Array, Function
from fejer.plot._canvas import GUIDE, axes, label_axes, legend, name_line
from fejer.plot._curves import CURVE_POINTS, Series, draw_series
from fejer.plot._inputs import drawable


def fit(
    model: Function | Fit,
    result: Result | None = None,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    log: str | None = None,
    names: Sequence[str] = ("x", "y"),
    ax: Axes | None = None,
) -> Axes:
    """Draw data and the fitted model, with the residuals ``y - model`` in a panel below.

    Parameters
    ----------
    model
        What `fejer.fit` returned, which brings its data, error bars and band. Or else
        ``model(parameters, x)``, vectorised over the rows of `x`, with the next three.
    result
        The fit, whose ``x`` holds the parameters. It needs no trace.
    x, y
        The data. If `x` has several columns, `y` is drawn against the fitted values.
    log : "x", "y", "xy" or "none"
        The logarithmic axes. By default x is one, if its values crowd at the low end of decades.
    names
        The labels of `x` and `y`.
    ax
        Where to draw; it gives up its lowest quarter to the residuals. By default, a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The upper panel. The lower one is the last of ``ax.figure.axes``.
    """
    if isinstance(model, Fit):
        series = _of_fit(model)
    elif result is None or x is None or y is None:
        raise TypeError("plot.fit takes a result of fejer.fit, or else model, result, x and y")
    else:
        series = [_of_model(model, result, np.asarray(x, float), np.asarray(y, float))]
    return draw_series(axes(ax), series, names, log)


def _of_model(model: Function, result: Result, x: Array, y: Array) -> Series:
    if y.ndim != 1 or x.ndim not in (1, 2) or len(x) != len(y) or not len(y):
        raise ValueError(f"x needs a row for each entry of y, not shapes {x.shape} and {y.shape}")

    def curve(grid: Array) -> Array:
        return _evaluate(model, result, grid.reshape(-1, *x.shape[1:]))

    return Series(x.ravel() if x.size == len(x) else None, y, _evaluate(model, result, x), curve)


def _of_fit(found: Fit) -> list[Series]:
    """Complex data are two series."""
    data = found._regression().data
    has_curve = isinstance(data.x, np.ndarray) and data.x.ndim == len(data.columns) == 1
    bars = (
        data.sigma if data.sigma is None or data.sigma.ndim == 1 else data.sigma.diagonal() ** 0.5
    )
    fitted = data.target - data.targets(found.residuals)

    def series(k: int, part: Function, label: str) -> Series:
        rows = slice(k * data.rows, (k + 1) * data.rows)
        return Series(
            data.columns[0] if has_curve else None,
            data.target[rows],
            fitted[rows],
            lambda grid: part(found.predict(grid)),
            None if bars is None else bars[rows],
            lambda grid: (part((ends := found.band(grid))[0]), part(ends[1])),
            label,
        )

    parts = [(np.real, "real"), (np.imag, "imaginary")] if data.is_complex else [(np.real, "")]
    return [series(k, *part) for k, part in enumerate(parts)]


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
    t = np.union1d(np.linspace(ends[0], ends[1], CURVE_POINTS), worst)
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
