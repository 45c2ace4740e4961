"""Among parameters that give the same curve, pick those that a person would write."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from fejer._fitting.parameters import Parameters
from fejer._fitting.start.projection import Candidate, Projection
from fejer._problem.types import Array


class Symmetries:
    """Only the ``searched`` parameters change, and with them the linear ones."""

    def __init__(
        self, projection: Projection, parameters: Parameters, searched: list[int], tolerance: float
    ) -> None:
        self.projection, self.parameters, self.searched = projection, parameters, searched
        self.tolerance = tolerance  # of the distance between two curves that are the same

    def usual(self, best: Candidate, groups: list[list[int]], is_position: Array) -> Candidate:
        """Positive widths, frequencies and heights; phases within a half turn; peaks in order."""
        phases = [i for i in self.searched if self._is_phase(best, i)]
        for _ in self.searched:
            twins = (self._twin(best, values) for values in self._mirrored(best, phases))
            rank = self._negatives(best, phases)
            better = next((t for t in twins if t and self._negatives(t, phases) < rank), None)
            if better is None:
                break
            best = better
        for i in phases:
            turns = round(best.values[i] / math.tau)
            best = self._twin(best, _shifted(best.values, i, -turns * math.tau)) or best
        return self._ordered(best, groups, is_position)

    def _twin(self, best: Candidate, values: Array) -> Candidate | None:
        lower, upper = self.parameters.lower[self.searched], self.parameters.upper[self.searched]
        if not ((lower <= values[self.searched]) & (values[self.searched] <= upper)).all():
            return None
        twin = self.projection.at(values)
        return twin if np.linalg.norm(twin.residuals - best.residuals) <= self.tolerance else None

    def _is_phase(self, best: Candidate, i: int) -> bool:
        def is_same(shift: float) -> bool:
            twin = self.projection.at(_shifted(best.values, i, shift))
            return bool(np.linalg.norm(twin.residuals - best.residuals) <= self.tolerance)

        return is_same(math.tau) and not is_same(1.0)

    def _negatives(self, candidate: Candidate, phases: list[int]) -> tuple[int, int]:
        is_negative = candidate.values < 0
        shapes = sum(is_negative[i] for i in self.searched if i not in phases)
        return int(shapes), int(is_negative[self.projection.linear].sum())

    def _mirrored(self, best: Candidate, phases: list[int]) -> Iterator[Array]:
        for i in self.searched:
            if i in phases:
                yield _shifted(best.values, i, math.pi)
            elif best.values[i] < 0:
                flipped = _shifted(best.values, i, -2 * best.values[i])
                yield flipped
                yield from (_shifted(flipped, j, -2 * flipped[j]) for j in self.searched if j != i)

    def _ordered(self, best: Candidate, groups: list[list[int]], is_position: Array) -> Candidate:
        """Terms that can be exchanged go by their position, or else by their first parameter."""
        for first, second in combinations(sorted(groups), 2):
            own = [i for i in first if i not in second]
            other = [i for i in second if i not in first]
            if not own or len(own) != len(other):
                continue
            key = int(np.argmax(is_position[own]))
            if best.values[own[key]] > best.values[other[key]]:
                values = best.values.copy()
                values[own], values[other] = best.values[other], best.values[own]
                best = self._twin(best, values) or best
        return best


def _shifted(values: Array, place: int, shift: float) -> Array:
    values = values.copy()
    values[place] += shift
    return values
