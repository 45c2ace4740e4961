"""A candidate answer and its surroundings, in plain arrays."""

import numpy as np

from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view
from fejer._problem.objective import Objective, Point
from fejer._problem.types import EPS, INF, NAN, Array


class Site:
    """The point ``x`` with its ``value``, ``gradient`` and the ``sizes`` of its variables."""

    def __init__(
        self, objective: Objective, point: Point, sizes: Sizes, first_value: float = NAN
    ) -> None:
        self.objective = objective
        self.region = objective.region
        self.point = point
        self.measure = sizes
        self.x = point.x.array
        self.gradient = point.gradient.array
        self.value = point.value
        self.sizes = sizes.to_array()
        self.fall = first_value - point.value
        box = self.region.box
        self.lower = np.broadcast_to(-INF, self.x.shape) if box is None else box.lower.array
        self.upper = np.broadcast_to(INF, self.x.shape) if box is None else box.upper.array

    @property
    def noise(self) -> float:
        """The error of a value here: its own, and what rounding ``x`` adds."""
        return self.objective.noise(self.value) + EPS * self.point.gradient.abs_dot(self.point.x)

    def listen(self) -> None:
        self.objective.listen(self.point, self.measure)

    def free(self) -> Array:
        """1 for each variable that the gradient does not hold against a bound, else 0."""
        held = (self.x <= self.lower) & (self.gradient > 0)
        held |= (self.x >= self.upper) & (self.gradient < 0)
        return np.where(held | (self.lower == self.upper), 0.0, 1.0)

    def span(self, step: Array) -> float:
        """The length of ``step`` relative to the sizes."""
        return float(np.max(np.abs(step) / self.sizes))

    def scatter(self, seed: int) -> Array:
        """A direction of relative length about 1 with no symmetry, pointing into the bounds."""
        direction = Vector(len(self.x))
        self.measure.scatter(direction, seed, False)
        if self.region.box is not None:
            self.region.box.turn_inward(self.point.x, direction)
        return direction.array

    def settle(self, x: Array) -> Array:
        """The nearest point of the region."""
        vector = Vector.of(x)
        self.region.settle(vector)
        return vector.array

    def smooth_at(self, x: Array) -> float:
        """The function without the penalty."""
        return self.objective.value(view(x))

    def value_at(self, x: Array) -> float:
        """The function with the penalty; ``inf`` where it is NaN."""
        value = self.smooth_at(x)
        return INF if np.isnan(value) else value + self.region.charge(view(x))

    def gradient_at(self, x: Array) -> Array:
        point = Point(len(x))
        point.x.load(x)
        self.objective.gradient_only(point)
        return point.gradient.array
