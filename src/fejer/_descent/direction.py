"""The base of all directions, which is steepest descent; and conjugate gradients."""

from fejer._descent.paths import Path
from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector
from fejer._problem.constants import FIRST_MOVE, INF
from fejer._problem.result import Result
from fejer._problem.stop import Reason
from fejer._problem.types import Array
from fejer._verdict.candidate import LocalModel

FADING = 0.98  # the flattest curvature seen fades by this factor an iteration
# The relative error of x to stop at, and the default limit, for a method without a matrix.
TOLERANCE, MAXITER = 1e-9, 100_000


class Direction(LocalModel):
    """Chooses each iteration's direction, and estimates what is left to do.

    After `compute_step`, ``stretch`` times the direction estimates the way to a minimizer, and
    ``predicted_reduction`` the fall on that way; it is ``inf`` while no curvature is known.
    ``tolerance`` is the default for that estimate: the cruder it is, the smaller. ``obstacle``
    says why there is no direction, if so.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.state = self.path.state
        self.dimension = self.state.direction.size
        self.tolerance, self.maxiter = TOLERANCE, MAXITER
        self.superlinear = self.has_curvature = False
        self.stretch = self.predicted_reduction = self.inverse_curvature = 0.0
        self.obstacle: Reason | None = None

    def begin(self) -> None:
        """Prepare for a run from the state's evaluated point."""
        self.restart()

    def restart(self) -> None:
        """Forget all curvature."""
        self.has_curvature = False
        self.inverse_curvature = 0.0
        self.state.spectral = 0.0

    def discard_noise(self) -> None:
        """The noise is more than was assumed: forget what it has spoiled for good."""
        self.path.previous = self.state.spectral = 0.0  # so short a step is lost in the noise

    def compute_step(self) -> None:
        state = self.state
        state.direction.assign_scaled(-1.0, state.here.gradient)
        slope = state.here.gradient.dot(state.direction)
        self.path.open(slope, state.spectral or self.blind_step(state.direction))
        self.estimate(slope, 1.0)

    def blind_step(self, direction: Vector) -> float:
        step = (self.state.here.x.max_abs() or 1.0) / direction.max_abs() * FIRST_MOVE
        return step if isfinite(step) else 1.0

    def estimate(self, slope: float, step: float) -> None:
        """Extend a gradient step of this size to the flattest curvature seen lately."""
        self.stretch = self.inverse_curvature / step
        if self.has_curvature:
            self.predicted_reduction = -0.5 * slope * self.stretch
        else:
            self.predicted_reduction = INF if self.state.direction.max_abs() else 0.0

    def is_unresolved(self) -> bool:
        """Whether forward differences err by more than the last step has changed the gradient."""
        return False

    def update(self) -> None:
        """Take in the step just accepted; the state's trial holds the point it started from."""
        state = self.state
        squared = state.direction.dot(state.direction)
        self.note_curvature(self.path.previous * squared / self.path.slope_change())

    def note_curvature(self, spectral: float) -> None:
        """``spectral`` is s's / s'y, the inverse of the curvature along the last step."""
        if 0 < spectral < INF:
            self.has_curvature = True
            self.inverse_curvature = max(spectral, FADING * self.inverse_curvature)
            self.state.spectral = spectral
        else:
            self.state.spectral = 0.0

    def optimality(self) -> float:
        return self.state.region.residual(self.state.here.x, self.state.here.gradient)

    def describe(self, result: Result) -> None:
        """Add this method's own fields to a result."""

    def adopt(self, hessian_root: Array | None, step: Array) -> None:
        """Go on after a probe moved the iterate by ``step``, perhaps with a measured Hessian."""
        self.restart()

    def residual(self) -> Vector:
        return self.state.here.gradient

    def precondition(self, vector: Vector, out: Vector) -> None:
        out.assign_scaled(self.inverse_curvature or 1.0, vector)


class Conjugate(Direction):
    """Polak-Ribière directions with a nonnegative coefficient."""

    def restart(self) -> None:
        Direction.restart(self)
        self.coefficient = 0.0

    def compute_step(self) -> None:
        state = self.state
        gradient = state.here.gradient
        direction = state.direction
        slope = 0.0
        if self.coefficient > 0:
            direction.assign_scaled(self.coefficient, direction)
            direction.add_scaled(-1.0, gradient)
            slope = gradient.dot(direction)
        self.coefficient = 0.0
        if slope < 0:
            # The first trial expects the same fall in value as the last step gave.
            self.path.open(slope, self.path.previous * self.path.start_slope / slope)
            self.estimate(slope, 1.0)
        else:
            Direction.compute_step(self)

    def update(self) -> None:
        Direction.update(self)
        new = self.state.here.gradient
        old = self.state.trial.gradient
        self.coefficient = (new.dot(new) - new.dot(old)) / old.dot(old)
