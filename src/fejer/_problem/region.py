"""Where a function may be evaluated: within bounds, on a convex set, or anywhere."""

from collections.abc import Callable

from fejer._kernels.box import Box
from fejer._kernels.vector import Vector
from fejer._problem.types import Array


class Region:
    """The bounds, set and penalty of a problem, each of which may be None.

    ``project`` maps onto the set, which lies within ``box``. ``prox(x, step)`` is the joint
    proximal map of ``penalty`` and ``box``.
    """

    def __init__(
        self,
        box: Box | None,
        project: Callable[[Array], Array] | None = None,
        penalty: Callable[[Array], float] | None = None,
        prox: Callable[[Array, float], Array] | None = None,
    ) -> None:
        self.box = box
        self.project = project
        self.penalty = penalty
        self.prox = prox
        self.is_box = project is None and penalty is None

    def settle(self, x: Vector) -> None:
        """Move ``x`` to the nearest point of the region."""
        if self.project is not None and x.is_finite():
            x.load(self.project(x.array))
        elif self.box is not None:
            self.box.clip(x)

    def pull(self, x: Vector, step: float) -> None:
        """Apply the proximal map with this step; without a penalty it is the projection."""
        if self.prox is not None and x.is_finite():
            x.load(self.prox(x.array, step))
        else:
            self.settle(x)

    def charge(self, x: Vector) -> float:
        """The penalty at ``x``."""
        return 0.0 if self.penalty is None else self.penalty(x.array)


EVERYWHERE = Region(None)
