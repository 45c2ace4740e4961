"""The rows and bounds of a polyhedron, as both of its projections read them."""

from abc import ABC, abstractmethod

import numpy as np

from fejer._problem.types import Array
from fejer.sets._base import ProjectionError, unit_rows

# A point this many times larger than its image leaves more than the image's own rounding in it.
FAR = 16.0


class RowProjection(ABC):
    """Bounds, and rows of length 1. A projection keeps no state between calls."""

    def __init__(self, lower: Array, upper: Array, A: Array, low: Array, high: Array) -> None:
        used = A.any(axis=1)
        if np.any(low[~used] > 0) or np.any(high[~used] < 0):
            raise ValueError("the set is empty: a zero row of A has limits that exclude 0")
        if not used.all():
            A, low, high = A[used], low[used], high[used]
        self.rows, self.low, self.high = unit_rows(A, low, high)
        self.lower, self.upper = lower, upper

    @abstractmethod
    def project(self, x: Array) -> Array:
        """The nearest point, as a new array."""

    @abstractmethod
    def holds(self, x: Array, tolerance: float) -> bool:
        """Whether no row or bound is further away than this share of the largest entry."""


def empty() -> ProjectionError:
    return ProjectionError("the set is empty: no point meets all its linear constraints")


def failed(how: str) -> ProjectionError:
    return ProjectionError(
        f"the projection on the polyhedron failed {how}; look for rows that are nearly parallel"
    )
