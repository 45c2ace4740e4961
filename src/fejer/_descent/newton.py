"""Newton's direction, from a Hessian in any form."""

from collections.abc import Callable

from fejer._descent.direction import Direction
from fejer._descent.metric import Metric
from fejer._descent.paths import Path
from fejer._kernels.box import Box
from fejer._kernels.matrix import Matrix
from fejer._kernels.scalars import isfinite, sqrt
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import INF
from fejer._problem.stop import Reason

# A walk refactors at every bound that it meets.
LARGEST_WALK = 30
# Shifts, relative to the diagonal: the least that is tried, and the factor to the next.
LEAST_SHIFT = 1e-10
SHIFT_GROWTH = 4.0
SHIFT_DECAY = 64.0  # the next iteration tries first a shift this much smaller
TOLERANCE = 1e-9  # quadratic convergence makes the last digits cheap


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
        shift = max(self.shift / SHIFT_DECAY, self.least_shift)
        while shift * unit < INF:
            if self.factor(box, shift * unit, lengths, True):
                self.shift = shift
                return self.factor(box, 2 * shift * unit, lengths, True)
            shift *= SHIFT_GROWTH
        return False

    def factor(self, box: Box | None, shift: float, lengths: Vector | None, definite: bool) -> bool:
        """Factor the matrix plus ``diag(shift / lengths**2)``; it must be ``definite`` if asked."""
        raise NotImplementedError

    def solve(self, vector: Vector) -> Reason | None:
        """Replace ``vector``, which is 0 where held, by the solution; or say what prevents it."""
        raise NotImplementedError

    def precondition(self, vector: Vector) -> None:
        """Like `solve`, but linear and without calls of user code."""
        self.solve(vector)

    def set_lengths(self, diagonal: Vector, path: Path) -> None:
        """Turn ``diagonal`` into ``lengths``. Where it is 0, the gradient and sizes stand in."""
        here = path.state.here
        path.state.sizes.locate(here.x, None)
        energy = here.gradient.abs_dot(here.x) or 1.0
        for i in range(diagonal.size):
            size = path.state.sizes.size(i)
            curvature = abs(diagonal.get(i)) or abs(here.gradient.get(i)) / size or energy / size**2
            diagonal.put(i, 1 / sqrt(curvature))
        self.lengths = diagonal


class DenseSystem(System):
    def __init__(self, size: int) -> None:
        super().__init__()
        self.hessian = Matrix(size, size)
        self.factors = Matrix(size, size)
        self.diagonal = Vector(size)

    def update(self, path: Path) -> bool:
        """Take in a new ``hessian``; False if it is not finite."""
        self.hessian.symmetrize()
        for i in range(self.diagonal.size):
            self.diagonal.put(i, self.hessian.get(i, i))
        self.set_lengths(self.diagonal, path)
        return self.hessian.is_finite()

    def factor(self, box: Box | None, shift: float, lengths: Vector | None, definite: bool) -> bool:
        self.factors.assign_shifted(self.hessian, shift, lengths, box)
        return self.factors.cholesky() if definite else self.factors.lu()

    def solve(self, vector: Vector) -> None:
        self.factors.solve(vector)


class NewtonDirection(Metric):
    """``hessian(path)`` gives the system at the state's iterate, or None if it is not finite."""

    def __init__(
        self, path: Path, hessian: Callable[[Path], System | None], modify: bool, adaptive: bool
    ) -> None:
        super().__init__(path, path.state.direction.size <= LARGEST_WALK, adaptive)
        self.tolerance = TOLERANCE
        self.hessian = hessian
        self.modify = modify

    def restart(self) -> None:
        Direction.restart(self)
        self.system: System | None = None

    def compute_step(self) -> None:
        state = self.state
        self.system = self.hessian(self.path)
        self.obstacle = reasons.NOT_FINITE_HESSIAN if self.system is None else None
        if self.system is not None:
            if self.path.iteration == 0:  # the system may have served another run
                self.system.shift = 0.0
            self.inverse_curvature = state.spectral if self.system.lengths is None else 1.0
            if state.region.box is None:
                self.restrict(None)
        slope = 0.0 if self.obstacle else self.point()
        if self.obstacle or not isfinite(slope):
            self.obstacle = self.obstacle or reasons.SINGULAR_HESSIAN
            state.direction.fill(0.0)
            slope = 0.0
            self.predicted_reduction = INF
        self.path.open(slope, 1.0)
        state.hit_domain_edge = self.system is None

    def restrict(self, box: Box | None) -> None:
        if self.system is not None and not self.system.prepare(box, self.modify, self.adaptive):
            self.obstacle = reasons.SINGULAR_HESSIAN

    def solve(self, rhs: Vector, factor: float, out: Vector) -> None:
        assert self.system is not None
        out.assign_scaled(0.0 if self.obstacle else factor, rhs)
        if self.state.region.box is not None:
            self.state.region.box.zero_held(out)
        if not self.obstacle:
            self.obstacle = self.system.solve(out)

    def lengths(self) -> Vector | None:
        return None if self.system is None else self.system.lengths

    def is_learned(self) -> bool:
        return False

    def unit_curvature(self) -> float:
        return 0.0 if self.lengths() is None else 1.0

    def residual(self) -> Vector:
        here = self.state.here
        box = self.state.region.box
        if box is not None:
            box.hold(here.x, here.gradient, 0.0, None)
        if self.system is not None and not self.system.prepare(box, True, True):
            self.system = None
        return here.gradient

    def precondition(self, vector: Vector, out: Vector) -> None:
        out.assign(vector)
        if self.state.region.box is not None:
            self.state.region.box.zero_held(out)
        if self.system is not None:
            self.system.precondition(out)
