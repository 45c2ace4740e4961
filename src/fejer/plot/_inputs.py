"""Read results and sample functions for a picture."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fejer._problem.result import Result, Trace
from fejer._problem.types import Array, Function

Runs = Result | Sequence[Result] | Mapping[str, Result]

_MARGIN = 0.2  # of the iterates' spread, on each side
_FARTHEST = 1e150  # Matplotlib's own arithmetic overflows on a diverged run


def trace_of(result: Result) -> Trace:
    if not isinstance(result, Result):
        raise TypeError(f"expected a fejer.Result, not {type(result).__name__}")
    trace: Trace | None = result.get("trace")
    if trace is None:
        raise ValueError("the result has no trace: solve with trace=True")
    return trace


def labelled_traces(results: Runs) -> list[tuple[str | None, Trace]]:
    if isinstance(results, Result):
        return [(None, trace_of(results))]
    if not len(results):
        raise ValueError("results is empty")
    if isinstance(results, Mapping):
        return [(str(label), trace_of(result)) for label, result in results.items()]
    return [(f"run {number}", trace_of(result)) for number, result in enumerate(results, 1)]


def points_of(trace: Trace, variables: int | None = None) -> Array:
    """Return a row for each iterate."""
    points = drawable(trace.x).reshape(len(trace), -1)
    if variables not in (None, points.shape[1]):
        raise ValueError(f"this picture is for {variables} variable(s), not {points.shape[1]}")
    return points


def drawable(values: Any) -> Array:
    """Put NaN, which Matplotlib skips, for values that it cannot place."""
    values = np.asarray(values, dtype=float)
    return np.where(np.abs(values) < _FARTHEST, values, np.nan)


def around(values: Array) -> tuple[float, float]:
    """Return an interval that holds the values with a margin."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 0.0)
    size = max(abs(low), abs(high))
    margin = _MARGIN * (high - low) if high - low > 1e-9 * size else size / 2 or 1.0
    return low - margin, high + margin


def sample(fun: Function, points: Array, args: Sequence[Any] = ()) -> Array:
    """Call a function at each point, with NaN where a picture reaches outside its domain."""
    values: list[Any] = []
    failure = None
    with np.errstate(all="ignore"):
        for point in points:
            try:
                value = fun(point.copy(), *args)
            except (ArithmeticError, ValueError) as error:
                failure = error
                values.append(None)
            else:
                values.append(np.ravel(value))
    first = next((value for value in values if value is not None), None)
    if first is None:
        raise ValueError(
            f"the function fails at every point of the picture: {failure}"
        ) from failure
    table = np.array([np.full(len(first), np.nan) if each is None else each for each in values])
    return drawable(np.where(table.imag == 0, table.real, np.nan))


def objective_values(fun: Function, points: Array, args: Sequence[Any]) -> Array:
    """Sample an objective, which may return ``(value, gradient)`` or a minimax's pieces."""

    def value(x: Array) -> Any:
        returned = fun(x, *args)
        has_gradient = isinstance(returned, tuple) and np.ndim(returned[-1]) > 0
        return returned[0] if has_gradient else returned

    values: Array = sample(value, points).max(axis=1)
    return values
