"""Where a kink stalls the prox-linear method, the bundle method takes the exact penalty whole."""

from fejer._constrained.certificate import certificate
from fejer._constrained.merit import GROWTH, ExactPenalty
from fejer._constrained.sqp import SQP
from fejer._kernels.vector import Vector, view
from fejer._nonsmooth.bundle import Bundle
from fejer._problem.objective import Objective, Point
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.vector_function import LastValues
from fejer._verdict.candidate import Candidate

_RAISES = 3  # of a parameter that proves too small
_LEEWAY = 1e3  # the bundle method meets constraints this much less exactly
_SAME = 1e-6  # an answer this near the stalled iterate confirms it


class _Merit(Objective):
    def __init__(self, sqp: SQP) -> None:
        stack = self.stack = sqp.stack
        super().__init__(sqp.monitor, sqp.region, stack.is_exact())
        self.differenced = not self.exact
        self.last = LastValues(lambda x: view(stack.values(x.array)), sqp.x, view(sqp.values))
        self.penalty = ExactPenalty(stack.form, False)
        sqp.plain_sizes.locate(sqp.x, None)  # a kink has made the matrix, and so its sizes, wild
        slope = self.penalty.rescale(sqp.jacobian, sqp.plain_sizes.to_array())
        # The objective has no slope at its own minimizer outside the constraints. Its reduction
        # then gives the scale, unless that is large and only shows a far start.
        reduction = min(sqp.run.first_value - sqp.value, 1.0)
        self.penalty.parameter = GROWTH * (max(slope, reduction) or 1.0)

    def compute(self, x: Vector, gradient: Vector | None) -> float:
        return self.penalty.merit(self.last.at(x).array)

    def fill_gradient(self, point: Point) -> None:
        values = self.last.at(point.x).array
        jacobian = self.stack.jacobian(point.x.array, values)
        point.gradient.load(self.penalty.subgradient(values, jacobian))


class PenaltyBundle(Bundle):
    """If it finds no feasible minimizer, the ``stall`` and the iterate of ``sqp`` stand."""

    def __init__(self, sqp: SQP, stall: Stop) -> None:
        self.merit = _Merit(sqp)
        super().__init__(self.merit, None, 0.0)
        self.sqp, self.stall = sqp, stall
        self.raises = 0

    def is_feasible(self) -> bool:
        return False  # its value holds the penalty, and is no record

    def iterate(self) -> Stop:
        stop = super().iterate()
        self.values = self.merit.last.at(self.x).array
        solved = stop.reason.success and self.sqp.violation(self.values) <= _LEEWAY
        return stop if solved else self.stall

    def refine(self, stop: Stop) -> bool:
        if stop is not self.stall or not self.converged or self.raises == _RAISES:
            return super().refine(stop)
        self.raises += 1
        self.merit.penalty.parameter *= GROWTH
        return self.evaluate_start() is None

    def candidate(self, stop: Stop) -> Candidate | None:
        return None if stop is self.stall else super().candidate(stop)

    def holds_best(self, halted: bool) -> bool:
        return True

    def describe(self, result: Result, at_iterate: bool) -> None:
        sqp, stack = self.sqp, self.sqp.stack
        same = sqp.sizes.span(view(self.x.array - sqp.x.array)) < _SAME and sqp.is_feasible()
        if result.success and (stack.objective.scalar or not same):
            result["fun"] = stack.form.pieces.largest(self.values)
            result.update(certificate(stack, self.values, None, 0.0))
        else:  # which also keeps the weights of the pieces
            result.update(x=sqp.x.array, fun=sqp.value, optimality=sqp.optimality())
            sqp.describe(result, True)
