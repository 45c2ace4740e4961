"""Methods that minimize a model plus a proximal term."""

from fejer._constrained.exchange import Exchange
from fejer._constrained.sqp import SQP
from fejer._nonsmooth import bundle
from fejer._problem.constraints import Block
from fejer._problem.options import Options
from fejer._problem.pieces import Pieces
from fejer._problem.problem import Problem
from fejer._problem.spec import spec
from fejer._problem.stack import Stack
from fejer._run.driver import Driver, solve_subproblem
from fejer._run.model_loop import check_size
from fejer._run.policy import Policy
from fejer._run.solver import Solver
from fejer.methods._base import DIFFERENCE_OPTIONS, Method

# SciPy's SLSQP reads "ftol" as its accuracy; here the default accuracy is already higher.
PROXIMAL_OPTIONS = DIFFERENCE_OPTIONS | {"ftol", "xtol", "gtol", "resolution"}


@spec
class ProxLinear(Method):
    """Minimize the largest linearised piece, plus a penalty on the largest linearised violation,
    plus ``d'Bd / 2``; then backtrack on the same sum of the functions themselves.

    ``B`` is a damped BFGS matrix of the Lagrangian, and a second-order correction lets full steps
    follow a curved kink. Pieces and constraints must be smooth, and need not be convex. Cluster
    points are Clarke stationary, and convergence is superlinear at a regular minimizer. It is
    dense: meant for up to a few hundred variables, and for any number of pieces.
    """

    _options = PROXIMAL_OPTIONS
    _form = "general"

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem, takes=("bounds", "constraints", "pieces", "over"))
        return linearising(problem, problem.constraints or [], self._policy)


def linearising(problem: Problem, blocks: list[Block], policy: Policy) -> Solver:
    """With ``over``, ``policy`` is that of the finite problems."""
    advice = "For constraints that form $a_set, the default has no such limit."
    check_size(problem.size, "the prox-linear method", advice)
    if isinstance(problem, Pieces) and problem.over is not None:
        options = Options()
        options.verify = problem.monitor.options.verify

        def method(finite: Problem) -> Driver:
            return Driver(linearising(finite, blocks, policy), policy, finite)

        return Exchange(
            problem, lambda finite, x: solve_subproblem(finite, method, x, options, None)
        )
    function = problem.vector_function()
    function.scalar = not isinstance(problem, Pieces)
    stack = Stack(function, blocks, isinstance(problem, Pieces) and problem.absolute)
    return SQP(stack, problem.region, problem.least_sizes)


@spec
class Bundle(Method):
    """Minimize the largest of the tangent planes met so far, plus ``(weight / 2) |x - x_k|^2``.

    A trial becomes the iterate if it keeps a tenth of the predicted reduction; either way its plane
    joins the model. ``jac`` may return any subgradient. For a convex function the iterates
    converge to a minimizer; for a mildly nonconvex one the planes are lowered, and cluster points
    are stationary. It is dense: meant for up to a few hundred variables.
    """

    _options = PROXIMAL_OPTIONS - {"resolution"}
    _form = "set"

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem, takes=("bounds", "pieces", "rows"))
        check_size(problem.size, "the bundle method", "Try a smooth model with $penalty.")
        return bundling(problem)


def bundling(problem: Problem) -> Solver:
    return bundle.Bundle(problem.objective(central=True), problem.polyhedron(), problem.convexity)
