"""Newton-like directions within bounds: the minimizer of a quadratic model on the free variables.

A variable that the gradient presses against a bound is held. The model is minimized over the
others, with the inverse of their block of the matrix, which is not a block of its inverse.
"""

from fejer._descent.direction import Direction
from fejer._descent.paths import Path
from fejer._kernels.box import Box
from fejer._kernels.scalars import isfinite
from fejer._kernels.secants import curvature_error, end_curvature
from fejer._kernels.vector import Vector
from fejer._problem.constants import (
    FIRST_FALL,
    FIRST_MOVE,
    INF,
    NARROWEST,
    NEAR_UNDERFLOW,
)

TOLERANCE, MAXITER = 1e-7, 15_000  # a matrix estimates the error well, and converges fast
# Differences cannot correct a step's curvature once it is below this share of the total reduction.
LATE = 1e-5


class Metric(Direction):
    """Subclasses give the matrix ``B`` through `restrict` and `solve`.

    If solves are cheap (``walks``), the direction follows the model from bound to bound.
    Otherwise one solve is projected on the box, and the variables that a gradient step would
    take to a bound are sent there, so that many can arrive at once. Only an ``adaptive`` one may
    leave its textbook recurrence.
    """

    def __init__(self, path: Path, walks: bool, adaptive: bool) -> None:
        Direction.__init__(self, path)
        self.tolerance, self.maxiter = TOLERANCE, MAXITER
        self.stretch = 1.0
        self.walks, self.adaptive = walks, adaptive
        self.leg = Vector(self.dimension) if walks and self.state.region.box else None

    def restrict(self, box: Box) -> None:
        raise NotImplementedError

    def solve(self, rhs: Vector, factor: float, out: Vector) -> None:
        """Set ``out`` to ``factor`` times the solution on the free variables, and 0 elsewhere."""
        raise NotImplementedError

    def descend(self) -> float:
        """Set the state's direction to the model's step on the free variables; return the slope."""
        state = self.state
        self.solve(state.here.gradient, -1.0, state.direction)
        return state.here.gradient.dot(state.direction)

    def discard_noise(self) -> None:
        if self.adaptive and self.state.objective.is_rough():
            self.restart()

    def guess(self) -> None:
        """Choose a matrix while no curvature is known."""

    def blind_curvature(self, lengths: Vector | None) -> float:
        """The ``c`` for which the matrix ``diag(c / lengths**2)`` gives a moderate first step."""
        state = self.state
        slopes = state.direction
        slopes.assign(state.here.gradient)
        if state.region.box is not None:
            state.region.box.hold(state.here.x, slopes, 0.0, None)
            state.region.box.zero_held(slopes)
        if lengths is None:
            level = state.here.x.max_abs()
        else:
            slopes.multiply(lengths)
            state.trial.x.assign(state.here.x)
            state.trial.x.divide(lengths)
            level = state.trial.x.max_abs()
        curvature = slopes.max_abs() / (FIRST_MOVE * level or 1.0)
        if self.adaptive and state.here.value != 0:
            norm = slopes.norm()
            least = norm * (norm / (FIRST_FALL * abs(state.here.value)))
            curvature = min(max(curvature, least), curvature / NARROWEST)
        return curvature if NEAR_UNDERFLOW < curvature < INF else 1.0

    def is_unresolved(self) -> bool:
        state, path = self.state, self.path
        if not (self.adaptive and state.trial.forward):
            return False
        return abs(path.previous * path.slope_change()) < curvature_error(state.noise, False, True)

    def correction(self, curvature: float) -> float:
        """The factor by which the default corrects the last step's change of gradient."""
        state, path = self.state, self.path
        fall = path.start_value - state.here.value
        exact = state.objective.exact or curvature > LATE * (path.first_value - state.here.value)
        if not (self.adaptive and exact):
            return 1.0
        return end_curvature(fall + path.previous * path.start_slope, curvature, state.noise)

    def compute_step(self) -> None:
        if not self.has_curvature:
            self.guess()
        slope = self.point()
        if self.has_curvature and not (-INF < slope <= 0):  # rounding has spoiled the matrix
            self.restart()
            self.guess()
            slope = self.point()
        self.path.open(slope, 1.0)
        if not self.has_curvature and self.state.direction.max_abs() != 0:
            self.predicted_reduction = INF

    def point(self) -> float:
        """Set the state's direction and its predicted reduction; return the slope."""
        state = self.state
        box = state.region.box
        if box is None:
            slope = self.descend()
        elif self.walks:
            self._walk(box)
            slope = state.here.gradient.dot(state.direction)
        else:
            return self._project(box)
        self.predicted_reduction = 0.5 * abs(slope)
        return slope

    def _walk(self, box: Box) -> None:
        """After a share of the way to the model's minimizer, the rest of the gradient is left."""
        assert self.leg is not None
        here = self.state.here
        route = self.state.direction
        route.fill(0.0)
        box.hold(here.x, here.gradient, 0.0, None)
        left = 1.0
        for _ in range(route.size + 1):
            self.restrict(box)
            self.solve(here.gradient, -1.0, self.leg)
            left -= box.walk(here.x, route, self.leg, left)
            if not left > 0:
                break
        box.fit(here.x, here.gradient, route, False)

    def _project(self, box: Box) -> float:
        here = self.state.here
        direction = self.state.direction
        box.hold(here.x, here.gradient, self.inverse_curvature, self.lengths())
        self.restrict(box)
        free_slope = self.descend()
        box.fit(here.x, here.gradient, direction, True)
        slope = here.gradient.dot(direction)
        if slope >= 0 and free_slope < 0:  # the projection turned uphill: stop at the first bound
            self.solve(here.gradient, -1.0, direction)
            direction.assign_scaled(min(box.room(here.x, direction), 1.0), direction)
            box.fit(here.x, here.gradient, direction, True)
            slope = here.gradient.dot(direction)
        self.predicted_reduction = -0.5 * min(slope, free_slope) if isfinite(free_slope) else INF
        return slope

    def residual(self) -> Vector:
        here = self.state.here
        box = self.state.region.box
        if box is not None:
            box.hold(here.x, here.gradient, 0.0, None)
            self.restrict(box)
        return here.gradient

    def precondition(self, vector: Vector, out: Vector) -> None:
        self.solve(vector, 1.0, out)
