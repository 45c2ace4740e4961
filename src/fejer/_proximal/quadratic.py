"""The quadratic program of every linearised model, in variables ``u`` whose metric is ``|u|^2``:

    minimize    max(gaps + slopes @ u)  +  penalty * s  +  |u|^2 / 2
    subject to  low - s <= rows @ u <= high + s   on the soft rows, and with s = 0 on the others.

DAQP solves it. The variables for the maximum and for ``s`` get a slight curvature, as DAQP
needs; that acts like a slightly different weight, and not at all as the step tends to zero.
"""

import math
from typing import NamedTuple

import daqp
import numpy as np
from numpy.typing import NDArray

from fejer._kernels.box import Box
from fejer._problem.types import INF, Array

_SLIGHT = 0.01
_OPEN = 1e30  # DAQP's infinity
# DAQP's tolerances on the scaled rows: a looser one is tried only if it fails.
_TOLERANCES = (1e-14, 1e-11, 1e-8)
# A step this far below the problem's scale is the difference of large terms, and is refined.
_CANCELLED = 1e-6


class Limits(NamedTuple):
    """``low <= rows @ u <= high``; the first ``soft`` rows may be violated at a price."""

    rows: Array
    low: Array
    high: Array
    soft: int = 0


class Solution(NamedTuple):
    """``u + weights @ slopes + duals @ rows = 0``: a dual is positive where ``high`` binds."""

    u: Array
    weights: Array
    duals: Array


class Bounds:
    """The finite bounds on the variables, as limits on a step."""

    def __init__(self, box: Box) -> None:
        self.lower, self.upper = box.lower.array, box.upper.array
        self.index: NDArray[np.intp] = np.flatnonzero((self.lower > -INF) | (self.upper < INF))

    def limits(self, x: Array, basis: Array) -> Limits:
        """For the step ``basis @ u`` from ``x``."""
        return Limits(basis[self.index], (self.lower - x)[self.index], (self.upper - x)[self.index])

    def land(self, x: Array, duals: Array) -> Array:
        """``x`` within the bounds, and exactly on those that bind; ``duals`` ends with theirs."""
        duals = duals[len(duals) - len(self.index) :]
        x[self.index[duals > 0]] = INF
        x[self.index[duals < 0]] = -INF
        return np.minimum(np.maximum(x, self.lower), self.upper)


def joined(first: Limits | None, second: Limits | None) -> Limits | None:
    if first is None or second is None:
        return first or second
    rows, low, high = (np.concatenate(pair) for pair in zip(first[:3], second[:3], strict=True))
    return Limits(rows, low, high, first.soft)


def solve(
    slopes: Array, gaps: Array, limits: Limits | None = None, penalty: float = INF
) -> Solution | None:
    """``gaps`` are at most 0. None if the limits contradict each other, or DAQP fails."""
    top = int(gaps.argmax())
    force = math.sqrt(slopes[top] @ slopes[top])
    if limits is None:
        unit = force
    else:
        norms = np.sqrt(np.einsum("ij,ij->i", limits.rows, limits.rows))
        needed = np.maximum(limits.low, -limits.high) / np.where(norms > 0, norms, INF)
        unit = max(force, min(float(needed.max()), penalty * float(norms.max())))
    if unit == 0 and (limits is None or np.all((limits.low <= 0) & (limits.high >= 0))):
        weights = np.eye(1, len(gaps), top)[0]
        return Solution(
            0 * slopes[top], weights, np.zeros(0 if limits is None else len(limits.low))
        )
    if not unit < INF:
        return None
    program = _Program(slopes, gaps, force or unit or 1.0, unit or 1.0)
    if limits is not None:
        program.limit(limits, penalty, norms)
    return program.solve()


