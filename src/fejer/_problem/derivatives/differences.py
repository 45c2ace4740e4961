"""First derivatives from values: forward differences first, central ones for the last digits.

A central difference also measures the second difference. Close to where it did, one value on one
side, less half of that, gives the slope as exactly. So the last iterations and the check cost one
call for each variable, like the first.
"""

from time import perf_counter

from fejer._kernels.box import Box
from fejer._kernels.scalars import cbrt
from fejer._kernels.vector import Vector
from fejer._problem.constants import EPS, INF, SMALL_MOVE
from fejer._problem.derivatives.stencil import Stencil
from fejer._problem.monitor import Monitor
from fejer._problem.region import Region

# After this many iterations, and this many more for each variable, the error of forward
# differences may be what makes a run slow.
OVERDUE, OVERDUE_PER_VARIABLE = 60, 10
# A first forward step that changes the value by this share is far longer than it was meant to be.
COARSE = 1e-5
# A second difference holds within this many steps, if its step was at most so many times too long.
# A step that is no small move has grown for want of curvature, and says nothing of other points.
CLOSE, NEAR_IDEAL = 2.0, 3.0
# Once a derivative has taken fewer seconds than this, reading the clock is not worth its time.
NOTICEABLE = 2e-5


class Evaluator:
    """A function on a region, with the one loop that differences it for gradient or Jacobian.

    ``exact`` is False if derivatives come from differences, and ``forward`` is True while central
    ones are in reserve. ``precision`` is the relative error of a value.
    """

    def __init__(self, monitor: Monitor, region: Region, exact: bool) -> None:
        self.monitor = monitor
        self.region = region
        self.exact = exact
        self.forward = self.starts_central = False
        self.precision = EPS
        self.stalled = False  # a solver has found no step, perhaps at a jump
        self.rough_from = INF  # a solver suspects roughness, and believes it from this level on

    def is_rough(self) -> bool:
        """Whether the function is known to jump."""
        return self.rough_from == 0

    def forget_roughness(self) -> None:
        self.stalled, self.rough_from = False, INF

    def value(self, x: Vector) -> float:
        """The one number whose noise stands for the function's."""
        raise NotImplementedError

    def _reaches(self, x: Vector, far: bool) -> bool:
        """Keep the change in value at the stencil's near or far point; False if not finite."""
        raise NotImplementedError

    def _relative_change(self) -> float:
        """The change at the near point, over the value; 0 if that is zero."""
        raise NotImplementedError

    def _take_none(self, i: int) -> None:
        """Set derivative ``i`` to NaN."""
        raise NotImplementedError

    def _take_forward(self, i: int, share: float) -> None:
        """Set derivative ``i`` from the near change, less this share of the second difference."""
        raise NotImplementedError

    def _take_central(self, i: int) -> bool:
        """Set derivative ``i`` and its second difference; return whether the step will do."""
        raise NotImplementedError

    def is_overdue(self, iterations: int) -> bool:
        return self.forward and iterations > OVERDUE + OVERDUE_PER_VARIABLE * self.steps.size

    def expect(self, lengths: Vector, factor: float) -> None:
        """Moves of ``factor * lengths`` should have a second difference as large as the noise."""
        self.stencil.modelled.assign_scaled(factor, lengths)

    def _allocate_differences(self, central: bool) -> None:
        size = self.monitor.best.size
        self.starts_central = central
        self.is_slow = True
        self.stencil = Stencil(size, self.monitor.options)
        self.steps, self.shifted = Vector(size), Vector(size)
        # Where the second differences were measured, and over which steps; 0 for none.
        self.anchor, self.spans = Vector(size), Vector(size)

    def begin_differences(self, x0: Vector) -> None:
        self.forward = not self.starts_central
        self.is_first = True
        self.spans.fill(0.0)
        self.stencil.begin(x0, self.region.box)
        for i in range(x0.size):
            self.stencil.select(x0, i, None)
            self.steps.put(
                i,
                self.stencil.first_step(i, cbrt(EPS) * self.stencil.size)
                if self.starts_central
                else 0.0,
            )

    def _difference(self, x: Vector, box: Box | None) -> None:
        """Differentiate in each variable that has room, from points within ``box``."""
        self.monitor.is_differencing = True
        began = perf_counter() if self.is_slow else 0.0
        self.shifted.assign(x)
        close = not self.forward and self._is_close(x)
        if not close:
            self.stencil.sweep(x)
            self.anchor.assign(x)
        for i in range(x.size):
            if self.stencil.select(x, i, box):
                if self.forward:
                    found = self._forward(i)
                else:
                    found = (close and self._corrected(i)) or self._central(i)
                if not found:
                    self._take_none(i)
                self.shifted.put(i, x.get(i))
        self.is_first = self.monitor.is_differencing = False
        if self.is_slow:
            seconds = perf_counter() - began
            self.monitor.difference_seconds += seconds
            self.is_slow = seconds > NOTICEABLE

    def _is_close(self, x: Vector) -> bool:
        for i in range(x.size):
            if abs(x.get(i) - self.anchor.get(i)) > CLOSE * self.spans.get(i):
                return False
        return True

    def _visits(self, i: int, far: bool) -> bool:
        position = self.stencil.far if far else self.stencil.near
        self.shifted.put(i, position)
        if self._reaches(self.shifted, far):
            return True
        self.stencil.avoid(position)
        return False

    def _forward(self, i: int) -> bool:
        stencil = self.stencil
        stencil.step = stencil.forward_step(i)
        while stencil.place_one():
            if self._visits(i, False):
                self._take_forward(i, 0.0)
                if self.is_first and not stencil.is_given() and self._relative_change() > COARSE:
                    self._measure_width(i)
                return True
        return False

    def _measure_width(self, i: int) -> None:
        """Central steps adapt to the function, and so show the scale for the forward ones."""
        self.steps.put(i, self.stencil.step)
        if self._central(i):
            self.stencil.note_width(i)
        self.steps.put(i, 0.0)
        self.spans.put(i, 0.0)

    def _corrected(self, i: int) -> bool:
        stencil = self.stencil
        span = stencil.step = self.spans.get(i)
        if not (span and stencil.place_one() and self._visits(i, False)):
            return False
        ratio = (stencil.near - stencil.center) / span
        self._take_forward(i, 0.5 * ratio * ratio)
        return True

    def _central(self, i: int) -> bool:
        stencil = self.stencil
        stencil.step = self.steps.get(i) or cbrt(self.precision) * stencil.width
        span = 0.0
        while stencil.place_two():
            if self._visits(i, False) and self._visits(i, True):
                span = abs(stencil.near - stencil.center)
                if self._take_central(i):
                    break
        self.steps.put(i, stencil.step)
        holds = (
            span < min(NEAR_IDEAL * stencil.step, SMALL_MOVE * stencil.size) and not stencil.failed
        )
        self.spans.put(i, span if holds else 0.0)
        return span > 0
