"""Data sets with their fitted curves, error bars and bands, above a panel of residuals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from fejer._problem.spec import unknown
from fejer._problem.types import Array
from fejer.plot._canvas import GUIDE, label_axes, legend, name_line

CURVE_POINTS = 2001
_CROWD = 2000  # more points than this are drawn small, and as an image in vector formats
_MOST_BARS = 500  # more error bars would hide the data
_MOST_LABELS = 12  # a longer legend would, too
_RESIDUAL_SHARE = 0.25  # of the height
# An x axis is logarithmic if its values span this ratio, and most lie in this share of the range.
_WIDE, _CRAMPED = 100.0, 0.1
_AXES = ("x", "y", "xy", "none")


@dataclass(frozen=True)
class Series:
    """With no ``x``, the data go against their ``fitted`` values. The functions take a grid."""

    x: Array | None
    y: Array
    fitted: Array
    curve: Callable[[Array], Array]
    sigma: Array | None = None
    band: Callable[[Array], tuple[Array, Array]] | None = None
    label: str = ""

    @property
    def across(self) -> Array:
        return self.fitted if self.x is None else self.x


def draw_series(ax: Axes, series: Sequence[Series], names: Sequence[str], log: str | None) -> Axes:
    """``log`` names the logarithmic axes; with None, x is one if its values call for it."""
    if log is not None and log not in _AXES:
        raise unknown("log", log, _AXES)
    label_axes(ax, names)
    lower = _panel_below(ax)
    lower.axhline(0, color=GUIDE, linewidth=0.8)
    has_x = series[0].x is not None
    across = np.concatenate([each.across for each in series])
    is_log = "x" in log if log else has_x and _spans_decades(across)
    is_crowded = len(across) > _CROWD
    _set_scales(ax, across, is_log, log is not None and "y" in log)
    for each in series:
        _draw(ax, lower, each, is_log, is_crowded)
    if len(series) <= _MOST_LABELS:
        # Searching a million points for the best place takes seconds.
        ends = series[0].fitted[[np.argmin(series[0].across), np.argmax(series[0].across)]]
        corner = "upper left" if ends[0] < ends[1] else "upper right"
        legend(ax, loc=corner if is_crowded else "best")
    lower.margins(y=0.15)
    label_axes(lower, (names[0] if has_x else f"fitted {names[1]}", "residual"))
    ax.xaxis.label.set_visible(False)
    ax.tick_params(labelbottom=False)
    return ax


def _spans_decades(x: Array) -> bool:
    """As a series of dilutions does, which may also have a control at zero."""
    positive = np.unique(x[(x > 0) & np.isfinite(x)])
    if len(positive) < 2 or (x < 0).any():
        return False
    is_wide = positive[-1] >= _WIDE * positive[0]
    return bool(is_wide and np.median(positive) <= _CRAMPED * positive[-1])


def _set_scales(ax: Axes, x: Array, in_x: bool, in_y: bool) -> None:
    if in_x and (x <= 0).any() and (x > 0).any():  # a linear stretch keeps those rows in sight
        ax.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(x[x > 0].min())))
    elif in_x:
        ax.set_xscale("log")
    if in_y:
        ax.set_yscale("log")


def _grid(x: Array, is_log: bool) -> Array:
    x = x[np.isfinite(x)]
    if not x.size:
        return x
    even, positive = np.linspace(x.min(), x.max(), CURVE_POINTS), x[x > 0]
    if not (is_log and positive.size):
        return even
    below = np.linspace(
        x.min(), positive.min(), CURVE_POINTS // 10 * (x.min() <= 0), endpoint=False
    )
    return np.concatenate([below, np.geomspace(positive.min(), x.max(), CURVE_POINTS)])


def _draw(ax: Axes, lower: Axes, series: Series, is_log: bool, is_crowded: bool) -> None:
    across, residuals = series.across, series.y - series.fitted
    dots: dict[str, Any] = {"markersize": 1 if is_crowded else 4, "rasterized": is_crowded}
    (data,) = ax.plot(across, series.y, "o", **dots)
    name_line(data, series.label or "data")
    color, grid = data.get_color(), _grid(across, is_log)
    curve = grid if series.x is None else series.curve(grid)
    (line,) = ax.plot(grid, curve, linewidth=1.6, color=color if series.label else None)
    name_line(line, None if series.label else "model")
    lower.plot(across, residuals, "o", color=color, **dots)
    if series.sigma is not None and len(across) <= _MOST_BARS:
        for panel, middle in ((ax, series.y), (lower, residuals)):
            panel.vlines(across, middle - series.sigma, middle + series.sigma, color, linewidth=1)
    if series.band is not None and series.x is not None:
        limits, label = ax.get_ylim(), None if series.label else "95% band"
        ax.fill_between(
            grid, *series.band(grid), color=line.get_color(), alpha=0.2, lw=0, label=label
        )
        if np.ptp(ax.get_ylim()) > 2 * np.ptp(limits):  # a vast band must not flatten the data
            ax.set_ylim(limits)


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
