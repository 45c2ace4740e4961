"""The active manifold of an interior answer, by the factors of its own linear system."""

import numpy as np

from fejer._constrained.balance import Balance
from fejer._constrained.manifold import Iterate, Manifold
from fejer._interior.kkt import KKT
from fejer._interior.newton import Linearisation
from fejer._interior.scales import Scales
from fejer._interior.start import INSIDE
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view
from fejer._problem.objective import Point
from fejer._problem.types import Array, Mask
from fejer._problem.vector_function import LastValues
from fejer._sparse.operators import scattered
from fejer._sparse.symmetric import HELD

_DUST = 1e-4  # of a unit
_LOST = 0.1  # the share of a move that is left if it was all but undone
_TANGENT = 1e-3  # a direction that changes binding rows by more of its length is only rounding


def locate_sizes(sizes: Sizes, x: Array, scales: Scales) -> Sizes:
    """The barrier leaves no variable at exactly zero, and what it leaves says nothing of a size."""
    units = scales.variables[: len(x)]
    sizes.locate(view(np.where(np.abs(x) < _DUST * units, INSIDE * units, x)), Vector.of(units))
    return sizes


class SparseManifold(Manifold):
    """Its model is the solver's Hessian, with the barrier of the sides that do not bind."""

    def __init__(
        self,
        at: Iterate,
        linear: Linearisation,
        binds: Mask,
        kkt: KKT,
        scales: Scales,
        last: LastValues,
    ) -> None:
        self.at, self.linear, self.kkt, self.scales, self.last = at, linear, kkt, scales, last
        program, size = linear.program, at.x.size
        primal, dual = linear.diagonals()
        primal[program.at[binds[: program.bounds]]] = HELD
        self.active = np.append(np.ones(program.equalities, bool), binds[program.bounds :])
        self.free = (primal < HELD)[:size].astype(float)
        self.tied = (linear.matrix.column_maxima(self.active.astype(float)) > 0)[:size]
        self.gradient = view(self.free * linear.residual[:size])
        self.superlinear = self.has_curvature = False
        kkt.seek_least_shift()
        self.dimension = int(self.free.sum()) * kkt.factor(primal, dual * ~self.active, scales)
        self.dimension *= self._has_tangent()

    def _solve(self, top: Array, bottom: Array, rough: bool = False) -> Array:
        """The move of all variables, with the level."""
        size, level = len(self.free), np.zeros(self.linear.program.size - len(self.free))
        rhs = np.concatenate([self.free * top, level, bottom])
        move = self.kkt.solve(rhs, rough)[: size + len(level)]
        move[:size] *= self.free
        return move

    def _has_tangent(self) -> bool:
        if not self.dimension:
            return False
        probe = Vector(len(self.free))
        self.probe_gradient(self.at.sizes, probe)
        move, scales = self._solve(probe.array, np.zeros(len(self.active))), self.scales
        changes = self.active * (self.linear.matrix @ move) / scales.rows
        return bool(
            np.abs(changes).max(initial=0.0) < _TANGENT * np.abs(move / scales.variables).max()
        )

    def is_tied(self, i: int) -> bool:
        return bool(self.tied[i])

    def locate(self, sizes: Sizes, point: Point, total_reduction: float) -> None:
        locate_sizes(sizes, point.x.array, self.scales)

    def to_residual(self, point: Point) -> None:
        linear, size = self.linear, len(self.free)
        point.gradient.load(
            self.free * (point.gradient.array + (linear.residual - linear.slope)[:size])
        )

    def probe_gradient(self, sizes: Sizes, out: Vector) -> None:
        out.load(scattered(out.size, 0) * np.sqrt(self.scales.curvatures[: out.size]))

    def precondition(self, vector: Vector, out: Vector) -> None:
        if self.dimension:
            out.load(self._solve(vector.array, np.zeros(len(self.active)))[: out.size])
        else:
            out.fill(0.0)

    def of_binding(self, balance: Balance) -> Balance:
        return self.linear.program.balance(self.linear.multipliers * self.active)

    def retract(self, x: Array) -> Array:
        """Sides that hardly bind may turn a move back. It then goes nowhere, and is not level."""
        point, at = super().retract(x), self.at
        asked, made = (at.sizes.span(view(each - at.x.array)) for each in (x, point))
        return at.x.to_array() if made < _LOST * asked else point

    def correction(self, changes: Array) -> Array:
        rows = self.linear.program.rows
        if not (self.dimension and np.isfinite(changes).all()):
            return np.zeros(len(self.free))
        bottom = self.active * rows.signs * changes[rows.index]
        return self._solve(np.zeros(len(self.free)), bottom, True)[: len(self.free)]
