"""The method that ``method=None`` picks, and what it turns to if that does not finish."""

from scipy.optimize import HessianUpdateStrategy

from fejer._descent.bfgs import DenseBFGS
from fejer._descent.direction import Direction
from fejer._descent.lbfgs import LimitedBFGS
from fejer._descent.line import Line
from fejer._descent.loop import Fallback
from fejer._descent.newton import NewtonDirection
from fejer._descent.paths import Arc
from fejer._descent.projected import AlongArc
from fejer._problem.monitor import Solver
from fejer._problem.problem import Problem
from fejer._verdict.finding import Finding
from fejer.methods._base import DESCENT_OPTIONS, Method, descent
from fejer.methods._newton import hessian_source
from fejer.methods._quasi_newton import WOLFE, chosen_memory, first_factor
from fejer.steps import BarzilaiBorwein

# A full matrix saves calls and costs O(n^2). It pays up to the first size when gradients are
# cheap, and up to the second when they cost n calls, or when L-BFGS has proved slow.
DENSE = 40
DENSE_IF_COSTLY = 500
MEMORY = 10
SPECTRAL = BarzilaiBorwein(memory=10)


class Default(Method):
    _options = DESCENT_OPTIONS | {"hess_inv0", "maxcor"}

    def _solver(self, problem: Problem) -> Solver:
        if problem.constraints is not None:
            raise NotImplementedError
        if not problem.region.is_box:
            arc = Arc(problem.objective(), problem.size)
            return descent(AlongArc(arc, SPECTRAL._opening, True), SPECTRAL, Recovery(problem))
        return descent(self._direction(problem), WOLFE, Recovery(problem))

    def _direction(self, problem: Problem) -> Direction:
        size, own = problem.size, problem.monitor.options.own
        hess = None if isinstance(problem.hess, HessianUpdateStrategy) else problem.hess
        if hess is not None or problem.hessp is not None:
            line = Line(problem.objective(central=True), size)
            return NewtonDirection(line, hessian_source(problem), True, True)
        line = Line(problem.objective(), size)
        if "hess_inv0" in own:
            return DenseBFGS(line, True, first_factor(problem))
        if size <= (DENSE if line._objective.exact else DENSE_IF_COSTLY) and "maxcor" not in own:
            return DenseBFGS(line, True)
        return LimitedBFGS(line, True, chosen_memory(problem, MEMORY))


class Recovery(Fallback):
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.patience = 500 + 2 * problem.size

    def direction(self, current: Direction) -> Direction:
        size = self.problem.size
        if size <= DENSE_IF_COSTLY and isinstance(current, LimitedBFGS | NewtonDirection):
            return DenseBFGS(current.line, True)
        return current

    def successor(self, finding: Finding | None) -> Solver | None:
        return None


DEFAULT = Default()
