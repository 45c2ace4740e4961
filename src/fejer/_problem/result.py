"""The result of a run, and its trace."""

import html
import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from fejer._problem.types import Array

if TYPE_CHECKING:

    class OptimizeResult(dict[str, Any]):
        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...

else:
    from scipy.optimize import OptimizeResult

_REPORTED = (
    "cost",
    "fun",
    "x",
    "standard_errors",
    "optimality",
    "violation",
    "active",
    "multipliers",
)
_COUNTS = ("nit", "nfev", "njev", "nhev")
_LINE_WIDTH = 88


@dataclass(frozen=True, eq=False, repr=False)
class Trace:
    """The iterates of a run. Each array has ``nit + 1`` rows, the first being the start.

    Attributes
    ----------
    x, fun, optimality
        Each iterate, its value and its first-order residual.
    step
        The step size that led to each iterate, 0 for the start. For a proximal
        method it is ``1 / weight``.
    bracket
        For `minimize_scalar`, the interval ``(low, high)`` at each iteration; else None.
    """

    x: Array
    fun: Array
    step: Array
    optimality: Array
    bracket: Array | None = None

    def __len__(self) -> int:
        return len(self.x)

    def __repr__(self) -> str:
        return f"<Trace of {len(self) - 1} iterations>"


class Result(OptimizeResult):
    """What a solver found: SciPy's ``OptimizeResult``, printed as a short report.

    Attributes
    ----------
    x, fun, jac
        The answer, or the best point if there is none, with its value and derivative.
    success, status, message
        The verdict: a bool, a `Status`, and the evidence in words.
    optimality
        The first-order residual measured at ``x``, such as the largest entry of the
        projected gradient.
    nit, nfev, njev, nhev
        Iterations, and evaluations of the function, its derivative and its Hessian.
    derivatives
        Their source: "given", "recorded", "jax" or "differences".
    hint
        Only after a slow solve that spent most of its time on differences.
    multipliers, active
        Where there are bounds, constraints or pieces: their multipliers, and which bind.
    solver
        For a name of SciPy's that another method stands in for, the method that ran.
    trace
        A `Trace` with ``trace=True``, else None.
    """

    def _rows(self) -> list[tuple[str, str]]:
        return table_rows(self)

    def __repr__(self) -> str:
        rows = self._rows()
        width = max((len(key) for key, _ in rows), default=0)
        indent = " " * (width + 2)
        lines = (
            textwrap.fill(
                text, _LINE_WIDTH, initial_indent=f"{key:>{width}}: ", subsequent_indent=indent
            )
            for key, text in rows
        )
        return "\n".join(lines) or "Result()"

    def _repr_html_(self) -> str:
        cells = "".join(
            f'<tr><th>{key}</th><td style="text-align:left">{html.escape(text)}</td></tr>'
            for key, text in self._rows()
        )
        return f"<table>{cells}</table>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        # IPython would otherwise print any dict as a dict.
        printer.text(repr(self))


def table_rows(result: dict[str, Any]) -> list[tuple[str, str]]:
    """The fields that a result shows, each with its text."""
    rows = []
    if "status" in result:
        rows.append(("status", str(getattr(result["status"], "name", result["status"]))))
    rows += [(key, str(result[key])) for key in ("success", "message", "solver") if key in result]
    rows += [(key, _brief(result[key])) for key in _REPORTED if result.get(key) is not None]
    counts = ", ".join(f"{key}={result[key]}" for key in _COUNTS if key in result)
    if result.get("derivatives") in ("recorded", "jax"):
        counts += f" ({result['derivatives']})"
    rows += [("counts", counts)] if counts else []
    return [*rows, ("hint", result["hint"])] if "hint" in result else rows


def _brief(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, np.ndarray):
        return " ".join(np.array2string(value, precision=8, threshold=12).split())
    return str(value)
