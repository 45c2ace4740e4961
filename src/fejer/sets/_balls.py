"""Balls of the Euclidean norm and of the L1 norm."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels import projections
from fejer._problem.constants import EPS, INF
from fejer._problem.spec import spec
from fejer._problem.types import Array
from fejer.sets._base import BuiltIn, Projector
from fejer.sets._parameters import common_size, finite, numbers, spread


@spec
class NormBall(BuiltIn):
    """What the balls of all norms share."""

    center: ArrayLike
    radius: float

    def __post_init__(self) -> None:
        self._settle(center=numbers("center", self.center), radius=finite("radius", self.radius, 0))

    def _box(self, n: int) -> tuple[Array, Array]:
        (center,) = self._spread(n, self.center)
        return center - self.radius, center + self.radius

    def _size(self) -> int | None:
        return common_size(center=self.center)

    def _rounding(self) -> float:
        return 8 * EPS * (float(np.abs(self.center).max()) + self.radius)


@spec
class Ball(NormBall):
    """The points within the Euclidean distance ``radius`` of ``center``.

    Parameters
    ----------
    center : float or array_like
        A number applies to every variable.
    radius : float
        At least 0.

    Examples
    --------
    >>> Ball(0, 1).project([3, 4])
    array([0.6, 0.8])
    """

    def _prepare(self, n: int) -> Projector:
        return partial(projections.ball, spread(self.center, n), self.radius)


@spec
class L1Ball(NormBall):
    """The points with ``sum(abs(x - center)) <= radius``.

    Parameters
    ----------
    center : float or array_like
        A number applies to every variable.
    radius : float
        At least 0.

    Examples
    --------
    >>> L1Ball(0, 1).project([-1.5, 1, 0.25])
    array([-0.75,  0.25,  0.  ])
    """

    def _prepare(self, n: int) -> Projector:
        return partial(projections.l1_ball, spread(self.center, n), self.radius)

    def _within(self, lower: Array, upper: Array) -> Projector:
        """The projection on the part of the ball that lies in a box.

        Every way from the center into the box passes its nearest point, at no extra L1 length.
        From there each entry moves towards ``x``, and the moves share what is left of the radius.
        """
        center = spread(self.center, lower.size)
        start = np.clip(center, lower, upper)
        left = self.radius - float(np.abs(start - center).sum())
        if left < -self._rounding():
            raise ValueError(
                f"the intersection is empty: the bounds are {self.radius - left:g} away from the "
                f"center of an L1 ball of radius {self.radius:g}"
            )
        zeros, ones = spread(0.0, lower.size), spread(1.0, lower.size)

        def project(x: Array) -> Array:
            away = x - start
            room = np.where(away > 0, upper - start, start - lower)
            moves = projections.slab(zeros, room, ones, -INF, max(left, 0.0), np.abs(away))
            moved: Array = start + np.copysign(moves, away)
            return moved

        return project
