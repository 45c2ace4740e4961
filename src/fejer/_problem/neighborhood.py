"""A point and its surroundings, in plain arrays."""

import numpy as np

from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import ABOVE_NOISE, INF, NAN
from fejer._problem.objective import Objective, Point
from fejer._problem.types import Array

_NUDGES = 1e-6 * np.arange(1, 7)  # shares of a move that change little but the rounding at its end


class Neighborhood:
    """The point ``x`` with its ``value``, ``gradient`` and the ``sizes`` of its variables.

    ``total_reduction`` is how far the value has fallen since the start, and ``lowest`` the least
    that `value_at` has found.
    """

    def __init__(
        self, objective: Objective, point: Point, sizes: Sizes, total_reduction: float = NAN
    ) -> None:
        self.objective = objective
        self.region = objective.region
        self.point = point
        self.measure = sizes
        self.x = self.lowest_at = point.x.array
        self.gradient = point.gradient.array
        self.value = self.lowest = point.value
        self.sizes = sizes.to_array()
        # For `span`: fresh memory for a long vector costs more than the division.
        self._ratios = np.empty(len(self.x))
        self.total_reduction = total_reduction
        box = self.region.box
        self.lower = np.broadcast_to(-INF, self.x.shape) if box is None else box.lower.array
        self.upper = np.broadcast_to(INF, self.x.shape) if box is None else box.upper.array

    @property
    def noise(self) -> float:
        return self.objective.noise_at(self.point)

    def estimate_noise(self) -> None:
        self.objective.estimate_noise(self.point, self.measure)

    def free(self) -> Array:
        """1 for each variable that the gradient does not hold against a bound, else 0."""
        active = (self.x <= self.lower) & (self.gradient > 0)
        active |= (self.x >= self.upper) & (self.gradient < 0)
        return np.where(active | (self.lower == self.upper), 0.0, 1.0)

    def fits(self, step: Array) -> Array:
        """1 for each variable that ``step`` leaves within its bounds, else 0."""
        return np.where((self.lower <= self.x + step) & (self.x + step <= self.upper), 1.0, 0.0)

    def span(self, step: Array) -> float:
        """The length of ``step`` relative to the sizes."""
        return view(np.divide(step, self.sizes, self._ratios)).max_abs()

    def probe_vector(self, seed: int) -> Array:
        return self.region.probe_vector(self.measure, seed).array

    def project(self, x: Array) -> Array:
        vector = Vector.of(x)
        self.region.project(vector)
        return vector.array

    def smooth_at(self, x: Array) -> float:
        """The function without the penalty."""
        return self.objective.probe(view(x))

    def value_at(self, x: Array) -> float:
        """The function with the penalty; ``inf`` where it is NaN."""
        value = self.smooth_at(x)
        value = INF if value != value else value + self.region.penalty_at(view(x))
        if -INF < value < self.lowest:
            self.lowest, self.lowest_at = value, x
        return value

    def rounding_at(self, x: Array, value: float) -> float:
        """A bound on the error of ``value`` at ``x``: far off, the terms that cancel are larger."""
        points = (self.project(x + nudge * (self.x - x)) for nudge in _NUDGES)
        errors = [abs(self.value_at(point) - value) for point in points]
        return ABOVE_NOISE * max((error for error in errors if error < INF), default=0.0)

    def gradient_at(self, x: Array) -> Array:
        point = Point(len(x))
        point.x.load(x)
        self.objective.gradient_only(point)
        return point.gradient.array
