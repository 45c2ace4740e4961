"""The proximal point method, whose subproblems go to the default method."""

from collections.abc import Callable

from fejer._nonsmooth import proximal_point
from fejer._nonsmooth.subproblems import PieceSubproblems, ScalarSubproblems, Subproblems
from fejer._problem.pieces import Pieces
from fejer._problem.problem import Problem
from fejer._problem.spec import spec, unknown
from fejer._run.solver import Solver
from fejer.methods._base import DIFFERENCE_OPTIONS, Method
from fejer.methods._default import DEFAULT
from fejer.steps._base import check_schedule

_SEARCHES = ("local", "global")


@spec
class ProximalPoint(Method):
    """``x_{k+1} = argmin f(x) + (weight_k / 2) |x - x_k|^2``, for any function.

    ``f`` may have kinks, a penalty or constraints, be ``+inf`` outside a convex domain, or be the
    maximum of `minimax`. Always ``f(x_{k+1}) + (weight_k / 2) |x_{k+1} - x_k|^2 <= f(x_k)``.

    For convex ``f`` and ``sum(1 / weight_k) = inf`` the iterates are Fejér monotone and converge
    to a minimizer. For smooth quasiconvex ``f`` they tend to a stationary point, and with
    ``search="global"`` and weights that tend to 0, to a global minimizer. For a maximum of
    pieces with L-Lipschitz gradients and weights above L, cluster points are Clarke stationary.

    Parameters
    ----------
    weight : positive float or function of k = 0, 1, ..., optional
        By default the weight falls by a factor of 5 an iteration, rises if a subproblem has no
        minimum, and subproblems stop early by a relative error rule.
    search : "local" or "global"
        "global" also scans both ways along each axis, the local step, the last step, and the way
        from the start. That is thorough in one variable, and a heuristic in several.
    """

    weight: float | Callable[[int], float] | None = None
    search: str = "local"

    _options = DIFFERENCE_OPTIONS | {"resolution"}

    def __post_init__(self) -> None:
        if self.weight is not None:
            self._settle(weight=check_schedule("weight", self.weight))
        if self.search not in _SEARCHES:
            raise unknown("search", self.search, _SEARCHES)

    def _solver(self, problem: Problem) -> Solver:
        return proximal_point.ProximalPoint(
            self._subproblems(problem), self.weight, self.search == "global"
        )

    def _subproblems(self, problem: Problem) -> Subproblems:
        self._refuse(problem, takes=("bounds", "set", "penalty", "constraints", "pieces", "over"))
        if problem.constraints is not None and self.search == "global":
            raise ValueError("search='global' takes bounds and sets, but not general constraints")
        kind = PieceSubproblems if isinstance(problem, Pieces) else ScalarSubproblems
        return kind(problem, DEFAULT._driver)
