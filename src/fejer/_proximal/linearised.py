"""The linearised problem at one point, and the step that minimizes it in a metric."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fejer._problem.types import INF, Array
from fejer._proximal import quadratic
from fejer._proximal.quadratic import Bounds, Limits
from fejer._proximal.stack import Form, picked, violations

Indices = NDArray[np.intp]

# With more pieces than this many for each variable, only the nearly active ones enter.
_PIECES_PER_VARIABLE = 8
_EXCHANGES = 60


class Plan(NamedTuple):
    """A step to ``target`` with what the linearisation promises there, and its multipliers."""

    target: Array
    top: float  # the largest piece
    violation: float  # the largest scaled violation
    active: Indices  # the pieces with a weight
    weights: Array
    multipliers: Array  # one for each constraint, positive where an inequality binds
    held: Indices  # the variables that a bound holds


class Linearised:
    """Steps are ``basis @ u``; ``scales`` makes the constraints comparable."""

    def __init__(
        self, x: Array, jacobian: Array, form: Form, basis: Array, bounds: Bounds | None
    ) -> None:
        self.x = x
        self.jacobian = jacobian
        self.form = form
        self.basis = basis
        self.bounds = bounds
        self.fixed = None if bounds is None else bounds.limits(x, basis)
        self.scales = np.zeros(0)
        self.working: Indices = np.zeros(0, np.intp)

    def slopes(self, pieces: Indices | slice) -> Array:
        rows = self.form.pieces
        return rows.signs[pieces, np.newaxis] * (self.jacobian[rows.index[pieces]] @ self.basis)

    def plan(self, values: Array, penalty: float = INF) -> Plan | None:
        """The step for these values at ``x``; with a finite penalty, constraints may give."""
        pieces = picked(self.form.pieces, values)
        limits = quadratic.joined(self._limits(values), self.fixed)
        room = _PIECES_PER_VARIABLE * (len(self.x) + 1)
        if len(pieces) > room:
            return self._exchange(values, pieces, limits, penalty, room // 4)
        solution = quadratic.solve(self.slopes(slice(None)), pieces - pieces.max(), limits, penalty)
        return solution and self._complete(values, solution, None)

    def _limits(self, values: Array) -> Limits | None:
        rows = self.form.constraints
        if not len(rows.index):
            return None
        matrix = (rows.signs / self.scales)[:, np.newaxis] * self.jacobian[rows.index] @ self.basis
        low = -picked(rows, values) / self.scales
        high = np.full(len(low), INF)
        high[: rows.equalities] = low[: rows.equalities]
        return Limits(matrix, low, high, len(low))

    def _exchange(
        self, values: Array, pieces: Array, limits: Limits | None, penalty: float, batch: int
    ) -> Plan | None:
        """Solve for a few pieces, and add those that the step would raise above them."""
        working = np.union1d(self.working, _spread(pieces, batch))
        for _ in range(_EXCHANGES):
            gaps = pieces[working] - pieces.max()
            solution = quadratic.solve(self.slopes(working), gaps, limits, penalty)
            if solution is None:
                return None
            after = picked(self.form.pieces, values + self.jacobian @ (self.basis @ solution.u))
            highest = _spread(after, batch)
            highest = highest[after[highest] > after[working].max()]
            if not highest.size:
                break
            if len(working) > 8 * batch:  # keep the program small; what binds stays
                working = working[
                    (solution.weights > 0) | (after[working] >= np.median(after[working]))
                ]
            working = np.union1d(working, highest)
        else:
            return None
        return self._complete(values, solution, working)

    def _complete(
        self, values: Array, solution: quadratic.Solution, working: Indices | None
    ) -> Plan:
        target = self.x + self.basis @ solution.u
        count = len(self.scales)
        held = np.zeros(0, np.intp)
        if self.bounds is not None:
            target = self.bounds.land(target, solution.duals)
            held = self.bounds.index[solution.duals[count:] != 0]
        after = values + self.jacobian @ (target - self.x)
        active = solution.weights.nonzero()[0]
        return Plan(
            target,
            float(picked(self.form.pieces, after).max()),
            self.violation(after),
            active if working is None else working[active],
            solution.weights[active],
            -solution.duals[:count] / self.scales,
            held,
        )

    def violation(self, values: Array) -> float:
        if not len(self.scales):
            return 0.0
        return max(float((violations(self.form.constraints, values) / self.scales).max()), 0.0)


def _spread(values: Array, count: int) -> Indices:
    """The highest entry of each of ``count`` stretches.

    Pieces often sample a curve, where the highest entries of all would sit on a single peak.
    """
    width = -(-len(values) // count)
    whole = len(values) // width * width
    index = values[:whole].reshape(-1, width).argmax(axis=1) + np.arange(0, whole, width)
    return np.append(index, whole + values[whole:].argmax()) if whole < len(values) else index


def lagrangian(form: Form, plan: Plan, jacobian: Array) -> Array:
    """The combination of the rows of ``jacobian`` with the plan's multipliers."""
    pieces, constraints = form
    total = (plan.weights * pieces.signs[plan.active]) @ jacobian[pieces.index[plan.active]]
    if len(constraints.index):
        total -= (plan.multipliers * constraints.signs) @ jacobian[constraints.index]
    return total  # type: ignore[no-any-return]
