"""Project on a few rows and bounds in many variables, with memory of the order of the matrix.

With a multiplier for each row, the nearest point of the box is ``clip(x - multipliers @ A)``. The
dual function is concave and piecewise quadratic, and its gradient is the residual of the rows at
that point. A semismooth Newton method with an exact line search maximizes it. Where the free
variables cannot remove the residual, the search follows a ray until it frees another one. A ray
that meets none proves the set empty, by Farkas's lemma.
"""

import numpy as np

from fejer._kernels import projections
from fejer._problem.constants import EPS, INF, ULPS
from fejer._problem.types import Array, Mask
from fejer.sets._base import REFINEMENTS, UNDERFLOW, largest
from fejer.sets._columns import values_and_terms
from fejer.sets._dual_direction import RAY_ERROR, Curvature, direction, reaches
from fejer.sets._dual_search import step_length
from fejer.sets._rows import FAR, RowProjection, empty, failed

# The tolerance of a row, relative to its terms. The first is a few roundings; the others serve
# degenerate corners, where rounding alone makes redundant rows contradict each other.
SLACKS = (1e-15, 1e-14, 1e-13, 1e-12)
# A step may leave one tolerance of a residual, and evaluating it again adds less than another.
MET = 2.0
# After this many steps that the next tolerance would have accepted, what is left is rounding.
CLOSE, CLOSE_CALLS = 10 * MET, 8
# Multipliers this many times larger than the point suggest an empty set, and are tested for it.
DIVERGING = 1e4
# The steps for one tolerance. From afar the problem is a linear programme, and a step a pivot.
STEPS, STEPS_PER_ROW = 200, 50


class DualNewton(RowProjection):
    """The method's data; an `_Ascent` holds the state of one projection."""

    def __init__(self, lower: Array, upper: Array, A: Array, low: Array, high: Array) -> None:
        super().__init__(lower, upper, A, low, high)
        self.peaks = np.maximum(self.rows.max(axis=1), -self.rows.min(axis=1))
        self.movable = lower < upper

    def project(self, x: Array) -> Array:
        ascent = _Ascent(self, x)
        for _ in range(REFINEMENTS):
            ascent.converge()
            if ascent.size <= FAR * largest(ascent.y) + UNDERFLOW:
                break
            ascent.come_nearer()
        return ascent.y

    def holds(self, x: Array, tolerance: float) -> bool:
        values, terms = values_and_terms(self.rows, x)
        # The sum of a long row can be far larger than any entry, and its rounding with it.
        beyond = np.maximum(self.low - values, values - self.high) - MET * SLACKS[-1] * terms
        distance = max(beyond.max(initial=0.0), (self.lower - x).max(), (x - self.upper).max())
        return bool(distance <= tolerance * largest(x) + UNDERFLOW)

    def without_error(self, move: Array, ray: Array) -> Array:
        """``move = ray @ rows``, with 0 for what the error of the ray could account for."""
        return np.where(np.abs(move) > RAY_ERROR * (np.abs(ray) @ self.peaks), move, 0.0)


class _Ascent:
    """``z`` is ``x - multipliers @ A``, and ``y`` is ``z`` clipped to the bounds.

    Steps update ``z`` itself. Their rounding then only perturbs ``x``, and later steps can still
    meet the rows to the rounding of ``y``. ``size`` is the largest magnitude that they have met.
    """

    def __init__(self, data: DualNewton, x: Array) -> None:
        self.data, self.size = data, largest(x)
        self.multipliers = np.zeros(len(data.rows))
        self._place(x)

    def _place(self, z: Array) -> None:
        self.z, self.y = z, projections.box(self.data.lower, self.data.upper, z)

    def come_nearer(self) -> None:
        """Move ``x`` towards its image, which leaves the projection the same."""
        share = largest(self.y) / self.size
        self.size = largest(self.y)
        self.multipliers *= share
        self._place(self.y + share * (self.z - self.y))

    def converge(self) -> None:
        if not any(self._meets_rows(slack) for slack in SLACKS):
            raise failed("to converge")

    def _meets_rows(self, slack: float) -> bool:
        """Step until the rows hold to this tolerance. False if it takes a looser one."""
        close_calls = 0
        for _ in range(STEPS + STEPS_PER_ROW * self.multipliers.size):
            residual, tolerance = self._residual(slack)
            excess = largest(residual / tolerance)
            if excess <= MET:
                return True
            close_calls += excess <= CLOSE
            if close_calls > CLOSE_CALLS and slack < SLACKS[-1]:
                return False
            if self._is_certificate(residual, tolerance * (SLACKS[-1] / slack)):
                raise empty()
            if not self._step(residual, tolerance):
                if slack == SLACKS[-1]:
                    raise empty()
                return False
        return False

    def _residual(self, slack: float) -> tuple[Array, Array]:
        """The steepest slope of the dual function in each multiplier, and its tolerance."""
        data = self.data
        values, terms = values_and_terms(data.rows, self.y)
        sides = np.clip(values, data.low, data.high)
        np.copyto(sides, data.high, where=self.multipliers > 0)
        np.copyto(sides, data.low, where=self.multipliers < 0)
        residual = values - sides
        self.size = max(self.size, largest(self.y), largest(residual), UNDERFLOW)
        return residual, slack * (terms + data.peaks * self.size)

    def _is_certificate(self, residual: Array, tolerance: Array) -> bool:
        """Whether the sum of the rows, weighted by the multipliers, fails all over the box."""
        data, longest = self.data, largest(self.multipliers)
        if longest <= DIVERGING * self.size:
            return False
        weights = self.multipliers / longest
        normal = data.without_error(weights @ data.rows, weights)
        used = normal != 0
        room = (self.y - np.where(normal > 0, data.lower, data.upper))[used]
        return bool(weights @ residual - normal[used] @ room > MET * np.abs(weights) @ tolerance)

    def _step(self, residual: Array, tolerance: Array) -> bool:
        """Raise the dual function. False if it rises without end."""
        data = self.data
        equations = data.low == data.high
        working = equations | (self.multipliers != 0) | (np.abs(residual) > tolerance)
        signs = np.sign(np.where(self.multipliers != 0, self.multipliers, residual)) * ~equations
        free = (self.z == self.y) & data.movable
        step, is_ray = self._direction(working, free, residual, tolerance, signs)
        length = largest(step)
        if length == 0:
            return False
        step /= length  # so that the line search squares nothing of the size of the point
        move = step @ data.rows
        felt, slope = move, float(step @ residual)
        if is_ray:
            move[free] = 0  # a long step would turn their rounding into a move
            felt = data.without_error(move, step)
        reach = reaches(self.multipliers, step, signs)
        guess = INF if is_ray else length
        with np.errstate(over="ignore"):
            t = step_length(self.z, felt, data.lower, data.upper, slope, reach.min(), guess)
        self.multipliers += t * step
        self.multipliers[reach * (1 - ULPS * EPS) <= t] = 0
        self._place(self.z - t * move)
        return t > 0

    def _direction(
        self, working: Mask, free: Mask, residual: Array, tolerance: Array, signs: Array
    ) -> tuple[Array, bool]:
        """`direction` for all rows, found in units in which each has the tolerance 1."""
        unit = tolerance[working].max()
        weights = tolerance[working] / unit
        curvature = Curvature(self.data.rows, working, free, weights)
        scaled = residual[working] / tolerance[working], self.multipliers[working] / unit * weights
        found, is_ray = direction(curvature, *scaled, signs[working])
        step = np.zeros(working.size)
        step[working] = found / weights * unit
        return step, is_ray
