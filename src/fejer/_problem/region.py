"""Where a function may be evaluated: within bounds, on a convex set, or anywhere."""

from collections.abc import Callable

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.constants import INF, SMALL_MOVE
from fejer._problem.types import Array

CLEARANCE = 1e-100  # from a bound at zero: no answer is as small, yet its cube is a double


class Region:
    """The bounds, set and penalty of a problem, each of which may be None.

    ``projection`` maps onto the set, which lies within ``box``. ``proximal_map(x, step)`` is the
    joint one of ``penalty`` and ``box``.
    """

    def __init__(
        self,
        box: Box | None,
        projection: Callable[[Array], Array] | None = None,
        penalty: Callable[[Array], float] | None = None,
        proximal_map: Callable[[Array, float], Array] | None = None,
    ) -> None:
        self.box = box
        self.projection = projection
        self.penalty = penalty
        self.proximal_map = proximal_map
        self.is_box = projection is None and penalty is None

    def project(self, x: Vector) -> None:
        """Move ``x`` to the nearest point of the region."""
        if self.projection is not None and x.is_finite():
            x.load(self.projection(x.array))
        elif self.box is not None:
            self.box.clip(x)

    def prox(self, x: Vector, step: float) -> None:
        """Apply the proximal map with this step; without a penalty it is the projection."""
        if self.proximal_map is not None and x.is_finite():
            x.load(self.proximal_map(x.array, step))
        else:
            self.project(x)

    def residual(self, x: Vector, gradient: Vector) -> float:
        """The largest entry of the gradient that no bound balances."""
        return gradient.max_abs() if self.box is None else self.box.residual(x, gradient)

    def penalty_at(self, x: Vector) -> float:
        return 0.0 if self.penalty is None else self.penalty(x.array)

    def move_inward(self, x: Vector) -> Vector | None:
        """A point near ``x`` that is off the bounds; None if ``x`` is on none."""
        if self.box is None:
            return None
        at, lower, upper = x.array, self.box.lower.array, self.box.upper.array
        inward = (at == lower).astype(float) - (at == upper)
        room = np.minimum(upper - lower, abs(at) + (at == 0))
        inside = Vector.of(at + SMALL_MOVE * inward * room)
        self.project(inside)
        return inside if inward.any() else None

    def probe_vector(self, sizes: Sizes, seed: int) -> Vector:
        """A direction of relative length about 1 with no symmetry, pointing into the bounds."""
        direction = Vector(sizes.x.size)
        sizes.scatter(direction, seed, False)
        if self.box is not None:
            self.box.turn_inward(sizes.x, direction)
        return direction


def open_box(box: Box, start: Vector) -> Box:
    """For a function that may be singular on the bounds: those that the start is not on, move in by
    a last digit."""
    sides = []
    for side, inward in ((box.lower.array, 1.0), (box.upper.array, -1.0)):
        moved = np.nextafter(side + inward * CLEARANCE, inward * INF)
        stays = np.isinf(side) | (inward * start.array < inward * moved)
        sides.append(Vector.of(np.where(stays, side, moved)))
    return Box(sides[0], sides[1])


EVERYWHERE = Region(None)
