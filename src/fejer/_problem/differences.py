"""Gradients from values: forward differences first, central ones for the last digits.

A central difference also shows the function's bend, ``f(x + h) - 2 f(x) + f(x - h)``. Each
variable's step is kept where its bend is a fixed multiple of the measured noise. That rule has no
units, and needs no guess of the variable's size or of the precision of the function.
"""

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

# The bend to aim for, and the least to accept, in units of the noise. The first gives the
# textbook step eps^(1/3) on a well-scaled function.
BEND = 1e6
LEAST_BEND = 1e3
# Where the value and its noise tend to zero, the rounding of x sets the least useful bend.
ROUNDING_BEND = 1e-22
# A change this far above the noise gives a good slope even if no bend shows.
CLEAR_CHANGE = 1e9
LONGEST_STEP = 0.1
ATTEMPTS = 10


class Differences(Objective):
    """An objective whose gradient is found by differences that stay within the bounds.

    ``absolute`` and ``relative`` are optional first steps, SciPy's ``eps`` and
    ``finite_diff_rel_step``.
    """

    def __init__(
        self, monitor: Monitor, region: Region, function: Call, size: int, central: bool
    ) -> None:
        super().__init__(monitor, region, function, None, False)
        self.exact = False
        self.starts_central = central
        self.absolute: Vector | None = None
        self.relative: Vector | None = None
        self.stencil = Stencil(size)
        self.steps = Vector(size)
        self.shifted = Vector(size)

    def begin(self, x0: Vector) -> None:
        Objective.begin(self, x0)
        self.coarse = not self.starts_central
        self.stencil.begin(x0, self.region.box)
        self.highest = self.energy = 0.0
        if self.starts_central:
            for i in range(x0.size):
                self.stencil.select(x0, i, None)
                self.steps.put(i, self.first_step(i, cbrt(EPS)))

    def first_step(self, i: int, share: float) -> float:
        if self.absolute is not None:
            return self.absolute.get(i)
        return self.stencil.size * (share if self.relative is None else self.relative.get(i))

    def sharpen(self, point: Point, sizes: Sizes, stuck: bool) -> bool:
        if not self.coarse and not stuck:
            return False
        if not self.listen(point, sizes) and not self.coarse:
            return False
        self.coarse = False
        share = min(max(cbrt(self.noise(point.value) / (self.highest + TINY)), 1e-8), 1e-2)
        for i in range(point.x.size):
            self.stencil.select(point.x, i, None)
            self.steps.put(i, share * self.stencil.size)
        point.has_gradient = False
        self.differentiate(point)
        return True

    def fill_gradient(self, point: Point) -> None:
        self.measure(point.x, point.smooth, self.region.box, point.gradient)

    def measure(self, x: Vector, value: float, box: Box | None, gradient: Vector) -> None:
        """Set ``gradient`` at ``x``, where the function has ``value``, from points in ``box``."""
        if not isfinite(value):
            gradient.fill(NAN)
            return
        self.highest = max(self.highest, abs(value))
        self.level = x.max_abs()
        self.least_bend = ROUNDING_BEND * self.energy
        self.energy = 0.0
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
        if self.region.project is not None:  # the point may be off the set: it is no answer
            return self._call(self.shifted, None)
        return self.value(self.shifted)

    def _forward(self, i: int, value: float) -> float:
        stencil = self.stencil
        step = self.first_step(i, sqrt(EPS))
        for _ in range(ATTEMPTS):
            stencil.one_point(step)
            slope = (self._sample(i, stencil.near) - value) / (stencil.near - stencil.center)
            if isfinite(slope):
                return slope
            if not stencil.avoid(stencil.near):
                step *= 1e-3
        return NAN

    def _central(self, i: int, value: float) -> float:
        stencil = self.stencil
        step = self.steps.get(i)
        slope = NAN
        shrunk = False
        for _ in range(ATTEMPTS):
            stencil.two_points(step)
            near = stencil.near - stencil.center
            far = stencil.far - stencil.center
            if near == 0 or near == far:  # the bounds are neighbouring floats
                return self._forward(i, value)
            near_slope = (self._sample(i, stencil.near) - value) / near
            far_slope = (self._sample(i, stencil.far) - value) / far
            if not isfinite(near_slope + far_slope):
                if not stencil.avoid(stencil.far if isfinite(near_slope) else stencil.near):
                    step *= 1e-2
                    shrunk = True
                continue
            slope = near_slope - (far_slope - near_slope) * (near / (far - near))
            bend = abs(2 * (far_slope - near_slope) * near * (near / (far - near)))
            cramped = abs(near) < 0.5 * step
            step = abs(near)
            ideal = self._ideal_step(step, abs(slope) * step, bend, self.noise(value))
            self.steps.put(i, ideal)
            too_short = ideal > 30 * step and not shrunk and not cramped
            too_long = ideal < 0.01 * step and bend > 1e-12 * self.highest
            if not too_short and not too_long:
                self.energy = max(self.energy, bend * (stencil.center / step) ** 2)
                break
            shrunk = too_long
            step = ideal
        return slope

    def _ideal_step(self, step: float, change: float, bend: float, noise: float) -> float:
        longest = LONGEST_STEP * max(self.stencil.size, self.level)
        if bend <= 10 * noise:
            return step if change > CLEAR_CHANGE * noise else min(100 * step, longest)
        # The second term balances noise against a third derivative of bend / size.
        ratio = min(sqrt(BEND * noise / bend), cbrt(noise / bend * self.stencil.size / step))
        ratio = max(ratio, sqrt(max(LEAST_BEND * noise, self.least_bend) / bend))
        return min(step * max(ratio, 1e-4), longest)
