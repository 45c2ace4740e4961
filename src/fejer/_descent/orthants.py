"""Quasi-Newton for an L1 penalty: within an orthant the penalty is linear, and an orthant is a box.

The default turns to this when proximal gradient steps are slow, as they are on variables of very
different scale. Variables that end on the orthant's boundary are exactly zero.
"""

from collections.abc import Callable

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Solver
from fejer._problem.objective import Objective, Point
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import INF, Array

_ROUNDS = 1000
# A slope must exceed the penalty's by this share before its variable changes sign.
_MARGIN = 1e-9


class _InOrthant(Objective):
    """``smooth`` plus ``tilt @ x + ridge @ x**2 / 2`` as one smooth function."""

    def __init__(self, smooth: Objective, region: Region, tilt: Array, ridge: Array) -> None:
        super().__init__(smooth.monitor, region, smooth.function, None, False)
        self.smooth, self.tilt, self.ridge = smooth, tilt, ridge
        self.exact = smooth.exact
        self.inner = Point(len(tilt))

    def value(self, x: Vector) -> float:
        return self.smooth.value(x) + self.smooth.region.charge(x)

    def evaluate(self, point: Point) -> None:
        self.inner.x.assign(point.x)
        self.smooth.evaluate(self.inner)
        point.value = point.smooth = self.inner.value
        point.has_gradient = False
        if self.inner.has_gradient:
            self.differentiate(point)

    def listen(self, point: Point, sizes: Sizes) -> bool:
        self.inner.x.assign(point.x)
        self.smooth.evaluate(self.inner)
        louder = self.smooth.listen(self.inner, sizes)
        self.measured, self.measured_at = self.smooth.measured, self.smooth.measured_at
        point.has_gradient = False
        self.differentiate(point)
        return louder

    def differentiate(self, point: Point) -> None:
        if not point.has_gradient:
            if not point.x.equals(self.inner.x):
                self.evaluate(point)
            self.smooth.differentiate(self.inner)
            point.gradient.load(self.inner.gradient.array + self.tilt + self.ridge * point.x.array)
            point.has_gradient = True


class Orthants(Solver):
    """The penalty is ``sum(slopes * |x| + ridge / 2 * x**2)``; ``smooth`` knows it as its own."""

    def __init__(
        self, smooth: Objective, slopes: Array, ridge: Array, solver: Callable[[Objective], Solver]
    ) -> None:
        self.monitor = smooth.monitor
        self.smooth, self.slopes, self.ridge = smooth, slopes, ridge
        self.solver = solver
        box = smooth.region.box
        self.lower = np.full(len(slopes), -INF) if box is None else box.lower.array
        self.upper = np.full(len(slopes), INF) if box is None else box.upper.array

    def resume(self, x: Vector) -> None:
        self.smooth.begin(x)
        self.signs = np.sign(x.array)
        self._enter(x)
        point = Point(x.size)
        point.x.assign(x)
        self.smooth.evaluate(point)
        self.smooth.differentiate(point)
        self._turn(x.array, point.gradient.array)
        value = INF
        for _ in range(_ROUNDS):
            self._enter(x)
            self.current.resume(x.copy())
            self.status = self.current.status
            result = self.report()
            x = Vector.of(result.x)
            if self.status is not Status.CONVERGED or not result.fun < value:
                return
            value = result.fun
            if not self._turn(result.x, result.jac):
                return
        self.status = Status.STALLED

    def _turn(self, x: Array, gradient: Array) -> bool:
        """Let each zero face the side that its slope favours; return whether any could leave."""
        pull = np.where(x == 0, -np.sign(gradient), np.sign(x))
        pull[(pull == 0) | (self.lower >= 0)] = 1.0
        pull[self.upper <= 0] = -1.0
        leaves = (pull != self.signs) & (np.abs(gradient) > (1 + _MARGIN) * self.slopes)
        self.signs = pull
        return bool(np.any(leaves & (self.slopes > 0)))

    def _enter(self, x: Vector) -> None:
        kinked = self.slopes > 0
        lower = np.where(kinked & (self.signs > 0), np.maximum(self.lower, 0.0), self.lower)
        upper = np.where(kinked & (self.signs < 0), np.minimum(self.upper, 0.0), self.upper)
        self.tilt = self.signs * self.slopes
        region = Region(Box(Vector.of(lower), Vector.of(upper)))
        self.current = self.solver(_InOrthant(self.smooth, region, self.tilt, self.ridge))
        self.current.earlier_value = self.earlier_value

    def _smooth_part(self, result: Result) -> Result:
        if result.jac is not None:
            result["jac"] = result.jac - self.tilt - self.ridge * result.x
        result.pop("hess_inv", None)
        return result

    def report(self) -> Result:
        result = self._smooth_part(self.current.report())
        result.update(status=self.status, success=self.status is Status.CONVERGED)
        return result

    def salvage(self, status: Status, message: str) -> Result:
        result = Solver.salvage(self, status, message)
        result["jac"] = np.full(len(self.slopes), np.nan)
        return result
