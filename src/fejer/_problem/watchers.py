"""What follows a run from outside: the trace, the user's callback and the progress line."""

import inspect
import sys
from collections.abc import Mapping
from time import monotonic
from types import FunctionType

import numpy as np

from fejer._problem.result import Result, Trace
from fejer._problem.types import Array, Function

# A terminal redraws one line; a log file gets a new line each time, so less often.
_SECONDS_ON_TERMINAL = 0.1
_SECONDS_IN_LOG = 2.0


class Watcher:
    """Sees the start (``nit`` is 0), each iterate, and the result."""

    def see(self, nit: int, x: Array, value: float, step: float, optimality: float) -> None:
        """``x`` is the solver's own memory: copy it to keep it."""

    def finish(self, result: Result) -> None:
        pass


class Recorder(Watcher):
    """Keeps the trace, and SciPy's ``allvecs`` if asked."""

    def __init__(self, allvecs: bool) -> None:
        self.allvecs = allvecs
        self.points: list[Array] = []
        self.rows: list[tuple[float, float, float]] = []

    def see(self, nit: int, x: Array, value: float, step: float, optimality: float) -> None:
        if nit == 0:
            self.points, self.rows = [], []
        self.points.append(x.copy())
        self.rows.append((value, step, optimality))

    def finish(self, result: Result) -> None:
        if not self.points:  # the run ended within its first evaluation
            self.see(0, result["x"], np.nan, 0.0, np.nan)
        value, step, optimality = np.array(self.rows).T.copy()
        if np.array_equal(self.points[-1], result["x"]) and np.isfinite(result["optimality"]):
            optimality[-1] = result["optimality"]  # measured last, with the sharpest derivative
        result["trace"] = Trace(np.array(self.points), value, step, optimality)
        if self.allvecs:
            result["allvecs"] = self.points


class Callback(Watcher):
    """Calls the user's callback in the form that SciPy picks from its parameter's name."""

    def __init__(self, callback: Function) -> None:
        if not callable(callback):
            raise TypeError(f"callback must be callable, not {type(callback).__name__}")
        self.callback = callback
        self.wants_result = _wants_result(callback)

    def see(self, nit: int, x: Array, value: float, step: float, optimality: float) -> None:
        if nit == 0:
            return
        if self.wants_result:
            state = Result(x=x.copy(), fun=value, nit=nit, optimality=optimality)
            self.describe(state)
            self.callback(intermediate_result=state)
        else:
            self.callback(x.copy())

    def describe(self, state: Result) -> None:
        """Add the entry point's own fields."""


def _wants_result(callback: Function) -> bool:
    # A signature costs as much as ten iterations, and most callbacks are plain functions.
    plain = type(callback) is FunctionType and not vars(callback)
    if plain and "intermediate_result" not in callback.__code__.co_varnames:
        return False
    return list(parameters(callback)) == ["intermediate_result"]


def parameters(function: Function) -> Mapping[str, inspect.Parameter]:
    """The parameters, or none for a built-in function that does not tell."""
    try:
        if sys.version_info >= (3, 14):  # annotations may name what only a type checker imports
            from annotationlib import Format

            return inspect.signature(function, annotation_format=Format.FORWARDREF).parameters
        return inspect.signature(function).parameters
    except (TypeError, ValueError):
        return {}


class Progress(Watcher):
    """Shows the latest iterate on standard error, and prints the result at the end."""

    def __init__(self) -> None:
        self.live = sys.stderr is not None and sys.stderr.isatty()  # a windowed app has none
        self.due = 0.0

    def see(self, nit: int, x: Array, value: float, step: float, optimality: float) -> None:
        now = monotonic()
        if now < self.due:
            return
        self.due = now + (_SECONDS_ON_TERMINAL if self.live else _SECONDS_IN_LOG)
        text = f"iteration {nit:<8} fun {value:<20.12g} optimality {optimality:<9.2e}"
        print(text, end="\r" if self.live else "\n", file=sys.stderr, flush=True)

    def finish(self, result: Result) -> None:
        if self.live:
            print("\033[K", end="", file=sys.stderr, flush=True)
        print(result)
