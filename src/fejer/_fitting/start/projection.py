"""Variable projection: for any values of the other parameters, solve for the linear ones."""

from typing import NamedTuple

import numpy as np

from fejer._fitting.parameters import Parameters
from fejer._fitting.start.linearity import Structure
from fejer._fitting.start.trials import Trials
from fejer._kernels.damped import DampedSystem
from fejer._kernels.matrix import Matrix
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import INF, NAN
from fejer._problem.types import Array

_REMEMBERED = 64  # values of each term; a search changes one term at a time


class Candidate(NamedTuple):
    """``squares`` is inf where the model has no values."""

    squares: float
    values: Array
    residuals: Array


class Projection:
    def __init__(self, trials: Trials, parameters: Parameters, structure: Structure) -> None:
        self.trials, self.structure = trials, structure
        self.linear = np.array(structure.linear, int)
        self.lower, self.upper = parameters.lower[self.linear], parameters.upper[self.linear]
        self.is_bounded = bool(np.isfinite([self.lower, self.upper]).any())
        self.observed = trials.data.weighted(trials.data.target)
        self.nowhere = np.full(len(self.observed), NAN)
        self.matrix = Matrix(len(self.observed), len(self.linear))
        self.system, self.lengths = DampedSystem(len(self.linear)), Vector(len(self.linear))
        self.known: list[dict[tuple[float, ...], Array | None]] = [{} for _ in structure.shaping]

    def at(self, values: Array) -> Candidate:
        values, count = values.copy(), len(self.linear)
        values[self.linear] = 0.0
        offset = self._term(count, values, None) if self.structure.has_offset else None
        if offset is None and self.structure.has_offset:
            return Candidate(INF, values, self.nowhere)
        for k in range(count):
            if (term := self._term(k, values, offset)) is None:
                return Candidate(INF, values, self.nowhere)
            self.matrix.set_column(k, view(term))
        residuals = view(-self.observed if offset is None else offset - self.observed)
        if count:
            values[self.linear] = self._solved(residuals)
        squares = residuals.dot(residuals)
        return Candidate(squares if squares < INF else INF, values, residuals.array)

    def _term(self, k: int, values: Array, offset: Array | None) -> Array | None:
        """Weighted. The one after the last is the offset."""
        known, key = self.known[k], tuple(values[self.structure.shaping[k]].tolist())
        if key not in known:
            if len(known) >= _REMEMBERED:
                known.clear()
            if k < len(self.linear):
                values = values.copy()
                values[self.linear[k]] = 1.0
            term = self.trials.at(values)
            term = None if term is None else self.trials.data.weighted(term)
            known[key] = term if term is None or offset is None else term - offset
        return known[key]

    def _solved(self, residuals: Vector) -> Array:
        """The coefficients, whose terms are added to ``residuals``. One that would pass a bound is
        held on it, which is near enough to the bounded solution for a start."""
        self.matrix.column_norms(self.lengths)
        lengths = self.lengths.array
        lengths[:] = np.where(lengths > 0, 1 / lengths, 0.0)
        total, image = np.zeros(len(lengths)), Vector(residuals.size)
        for _ in range(len(lengths) + 1):
            self.system.factor(self.matrix, residuals, self.lengths)
            step = self.system.undamped.to_array()
            outside = False
            if self.is_bounded:
                inside = np.clip(total + step, self.lower, self.upper)
                if outside := (held := inside != total + step).any():
                    step, lengths[held] = np.where(held, inside - total, 0.0), 0.0
            self.matrix.multiply(view(step), image)
            residuals.add_scaled(1.0, image)
            total += step
            if not outside:
                break
        return total
