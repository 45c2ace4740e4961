"""Methods that learn the Hessian from gradients."""

import numpy as np

from fejer._descent.bfgs import DenseBFGS
from fejer._descent.direction import Direction
from fejer._descent.lbfgs import LimitedBFGS
from fejer._descent.paths import Path
from fejer._descent.wolfe import WolfeSearch
from fejer._kernels.returned import as_reals
from fejer._problem.problem import Problem
from fejer._problem.spec import spec, whole
from fejer._problem.types import Array
from fejer._problem.wording import say, terms
from fejer._run.solver import Solver
from fejer.methods._base import DESCENT_OPTIONS, Method, check_step, descent
from fejer.steps import Step, Wolfe

WOLFE = Wolfe()
# The matrix then takes 3 GB.
LARGEST_DENSE = 20_000
# The small matrices of L-BFGS grow with the square of the memory.
_LARGEST_MEMORY = 1000
MEMORY = 10
# A full matrix saves calls and costs O(n^2). It pays up to the first size when gradients are
# cheap, and up to the second when they cost n calls, or when a cheaper method has proved slow.
DENSE, DENSE_IF_COSTLY = 64, 500
# A longer memory saves calls too. The default keeps as many pairs as fit in this many entries,
# which stay in the cache, but no more than these: bounds make the work grow with their cube. Where
# a gradient costs n calls, it always keeps the most.
_STORED, _LONG_MEMORY, _BOUNDED_MEMORY = 65_536, 100, 30
_SLOW = 500  # iterations, and two more for each variable: a full matrix rarely needs as many


@spec
class BFGS(Method):
    """``d = -B^-1 g``, then ``B += y y' / s'y - B s s'B / s'Bs``, in O(n^2) an iteration.

    ``s`` is the step and ``y`` the change of the gradient; an update with ``s'y <= 0`` is
    skipped. The first direction is ``-g``, scaled to move ``x`` by half its size, and the first
    update starts from ``(y'y / s'y) I``, unless the option ``hess_inv0`` gives a matrix. With
    bounds, ``d`` minimizes the model over the variables that no bound holds.

    With Wolfe steps it converges on smooth convex functions, and superlinearly near a minimizer
    whose Hessian is positive definite.
    """

    step: Step = WOLFE

    _options = DESCENT_OPTIONS | {"hess_inv0"}

    def __post_init__(self) -> None:
        check_step(self, self.step, gradient=False)

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem, takes=("bounds",))
        check_dense(problem)
        path = Path(problem.objective(), problem.size)
        return descent(DenseBFGS(path, False, first_factor(problem)), self.step)


@spec
class LBFGS(Method):
    """BFGS from ``(y'y / s'y) I`` and the last ``memory`` steps, in O(n * memory) an iteration.

    With bounds, the variables that a gradient step would take to a bound are sent there, and the
    model is minimized over the others. It converges linearly on smooth, strongly convex
    functions, and stores ``2 * memory`` vectors and a few more.
    """

    memory: int = MEMORY
    step: Step = WOLFE

    _options = DESCENT_OPTIONS | {"maxcor"}

    def __post_init__(self) -> None:
        self._settle(memory=_checked_memory("memory", self.memory))
        check_step(self, self.step, gradient=False)

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem, takes=("bounds",))
        path = Path(problem.objective(), problem.size)
        return descent(LimitedBFGS(path, False, chosen_memory(problem, self.memory)), self.step)


def check_dense(problem: Problem) -> None:
    if problem.size > LARGEST_DENSE:
        raise ValueError(
            f"method {terms().class_name('BFGS')} keeps a full matrix, and {say('$problem')} has "
            f"{problem.size} variables, more than {LARGEST_DENSE}; use {say('$LBFGS')}"
        )


def quasi_newton(path: Path) -> Direction:
    """The default's choice."""
    size = path.state.direction.size
    if size <= (DENSE if path.state.objective.exact else DENSE_IF_COSTLY):
        return DenseBFGS(path, True)
    longest = _LONG_MEMORY if path.state.region.box is None else _BOUNDED_MEMORY
    pairs = max(_STORED // size, MEMORY) if path.state.objective.exact else longest
    return LimitedBFGS(path, True, min(pairs, longest))


def smooth_descent(direction: Direction) -> Solver:
    solver = descent(direction, WOLFE)
    solver.slow = _SLOW + 2 * direction.dimension
    if isinstance(solver.search, WolfeSearch):
        solver.search.weak = True
    return solver


def _checked_memory(name: str, memory: object) -> int:
    count = whole(name, memory, 1)
    if count > _LARGEST_MEMORY:
        raise ValueError(f"{name} must lie in [1, {_LARGEST_MEMORY}], not {count}")
    return count


def chosen_memory(problem: Problem, default: int) -> int:
    own = problem.monitor.options.own
    return _checked_memory("option 'maxcor'", own["maxcor"]) if "maxcor" in own else default


def first_factor(problem: Problem) -> Array | None:
    """The Cholesky factor of the inverse of the option ``hess_inv0``."""
    if "hess_inv0" not in problem.monitor.options.own:
        return None
    inverse = as_reals(problem.monitor.options.own["hess_inv0"], "option 'hess_inv0'")
    if inverse.shape == (problem.size, problem.size) and np.isfinite(inverse).all():
        try:
            return np.linalg.cholesky(np.linalg.inv(inverse)).T.astype(float)
        except np.linalg.LinAlgError:
            pass
    raise ValueError(
        f"option 'hess_inv0' must be a positive definite matrix of order {problem.size}"
    )
