"""Quasi-Newton for an L1 penalty: within an orthant the penalty is linear, and an orthant is a box.

The default turns to this when proximal gradient steps are slow, as they are on variables of very
different scale. Variables that end on the orthant's boundary are exactly zero.
"""

from collections.abc import Callable

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import INF, NAN
from fejer._problem.objective import Objective, Point
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._run.driver import Driver
from fejer._run.solver import Solver
from fejer._verdict.verdict import LowerPoint

_MOST_ORTHANTS = 1000  # each lowers the value, and most change many signs at once
_MARGIN = 1e-9  # a slope must exceed the penalty's by this share before its variable changes sign


class _InOrthant(Objective):
    """``smooth`` plus ``tilt @ x + ridge @ x**2 / 2`` as one smooth function."""

    def __init__(self, smooth: Objective, region: Region, tilt: Array, ridge: Array) -> None:
        super().__init__(smooth.monitor, region, smooth.exact)
        self.smooth, self.tilt, self.ridge = smooth, tilt, ridge
        self.joint = smooth.joint
        self.inner = Point(len(tilt))

    def compute(self, x: Vector, gradient: Vector | None) -> float:
        self.inner.x.assign(x)
        self.smooth.evaluate(self.inner)
        if gradient is not None and self.joint:
            gradient.load(self.inner.gradient.array + self.tilt + self.ridge * x.array)
        return self.inner.value

    def fill_gradient(self, point: Point) -> None:
        if not point.x.equals(self.inner.x) or self.inner.value != self.inner.value:
            self.compute(point.x, None)
        self.smooth.differentiate(self.inner)
        point.gradient.load(self.inner.gradient.array + self.tilt + self.ridge * point.x.array)

    def estimate_noise(self, point: Point, sizes: Sizes) -> bool:
        self.compute(point.x, None)
        noisier = self.smooth.estimate_noise(self.inner, sizes)
        self.measured, self.measured_at = self.smooth.measured, self.smooth.measured_at
        self.fill_gradient(point)
        return noisier


class Orthants(Solver):
    """The penalty is ``sum(slopes * |x| + ridge / 2 * x**2)``; ``smooth`` knows it as its own."""

    def __init__(
        self, smooth: Objective, slopes: Array, ridge: Array, method: Callable[[Objective], Driver]
    ) -> None:
        super().__init__(smooth.monitor, smooth.region, 0)
        self.smooth, self.slopes, self.ridge = smooth, slopes, ridge
        self.method = method
        box = smooth.region.box
        self.lower = np.full(len(slopes), -INF) if box is None else box.lower.array
        self.upper = np.full(len(slopes), INF) if box is None else box.upper.array
        self.inner: Result | None = None  # of the latest orthant, once the run has ended

    def start(self, x: Vector) -> None:
        self.x = x
        self.smooth.begin(x)

    def move_to(self, lower: LowerPoint) -> bool:
        self.x = Vector.of(lower.x)
        return True

    def iterate(self) -> Stop:
        self.signs = np.sign(self.x.array)
        point = Point(self.x.size)
        point.x.assign(self.x)
        self.smooth.gradient_only(point)
        self._turn(point.gradient.array)
        self.value = INF
        for _ in range(_MOST_ORTHANTS):
            driver = self._enter()
            stop: Stop = driver.drive(self.x.copy(), self.run.first_value)
            result = driver.report(stop)
            result["jac"] = result.jac - self.signs * self.slopes - self.ridge * result.x
            lowered, self.x, self.value = result.fun < self.value, Vector.of(result.x), result.fun
            if not (result.success and lowered and self._turn(result.jac)):
                break
        else:
            stop = Stop(reasons.CYCLING)
        self.inner = result
        return stop

    def _turn(self, gradient: Array) -> bool:
        """Let each zero face the side that its slope favours; return whether any could leave."""
        signs = np.where(self.x.array == 0, -np.sign(gradient), np.sign(self.x.array))
        signs[(signs == 0) | (self.lower >= 0)] = 1.0
        signs[self.upper <= 0] = -1.0
        leaves = (signs != self.signs) & (np.abs(gradient) > (1 + _MARGIN) * self.slopes)
        self.signs = signs
        return bool(np.any(leaves & (self.slopes > 0)))

    def _enter(self) -> Driver:
        kinked = self.slopes > 0
        lower = np.where(kinked & (self.signs > 0), np.maximum(self.lower, 0.0), self.lower)
        upper = np.where(kinked & (self.signs < 0), np.minimum(self.upper, 0.0), self.upper)
        region = Region(Box(Vector.of(lower), Vector.of(upper)))
        return self.method(_InOrthant(self.smooth, region, self.signs * self.slopes, self.ridge))

    def holds_best(self, halted: bool) -> bool:
        return not halted

    def optimality(self) -> float:
        return NAN if self.inner is None else float(self.inner.optimality)

    def describe(self, result: Result, at_iterate: bool) -> None:
        result["jac"] = self.inner.jac if self.inner and at_iterate else np.full(self.x.size, NAN)
