"""The picture of each command. Matplotlib is loaded only when one is drawn."""

import warnings
from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from fejer._cli.answer import Run
from fejer._cli.formula import VectorFunction
from fejer._cli.reading.space import Space
from fejer._problem.result import Result
from fejer._problem.types import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIZE = (6.4, 4.4)  # inches, of one panel
_DOTS_PER_INCH = 120
_MAP_POINTS = 161  # on each axis


def save(draw: Callable[["Figure"], None], file: str) -> None:
    try:
        _plot()
        from matplotlib.figure import Figure

        figure = Figure(_SIZE, _DOTS_PER_INCH, layout="constrained")
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # a missing glyph or a flat axis spoils nothing
            draw(figure)
            figure.savefig(file, format=Path(file).suffix[1:] or "png", bbox_inches="tight")
    except (ImportError, OSError, ValueError, ArithmeticError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ValueError(f"--plot: {file!r} was not saved: {reason}") from None


def runs(figure: "Figure", fun: Callable[[Array], Any], space: Space, runs: list[Run]) -> None:
    """What the number of variables lets one see, and for several runs their race."""
    plot, names, first = _plot(), space.names, runs[0].result
    results = first if len(runs) == 1 else {run.method: run.result for run in runs}
    panels: list[Callable[[Any], object]] = []
    if len(names) == 2:
        panels.append(
            lambda ax: plot.path(fun, results, names=names, ax=ax, **space.restrictions())
        )
    elif len(names) == 1 and len(runs) == 1:
        panels.append(lambda ax: plot.iterates(fun, first, names=(names[0], "value"), ax=ax))
        if first.trace.bracket is not None:
            panels.append(lambda ax: plot.brackets(first, name=names[0], ax=ax))
    if len(runs) > 1 or not panels:
        panels.append(lambda ax: plot.convergence(results, ax=ax))
    figure.set_size_inches(_SIZE[0] * len(panels) ** 0.85, _SIZE[1])
    for panel, ax in zip(panels, figure.subplots(1, len(panels), squeeze=False)[0], strict=True):
        panel(ax)


def roots(figure: "Figure", function: VectorFunction, space: Space, run: Run) -> None:
    """In the plane, each equation is a curve, and the root is where they cross."""
    plot, names, ax = _plot(), space.names, figure.subplots()

    def norm(x: Array) -> float:
        return float(np.linalg.norm(function(x)))

    if len(names) == 1:
        fun = function if len(function.expressions) == 1 else norm
        plot.iterates(fun, run.result, names=(names[0], "residual"), ax=ax)
    elif len(names) == 2:
        curves = [{"type": "eq", "fun": each} for each in function.components]
        plot.path(norm, run.result, bounds=space.bounds, constraints=curves, names=names, ax=ax)
    else:
        plot.convergence(run.result, measure="fun", limit=0, ax=ax).set_ylabel("residual")


def worst_case(
    figure: "Figure",
    fun: Callable[..., Any],
    absolute: bool,
    over: Mapping[str, tuple[float, float]],
    space: Space,
    run: Run,
) -> None:
    def top(x: Array) -> float:
        return run.scale * float(np.max(np.abs(fun(x)) if absolute else fun(x)))

    if not over:
        runs(figure, top, space, [run])
    elif len(over) == 2:
        _draw_map(figure, fun, over, run)
    elif len(over) > 2:
        _plot().convergence(run.result, ax=figure.subplots())
    else:
        ((name, ends),) = over.items()
        result = Result(x=run.x, fun=run.value, active=run.result.get("active"))
        names = (name, "error" if absolute else "value")
        _plot().equioscillation(
            lambda x, t: run.scale * fun(x, t), result, ends, names=names, ax=figure.subplots()
        )


def _draw_map(
    figure: "Figure", fun: Callable[..., Any], over: Mapping[str, tuple[float, float]], run: Run
) -> None:
    """The formula over two ranges, with its worst points."""
    from matplotlib.colors import CenteredNorm

    grid = np.meshgrid(*(np.linspace(*ends, _MAP_POINTS) for ends in over.values()))
    values = run.scale * fun(run.x, np.stack(grid, axis=-1).reshape(-1, 2))
    ax = figure.subplots()
    shape = (_MAP_POINTS, _MAP_POINTS)
    colors = ax.contourf(*grid, values.reshape(shape), 20, cmap="RdBu_r", norm=CenteredNorm())
    figure.colorbar(colors, label="value; dots mark the worst points")
    if (active := run.result.get("active")) is not None:
        ax.plot(*active.T, "o", color="white", markeredgecolor="k", clip_on=False, zorder=3)
    for axis, name in zip((ax.xaxis, ax.yaxis), over, strict=True):
        axis.set_label_text(name, parse_math=False)


def _plot() -> Any:
    return import_module("fejer.plot")
