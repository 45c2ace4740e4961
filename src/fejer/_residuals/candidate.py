"""A least-squares answer as the check sees it: the cost, with the Gauss-Newton matrix as model.

That model is blind to saddles, plateaus and a wrong Jacobian, so the check does not trust it.
"""

from fejer._kernels.box import Box
from fejer._kernels.factor import Factor
from fejer._kernels.scalars import sqrt
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view
from fejer._problem import reasons
from fejer._problem.constants import INF, NOISE_SPREAD
from fejer._problem.derivatives.jacobian import Jacobian
from fejer._problem.objective import Objective, Point
from fejer._problem.region import Region
from fejer._problem.run import Run
from fejer._problem.stop import Stop
from fejer._problem.vector_function import VectorFunction
from fejer._residuals.large_model import LargeGaussNewton
from fejer._residuals.losses import Loss
from fejer._verdict.candidate import Candidate, LocalModel
from fejer._verdict.verdict import Verdict, upheld

RIDGE = 1e-7  # added to the scaled Jacobian, so that a direction which it lacks has curvature
LEAST_COST = 1e-200  # keeps the guess of that curvature above zero


class Cost(Objective):
    """Half the squared norm of the `weighted` residuals: times ``weights``, or under a ``loss``."""

    def __init__(self, function: VectorFunction, region: Region) -> None:
        Objective.__init__(self, function.monitor, region, function.exact)
        self.function = function
        self.weights: Vector | None = None
        self.loss: Loss | None = None

    def locate(self, point: Point, residuals: Vector, noise: float) -> None:
        """Take in what the solver knows at its answer."""
        self.exact = self.function.exact
        self.last_x, self.last_residuals = point.x.copy(), residuals
        self.answer, self.answer_noise = point.value, noise

    def residuals_at(self, x: Vector) -> Vector:
        """Spares a second call where the value and then the gradient are wanted at one point."""
        if not x.equals(self.last_x):
            self.last_residuals = self.function.values(x)
            self.last_x.assign(x)
        return self.last_residuals

    def weighted(self, residuals: Vector) -> Vector:
        if self.loss is not None:
            return view(self.loss.roots(residuals.array))
        return self.scaled(residuals, residuals)

    def _slopes(self, residuals: Vector) -> Vector | None:
        return self.weights if self.loss is None else view(self.loss.slopes(residuals.array))

    def scaled(self, changes: Vector, residuals: Vector) -> Vector:
        """What small ``changes`` of these residuals do to the weighted ones."""
        slopes = self._slopes(residuals)
        if slopes is None:
            return changes
        scaled = changes.copy()
        scaled.multiply(slopes)
        return scaled

    def weighted_rows(self, jacobian: Jacobian, residuals: Vector) -> Jacobian:
        slopes = self._slopes(residuals)
        return jacobian if slopes is None else jacobian.with_scaled_rows(slopes)

    def compute(self, x: Vector, gradient: Vector | None) -> float:
        return half_square(self.weighted(self.residuals_at(x)))

    def fill_gradient(self, point: Point) -> None:
        residuals = self.residuals_at(point.x)
        jacobian = self.weighted_rows(self.function.jacobian(point.x, residuals), residuals)
        jacobian.rmatvec(self.weighted(residuals), point.gradient)

    def noise(self, value: float) -> float:
        share = sqrt(min(value / self.answer, 1.0)) if self.answer > 0 <= value else 1.0
        return max(Objective.noise(self, value), share * self.answer_noise)


def half_square(residuals: Vector) -> float:
    """It is inf if it is NaN or overflows."""
    cost = 0.5 * residuals.dot(residuals)
    return cost if cost < INF else INF


class GaussNewton(LocalModel):
    def __init__(self, point: Point, factor: Factor, box: Box | None) -> None:
        self.point, self.box = point, box
        self.dimension = self.point.x.size
        self.superlinear = self.has_curvature = True
        self.factor = factor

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
        Candidate.__init__(self, cost, point, sizes, run.first_value, None)
        self.jacobian, self.noise = jacobian, cost.answer_noise

    def certify(self, stop: Stop, run: Run) -> Verdict | None:
        """Nothing is lower than a cost within its noise of zero, if each variable has an effect."""
        point, ridge = self.point, self.jacobian.column_norms()
        change = sqrt(2 * point.value + self.noise + LEAST_COST)
        all_matter = True
        for i in range(ridge.size):
            all_matter = all_matter and ridge.get(i) != 0
            ridge.put(i, RIDGE * ridge.get(i) if ridge.get(i) > 0 else change / self.sizes.size(i))
        if point.value <= NOISE_SPREAD * self.noise and all_matter:
            rounding = Verdict(reasons.ROUNDING, noise=self.noise, gain=point.value)
            return rounding if stop.reason.undecided else upheld(stop)
        box = self.objective.region.box
        if self.jacobian.is_dense:
            self.model = GaussNewton(point, self.jacobian.gram(ridge), box)
        else:
            self.model = LargeGaussNewton(point, self.jacobian, ridge.array, box)
        self.trial, self.heading = Point(point.x.size), Vector(point.x.size)
        self.model.precondition(self.model.residual(), self.heading)
        self.heading.assign_scaled(-1.0, self.heading)
        return None
