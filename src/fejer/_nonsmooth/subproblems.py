"""The subproblems of the proximal point method: the problem itself plus a proximal term."""

import copy
from collections.abc import Callable
from typing import Any

import numpy as np

from fejer._kernels.returned import as_pair, as_reals
from fejer._kernels.vector import Vector, view
from fejer._nonsmooth import domain
from fejer._problem.constants import INF
from fejer._problem.derivatives.sources import Derivatives
from fejer._problem.objective import UserObjective
from fejer._problem.options import Options
from fejer._problem.pieces import Pieces
from fejer._problem.problem import Problem
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import Array
from fejer._problem.watchers import Watcher
from fejer._run.driver import Driver, solve_subproblem

# The default method for a problem.
Default = Callable[[Problem], Driver]

_CERTIFICATE = ("active", "multipliers", "constraint_multipliers", "violation")
_BLOCKED = (Status.NOT_FINITE, Status.STALLED, Status.LIMIT)


class Subproblems:
    """Solves them by the default method, whatever that is for this kind of problem."""

    def __init__(self, problem: Problem, default: Default) -> None:
        self.problem = problem
        self.default = default
        self.region = problem.region  # with the edges of the domain that were found to be bounds

    def shifted(self, center: Array, weight: float) -> Problem:
        raise NotImplementedError

    def certificate(self, result: Result) -> dict[str, Any]:
        """The fields of a subproblem's result that hold for the problem too."""
        return {name: result[name] for name in _CERTIFICATE if name in result}

    def value(self, x: Array) -> float:
        """The objective, without constraints; ``inf`` outside its domain."""
        raise NotImplementedError

    def solve(
        self, center: Array, weight: float, start: Array, tol: float, watcher: Watcher | None = None
    ) -> Result:
        return self.run(self.shifted(center, weight), start, tol, watcher)

    def run(self, inner: Problem, start: Array, tol: float, watcher: Watcher | None) -> Result:
        options = Options()
        options.tol = tol
        options.own = self.problem.monitor.options.own
        inner.region = self.region
        return solve_subproblem(inner, self.default, Vector.of(start), options, watcher)


class ScalarSubproblems(Subproblems):
    def __init__(self, problem: Problem, default: Default) -> None:
        super().__init__(problem, default)
        objective = problem.objective()
        assert isinstance(objective, UserObjective)
        self.objective = objective
        self.hit_domain_edge = False

    def value(self, x: Array) -> float:
        point = Vector.of(x)
        value = self.objective.compute(point, None) + self.region.penalty_at(point)
        return INF if np.isnan(value) else value

    def shifted(self, center: Array, weight: float) -> Problem:
        function, derivative = self.objective.function, self.objective.derivative

        def term(y: Array, value: float) -> float:
            self.hit_domain_edge |= not value < INF
            step = view(y - center)
            return value + 0.5 * weight * step.dot(step)

        def both(y: Array) -> tuple[float, Array]:
            gradient = Vector(len(y))
            value = function.value_and_gradient(view(y), gradient)
            return term(y, value), gradient.array + weight * (y - center)

        def slope(y: Array) -> Array:
            assert derivative is not None
            gradient = Vector(len(y))
            derivative.fill(view(y), gradient)
            return gradient.array + weight * (y - center)

        def value(y: Array) -> float:
            return term(y, function.value(view(y)))

        if self.objective.joint:
            return self._changed(Derivatives(both, True), weight)
        return self._changed(Derivatives(value, slope if derivative else None), weight)

    def _changed(self, derivatives: Derivatives, convexity: float) -> Problem:
        inner = copy.copy(self.problem)
        inner.derivatives, inner.convexity = derivatives, convexity
        inner.follows_walls = False  # `solve` finds them once for all the subproblems
        inner.args, inner.hess, inner.hessp = (), None, None
        return inner

    def solve(
        self, center: Array, weight: float, start: Array, tol: float, watcher: Watcher | None = None
    ) -> Result:
        """If the edge of the domain stops the solver, find that edge and solve again."""
        while True:
            self.hit_domain_edge = False
            result = super().solve(center, weight, start, tol, watcher)
            blocked = result.status in _BLOCKED and self.hit_domain_edge
            if not (blocked and self.region.is_box and result.fun < INF):
                return result
            start = result.x
            sizes = domain.guess_sizes(start)
            inside = domain.find_inside(self.value, start, self.region, sizes)
            if inside is None:
                return result
            region = domain.with_straight_walls(self.value, inside, start, self.region, sizes)
            if region is None:
                return self._solve_retracted(center, weight, inside, start)
            self.region = region

    def _solve_retracted(self, center: Array, weight: float, inside: Array, start: Array) -> Result:
        def proximal(y: Array) -> float:
            return self.value(y) + 0.5 * weight * float((y - center) @ (y - center))

        retraction = domain.Retraction(proximal, inside, start)
        inner = self._changed(Derivatives(retraction.extended), 0.0)
        result = self.run(inner, start, -1.0, None)
        result["x"], result["fun"] = retraction.retract(result.x)
        return result


class PieceSubproblems(Subproblems):
    """The proximal term is added to every piece."""

    problem: Pieces

    def value(self, x: Array) -> float:
        options = Options()
        options.maxiter, options.verify = 0, False
        options.own = self.problem.monitor.options.own
        inner = copy.copy(self.problem)
        inner.constraints = None
        value = solve_subproblem(inner, self.default, Vector.of(x), options, None).fun
        return INF if np.isnan(value) else float(value)

    def shifted(self, center: Array, weight: float) -> Problem:
        fun, jac = self.problem.derivatives.fun, self.problem.derivatives.jac

        def both(y: Array, *rest: Any) -> tuple[Array, Array]:
            step = y - center
            raw = fun(y.copy(), *rest)
            values, rows = (raw, jac(y, *rest)) if callable(jac) else as_pair(raw, "fun")
            values = as_reals(values, "fun").reshape(-1)
            signs, index = self._rows(values)
            matrix = signs[:, None] * as_reals(rows, "jac").reshape(len(values), -1)[index]
            return signs * values[index] + 0.5 * weight * (step @ step), matrix + weight * step

        def pieces(y: Array, *rest: Any) -> Any:
            step = y - center
            values = np.ravel(fun(y, *rest))
            signs, index = self._rows(values)
            return signs * values[index] + 0.5 * weight * (step @ step)

        inner = copy.copy(self.problem)
        inner.absolute = False
        inner.derivatives = Derivatives(pieces) if jac is None else Derivatives(both, True)
        inner.derivatives.central = self.problem.derivatives.central
        return inner

    def certificate(self, result: Result) -> dict[str, Any]:
        fields = super().certificate(result)
        if self.problem.absolute and self.problem.over is None:  # both signs of a piece are one
            fields["active"], places = np.unique(
                result.active % (len(result.pieces) // 2), return_inverse=True
            )
            fields["multipliers"] = np.bincount(places, result.multipliers)
        return fields

    def _rows(self, values: Array) -> tuple[Array, Any]:
        """The signs and places of the pieces, once magnitudes are spelled out."""
        index = np.arange(len(values))
        if not self.problem.absolute:
            return np.ones(len(values)), index
        if self.problem.over is not None:  # one value for each t
            return np.where(values < 0, -1.0, 1.0), index
        return np.repeat([1.0, -1.0], len(values)), np.tile(index, 2)
