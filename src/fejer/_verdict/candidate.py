"""What a solver shows the check: its answer, as if the problem were unconstrained near it."""

import numpy as np

from fejer._kernels.scalars import sqrt
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.constants import SMALL_MOVE
from fejer._problem.neighborhood import Neighborhood
from fejer._problem.objective import Objective, Point, value_scale
from fejer._problem.run import Run
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._verdict.verdict import Verdict

_MOST_AXES = 6  # each costs two rays


class LocalModel:
    """What a solver knows of the curvature at its answer, in the directions that are free.

    There are at most ``dimension`` of those. ``superlinear`` marks a full matrix.
    """

    dimension: int
    superlinear: bool
    has_curvature: bool

    def residual(self) -> Vector:
        """Get ready for probes; return what vanishes at a stationary point, where it is free."""
        raise NotImplementedError

    def precondition(self, vector: Vector, out: Vector) -> None:
        """Multiply by an estimate of the inverse Hessian in the free directions."""
        raise NotImplementedError

    def to_residual(self, point: Point) -> None:
        """Turn the gradient at a nearby ``point`` into the same kind of residual."""

    def lengths(self) -> Vector | None:
        """Changes of the variables that matter about equally; None if they are all alike."""
        return None

    def unit_curvature(self) -> float:
        """The curvature along a move by one of those lengths, or 0 if that is not known."""
        return 0.0

    def is_learned(self) -> bool:
        """Whether the curvature comes from the run's steps, and is a guess in other directions."""
        return True

    def locate(self, sizes: Sizes, point: Point, total_reduction: float) -> None:
        """Locate the sizes at ``point``, and hold them to the widths that the curvature gives."""
        sizes.locate(point.x, self.lengths())
        if curvature := self.unit_curvature():
            sizes.confine(
                sqrt(value_scale(point.value, total_reduction) / curvature), self.is_learned()
            )

    def converges_fast(self) -> bool:
        """Whether the last step left very little, unlike one toward an inflection or asymptote."""
        return False

    def deflate(self, vector: Vector, sizes: Sizes) -> None:
        """Take from a vector like a gradient what the run's last steps have measured."""

    def probe_gradient(self, sizes: Sizes, out: Vector) -> None:
        """A vector like a gradient, with some weight in every direction."""
        sizes.scatter(out, 0, True)

    def workspace(self, size: int) -> Vector:
        return Vector(size)

    def is_tied(self, i: int) -> bool:
        """Whether variable ``i`` cannot move alone, so that its own slope says nothing."""
        return False

    def is_badly_scaled(self) -> bool:
        """Whether the solver's estimates may have overlooked a variable."""
        return False


class Candidate:
    """The ``point`` at which a solver stopped, in a run that started at ``first_value``.

    The screen overwrites ``trial``, and ``heading``, the direction of the next step. Where the
    solver ``expects_kinks``, a steep rise is no surprise, and only a lower value refutes it;
    changes within ``tolerance`` then count as none. A candidate whose `certify` always gives the
    verdict needs none of this.
    """

    trial: Point
    heading: Vector

    def __init__(
        self,
        objective: Objective,
        point: Point,
        sizes: Sizes,
        first_value: float,
        model: LocalModel | None,
    ) -> None:
        self.objective = objective
        self.point = point
        self.sizes = sizes
        self.total_reduction = first_value - self.point.value
        self.model = model
        self.expects_kinks = False
        self.knows_slope = True  # whether the point's gradient means anything
        self.tolerance = 0.0
        self.hit_domain_edge = False  # the last search met values that are not finite
        self.saw_minus_inf = False

    def certify(self, stop: Stop, run: Run) -> Verdict | None:
        """The verdict, if a sufficient test of this kind of problem gives one."""
        return None

    def suspect_rows(self) -> list[tuple[str, Neighborhood]]:
        """Functions within the problem whose given derivative may be wrong, with their names."""
        return []

    def flat_directions(self) -> list[Array]:
        """Directions to follow by values, whatever the screen finds."""
        return []

    def neighborhood(self) -> Neighborhood:
        return Neighborhood(self.objective, self.point, self.sizes, self.total_reduction)


class ModelFree(Candidate):
    """For a solver with no model of the curvature: the check goes by values along probe vectors."""

    def __init__(self, objective: Objective, point: Point, sizes: Sizes, run: Run) -> None:
        Candidate.__init__(self, objective, point, sizes, run.first_value, None)
        self.expects_kinks = True
        self.start = run.start

    def suspect_rows(self) -> list[tuple[str, Neighborhood]]:
        """No short probe can vouch for a subgradient."""
        return [("", self.neighborhood())] if self.objective.exact else []

    def flat_directions(self) -> list[Array]:
        """Also the axes on which the value rises least, if at all, as x goes on the way it came."""
        near = self.neighborhood()
        level = []
        for i, onward in enumerate(np.where(near.x < self.start.array, -near.sizes, near.sizes)):
            axis = np.eye(1, len(near.x), i)[0] * onward
            ahead = near.project(near.x + SMALL_MOVE * axis)
            if (
                ahead[i] != near.x[i]
                and (value := near.value_at(ahead)) <= near.value + self.tolerance
            ):
                level.append((value, i, axis))
        axes = [axis for _, _, axis in sorted(level)[:_MOST_AXES]]
        return [near.probe_vector(1), near.probe_vector(2), *axes]
