"""What the adapters share: their arguments, the status code and the printed summary."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from fejer._api.arguments import read_start
from fejer._kernels.returned import as_reals
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import EPS
from fejer._problem.options import limit, tolerance
from fejer._problem.spec import real, unknown, warn
from fejer._problem.status import Status
from fejer._problem.stop import Reason

_COUNTS = {
    "nit": "iterations",
    "nfev": "calls of the function",
    "njev": "gradients",
    "nhev": "Hessians",
}


class Codes(NamedTuple):
    """The status that one of SciPy's solvers gives for each way in which a run can end.

    A success is ``by_gradient``, ``by_value`` or ``by_step``. A failure that SciPy has no code for,
    such as a wrong gradient, counts as ``stalled``.
    """

    iterations: int
    calls: int
    stalled: int
    not_finite: int
    infeasible: int = 4
    stopped: int = 99
    by_gradient: int = 0
    by_value: int = 0
    by_step: int = 0
    target: int = 0

    def of(self, reason: Reason) -> int:
        successes = {
            reasons.SMALL_GRADIENT: self.by_gradient,
            reasons.SMALL_RESIDUALS: self.by_gradient,
            reasons.SMALL_GAIN: self.by_value,
            reasons.LEVELLED: self.by_value,
            reasons.NEAR_INFIMUM: self.by_value,
            reasons.ALL_LEVEL: self.by_value,
            reasons.TARGET: self.target,
        }
        if reason.success:
            return successes.get(reason, self.by_step)
        failures = {
            Status.LIMIT: self.iterations if reason is reasons.MAXITER else self.calls,
            Status.NOT_FINITE: self.not_finite,
            Status.INFEASIBLE: self.infeasible,
            Status.STOPPED: self.stopped,
        }
        return failures.get(reason.status, self.stalled)


def read_any_start(x0: Any) -> Vector:
    """As in SciPy, a start that is not finite gives a failed run and no error."""
    array = as_reals(x0, "x0")
    plain = array.ndim > 1 or np.isfinite(array).all()
    return read_start(array) if plain else Vector.of(array.ravel())


def unpacked(args: Any) -> tuple[Any, ...]:
    """Where SciPy unpacks any sequence of arguments, not only a tuple."""
    return tuple(args) if np.iterable(args) else (args,)


def unknown_solver(method: object, known: Iterable[str]) -> ValueError:
    """It opens with SciPy's words, which programs match on."""
    return ValueError(f"Unknown solver: {unknown('method', method, known)}")


def read_limit(name: str, value: object, least: int = 0) -> int:
    """SciPy takes a limit that is too low to mean "stop at once"."""
    return limit(name, max(real(name, value), least), least)


def read_tolerance(name: str, value: Any) -> float:
    """A negative number if the test is switched off."""
    if value is None or real(name, value) < 0:
        return -1.0
    return tolerance(name, min(value, 1 / EPS))


def read_step(name: str, step: Any, size: int) -> Any:
    """A step for differences, or None where SciPy would choose one."""
    if step is None:
        return None
    steps = np.abs(as_reals(step, name))
    if steps.size not in (1, size):
        raise ValueError(f"{name} must be one step, or one for each of the {size} variables")
    return steps.ravel() if steps.all() else None


def at_limit(name: str, count: int, counted: str) -> str:
    """The message for a limit, with SciPy's name for it and SciPy's way to count."""
    return f"Reached the limit of {counted}, at {count}; raise {name} to go on."


def summarize(result: Mapping[str, Any], warning: type[Warning] | None) -> None:
    """What ``disp`` shows. A failure is also a ``warning``, if the solver has one for that."""
    if result["success"] or warning is None:
        print(result["message"])
    else:
        warn(result["message"], warning)
    name = "cost" if "cost" in result else "fun"
    counts = [f"{result[key]} {noun}" for key, noun in _COUNTS.items() if result.get(key)]
    print(f"{result['solver']}: {name} = {result[name]}, after {', '.join(counts) or 'no call'}.")
