"""Whether residuals vanish, without units: a tiny move must change each by far more than it is."""

from fejer._kernels.scalars import scatter
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import ABOVE_NOISE, EPS, ULPS
from fejer._problem.region import Region
from fejer._problem.run import Run
from fejer._problem.stop import Stop
from fejer._problem.vector_function import VectorFunction
from fejer._verdict.candidate import Candidate
from fejer._verdict.verdict import Verdict, upheld

MOVE = 1e-6  # the tiny move, relative to x
LONGEST_MOVE = 1e-2  # noise may lengthen it to this
# So x is within about 1e-9 of a simple root, and 3e-8 of a double one.
SHARE = 1e-3
# A variable at zero moves by this share of its start, or of the others.
LEAST_SIZE = 1e-6
BORROWED = 0.1
# The least move, relative to x, beside which rounding is small.
ROUNDING_MOVE = ABOVE_NOISE * EPS / SHARE
LAST_DIGITS = 2 * ULPS * EPS
ATTEMPTS = 3
NARROW = 1e-3  # where the steps did not converge, a shorter move must do: x may have a large offset


class RootCandidate(Candidate):
    """``sizes`` is located at the point. ``faded`` says that the residual came near underflow."""

    def __init__(
        self, function: VectorFunction, residuals: Vector, sizes: Sizes, tolerance: float
    ) -> None:
        self.function, self.residuals, self.sizes = function, residuals, sizes
        self.tolerance = tolerance
        self.faded = False
        self.previous: Vector | None = None  # the iterate before, if its step converged
        self.previous_residuals = residuals

    def certify(self, stop: Stop, run: Run) -> Verdict | None:
        claimed, residual = stop.reason.success, self.residuals.max_abs()
        if claimed and (not run.monitor.options.verify or self._responded()):
            return upheld(stop)
        if vanishes(
            self.function, self.residuals, self.sizes, self.tolerance, 1 if claimed else NARROW
        ):
            return Verdict(reasons.ROOT, residual=residual)
        if self.faded or residual == 0:
            return Verdict(reasons.RESIDUAL_FADED if self.faded else reasons.RESIDUAL_CONSTANT)
        return Verdict(reasons.NEGLIGIBLE_STEPS, residual=residual) if claimed else upheld(stop)

    def _responded(self) -> bool:
        """Whether the last step was itself a tiny move that changed every residual enough."""
        if self.previous is None:
            return False
        change = self.previous.copy()
        change.add_scaled(-1.0, self.sizes.x)
        if self.sizes.error(change, 0.0) > MOVE:
            return False
        change.assign_moved(self.residuals, -1.0, self.previous_residuals)
        return _is_within(self.residuals, change, _share(self.tolerance))


def vanishes(
    function: VectorFunction, values: Vector, sizes: Sizes, tolerance: float, widening: float
) -> bool:
    """``sizes`` is located at the point. A residual that is 0 and does not respond fails."""
    # In single precision, or with noise, the move must be longer to show at all.
    move = max(widening * MOVE, min(ABOVE_NOISE * function.precision / SHARE, LONGEST_MOVE))
    return _respond(function, values, sizes, move, _share(tolerance))


def _share(tolerance: float) -> float:
    return max(SHARE, ABOVE_NOISE * tolerance / MOVE)


def _respond(
    function: VectorFunction, values: Vector, sizes: Sizes, move: float, share: float
) -> bool:
    near, responses = Vector(sizes.x.size), Vector(values.size)
    for attempt in range(ATTEMPTS):  # one direction may miss a residual by chance
        _displace(near, sizes, move, attempt, function.region)
        changes = function.values(near)
        changes.add_scaled(-1.0, values)
        if not changes.is_finite():
            continue
        for row in range(values.size):
            responses.put(row, max(responses.get(row), abs(changes.get(row))))
        if _is_within(values, responses, share):
            return True
    return False


def is_rounding(function: VectorFunction, values: Vector, sizes: Sizes) -> bool:
    """Whether the last digits of x change each residual by as much as it is."""
    return _respond(function, values, sizes, LAST_DIGITS, 1.0)


def _is_within(values: Vector, changes: Vector, share: float) -> bool:
    """Whether each residual is negligible beside its change over a tiny move."""
    for row in range(values.size):
        if not abs(values.get(row)) <= share * abs(changes.get(row)) > 0:
            return False
    return True


def _displace(out: Vector, sizes: Sizes, move: float, attempt: int, region: Region) -> None:
    x = sizes.x
    level = x.max_abs()
    for i in range(x.size):
        start = abs(sizes.start.get(i))
        borrowed = BORROWED * min(start or level, level)
        size = max(abs(x.get(i)), borrowed, LEAST_SIZE * (start or sizes.start.max_abs())) or 1.0
        if sizes.ranges is not None:
            size = min(size, max(sizes.size(i), ROUNDING_MOVE * abs(x.get(i)) / move))
        out.put(i, move * size * scatter(attempt // 2 * x.size + i) * (1 - 2 * (attempt % 2)))
    if region.box is not None:
        region.box.turn_inward(x, out)
    out.add_scaled(1.0, x)
    region.project(out)
