"""Gradients from values: forward differences first, central ones for the last digits."""

from fejer._kernels.box import Box
from fejer._kernels.call import Call
from fejer._kernels.scalars import cbrt, isfinite, sqrt
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Monitor
from fejer._problem.objective import Objective, Point
from fejer._problem.region import Region
from fejer._problem.stencil import Stencil
from fejer._problem.types import EPS, NAN, TINY


class Differences(Objective):
    """An objective whose gradient is found by differences that stay within the bounds."""

    def __init__(
        self, monitor: Monitor, region: Region, function: Call, size: int, central: bool
    ) -> None:
        super().__init__(monitor, region, function, None, False)
        self.exact = False
        self.starts_central = central
        self.stencil = Stencil(size, monitor.options)
        self.steps = Vector(size)
        self.shifted = Vector(size)

    def begin(self, x0: Vector) -> None:
        Objective.begin(self, x0)
        self.coarse = not self.starts_central
        self.stencil.begin(x0, self.region.box)
        self.highest = 0.0
        if self.starts_central:
            for i in range(x0.size):
                self.stencil.select(x0, i, None)
                self.steps.put(i, self.stencil.first_step(i, cbrt(EPS)))

    def sharpen(self, point: Point, sizes: Sizes, stuck: bool) -> bool:
        if not self.coarse and not stuck:
            return False
        if self.listen(point, sizes):
            return True
        if not self.coarse:
            return False
        self._renew(point)
        return True

    def listen(self, point: Point, sizes: Sizes) -> bool:
        louder = Objective.listen(self, point, sizes)
        if louder:
            self._renew(point)
        return louder

    def _renew(self, point: Point) -> None:
        """Differentiate again, centrally and with steps that suit the noise."""
        self.coarse = False
        share = min(max(cbrt(self.noise(point.value) / (self.highest + TINY)), 1e-8), 1e-2)
        for i in range(point.x.size):
            self.stencil.select(point.x, i, None)
            self.steps.put(i, share * self.stencil.size)
        point.has_gradient = False
        self.differentiate(point)

    def fill_gradient(self, point: Point) -> None:
        self.measure(point.x, point.smooth, self.region.box, point.gradient)

    def measure(self, x: Vector, value: float, box: Box | None, gradient: Vector) -> None:
        """Set ``gradient`` at ``x``, where the function has ``value``, from points in ``box``."""
        if not isfinite(value):
            gradient.fill(NAN)
            return
        self.highest = max(self.highest, abs(value))
        self.stencil.sweep(x)
        self.shifted.assign(x)
        for i in range(x.size):
            if not self.stencil.select(x, i, box):
                gradient.put(i, 0.0)
            elif self.coarse:
                gradient.put(i, self._forward(i, value))
            else:
                gradient.put(i, self._central(i, value))
            self.shifted.put(i, x.get(i))

    def _sample(self, i: int, position: float) -> float:
        self.shifted.put(i, position)
        return self.sample(self.shifted)

    def _forward(self, i: int, value: float) -> float:
        stencil = self.stencil
        stencil.step = stencil.first_step(i, sqrt(EPS))
        while stencil.places_one():
            slope = (self._sample(i, stencil.near) - value) / (stencil.near - stencil.center)
            if isfinite(slope):
                return slope
            stencil.avoid(stencil.near)
        return NAN

    def _central(self, i: int, value: float) -> float:
        stencil = self.stencil
        stencil.step = self.steps.get(i)
        slope = NAN
        failed = False
        extent = min(self.highest, 1e8 * max(abs(value), 1.0))  # a far start says little of here
        while stencil.places_two():
            near = self._sample(i, stencil.near) - value
            far = self._sample(i, stencil.far) - value
            if not isfinite(near + far):
                stencil.avoid(stencil.far if isfinite(near) else stencil.near)
                failed = True
                continue
            if failed and near == 0 == far and stencil.step < 1e3 * EPS * stencil.size:
                self.steps.put(i, cbrt(EPS) * stencil.size)
                return NAN  # the steps that have values are too short to show a slope
            slope = stencil.near_slope * near + stencil.far_slope * far
            bend = abs(stencil.near_bend * near + stencil.far_bend * far)
            if stencil.suits(abs(slope), bend, self.noise(value), extent):
                break
        self.steps.put(i, stencil.step)
        return slope
