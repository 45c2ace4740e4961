"""Compare a record with its plain function, in value and along a direction."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg.blas import dasum

from fejer._kernels.call import Call
from fejer._kernels.record import Record
from fejer._kernels.replay import Replayer
from fejer._kernels.returned import as_reals
from fejer._kernels.tape import Refusal
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import EPS, NAN, SAME_VALUE
from fejer._problem.derivatives.standing import Standing
from fejer._problem.types import Array

# Beyond SAME_VALUE, a record agrees with its function within this many bounds on its rounding.
SAME_ROUNDING = 1e4 * EPS
# The relative steps along the direction; the later ones are for variables far smaller than they
# seem. A slope must predict the change to this share, or its error must shrink with the step.
STEPS, SAME_CHANGE, SHRINKING = (1e-5, 1e-8, 1e-11, 1e-14), 1e-3, 0.1
_GOLDEN_ANGLE = 2.399963229728653  # its multiples never fall into a pattern


class Comparing(Replayer):
    """A gap below ``floor`` is rounding, however small the values are."""

    def __init__(self, plain: Call, is_scalar: bool, standing: Standing) -> None:
        super().__init__(plain, is_scalar)
        self.standing = standing
        self.floor = 0.0

    def confirm(self, x: Vector) -> None:
        record, self.last = self.find(x), None
        if record is not None and not self._agrees(record, self._plain_values(x)):
            cause = "at the answer it differs from its record, so something in it has changed"
            self.standing.abandon(cause, misled=True)

    def _plain_values(self, x: Vector) -> Array:
        known = self.last is not None and x.equals(self.last[0])
        raw = self.last[1] if known else self.plain.raw(x)
        return np.array((raw,)) if isinstance(raw, float) else as_reals(raw, "fun").flatten()

    def _probe(self, x: Vector) -> Array:
        """At a point that no solver has asked for, and where the function need not be defined."""
        try:
            with np.errstate(all="ignore"):
                return self._plain_values(x)
        except (ArithmeticError, ValueError):
            return np.array((NAN,))

    def _agrees(self, record: Record, values: Array) -> bool:
        if record.count != len(values):
            return False
        gaps = values - record.values()
        gap = _total(gaps)
        if gap <= SAME_VALUE * view(values).max_abs() + self.floor:
            return True
        try:
            return bool(gap <= SAME_ROUNDING * record.sensitivity(np.sign(gaps)))
        except (Refusal, np.linalg.LinAlgError):
            return False

    def _moved(self, x: Vector, step: float, chosen: Any = True, at_zero: float = 1.0) -> Vector:
        """By a relative step, for which a variable that is 0 has the size ``at_zero``."""
        move = Vector(x.size)
        move.assign_magnitudes(x)
        move.array[move.array == 0] = at_zero
        move.multiply(_direction(x.size))
        shift = move.array * (step * chosen)
        ahead, box = x.array + shift, self.standing.box
        if box is None:
            return view(ahead)
        lower, upper = box.lower.array, box.upper.array
        fits = (lower <= ahead) & (ahead <= upper)
        return view(np.clip(np.where(fits, ahead, x.array - shift), lower, upper))

    def _slope_holds(self, x: Vector, values: Array, jacobian: Any, chosen: Any = True) -> bool:
        """Whether the function changes as the Jacobian says, when the chosen variables move."""
        if not is_finite(jacobian):
            return False
        noise, rate = SAME_VALUE * _total(values), 0.0
        for step in STEPS:
            near = self._moved(x, step, chosen)
            record, nearby = self.find(near), self._probe(near)
            if record is not None and not self._agrees(record, nearby):
                self.standing.abandon("along a direction it differs from its record")
            if nearby.shape != values.shape or not view(nearby).is_finite():
                return True  # at the edge of its domain there is nothing to compare
            predicted = jacobian @ (near.array - x.array)
            size, miss = _total(predicted), _total(nearby - values - predicted)
            if miss <= SAME_CHANGE * size + noise:
                return bool(step >= STEPS[1] or size > noise)
            if miss / step < SHRINKING * rate:
                return True
            rate = miss / step
        return False


def is_finite(matrix: Any) -> bool:
    """Of an array, a `Sparse` matrix or an `Operator`."""
    return bool((view(matrix.ravel()) if isinstance(matrix, np.ndarray) else matrix).is_finite())


@lru_cache(maxsize=4)
def _direction(size: int) -> Vector:
    """Entries from 1/3 to 1. They point the way of forward differences, which a domain expects."""
    return view((2 + np.cos(_GOLDEN_ANGLE * np.arange(size) + 1)) / 3)


def _total(values: Array) -> float:
    return float(dasum(values)) if len(values) else 0.0
