"""An answer of the simplex method as the check sees it: a simplex can go flat on a slope."""

import numpy as np

from fejer._problem.constants import SMALL_MOVE
from fejer._problem.types import Array
from fejer._verdict.candidate import ModelFree

# The tolerance leaves an error of up to this many times the simplex, in x and in the value.
_BEYOND = 10.0
_MOST_DIRECTIONS = 6  # each costs two rays


class SimplexCandidate(ModelFree):
    def describe(self, vertices: Array, spread: float, earlier: Array) -> None:
        """``earlier`` is the best vertex of some time ago."""
        self.extents = np.abs(vertices - vertices[0]).max(axis=0)
        self.course = vertices[0] - earlier
        self.tolerance, self.knows_slope = _BEYOND * spread, False

    def flat_directions(self) -> list[Array]:
        """Those in which a point beyond the simplex is no higher: of the axes and of a probe vector
        either way, and of the course that the run has lately kept."""
        near = self.neighborhood()
        length = max(SMALL_MOVE, _BEYOND * near.span(self.extents))
        lines = [*np.diag(near.sizes), near.probe_vector(1)]
        lines = lines[:1] if len(near.x) == 1 else lines
        found: list[tuple[float, int, Array]] = []
        for way in [*lines, *(-line for line in lines), self.course]:
            ahead = near.project(near.x + length / (near.span(way) or 1.0) * way)
            if (ahead != near.x).any() and (value := near.value_at(ahead)) <= near.value:
                found.append((value, len(found), way))
        return [way for _, _, way in sorted(found)[:_MOST_DIRECTIONS]]
