"""Newton's method."""

from collections.abc import Callable

from fejer._descent import hessians
from fejer._descent.newton import NewtonDirection, System
from fejer._descent.paths import Path
from fejer._kernels.call import Call
from fejer._problem.derivatives.sources import resolve_second
from fejer._problem.problem import Problem
from fejer._problem.spec import flag, spec
from fejer._run.solver import Solver
from fejer.methods._base import Method, check_step, descent
from fejer.methods._gradient import ARMIJO
from fejer.steps import Step

# A Hessian by differences costs a gradient for each variable; beyond this, products cost less.
_LARGEST_DIFFERENCED = 50


@spec
class Newton(Method):
    """Solve ``H(x_k) d = -g_k`` and step along ``d``.

    ``Newton(step=Fixed(1.0), modify=False)`` is the pure method: it solves a convex quadratic in
    one step, and converges quadratically near a minimizer whose Hessian is positive definite and
    Lipschitz. Elsewhere it may climb or meet a singular Hessian, which ends it with a status.
    With ``modify``, a multiple of the identity is added until the matrix is positive definite.

    The Hessian comes from ``hess`` (dense, sparse or a LinearOperator), from ``hessp``, or from
    differences of the gradient. Products alone are solved by truncated conjugate gradients.
    """

    step: Step = ARMIJO
    modify: bool = True

    def __post_init__(self) -> None:
        check_step(self, self.step, gradient=False)
        self._settle(modify=flag("modify", self.modify))

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem, takes=("bounds", "hess"))
        path = Path(problem.objective(central=True), problem.size)
        direction = NewtonDirection(path, hessian_source(problem), self.modify, False)
        return descent(direction, self.step)


def is_update(hess: object) -> bool:
    """Whether this is one of SciPy's quasi-Newton strategies, such as ``BFGS()``."""
    return hasattr(hess, "get_matrix")


def hessian_source(problem: Problem) -> Callable[[Path], System | None]:
    size = problem.size
    if is_update(problem.hess):
        raise ValueError("hess is a quasi-Newton update, which is not Newton's method; use BFGS()")
    hess, hessp = resolve_second(
        problem.derivatives, problem.hess, problem.hessp, problem.args, problem.monitor
    )
    if hess is not None:
        return hessians.GivenHessian(Call(hess, problem.args, "hess"), size)
    if hessp is not None:
        return hessians.GivenProducts(hessp, problem.args, size)
    if size <= _LARGEST_DIFFERENCED:
        return hessians.DifferencedHessian(size)
    return hessians.DifferencedProducts(size)
