"""The iterate of a descent method, which its loop, its direction and its path share."""

from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem.objective import Objective, Point


class DescentState:
    """A search leads from ``base`` along ``direction`` to a ``trial``, which then becomes ``here``.

    ``base`` is ``here`` unless a method extrapolates, and has this ``noise``. ``spectral`` is
    ``s's / s'y`` of the last step, or 0.
    """

    def __init__(self, objective: Objective, size: int) -> None:
        self.objective = objective
        self.region = self.objective.region
        self.sizes = Sizes()
        self.here = self.base = Point(size)
        self.trial = Point(size)
        self.direction = Vector(size)
        self.noise = self.spectral = 0.0
        self.hit_domain_edge = False  # the last search met a value or slope that is not finite
        self.saw_minus_inf = False  # any search did
