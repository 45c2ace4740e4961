"""The method that ``method=None`` picks first. `_hand_overs` has what it may turn to."""

from fejer._descent.bfgs import DenseBFGS
from fejer._descent.direction import Direction
from fejer._descent.lbfgs import LimitedBFGS
from fejer._descent.newton import NewtonDirection
from fejer._descent.paths import Arc, Path
from fejer._descent.quasi_newton_proximal import QuasiNewtonProximal
from fejer._problem.pieces import Pieces
from fejer._problem.problem import Problem
from fejer._run.solver import Solver
from fejer.methods._base import DESCENT_OPTIONS, Method, descent
from fejer.methods._hand_overs import ADAPTIVE
from fejer.methods._interior_point import interior, is_large
from fejer.methods._newton import hessian_source, is_update
from fejer.methods._proximal import linearising
from fejer.methods._quasi_newton import (
    MEMORY,
    chosen_memory,
    first_factor,
    quasi_newton,
    smooth_descent,
)
from fejer.steps import BarzilaiBorwein

SPECTRAL = BarzilaiBorwein(memory=10)
_SLOW_SPECTRAL = 100  # iterations, and two more for each variable: well-scaled runs need fewer


class Default(Method):
    _options = DESCENT_OPTIONS | {"hess_inv0", "maxcor"}
    _policy = ADAPTIVE

    def _solver(self, problem: Problem) -> Solver:
        if problem.constraints is not None or type(problem) is Pieces:
            blocks = problem.constraints or []
            if is_large(problem, blocks):
                return interior(problem, blocks, True)
            return linearising(problem, blocks, ADAPTIVE)
        if problem.region.is_box:
            return smooth_descent(self._direction(problem))
        arc = Arc(problem.objective(), problem.size)
        solver = descent(QuasiNewtonProximal(arc, SPECTRAL._opening), SPECTRAL)
        solver.slow = _SLOW_SPECTRAL + 2 * problem.size
        return solver

    def _direction(self, problem: Problem) -> Direction:
        own = problem.monitor.options.own
        if problem.hessp is not None or not (problem.hess is None or is_update(problem.hess)):
            path = Path(problem.objective(central=True), problem.size)
            return NewtonDirection(path, hessian_source(problem), True, True)
        path = Path(problem.objective(), problem.size)
        if "hess_inv0" in own:
            return DenseBFGS(path, True, first_factor(problem))
        if "maxcor" in own:
            return LimitedBFGS(path, True, chosen_memory(problem, MEMORY))
        return quasi_newton(path)


DEFAULT = Default()
