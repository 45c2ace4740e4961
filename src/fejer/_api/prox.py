"""`prox`: one proximal step on any function."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from fejer._api.arguments import read_start
from fejer._api.minimize import read_problem
from fejer._nonsmooth.proximal_point import SingleStep
from fejer._problem.problem import Problem
from fejer._problem.result import Result
from fejer._problem.spec import positive
from fejer._problem.types import Function
from fejer._run.driver import Driver
from fejer._run.policy import NAMED
from fejer._run.solver import Solver
from fejer.methods import ProximalPoint
from fejer.penalties import Penalty


def prox(
    fun: Function,
    x: ArrayLike,
    weight: float,
    *,
    args: Any = (),
    jac: Function | bool | str | None = None,
    bounds: Any = None,
    constraints: Any = (),
    penalty: Penalty | None = None,
    search: str = "local",
    options: Mapping[str, Any] | None = None,
) -> Result:
    """The ``y`` that minimizes ``fun(y, *args) + (weight / 2) |y - x|^2``.

    ``fun`` may have kinks, or be ``+inf`` outside a convex domain. ``search`` is as in
    `methods.ProximalPoint`, and the other arguments are as in `minimize`. In the result, ``x`` is
    that ``y``, and ``fun`` includes the proximal term.

    Examples
    --------
    >>> import fejer
    >>> fejer.prox(lambda y: abs(y[0]) + y[1] ** 2, [3.0, 3.0], weight=1.0).x.round(6)
    array([2., 1.])
    """
    center = read_start(x, "x")
    method = ProximalPoint(positive("weight", weight), search)
    if isinstance(fun, Penalty) and penalty is None:  # its own proximal map is exact
        penalty = fun
        fun, jac = (lambda y: (0.0, 0.0 * y)), True
    problem = read_problem(
        fun, center.size, method, args, jac, bounds, constraints, penalty, None, options
    )

    def solver(problem: Problem) -> Solver:
        return SingleStep(method._subproblems(problem), weight, search == "global")

    return Driver.of(solver, NAMED, problem).solve(center)
