"""An answer with pieces or constraints as the check sees it.

The screen probes the Lagrangian along the active manifold's tangents. Whatever it flags is
followed on the manifold itself, where only true, feasible values count.
"""

from collections.abc import Callable

import numpy as np

from fejer._constrained.balance import Balance
from fejer._constrained.manifold import Iterate, Manifold
from fejer._kernels.vector import Vector, difference, view
from fejer._problem.constants import (
    ABOVE_NOISE,
    CLEAR_OF_NOISE,
    INF,
    NOISE_SPREAD,
    TRAPEZOID_AGREEMENT,
)
from fejer._problem.neighborhood import Neighborhood
from fejer._problem.objective import Objective, Point, value_scale
from fejer._problem.region import EVERYWHERE, Region
from fejer._problem.types import Array
from fejer._problem.vector_function import LastValues, VectorFunction
from fejer._verdict.candidate import Candidate

_NEAR = 1e-6  # the relative length of the probe of the derivatives
# A pull is unbalanced if this share of it is left, and firm if it makes this share of the value.
_UNBALANCED, _FIRM = 1e-2, 1e-4
_MOST_AXES = 20  # each costs two rays


class _Row(Objective):
    """One value of the objective or of one constraint."""

    def __init__(self, function: VectorFunction, row: int, region: Region) -> None:
        Objective.__init__(self, function.monitor, region, True)
        self.function, self.row = function, row

    def compute(self, x: Vector, gradient: Vector | None) -> float:
        return self.function.values(x).get(self.row)

    def fill_gradient(self, point: Point) -> None:
        jacobian = self.function.jacobian(point.x, self.function.values(point.x))
        point.gradient.load(jacobian.row(self.row))


class _Lagrangian(Objective):
    """With the answer's multipliers, and shifted to equal the largest piece at the answer."""

    def __init__(self, at: Iterate, balance: Balance, last: LastValues, region: Region) -> None:
        Objective.__init__(self, at.stack.objective.monitor, region, at.stack.is_exact())
        self.at, self.balance, self.last = at, balance, last
        self.top = self.lowest = at.form.pieces.largest(at.values)

    def noise_at(self, point: Point) -> float:
        return max(Objective.noise_at(self, point), self.at.noise)

    def compute(self, x: Vector, gradient: Vector | None) -> float:
        changes = difference(self.last.at(x).array, self.at.values)[:, np.newaxis]
        return self.top + float(self.balance.combine(changes)[0])

    def fill_gradient(self, point: Point) -> None:
        # Given derivatives need values only for their magnitudes, which are the same nearby.
        values = self.at.values if self.exact else self.last.at(point.x).array
        jacobian = self.at.stack.jacobian(point.x.array, values)
        point.gradient.load(self.balance.combine(jacobian))


class _OnManifold(_Lagrangian):
    """The largest piece itself, at points that were retracted."""

    def compute(self, x: Vector, gradient: Vector | None) -> float:
        at, values = self.at, self.last.at(x).array
        if at.violation is not None and not at.violation(values) <= 1:
            return INF
        # What the retraction leaves of a violation must not pass for a gain.
        drift = difference(at.form.constraints.pick(values), at.form.constraints.pick(at.values))
        cost = view(drift).dot(view(self.balance.multipliers))
        # A point that it has left far inside is truly higher.
        cost = min(cost, _NEAR * abs(self.top) + CLEAR_OF_NOISE * at.noise)
        value = at.form.pieces.largest(values) - cost
        # Nor must rounding, which grows with the distance.
        error = ABOVE_NOISE * at.noise * self._growth(difference(x.array, at.x.array))
        self.lowest = min(self.lowest, value + error)
        return max(value, self.lowest)

    def _growth(self, move: Array) -> float:
        """Of the rounding. A variable far below its unit can go far before it adds to that."""
        span, here = self.at.sizes.span(view(move)), self._terms(self.at.sizes.to_array())
        return min(span, CLEAR_OF_NOISE * self._terms(move) / here) if here else span

    def _terms(self, x: Array) -> float:
        """The sum of the magnitudes of the Lagrangian's linear terms."""
        return self.balance.error(abs(self.at.jacobian) @ np.abs(x))


