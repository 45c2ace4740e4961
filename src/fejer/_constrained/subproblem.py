"""The linearised problem at one point, and the step that minimizes it in a metric."""

import numpy as np
from numpy.typing import NDArray

from fejer._kernels.box import Box
from fejer._kernels.program import Program, Step
from fejer._kernels.rows import Rows, predicted
from fejer._kernels.vector import difference
from fejer._problem.stack import Form
from fejer._problem.types import Array

Indices = NDArray[np.intp]

# With more pieces than this many for each variable, only the nearly active ones enter.
_PIECES_PER_VARIABLE = 12
_BATCH_PER_VARIABLE = 3  # pieces that enter at once
_MOST_BATCHES = 8  # in the program, before the lower half of those that do not bind leaves
_EXCHANGES = 100


class QPStep:
    """A ``solution`` that makes this ``move``, and what the linearisation predicts at its target.

    The solution's weights belong to ``pieces``; if those are not all, ``working`` has their places.
    ``top`` is the largest piece, and ``violation`` the largest scaled violation.
    """

    def __init__(self, solution: Step, pieces: Rows, working: Indices | None, move: Array) -> None:
        self.solution = solution
        self.pieces = pieces
        self.working = working
        self.move = move
        self.top = self.violation = 0.0

    def is_at_vertex(self) -> bool:
        """Whether the binding rows alone fix the step, so that curvature plays no part."""
        return self.solution.binding >= len(self.move)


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

    def solve(self, values: Array, last: QPStep | None, penalty: float) -> QPStep | None:
        """The step for these values at ``x``; with a finite penalty, constraints may give."""
        pieces, constraints = self.form.pieces, self.form.constraints
        if constraints.count:
            self.program.set_constraints(constraints, self.jacobian, values, self.scales)
        if pieces.count > _PIECES_PER_VARIABLE * (len(self.x) + 1):
            return self._exchange(values, last, penalty)
        return self._solve(values, pieces, None, penalty)

    def _solve(
        self, values: Array, pieces: Rows, working: Indices | None, penalty: float
    ) -> QPStep | None:
        self.program.set_pieces(pieces, self.jacobian, values)
        step = self.program.solve(penalty)
        if step is None:
            return None
        qp = QPStep(step, pieces, working, difference(step.target, self.x))
        self.after = predicted(values, self.jacobian, qp.move)
        qp.top = self.form.pieces.largest(self.after)
        qp.violation = self.form.constraints.violation(self.after, self.scales)
        return qp

    def _exchange(self, values: Array, last: QPStep | None, penalty: float) -> QPStep | None:
        """Solve for a few pieces, and add those that the step would raise above them."""
        pieces = self.form.pieces
        batch = _BATCH_PER_VARIABLE * (len(self.x) + 1)
        working = _spread(pieces.pick(values), batch)
        if last is not None and last.working is not None:
            working = np.union1d(working, last.working[last.solution.weights > 0])
        for _ in range(_EXCHANGES):
            qp = self._solve(values, pieces.subset(working), working, penalty)
            if qp is None:
                return None
            after = pieces.pick(self.after)
            own, highest = after[working], _spread(after, batch)
            highest = highest[after[highest] > own.max()]
            if not highest.size:
                return qp
            if len(working) > _MOST_BATCHES * batch:
                working = working[(qp.solution.weights > 0) | (own >= np.median(own))]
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


def active_rows(rows: Rows, multipliers: Array) -> Indices:
    """The equalities, and the inequalities that have a multiplier."""
    return np.flatnonzero((multipliers != 0) | (np.arange(rows.count) < rows.equalities))


def lagrangian(constraints: Rows, qp: QPStep, jacobian: Array) -> Array:
    """The combination of the rows of ``jacobian`` with the step's multipliers."""
    total = qp.pieces.combine(qp.solution.weights, jacobian)
    if constraints.count:
        total -= constraints.combine(qp.solution.multipliers, jacobian)
    return total
