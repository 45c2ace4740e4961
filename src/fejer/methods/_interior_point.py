"""The interior-point method."""

from fejer._interior.solver import InteriorSolver
from fejer._interior.stack import SparseStack
from fejer._problem.constants import MOST_VARIABLES
from fejer._problem.constraints import Block
from fejer._problem.pieces import Pieces
from fejer._problem.problem import Problem
from fejer._problem.spec import spec
from fejer._run.solver import Solver
from fejer.methods._base import Method
from fejer.methods._proximal import PROXIMAL_OPTIONS
from fejer.methods._quasi_newton import DENSE_IF_COSTLY

# Beyond this many variables the default prefers it to a full quasi-Newton matrix. That saves
# iterations, and so pays for longer where a gradient costs a call for each variable.
SMALLEST = 200


@spec
class InteriorPoint(Method):
    """Take Newton steps on the optimality conditions of ``f - weight * sum(log(room))``, where the
    rooms are the distances from the bounds and the slacks of the inequalities, as the weight falls.

    Proximal terms on the variables and the multipliers keep each linear system factorable, also
    with redundant constraints, and a filter accepts the steps. Where none is accepted, the largest
    violation is minimized; if that stays positive, the status is ``INFEASIBLE``.

    The Hessian of the Lagrangian comes from ``hess`` and each constraint's ``hess``, or from
    ``jac="auto"``; if one is missing, from limited-memory BFGS. Functions must be smooth, and need
    not be convex. With Hessians, convergence is superlinear at a regular minimizer. It is meant for
    thousands of variables with sparse derivatives, and its iterates stay inside the bounds.
    """

    _options = PROXIMAL_OPTIONS - {"resolution"}
    _form = "general"

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem, takes=("bounds", "constraints", "pieces", "hess"))
        return interior(problem, problem.constraints or [], False)


def _has_hints(blocks: list[Block]) -> bool:
    return any(block.hess or (block.derivatives and block.derivatives.sparsity) for block in blocks)


def is_large(problem: Problem, blocks: list[Block]) -> bool:
    """Whether the default prefers the method, for pieces or these constraints."""
    is_costly = problem.derivatives.jac is None and not _has_hints(blocks)
    is_finite = not (isinstance(problem, Pieces) and problem.over is not None)
    return is_finite and problem.size > (DENSE_IF_COSTLY if is_costly else SMALLEST)


def interior(problem: Problem, blocks: list[Block], prefers_sparse: bool) -> Solver:
    """Where a dense method could take over, one that ``prefers_sparse`` may leave it the work."""
    stack = SparseStack(problem, blocks)
    return InteriorSolver(stack, problem.region, prefers_sparse and problem.size <= MOST_VARIABLES)
