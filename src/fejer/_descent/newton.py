"""Newton's direction, from a Hessian in any form."""

from collections.abc import Callable

from fejer._descent.direction import Direction
from fejer._descent.line import Line
from fejer._descent.metric import Metric
from fejer._kernels.box import Box
from fejer._kernels.matrix import Matrix
from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.vector import Vector
from fejer._problem.types import INF

# A walk refactors at every bound that it meets.
LARGEST_WALK = 30
# Shifts, relative to the diagonal: the least that is tried, and the factor to the next.
LEAST_SHIFT = 1e-10
SHIFT_GROWTH = 4.0
SINGULAR = "the Hessian is singular; try modify=True"
NOT_FINITE = "the Hessian is not finite"


class System:
    """The linear system of one Newton step. ``lengths`` is 1 / sqrt(|diagonal|), if known."""

    def __init__(self) -> None:
        self.lengths: Vector | None = None
        self.shift = 0.0
        self.least_shift = LEAST_SHIFT

    def prepare(self, box: Box | None, modify: bool, relative: bool) -> bool:
        """Get ready to solve on the variables that ``box`` does not hold; False if singular.

        With ``modify``, add the least tried multiple of the identity, or with ``relative`` of
        the diagonal's magnitude, that makes the matrix positive definite; then double it.
        """
        if not modify:
            return self.factor(box, 0.0, None, False)
        if self.factor(box, 0.0, None, True):
            return True
        assert self.lengths is not None
        lengths = self.lengths if relative else None
        unit = 1.0 if relative else 1 / self.lengths.array.min() ** 2
        shift = max(self.shift / SHIFT_GROWTH**3, self.least_shift)
        while shift * unit < INF:
            if self.factor(box, shift * unit, lengths, True):
                self.shift = shift
                return self.factor(box, 2 * shift * unit, lengths, True)
            shift *= SHIFT_GROWTH
        return False

    def factor(self, box: Box | None, shift: float, lengths: Vector | None, definite: bool) -> bool:
        """Factor the matrix plus ``diag(shift / lengths**2)``; it must be ``definite`` if asked."""
        raise NotImplementedError

    def solve(self, vector: Vector) -> None:
        """Replace ``vector``, which is 0 on the held variables, by the solution."""
        raise NotImplementedError

    def precondition(self, vector: Vector) -> None:
        """Like `solve`, but linear and without calls of user code."""
        self.solve(vector)

    def set_lengths(self, diagonal: Vector, line: Line) -> None:
        """Turn ``diagonal`` into ``lengths``. Where it is 0, the gradient and sizes stand in."""
        here = line._here
        line._sizes.locate(here.x, None)
        energy = here.gradient.abs_dot(here.x) or 1.0
        for i in range(diagonal.size):
            size = line._sizes.size(i)
            curvature = abs(diagonal.get(i)) or abs(here.gradient.get(i)) / size or energy / size**2
            diagonal.put(i, 1 / sqrt(curvature))
        self.lengths = diagonal


class DenseSystem(System):
    def __init__(self, size: int) -> None:
        super().__init__()
        self.hessian = Matrix(size, size)
        self.factors = Matrix(size, size)
        self.diagonal = Vector(size)

    def update(self, line: Line) -> bool:
        """Take in a new ``hessian``; False if it is not finite."""
        self.hessian.symmetrize()
        for i in range(self.diagonal.size):
            self.diagonal.put(i, self.hessian.get(i, i))
        self.set_lengths(self.diagonal, line)
        return self.hessian.is_finite()

    def factor(self, box: Box | None, shift: float, lengths: Vector | None, definite: bool) -> bool:
        self.factors.assign_shifted(self.hessian, shift, lengths, box)
        return self.factors.cholesky() if definite else self.factors.lu()

    def solve(self, vector: Vector) -> None:
        self.factors.solve(vector)


class NewtonDirection(Metric):
    """``hessian(line)`` gives the system at the line's iterate, or None if it is not finite."""

    def __init__(
        self, line: Line, hessian: Callable[[Line], System | None], modify: bool, adaptive: bool
    ) -> None:
        super().__init__(line, line._direction.size <= LARGEST_WALK)
        self.tolerance = 1e-9
        self.hessian = hessian
        self.modify = modify
        self.adaptive = adaptive

    def restart(self) -> None:
        Direction.restart(self)
        self.system: System | None = None

    def aim(self) -> None:
        line = self.line
        self.system = self.hessian(line)
        line._obstacle = ""
        if self.system is None:
            line._obstacle = NOT_FINITE
        else:
            if line.iteration == 0:  # the system may have served another run
                self.system.shift = 0.0
            self.reach = line._spectral if self.system.lengths is None else 1.0
            if line._region.box is None:
                self.restrict(None)
        slope = 0.0 if line._obstacle else self.point()
        if line._obstacle or not isfinite(slope):
            line._obstacle = line._obstacle or SINGULAR
            line._direction.fill(0.0)
            slope = 0.0
            self.gain = INF
        line._open(slope, 1.0)
        line._walled = self.system is None

    def restrict(self, box: Box | None) -> None:
        if self.system is not None and not self.system.prepare(box, self.modify, self.adaptive):
            self.line._obstacle = SINGULAR

    def solve(self, rhs: Vector, factor: float, out: Vector) -> None:
        assert self.system is not None
        out.assign_scaled(0.0 if self.line._obstacle else factor, rhs)
        if self.line._region.box is not None:
            self.line._region.box.zero_held(out)
        if not self.line._obstacle:
            self.system.solve(out)

    def lengths(self) -> Vector | None:
        return None if self.system is None else self.system.lengths

    def residual(self) -> Vector:
        here = self.line._here
        box = self.line._region.box
        if box is not None:
            box.hold(here.x, here.gradient, 0.0, None)
        if self.system is not None and not self.system.prepare(box, True, True):
            self.system = None
        return here.gradient

    def precondition(self, vector: Vector, out: Vector) -> None:
        out.assign(vector)
        if self.line._region.box is not None:
            self.line._region.box.zero_held(out)
        if self.system is not None:
            self.system.precondition(out)
