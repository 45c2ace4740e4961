"""Newton-like directions within bounds: the minimizer of a quadratic model on the free variables.

A variable that the gradient presses against a bound is held. The model is minimized over the
others, with the inverse of their block of the matrix, which is not a block of its inverse.
"""

from fejer._descent.direction import FIRST_MOVE, Direction
from fejer._descent.line import Line
from fejer._kernels.box import Box
from fejer._kernels.scalars import isfinite
from fejer._kernels.vector import Vector
from fejer._problem.types import INF


class Metric(Direction):
    """Subclasses give the matrix ``B`` through `restrict` and `solve`.

    If solves are cheap (``walks``), the direction follows the model from bound to bound.
    Otherwise one solve is projected on the box, and the variables that a gradient step would
    take to a bound are sent there, so that many can arrive at once.
    """

    def __init__(self, line: Line, walks: bool) -> None:
        super().__init__(line)
        self.tolerance = 1e-7
        self.maxiter = 15_000
        self.stretch = 1.0
        self.walks = walks
        self.leg = Vector(line._direction.size) if walks and line._region.box else None

    def restrict(self, box: Box) -> None:
        raise NotImplementedError

    def solve(self, rhs: Vector, factor: float, out: Vector) -> None:
        """Set ``out`` to ``factor`` times the solution on the free variables, and 0 elsewhere."""
        raise NotImplementedError

    def guess(self) -> None:
        """Choose a matrix while no curvature is known."""

    def blind_curvature(self, lengths: Vector | None) -> float:
        """The ``c`` for which the matrix ``diag(c / lengths**2)`` gives a moderate first step."""
        line = self.line
        pull = line._direction
        pull.assign(line._here.gradient)
        if line._region.box is not None:
            line._region.box.hold(line._here.x, pull, 0.0, None)
            line._region.box.zero_held(pull)
        if lengths is None:
            level = line._here.x.max_abs()
        else:
            pull.multiply(lengths)
            line._trial.x.assign(line._here.x)
            line._trial.x.divide(lengths)
            level = line._trial.x.max_abs()
        curvature = pull.max_abs() / (FIRST_MOVE * level or 1.0)
        return curvature if 1e-300 < curvature < INF else 1.0

    def aim(self) -> None:
        if not self.informed:
            self.guess()
        slope = self.point()
        if self.informed and not (-INF < slope <= 0):  # rounding has spoiled the matrix
            self.restart()
            self.guess()
            slope = self.point()
        self.line._open(slope, 1.0)
        if not self.informed and self.line._direction.max_abs() != 0:
            self.gain = INF

    def point(self) -> float:
        """Set the line's direction and the gain; return the slope."""
        line = self.line
        box = line._region.box
        if box is None:
            self.solve(line._here.gradient, -1.0, line._direction)
        elif self.walks:
            self._walk(box)
        else:
            return self._project(box)
        slope = line._here.gradient.dot(line._direction)
        self.gain = 0.5 * abs(slope)
        return slope

    def _walk(self, box: Box) -> None:
        """After a share of the way to the model's minimizer, the rest of the gradient is left."""
        assert self.leg is not None
        here = self.line._here
        path = self.line._direction
        path.fill(0.0)
        box.hold(here.x, here.gradient, 0.0, None)
        left = 1.0
        for _ in range(path.size + 1):
            self.restrict(box)
            self.solve(here.gradient, -1.0, self.leg)
            left -= box.walk(here.x, path, self.leg, left)
            if not left > 0:
                break
        box.fit(here.x, here.gradient, path, False)

    def _project(self, box: Box) -> float:
        here = self.line._here
        direction = self.line._direction
        box.hold(here.x, here.gradient, self.reach, self.lengths())
        self.restrict(box)
        self.solve(here.gradient, -1.0, direction)
        free_slope = here.gradient.dot(direction)
        box.fit(here.x, here.gradient, direction, True)
        slope = here.gradient.dot(direction)
        if slope >= 0 and free_slope < 0:  # the projection turned uphill: stop at the first bound
            self.solve(here.gradient, -1.0, direction)
            direction.assign_scaled(min(box.room(here.x, direction), 1.0), direction)
            box.fit(here.x, here.gradient, direction, True)
            slope = here.gradient.dot(direction)
        self.gain = -0.5 * min(slope, free_slope) if isfinite(free_slope) else INF
        return slope

    def residual(self) -> Vector:
        here = self.line._here
        box = self.line._region.box
        if box is not None:
            box.hold(here.x, here.gradient, 0.0, None)
            self.restrict(box)
        return here.gradient

    def precondition(self, vector: Vector, out: Vector) -> None:
        self.solve(vector, 1.0, out)
