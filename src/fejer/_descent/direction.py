"""The base of all directions, which is steepest descent; and conjugate gradients."""

from fejer._descent.line import Line
from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector
from fejer._problem.objective import Point
from fejer._problem.result import Result
from fejer._problem.types import INF, Array

# With nothing known about curvature, the first trial moves x by this share of its size.
FIRST_MOVE = 0.5
# The flattest curvature seen fades by this factor an iteration.
FADING = 0.98


class Direction:
    """Chooses each iteration's direction, and estimates what is left to do.

    After `aim`, ``stretch`` times the line's direction estimates the way to a minimizer, and
    ``gain`` the fall in value on that way; it is ``inf`` while no curvature is known.
    ``tolerance`` is the default for that estimate: the cruder it is, the smaller.
    """

    def __init__(self, line: Line) -> None:
        self.line = line
        self.tolerance = 1e-9
        self.maxiter = 100_000
        self.superlinear = False

    def begin(self) -> None:
        """Prepare for a run from the line's evaluated point."""
        self.restart()

    def restart(self) -> None:
        """Forget all curvature."""
        self.informed = False
        self.reach = 0.0
        self.line._spectral = 0.0

    def aim(self) -> None:
        line = self.line
        line._direction.assign_scaled(-1.0, line._here.gradient)
        slope = line._here.gradient.dot(line._direction)
        line._open(slope, line._spectral or self.blind_step(line._direction))
        self.estimate(slope, 1.0)

    def blind_step(self, direction: Vector) -> float:
        step = (self.line._here.x.max_abs() or 1.0) / direction.max_abs() * FIRST_MOVE
        return step if isfinite(step) else 1.0

    def estimate(self, slope: float, step: float) -> None:
        """Extend a gradient step of this size to the flattest curvature seen lately."""
        self.stretch = self.reach / step
        if self.informed:
            self.gain = -0.5 * slope * self.stretch
        else:
            self.gain = INF if self.line._direction.max_abs() else 0.0

    def learn(self) -> None:
        """Take in the step just accepted; the line's trial holds the point it started from."""
        line = self.line
        squared = line._direction.dot(line._direction)
        self.note_curvature(line.previous * squared / (line._slope - line.start_slope))

    def note_curvature(self, spectral: float) -> None:
        """``spectral`` is s's / s'y, the inverse of the curvature along the last step."""
        if 0 < spectral < INF:
            self.informed = True
            self.reach = max(spectral, FADING * self.reach)
            self.line._spectral = spectral
        else:
            self.line._spectral = 0.0

    def optimality(self) -> float:
        here = self.line._here
        box = self.line._region.box
        return here.gradient.max_abs() if box is None else box.residual(here.x, here.gradient)

    def lengths(self) -> Vector | None:
        """Changes of the variables that matter about equally; None if they are all alike."""
        return None

    def describe(self, result: Result) -> None:
        """Add this method's own fields to a result."""

    def adopt(self, hessian: Array | None, step: Array) -> None:
        """Go on after a probe moved the iterate by ``step``, perhaps with a measured Hessian."""
        self.restart()

    def lags(self) -> bool:
        """Whether the estimates may have overlooked a variable."""
        return False

    # The probes look at the point through the methods below.

    def residual(self) -> Vector:
        """Get ready for probes; return what vanishes at a stationary point, if not held."""
        return self.line._here.gradient

    def scatter(self, out: Vector) -> None:
        """A vector like a gradient, with some weight in every direction."""
        self.line._sizes.scatter(out, 0, True)

    def respond(self, point: Point) -> None:
        """Turn the gradient at a nearby ``point`` into the same kind of residual."""

    def precondition(self, vector: Vector, out: Vector) -> None:
        """Multiply by an estimate of the inverse Hessian in the free directions."""
        out.assign_scaled(self.reach or 1.0, vector)

    def spare(self) -> Vector:
        """A vector of work space."""
        return Vector(self.line._direction.size)


class Conjugate(Direction):
    """Polak-Ribière directions with a nonnegative coefficient."""

    def restart(self) -> None:
        Direction.restart(self)
        self.coefficient = 0.0

    def aim(self) -> None:
        line = self.line
        gradient = line._here.gradient
        direction = line._direction
        slope = 0.0
        if self.coefficient > 0:
            direction.assign_scaled(self.coefficient, direction)
            direction.add_scaled(-1.0, gradient)
            slope = gradient.dot(direction)
        self.coefficient = 0.0
        if slope < 0:
            # The first trial expects the same fall in value as the last step gave.
            line._open(slope, line.previous * line.start_slope / slope)
            self.estimate(slope, 1.0)
        else:
            Direction.aim(self)

    def learn(self) -> None:
        Direction.learn(self)
        new = self.line._here.gradient
        old = self.line._trial.gradient
        self.coefficient = (new.dot(new) - new.dot(old)) / old.dot(old)
