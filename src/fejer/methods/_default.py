"""The method that ``method=None`` picks, and what it turns to if that does not finish."""

import numpy as np

from fejer._descent.bent import Bent
from fejer._descent.bfgs import DenseBFGS
from fejer._descent.direction import Direction
from fejer._descent.lbfgs import LimitedBFGS
from fejer._descent.line import Line
from fejer._descent.loop import Fallback
from fejer._descent.newton import NewtonDirection
from fejer._descent.orthants import Orthants
from fejer._descent.paths import Arc
from fejer._problem.constraints import Block, linear_multipliers
from fejer._problem.interior import InteriorDifferences
from fejer._problem.monitor import Solver
from fejer._problem.objective import Objective
from fejer._problem.pieces import Pieces
from fejer._problem.problem import Problem
from fejer._problem.result import Result
from fejer._problem.types import Array
from fejer._verdict.finding import Finding
from fejer.methods._base import DESCENT_OPTIONS, Method, descent
from fejer.methods._newton import hessian_source, is_update
from fejer.methods._proximal import bundling, linearising
from fejer.methods._quasi_newton import WOLFE, chosen_memory, first_factor
from fejer.steps import BarzilaiBorwein

# A full matrix saves calls and costs O(n^2). It pays up to the first size when gradients are
# cheap, and up to the second when they cost n calls, or when a cheaper method has proved slow.
DENSE = 40
DENSE_IF_COSTLY = 500
MEMORY = 10
SPECTRAL = BarzilaiBorwein(memory=10)


class Default(Method):
    _options = DESCENT_OPTIONS | {"hess_inv0", "maxcor"}

    def _solver(self, problem: Problem) -> Solver:
        if problem.constraints is not None or type(problem) is Pieces:
            return linearising(problem, problem.constraints or [], adaptive=True)
        if not problem.region.is_box:
            arc = Arc(problem.objective(), problem.size)
            return descent(Bent(arc, SPECTRAL._opening), SPECTRAL, FromSpectral(problem, arc))
        return descent(self._direction(problem), WOLFE, FromSmooth(problem.size, problem))

    def _direction(self, problem: Problem) -> Direction:
        size, own = problem.size, problem.monitor.options.own
        if problem.hessp is not None or not (problem.hess is None or is_update(problem.hess)):
            line = Line(problem.objective(central=True), size)
            return NewtonDirection(line, hessian_source(problem), True, True)
        line = Line(problem.objective(), size)
        if "hess_inv0" in own:
            return DenseBFGS(line, True, first_factor(problem))
        if "maxcor" in own:
            return LimitedBFGS(line, True, chosen_memory(problem, MEMORY))
        return quasi_newton(line, size)


def quasi_newton(line: Line, size: int) -> Direction:
    if size <= (DENSE if line._objective.exact else DENSE_IF_COSTLY):
        return DenseBFGS(line, True)
    return LimitedBFGS(line, True, MEMORY)


class FromSmooth(Fallback):
    """After L-BFGS or Newton, a full BFGS matrix; after a kink, the bundle method."""

    def __init__(self, size: int, problem: Problem | None) -> None:
        self.size = size
        self.problem = problem
        self.patience = 500 + 2 * size

    def direction(self, current: Direction) -> Direction:
        if self.size <= DENSE_IF_COSTLY and not isinstance(current, DenseBFGS):
            return DenseBFGS(current.line, True)
        return current

    def successor(self, finding: Finding | None) -> Solver | None:
        if finding is None or not finding.kink or self.size > DENSE_IF_COSTLY or not self.problem:
            return None
        return bundling(self.problem, adaptive=True)


class FromSpectral(Fallback):
    """Gradient steps are cheap, but know no units. If they are slow, turn to a metric."""

    def __init__(self, problem: Problem, line: Line) -> None:
        self.problem = problem
        self.objective = line._objective
        self.patience = 100 + 2 * problem.size

    def successor(self, finding: Finding | None) -> Solver | None:
        problem = self.problem
        if finding is not None and finding.status.name not in ("STALLED", "DIVERGED"):
            return None
        if finding is not None and finding.lower is None and finding.status.name == "DIVERGED":
            return None
        if problem.penalty is not None:
            return self._orthants(problem.penalty._separable(problem.size))
        assert problem.shape is not None
        rows = problem.shape._linear(problem.size) if problem.size <= DENSE_IF_COSTLY else None
        if rows is None:
            return None
        if finding is not None and finding.kink:
            return bundling(problem, adaptive=True)
        confined = (
            isinstance(self.objective, InteriorDifferences) and self.objective.radii is not None
        )
        if confined and not problem.blocks:  # its differences would leave the set
            return None
        return linearising(problem, [Block("the set", rows[1], rows[2], rows[0])], adaptive=True)

    def describe(self, result: Result) -> None:
        """Multipliers belong to the caller's constraints, not to the set that they became."""
        for name in ("multipliers", "active", "violation"):
            result.pop(name, None)
        if self.problem.blocks and result.jac is not None and np.isfinite(result.jac).all():
            result.update(
                linear_multipliers(self.problem.blocks, self.problem.bounds, result.x, result.jac)
            )

    def _orthants(self, terms: tuple[Array, Array] | None) -> Solver | None:
        size = self.problem.size

        def solver(objective: Objective) -> Solver:
            return descent(quasi_newton(Line(objective, size), size), WOLFE, FromSmooth(size, None))

        return terms and Orthants(self.problem.objective(central=True), *terms, solver)


DEFAULT = Default()
