"""The arguments of `minimize`, read and ready for a method."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.call import Call
from fejer._kernels.vector import Vector
from fejer._problem.differences import Differences
from fejer._problem.exact import complex_step, with_jax
from fejer._problem.interior import InteriorDifferences
from fejer._problem.monitor import Monitor, Solver
from fejer._problem.native import Native, bind
from fejer._problem.objective import Objective
from fejer._problem.options import Options
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.spec import unknown
from fejer._problem.types import Function
from fejer._problem.watchers import Watcher

if TYPE_CHECKING:
    from fejer._problem.constraints import Block
    from fejer.penalties import Penalty
    from fejer.sets import Set

DERIVATIVES = ("2-point", "3-point", "cs", "jax")


def read_jac(jac: Any, name: str = "jac") -> Any:
    """A callable, True, one of `DERIVATIVES`, or None."""
    if jac is None or jac is True or callable(jac):
        return jac
    if isinstance(jac, str):
        if jac not in DERIVATIVES:
            raise unknown(name, jac, DERIVATIVES)
        return jac
    if isinstance(jac, bool | np.bool_):
        return True if jac else None
    raise TypeError(f"{name} must be a function, True, or one of {DERIVATIVES}, not {jac!r}")


class Problem:
    """``constraints`` is None unless some remain that ``region`` does not express."""

    convexity = 0.0  # the weight of a proximal term that fun is known to hold
    hess: Any = None
    hessp: Function | None = None
    penalty: "Penalty | None" = None
    constraints: "list[Block] | None" = None
    shape: "Set | None" = None  # the set that the region projects on
    bounds: Box | None = None  # the caller's own, before any constraint narrowed them
    blocks: "list[Block] | None" = None  # the caller's own constraints, whichever form they took

    def __init__(
        self,
        fun: Function,
        args: tuple[Any, ...],
        jac: Any,
        size: int,
        region: Region,
        monitor: Monitor,
    ) -> None:
        self.fun = fun
        self.args = args
        self.jac = True if jac is None and isinstance(fun, Native) and fun.has_gradient else jac
        self.size = size
        self.region = region
        self.monitor = monitor

    @property
    def has_gradient(self) -> bool:
        return self.jac is not None and self.jac not in ("2-point", "3-point")

    def solve_within(
        self,
        outer: Monitor,
        method: "Callable[[Problem], Solver]",
        start: Vector,
        options: Options,
        watcher: Watcher | None,
    ) -> Result:
        """Solve this as a subproblem of the run of ``outer``, which pays for the calls."""
        self.monitor = Monitor(self.size, options, watcher, False)
        self.monitor.outer = outer
        try:
            return method(self).solve(start)
        finally:
            outer.njev += self.monitor.njev

    def objective(self, central: bool = False, region: Region | None = None) -> Objective:
        """The evaluator; with ``central``, differences are central from the start."""
        fun, jac, args, size = self.fun, self.jac, self.args, self.size
        region = region or self.region
        if jac == "jax":
            fun, jac = with_jax(fun, "value_and_gradient"), True
        elif jac == "cs":
            jac = complex_step(fun, self.monitor)
        if jac is True:
            return Objective(self.monitor, region, bind(fun, "fun", "both", size, args), None, True)
        function = bind(fun, "fun", "value", size, args)
        if not callable(jac):
            return self._differences(function, region, central or jac == "3-point")
        derivative = bind(jac, "the gradient that jac returns", "gradient", size, args)
        return Objective(self.monitor, region, function, derivative, False)

    def _differences(self, function: Call, region: Region, central: bool) -> Objective:
        kind = Differences if region.project is None else InteriorDifferences
        return kind(self.monitor, region, function, self.size, central)
