"""The arguments of `minimize`, read and ready for a method."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fejer._kernels.box import Box
from fejer._problem.constraints import Block, linear_multipliers
from fejer._problem.derivatives.interior import InteriorDifferences
from fejer._problem.derivatives.sources import Derivatives
from fejer._problem.monitor import Monitor
from fejer._problem.native import bind
from fejer._problem.objective import DifferencedObjective, Objective, UserObjective
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.types import Array, Function
from fejer._problem.vector_function import VectorFunction

Polyhedron = tuple[Array, Array, Array]  # a matrix, with the lower and upper limits of its rows


class Problem:
    """``constraints`` is None unless some remain that ``region`` does not express."""

    convexity = 0.0  # the weight of a proximal term that fun is known to hold
    follows_walls = True  # whether the default goes on along the edge of the domain
    # A start states the variables' units. A warm start does not, since a zero in the answer is
    # some tiny number there; so a subproblem gets the magnitudes of the first start too.
    least_sizes: Array | None = None
    hess: Any = None
    hessp: Function | None = None
    constraints: list[Block] | None = None
    bounds: Box | None = None  # the caller's own, before any constraint narrowed them
    blocks: list[Block] | None = None  # the caller's own constraints, whichever form they took
    # The region's set as linear rows, and its penalty as the weights of |x| and x^2 / 2. Each is
    # built when asked for, and is None if there is no such form.
    polyhedron: Callable[[], Polyhedron | None] = staticmethod(lambda: None)
    separable: Callable[[], tuple[Array, Array] | None] = staticmethod(lambda: None)

    def __init__(
        self,
        derivatives: Derivatives,
        args: tuple[Any, ...],
        size: int,
        region: Region,
        monitor: Monitor,
    ) -> None:
        self.derivatives = derivatives
        self.args = args
        self.size = size
        self.region = region
        self.monitor = monitor

    def objective(self, central: bool = False) -> Objective:
        """The evaluator; with ``central``, differences are central from the start."""
        fun, jac = self.derivatives.fun, self.derivatives.jac
        function = bind(fun, "fun", "both" if jac is True else "value", self.size, self.args)
        if jac is None:
            kind = DifferencedObjective if self.region.projection is None else InteriorDifferences
            return kind(self.monitor, self.region, function, central or self.derivatives.central)
        name = "the gradient that jac returns"
        derivative = None if jac is True else bind(jac, name, "gradient", self.size, self.args)
        return UserObjective(self.monitor, self.region, function, derivative)

    def values_only(self) -> Objective:
        """The evaluator for a solver that uses no derivative, and so has none checked."""
        objective = self.objective()
        objective.exact = False
        return objective

    def vector_function(self) -> VectorFunction:
        """The evaluator for a solver that keeps each value apart."""
        return VectorFunction(self.monitor, self.region.box, self.derivatives, self.args)

    def add_multipliers(self, result: Result) -> None:
        """On a set, they belong to the caller's constraints, not to the set that those became."""
        for name in ("multipliers", "active", "violation"):
            result.pop(name, None)
        if self.blocks and result.jac is not None and np.isfinite(result.jac).all():
            result.update(linear_multipliers(self.blocks, self.bounds, result.x, result.jac))
