"""The arguments of `minimax`, read and ready for a method."""

import copy

from fejer._kernels.vector import Vector
from fejer._problem.objective import Objective, Point
from fejer._problem.problem import Problem
from fejer._problem.types import Array, Function
from fejer._problem.vector_function import LastValues


class Pieces(Problem):
    """``fun`` gives a vector of pieces, or with ``over``, one piece for each ``t`` in that box."""

    absolute = False
    over: tuple[Array, Array] | None = None

    def sampled(self, points: Array) -> "Pieces":
        """The finite problem on these ``t``."""
        t = points[:, 0] if points.shape[1] == 1 else points

        def at(function: Function) -> Function:
            return lambda x, *args: function(x, t.copy(), *args)

        finite = copy.copy(self)
        finite.over = None
        finite.derivatives = self.derivatives.wrapped(at)
        return finite

    def objective(self, central: bool = False) -> Objective:
        """The maximum as one function, with the gradient of its largest piece."""
        return _Largest(self)


class _Largest(Objective):
    def __init__(self, problem: Pieces) -> None:
        self.pieces = problem.vector_function()
        super().__init__(problem.monitor, problem.region, self.pieces.exact)
        self.pieces.starts_central = self.is_goal = True
        self.absolute = problem.absolute

    def begin(self, x0: Vector) -> None:
        super().begin(x0)
        self.last = LastValues(self.pieces.values, x0, self.pieces.begin(x0))

    def compute(self, x: Vector, gradient: Vector | None) -> float:
        values = self.last.at(x)
        return values.max_abs() if self.absolute else float(values.array.max())

    def fill_gradient(self, point: Point) -> None:
        values = self.last.at(point.x)
        top = values.argmax_abs() if self.absolute else int(values.array.argmax())
        sign = -1.0 if self.absolute and values.get(top) < 0 else 1.0
        point.gradient.load(sign * self.pieces.jacobian(point.x, values).row(top))