class ConstrainedCandidate(Candidate):
    """Only a stationary iterate has a manifold, which ``build`` makes. Any other can still be found
    to be a pole, the edge of a domain, or the work of a wrong derivative."""

    def __init__(
        self, at: Iterate, balance: Balance, build: Callable[[LastValues], Manifold] | None
    ) -> None:
        self.at, self.balance, box = at, balance, at.region.box
        self.last = LastValues(lambda x: view(at.stack.values(x.array)), at.x, view(at.values))
        objective = _Lagrangian(at, balance, self.last, EVERYWHERE if box is None else Region(box))
        point = Point.known(at.x, objective.top, self.balance.combine(at.jacobian))
        Candidate.__init__(
            self, objective, point, at.sizes, objective.top + at.total_reduction, None
        )
        self.expects_kinks = True
        self.manifold: Manifold | None = None
        if build is not None:
            self.model = self.manifold = build(self.last)
            self.trial, self.heading = Point(at.x.size), Vector(at.x.size)
            self.manifold.precondition(self.manifold.gradient, self.heading)
            self.heading.assign_scaled(-1.0, self.heading)

    def flat_directions(self) -> list[Array]:
        """The axes on which a constraint pulls, and the objective's slope does not balance that.

        A kink or a singular bound has stiffened the matrix there, so it foresees no gain.
        """
        at = self.at
        if self.manifold is None or not at.stack.objective.scalar or at.violation is None:
            return []
        residual = self.manifold.gradient.array
        pull = np.abs(self.point.gradient.array - at.jacobian[0])
        unbalanced = np.flatnonzero(np.abs(residual) > _UNBALANCED * pull)
        if not unbalanced.size:
            return []
        effects = pull * at.x.max_abs()  # a variable at a tiny bound has no size of its own
        least = _FIRM * value_scale(self.point.value, at.total_reduction)
        axes = [i for i in unbalanced.tolist() if effects[i] > least][:_MOST_AXES]
        return [np.eye(1, at.x.size, i)[0] for i in axes]

    def neighborhood(self) -> Neighborhood:
        if self.manifold is None:
            return Candidate.neighborhood(self)
        region = Region(self.at.region.box, self.manifold.retract)
        objective = _OnManifold(self.at, self.manifold.of_binding(self.balance), self.last, region)
        objective.exact = False
        return Neighborhood(objective, self.point, self.sizes, self.total_reduction)

    def suspect_rows(self) -> list[tuple[str, Neighborhood]]:
        """One nearby point shows which rows may have a wrong derivative: the two worst."""
        at, stack = self.at, self.at.stack
        if True not in [function.exact for function in stack.functions]:
            return []
        near = at.region.probe_vector(at.sizes, 2)
        near.assign_moved(at.x, _NEAR, near)
        at.region.project(near)
        step, values = near.array - at.x.array, stack.values(near.array)
        start, end = at.jacobian @ step, stack.jacobian(near.array, values) @ step
        allowed = TRAPEZOID_AGREEMENT * (np.abs(start) + np.abs(end))
        allowed += 2 * NOISE_SPREAD * stack.noise(near.array)
        with np.errstate(all="ignore"):
            excess: Array = np.abs(values - at.values - (start + end) / 2) / allowed
        rows = np.flatnonzero(stack.given() & (excess > 1))
        return [self._row(int(row)) for row in rows[np.argsort(-excess[rows])][:2]]

    def _row(self, row: int) -> tuple[str, Neighborhood]:
        at = self.at
        name, function, place = at.stack.locate(row)
        point = Point.known(at.x, at.values[row], at.jacobian[row])
        objective = _Row(function, place, at.region)
        return name, Neighborhood(objective, point, at.sizes, at.total_reduction)
