"""What a command found, in the user's terms and ready to be shown."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from fejer._problem.result import Result
from fejer._problem.types import Array
from fejer.diagnostics import convergence_order
from fejer.diagnostics._order import Convergence

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass
class Run:
    """One call of the library.

    The user's function is `scale` times the library's: -1 for a maximum, and 2 for a sum of
    squares. `value` and `message` are already the user's.
    """

    method: str
    result: Result
    scale: float
    value: float
    message: str
    interrupted: bool = False
    warnings: list[str] = field(default_factory=list)

    @property
    def x(self) -> Array:
        return np.array(self.result.x, dtype=float, ndmin=1)

    @cached_property
    def convergence(self) -> Convergence:
        trace = self.result.trace
        if self.method == "golden":  # its iterate rests and jumps; its interval shrinks evenly
            return convergence_order(np.diff(trace.bracket), limit=0)
        return convergence_order(trace)


@dataclass
class Answer:
    """The runs of a command, with its own lines of the report and its own keys of the JSON."""

    names: list[str]
    runs: list[Run]
    quantity: str  # what the value is, such as "sum of squares"
    draw: Callable[["Figure"], None]
    start: Array | None
    picked: list[str]  # the variables whose start was not given
    notes: list[str] = field(default_factory=list)
    lines: list[tuple[str, str]] = field(default_factory=list)
    keys: dict[str, Any] = field(default_factory=dict)
    standard_errors: Array | None = None
    intervals: Array | None = None  # to print beside those
    fixed: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)  # why even a success may be of no use
    save: Callable[[], None] | None = None
    is_comparison: bool = False
    is_fit: bool = False

    @property
    def best(self) -> Run:
        """The run with the best value among those that succeeded, or else among all."""

        def rank(run: Run) -> tuple[bool, float]:
            value = run.value / run.scale
            return not run.result.success, math.inf if math.isnan(value) else value

        return min(self.runs, key=rank)

    def all_notes(self) -> list[str]:
        return list(dict.fromkeys(self.notes + [w for run in self.runs for w in run.warnings]))


def number(value: float) -> str:
    return f"{value + 0.0:.10g}"  # the sum turns -0 into 0


def assignments(names: list[str], values: Any) -> str:
    pairs = zip(names, np.ravel(values), strict=True)
    return ", ".join(f"{name} = {number(value)}" for name, value in pairs)
