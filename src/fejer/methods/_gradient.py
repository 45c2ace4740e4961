"""Methods that use the gradient and no matrix."""

from fejer._descent.direction import Conjugate, Direction
from fejer._descent.paths import Arc, Path
from fejer._descent.projected import AlongArc
from fejer._problem.problem import Problem
from fejer._problem.spec import spec
from fejer._run.solver import Solver
from fejer.methods._base import Method, check_step, descent
from fejer.steps import Armijo, Diminishing, Step, Wolfe

ARMIJO = Armijo()
# Conjugacy needs nearly exact searches.
_CLOSE_WOLFE = Wolfe(c2=0.1)


@spec
class GradientDescent(Method):
    """The gradient (Cauchy) method: ``x_{k+1} = x_k - t_k g_k``, with ``t_k`` from ``step``.

    It assumes a smooth function; each rule states its guarantee. Convergence is linear at best,
    and slow where the variables differ in scale.
    """

    step: Step = ARMIJO

    def __post_init__(self) -> None:
        check_step(self, self.step, gradient=True)

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem)
        objective = problem.objective()
        if isinstance(self.step, Diminishing):  # the arc's stopping test allows for subgradients
            arc = Arc(objective, problem.size)
            return descent(AlongArc(arc, self.step._opening, False), self.step)
        return descent(Direction(Path(objective, problem.size)), self.step)


@spec
class ConjugateGradient(Method):
    """Polak-Ribière: ``d_k = -g_k + β d_{k-1}``, ``β = max(0, g_k·(g_k - g_{k-1}) / |g_{k-1}|^2)``.

    A direction that does not lead downhill is replaced by ``-g_k``. With exact steps it solves a
    convex quadratic in ``n`` iterations. It stores no matrix.
    """

    step: Step = _CLOSE_WOLFE

    def __post_init__(self) -> None:
        check_step(self, self.step, gradient=False)

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem)
        return descent(Conjugate(Path(problem.objective(), problem.size)), self.step)
