"""The arguments of `minimax`, read and ready for a method."""

import copy
from typing import Any

import numpy as np

from fejer._kernels.call import Call
from fejer._kernels.vector import Vector, view
from fejer._problem.objective import Objective
from fejer._problem.problem import Problem
from fejer._problem.region import Region
from fejer._problem.types import Array, Function
from fejer._problem.vector_function import VectorFunction


class Pieces(Problem):
    """``fun`` gives a vector of pieces, or with ``over``, one piece for each ``t`` in that box."""

    absolute = False
    over: tuple[Array, Array] | None = None

    def at(self, points: Array, fun: Function | None = None) -> Function:
        """``fun`` or its derivative as a function of ``x`` and ``args``, for these ``t``."""
        t = points[:, 0] if points.shape[1] == 1 else points
        function = fun or self.fun
        return lambda x, *args: function(x, t.copy(), *args)

    def sampled(self, points: Array) -> "Pieces":
        """The finite problem on these ``t``."""
        finite = copy.copy(self)
        finite.over = None
        finite.fun = self.at(points)
        finite.jac = self.at(points, self.jac) if callable(self.jac) else self.jac
        return finite

    def objective(self, central: bool = False, region: Region | None = None) -> Objective:
        """The maximum as one function, with the gradient of its largest piece."""
        return _Largest(self, region or self.region)


class _Largest(Objective):
    def __init__(self, problem: Pieces, region: Region) -> None:
        slope = Call(self._slope, (), "jac")
        super().__init__(problem.monitor, region, Call(self._top, (), "fun"), slope, False)
        self.absolute = problem.absolute
        self.pieces = VectorFunction(
            problem.monitor, region.box, problem.fun, problem.args, problem.jac
        )
        self.pieces.starts_central = True
        self.exact = self.pieces.exact

    def begin(self, x0: Vector) -> None:
        super().begin(x0)
        self.last = x0.to_array(), self.pieces.begin(x0)

    def _values(self, x: Array) -> Vector:
        if not np.array_equal(x, self.last[0]):
            self.last = x, self.pieces.values(view(x))
        return self.last[1]

    def _top(self, x: Array) -> Any:
        self.monitor.nfev -= 1  # the pieces count their own calls
        values = self._values(x)
        return values.max_abs() if self.absolute else values.array.max()

    def _slope(self, x: Array) -> Any:
        self.monitor.njev -= 1
        values = self._values(x)
        top = values.argmax_abs() if self.absolute else int(values.array.argmax())
        sign = -1.0 if self.absolute and values.get(top) < 0 else 1.0
        return sign * self.pieces.jacobian(view(x), values).array[top]
