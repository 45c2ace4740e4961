"""Balls of the Euclidean norm and of the L1 norm."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels import projections
from fejer._problem.spec import spec
from fejer._problem.types import EPS, Array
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
