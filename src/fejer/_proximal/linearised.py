"""The linearised problem at one point, and the step that minimizes it in a metric."""

import numpy as np
from numpy.typing import NDArray

from fejer._kernels.box import Box
from fejer._kernels.program import Program, Step
from fejer._kernels.rows import Rows, predicted
from fejer._kernels.vector import difference
from fejer._problem.types import INF, Array
from fejer._proximal.stack import Form

Indices = NDArray[np.intp]

# With more pieces than this many for each variable, only the nearly active ones enter.
_PIECES_PER_VARIABLE = 12
_EXCHANGES = 100


class Plan:
    """A ``step`` that makes this ``move``, and what the linearisation promises at its target.

    The step's weights belong to ``pieces``; if those are not all, ``working`` has their places.
    ``top`` is the largest piece, and ``violation`` the largest scaled violation.
    """

    def __init__(self, step: Step, pieces: Rows, working: Indices | None, move: Array) -> None:
        self.step = step
        self.pieces = pieces
        self.working = working
        self.move = move
        self.top = self.violation = 0.0


class Linearised:
    """Steps are ``basis @ u``, and ``scales`` makes the constraints comparable."""

    def __init__(
        self, x: Array, jacobian: Array, form: Form, basis: Array, box: Box | None, scales: Array
    ) -> None:
        self.x = x
        self.jacobian = jacobian
        self.form = form
        self.scales = scales
        self.program = Program(x, basis, box)

    def plan(self, values: Array, last: Plan | None, penalty: float = INF) -> Plan | None:
        """The step for these values at ``x``; with a finite penalty, constraints may give."""
        pieces, constraints = self.form.pieces, self.form.constraints
        if constraints.count:
            self.program.set_constraints(constraints, self.jacobian, values, self.scales)
        if pieces.count > _PIECES_PER_VARIABLE * (len(self.x) + 1):
            return self._exchange(values, last, penalty)
        return self._solve(values, pieces, None, penalty)

    def _solve(
        self, values: Array, pieces: Rows, working: Indices | None, penalty: float
    ) -> Plan | None:
        self.program.set_pieces(pieces, self.jacobian, values)
        step = self.program.solve(penalty)
        if step is None:
            return None
        plan = Plan(step, pieces, working, difference(step.target, self.x))
        self.after = predicted(values, self.jacobian, plan.move)
        plan.top = self.form.pieces.largest(self.after)
        plan.violation = self.form.constraints.violation(self.after, self.scales)
        return plan

    def _exchange(self, values: Array, last: Plan | None, penalty: float) -> Plan | None:
        """Solve for a few pieces, and add those that the step would raise above them."""
        pieces = self.form.pieces
        batch = 3 * (len(self.x) + 1)
        working = _spread(pieces.pick(values), batch)
        if last is not None and last.working is not None:
            working = np.union1d(working, last.working[last.step.weights > 0])
        for _ in range(_EXCHANGES):
            plan = self._solve(values, pieces.subset(working), working, penalty)
            if plan is None:
                return None
            after = pieces.pick(self.after)
            own, highest = after[working], _spread(after, batch)
            highest = highest[after[highest] > own.max()]
            if not highest.size:
                return plan
            if len(working) > 8 * batch:  # keep the program small; what binds stays
                working = working[(plan.step.weights > 0) | (own >= np.median(own))]
            working = np.union1d(working, highest)
        return None


def _spread(values: Array, count: int) -> Indices:
    """The highest entry of each of ``count`` stretches.

    Pieces often sample a curve, where the highest entries of all would sit on a single peak.
    """
    width = -(-len(values) // count)
    whole = len(values) // width * width
    index = values[:whole].reshape(-1, width).argmax(axis=1) + np.arange(0, whole, width)
    return np.append(index, whole + values[whole:].argmax()) if whole < len(values) else index


def lagrangian(constraints: Rows, plan: Plan, jacobian: Array) -> Array:
    """The combination of the rows of ``jacobian`` with the plan's multipliers."""
    total = plan.pieces.combine(plan.step.weights, jacobian)
    if constraints.count:
        total -= constraints.combine(plan.step.multipliers, jacobian)
    return total
