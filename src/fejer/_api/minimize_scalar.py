"""`minimize_scalar`: read the arguments and pick a method."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fejer._problem.constants import INF
from fejer._problem.monitor import Monitor
from fejer._problem.options import Options, read_options
from fejer._problem.result import Result
from fejer._problem.spec import flag, real, unknown
from fejer._problem.types import Function
from fejer._problem.univariate import Univariate
from fejer._run.driver import Driver
from fejer._run.policy import NAMED, RESUMING
from fejer._scalar.brackets import Brackets
from fejer._scalar.brent_solver import BrentSolver
from fejer._scalar.golden_solver import GoldenSolver
from fejer._scalar.solver import ScalarSolver

_SOLVERS = {"brent": BrentSolver, "bounded": BrentSolver, "golden": GoldenSolver}
_TOLERANCES = ("xtol", "xatol")
_UNSET = -1.0


def minimize_scalar(
    fun: Function,
    bracket: Any = None,
    bounds: Any = None,
    args: Any = (),
    method: str | Function | None = None,
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    trace: bool = False,
) -> Result:
    """Find a local minimum of a function of one variable.

    Parameters
    ----------
    fun
        ``fun(x, *args)`` returns a real number. The search backs off from inf and NaN.
    bracket
        Two points from which to search downhill, in either direction, or three with the
        lowest value in the middle. The default is the bounds, or else ``(0, 1)``.
    bounds
        ``(low, high)``; None or an infinity leaves a side open. ``fun`` is never called
        outside them, and a minimum on a bound is returned exactly.
    args
        Further arguments of ``fun``.
    method
        "brent" (the default), "bounded" (the same, but it requires bounds) or "golden".
        A callable is called as ``method(fun, args=, bracket=, bounds=, **options)``.
    tol
        The tolerance on ``x``. For Brent's method it is relative, and with bounds absolute
        as well. For golden section it is the width of the last interval.
    options
        ``xtol`` (relative), ``xatol`` (absolute), ``maxiter``, ``maxfev``, ``maxtime``,
        ``target``, ``verify`` and ``disp``.
    trace
        Keep each iterate and interval in ``result.trace``.

    Returns
    -------
    Result
        ``x`` and ``fun`` are scalars, or arrays of one entry if ``fun`` returns those.
        ``optimality`` is the width of the last interval.
        A function that falls forever gives ``Status.DIVERGED``.

    Examples
    --------
    >>> import math
    >>> from fejer import minimize_scalar
    >>> result = minimize_scalar(lambda x: x * math.exp(x))
    >>> print(result.success, round(result.x, 6))
    True -1.0
    >>> print(minimize_scalar(lambda x: x * math.exp(x), bounds=(0, None)).x)
    0.0
    >>> minimize_scalar(lambda x: math.exp(-x)).status.name
    'DIVERGED'
    """
    if not callable(fun):
        raise TypeError(f"fun must be callable, not {type(fun).__name__}")
    if not isinstance(args, tuple):
        args = (args,)
    if callable(method):
        own = {**({} if tol is None else {"tol": tol}), **(options or {})}
        answer: Result = method(fun, args=args, bracket=bracket, bounds=bounds, **own)
        return answer
    return solve(fun, bracket, bounds, args, method, read_options(options, tol, _TOLERANCES), trace)


def solve(
    fun: Function,
    bracket: Any,
    bounds: Any,
    args: tuple[Any, ...],
    method: str | None,
    settings: Options,
    trace: bool,
) -> Result:
    kind = BrentSolver if method is None else _read_method(method, bounds)
    limits = (-INF, INF) if bounds is None else read_interval(bounds)
    points = () if bracket is None else _read_bracket(bracket, limits)
    relative, absolute = _read_tolerances(settings, kind is GoldenSolver, bounds is not None)
    keep = trace is not False and flag("trace", trace)
    monitor = Monitor(1, settings, None, keep)
    function = Univariate(fun, args, limits[0], limits[1], monitor)
    solver = kind(function, points, relative, absolute)
    if keep or settings.return_all:
        solver.brackets = Brackets()
        monitor.watchers.append(solver.brackets)
    result = Driver(solver, NAMED if kind is GoldenSolver else RESUMING, None).solve(solver.x)
    if shape := function.shape:  # as in SciPy, where callers go on to write x[0]
        result.update(x=np.full(shape, result["x"]), fun=np.full(shape, result["fun"]))
    return result


def _read_method(method: object, bounds: object) -> type[ScalarSolver]:
    if not isinstance(method, str):
        raise TypeError(f"method must be a name or a callable, not {method!r}")
    name = method.lower()
    if name not in _SOLVERS:
        raise unknown("method", method, _SOLVERS)
    if name == "bounded" and bounds is None:
        raise ValueError("method 'bounded' needs bounds=(low, high)")
    return _SOLVERS[name]


def _read_number(name: str, value: Any) -> float:
    if type(value) is int or (isinstance(value, float) and value == value):
        return float(value)
    if isinstance(value, np.ndarray):
        if value.size != 1:
            raise ValueError(f"{name} must be a number, not an array of shape {value.shape}")
        value = value.item()
    return real(name, value)


def read_interval(bounds: Any) -> tuple[float, float]:
    try:
        low, high = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
    except (TypeError, ValueError):
        raise ValueError(f"bounds must be a pair (low, high), not {bounds!r}") from None
    low = -INF if low is None else _read_number("the lower bound", low)
    high = INF if high is None else _read_number("the upper bound", high)
    if low > high or low == INF or high == -INF:
        raise ValueError(f"no number lies within bounds ({low:g}, {high:g}); low comes first")
    return low, high


def _read_bracket(bracket: Any, bounds: tuple[float, float]) -> tuple[float, ...]:
    if not np.iterable(bracket):
        raise TypeError(f"bracket must be two or three numbers, not {bracket!r}")
    points = tuple([_read_number("a point of bracket", point) for point in bracket])
    if len(points) not in (2, 3):
        raise ValueError(f"bracket must have two or three points, not {len(points)}")
    low, high = min(points), max(points)
    if not 0 < high - low < math.inf:
        raise ValueError(f"the points of bracket must be finite and distinct, not {points}")
    if len(points) == 3 and not low < points[1] < high:
        raise ValueError(f"the second point of bracket {points} must lie between the others")
    if low < bounds[0] or high > bounds[1]:
        raise ValueError(f"bracket {points} must lie within bounds {bounds}")
    return points


def _read_tolerances(options: Options, golden: bool, bounded: bool) -> tuple[float, float]:
    """The relative and the absolute tolerance; ``tol`` serves if neither option is set."""
    if options.own:
        return options.own.get("xtol", _UNSET), options.own.get("xatol", _UNSET)
    return _UNSET if golden else options.tol, options.tol if golden or bounded else _UNSET