class _Program:
    """The arrays for DAQP, with ``u`` in multiples of ``unit``."""

    def __init__(self, slopes: Array, gaps: Array, force: float, unit: float) -> None:
        self.unit = unit
        self.force = force
        self.size = size = slopes.shape[1]
        self.pieces = len(gaps) if len(gaps) > 1 else 0
        self.soft = 0
        self.linear = np.zeros(size + bool(self.pieces))
        self.curvatures = np.ones(len(self.linear))
        self.rows = np.empty((self.pieces, len(self.linear)))
        self.high = gaps[: self.pieces] / (-force * unit)
        self.low = np.full(self.pieces, -_OPEN)
        if self.pieces:
            np.divide(slopes, force, out=self.rows[:, :size])
            self.rows[:, size] = -1.0
            self.linear[size] = force / unit
            self.curvatures[size] = _SLIGHT * force / unit
        else:
            self.linear[:] = slopes[0] / unit

    def limit(self, limits: Limits, penalty: float, norms: Array) -> None:
        soft = self.soft = limits.soft if penalty < INF else 0
        self.scales = np.where(norms > 0, norms, 1.0)
        self.scales[:soft] = self.scales[:soft].max(initial=0.0)
        count = len(norms)
        rows = np.zeros((self.pieces + count + soft + bool(soft), len(self.linear) + bool(soft)))
        rows[: self.pieces, : len(self.linear)] = self.rows
        own = rows[self.pieces :]
        own[:count, : self.size] = limits.rows / self.scales[:, np.newaxis]
        low = np.maximum(limits.low / (self.scales * self.unit), -_OPEN)
        high = np.minimum(limits.high / (self.scales * self.unit), _OPEN)
        if soft:  # each side gets its own row, and the last row keeps s from being negative
            own[count:-1] = own[:soft]
            own[:soft, -1], own[count:-1, -1], own[-1, -1] = 1.0, -1.0, 1.0
            low = np.concatenate([low, np.full(soft, -_OPEN), [0.0]])
            high = np.concatenate([high, high[:soft], [_OPEN]])
            high[:soft] = _OPEN
            price = penalty * self.scales[0] / self.unit
            self.linear = np.append(self.linear, price)
            self.curvatures = np.append(self.curvatures, _SLIGHT * price)
        self.rows = rows
        self.low, self.high = np.concatenate([self.low, low]), np.concatenate([self.high, high])

    def solve(self) -> Solution | None:
        if not len(self.rows):
            return Solution(-self.unit * self.linear, np.ones(1), np.zeros(0))
        if not math.isfinite(self.rows.sum() + self.high.sum() + self.low.sum()):
            return None
        arrays = np.diag(self.curvatures), self.linear, self.rows, self.high, self.low
        for tolerance in _TOLERANCES:
            kinds = np.zeros(len(self.rows), np.intc)
            point, _, flag, info = daqp.solve(
                *arrays,
                kinds,
                primal_tol=tolerance,
                sing_tol=tolerance,
                iter_limit=50 * len(kinds) + 200,
            )
            if flag == 1:
                return self._solution(point, info["lam"])
        return None

    def _solution(self, point: Array, duals: Array) -> Solution | None:
        length = math.sqrt(point @ point)
        if not length < INF:
            return None
        if length < _CANCELLED and (binding := duals.nonzero()[0]).size:
            rows = self.rows[binding]
            sides = np.where(duals[binding] > 0, self.high[binding], self.low[binding])
            point = point + np.linalg.lstsq(rows, sides - rows @ point, rcond=1e-10)[0]
        weights, duals, share = duals[: self.pieces], duals[self.pieces :], 1.0
        if self.pieces:
            weights = np.maximum(weights, 0.0)
            if not (total := weights.sum()) > 0:
                return None
            weights, share = weights / total, total * self.unit / self.force
        if len(duals):
            count = len(self.scales)
            duals[: self.soft] += duals[count : count + self.soft]
            duals = duals[:count] * (self.unit / share) / self.scales
        return Solution(
            self.unit * point[: self.size], weights if self.pieces else np.ones(1), duals
        )
