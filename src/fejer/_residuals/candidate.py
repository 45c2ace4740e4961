"""A least-squares answer as the check sees it: the cost, with the Gauss-Newton matrix as model.

That model is blind to saddles, plateaus and a wrong Jacobian, so the check does not trust it.
"""

import numpy as np

from fejer._kernels.box import Box
from fejer._kernels.factor import Factor
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view
from fejer._problem import reasons
from fejer._problem.constants import INF, NOISE_SPREAD
from fejer._problem.derivatives.jacobian import Jacobian
from fejer._problem.objective import Objective, Point
from fejer._problem.region import Region
from fejer._problem.run import Run
from fejer._problem.stop import Stop
from fejer._problem.types import Array
from fejer._problem.vector_function import LastValues, VectorFunction
from fejer._verdict.candidate import Candidate, LocalModel
from fejer._verdict.verdict import Verdict, upheld

_RIDGE = 1e-7  # added to the scaled Jacobian, so that a direction which it lacks has curvature
_LEAST_COST = 1e-200  # keeps the guess of that curvature above zero


class Cost(Objective):
    """``|weights * residuals|^2 / 2``, where ``weights`` is None for ones."""

    def __init__(self, function: VectorFunction, region: Region) -> None:
        super().__init__(function.monitor, region, function.exact)
        self.function = function
        self.weights: Array | None = None

    def locate(self, point: Point, residuals: Vector, noise: float) -> None:
        """Take in what the solver knows at its answer."""
        self.last = LastValues(self.function.values, point.x, residuals)
        self.answer, self.answer_noise = point.value, noise

    def weighted(self, values: Vector) -> Vector:
        return values if self.weights is None else view(values.array * self.weights)

    def weighted_rows(self, jacobian: Jacobian) -> Jacobian:
        return jacobian if self.weights is None else jacobian.with_scaled_rows(self.weights)

    def of(self, residuals: Vector) -> float:
        """It is inf if it is NaN or overflows."""
        weighted = self.weighted(residuals)
        cost = 0.5 * weighted.dot(weighted)
        return cost if cost < INF else INF

    def compute(self, x: Vector, gradient: Vector | None) -> float:
        return self.of(self.last.at(x))

    def fill_gradient(self, point: Point) -> None:
        residuals = self.last.at(point.x)
        jacobian = self.weighted_rows(self.function.jacobian(point.x, residuals))
        jacobian.rmatvec(self.weighted(residuals), point.gradient)

    def noise(self, value: float) -> float:
        share = min(value / self.answer, 1.0) ** 0.5 if self.answer > 0 <= value else 1.0
        return max(super().noise(value), float(share) * self.answer_noise)


class GaussNewton(LocalModel):
    def __init__(self, point: Point, root: Array, box: Box | None) -> None:
        self.point, self.box = point, box
        self.dimension = point.x.size
        self.superlinear = self.has_curvature = True
        self.factor = Factor(point.x.size)
        self.factor.load(root)

    def lengths(self) -> Vector | None:
        lengths = Vector(self.dimension)
        return lengths if self.factor.lengths(lengths) else None

    def is_learned(self) -> bool:
        return False

    def unit_curvature(self) -> float:
        return 1.0

    def residual(self) -> Vector:
        if self.box is not None:
            self.box.hold(self.point.x, self.point.gradient, 0.0, None)
            self.factor.restrict(self.box)
        return self.point.gradient

    def probe_gradient(self, sizes: Sizes, out: Vector) -> None:
        self.factor.scatter(out)

    def precondition(self, vector: Vector, out: Vector) -> None:
        self.factor.solve(vector, 1.0, out)


class CostCandidate(Candidate):
    def __init__(
        self, cost: Cost, point: Point, sizes: Sizes, jacobian: Jacobian, run: Run
    ) -> None:
        super().__init__(cost, point, sizes, run.first_value, None)
        self.jacobian, self.noise = jacobian, cost.answer_noise

    def certify(self, stop: Stop, run: Run) -> Verdict | None:
        """Nothing is lower than a cost within its noise of zero, if each variable has an effect."""
        point, norms = self.point, self.jacobian.column_norms()
        if point.value <= NOISE_SPREAD * self.noise and norms.all():
            rounding = Verdict(reasons.ROUNDING, noise=self.noise, gain=point.value)
            return rounding if stop.reason.undecided else upheld(stop)
        guess = np.sqrt(2 * point.value + self.noise + _LEAST_COST) / self.sizes.to_array()
        ridge = np.diag(np.where(norms > 0, _RIDGE * norms, guess))
        root = np.asarray(np.linalg.qr(np.vstack([self.jacobian.dense(), ridge]), mode="r"))
        model = self.model = GaussNewton(point, root, self.objective.region.box)
        self.trial, self.heading = Point(point.x.size), Vector(point.x.size)
        model.factor.solve(model.residual(), -1.0, self.heading)
        return None
