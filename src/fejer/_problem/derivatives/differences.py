"""First derivatives from values: forward differences first, central ones for the last digits."""

from fejer._kernels.box import Box
from fejer._kernels.scalars import cbrt, sqrt
from fejer._kernels.vector import Vector
from fejer._problem.constants import EPS
from fejer._problem.derivatives.stencil import Stencil
from fejer._problem.monitor import Monitor
from fejer._problem.region import Region

# After this many iterations, and this many more for each variable, the error of forward
# differences may be what makes a run slow.
OVERDUE, OVERDUE_PER_VARIABLE = 60, 10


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

    def value(self, x: Vector) -> float:
        """The one number whose noise stands for the function's."""
        raise NotImplementedError

    def _reaches(self, x: Vector, far: bool) -> bool:
        """Keep the change in value at the stencil's near or far point; False if not finite."""
        raise NotImplementedError

    def _take_quotient(self, i: int, found: bool) -> bool:
        """Set derivative ``i`` from the changes, or to NaN; return whether the step will do."""
        raise NotImplementedError

    def is_overdue(self, iterations: int) -> bool:
        return self.forward and iterations > OVERDUE + OVERDUE_PER_VARIABLE * self.steps.size

    def _allocate_differences(self, central: bool) -> None:
        size = self.monitor.best.size
        self.starts_central = central
        self.stencil = Stencil(size, self.monitor.options)
        self.steps, self.shifted = Vector(size), Vector(size)

    def begin_differences(self, x0: Vector) -> None:
        self.forward = not self.starts_central
        self.stencil.begin(x0, self.region.box)
        for i in range(x0.size):
            self.stencil.select(x0, i, None)
            self.steps.put(i, self.stencil.first_step(i, cbrt(EPS)) if self.starts_central else 0.0)

    def _difference(self, x: Vector, box: Box | None) -> None:
        """Differentiate in each variable that has room, from points within ``box``."""
        self.stencil.sweep(x)
        self.shifted.assign(x)
        for i in range(x.size):
            if self.stencil.select(x, i, box):
                if not (self._forward(i) if self.forward else self._central(i)):
                    self._take_quotient(i, False)
                self.shifted.put(i, x.get(i))

    def _visits(self, i: int, far: bool) -> bool:
        position = self.stencil.far if far else self.stencil.near
        self.shifted.put(i, position)
        if self._reaches(self.shifted, far):
            return True
        self.stencil.avoid(position)
        return False

    def _forward(self, i: int) -> bool:
        self.stencil.step = self.stencil.first_step(i, sqrt(EPS))
        while self.stencil.place_one():
            if self._visits(i, False):
                return self._take_quotient(i, True)
        return False

    def _central(self, i: int) -> bool:
        stencil = self.stencil
        stencil.step = self.steps.get(i) or cbrt(self.precision) * stencil.size
        found = False
        while stencil.place_two():
            if self._visits(i, False) and self._visits(i, True):
                found = True
                if self._take_quotient(i, True):
                    break
        self.steps.put(i, stencil.step)
        return found
