"""Newton's method for equations: the linearised residuals with a weight of zero."""

from collections.abc import Callable

from fejer._kernels.matrix import Matrix
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Solver
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.types import EPS
from fejer._problem.vector_function import VectorFunction
from fejer._proximal.loop import Proximal, not_finite_at_start
from fejer._proximal.vanishing import is_tiny, responds, vanishes
from fejer._verdict.finding import Finding

MAXITER = 2000
TOLERANCE = 1e-11
# A secant update replaces a new Jacobian by differences while steps cut the residual this much.
CONTRACTION = 0.5
# A step shorter than this share of Newton's, or longer than this many sizes, is not Newton's job.
SHORTEST = 0.02
LONGEST = 100.0
# Nor is a crawl: this many steps in a row that each gain less than a tenth.
CRAWL = 5
# Only an asymptote leads this far down without coming near a root.
FADED = 1e-200
# Where the steps did not converge, a shorter move must suffice: x may have a large offset.
NARROW = 1e-3


class NewtonRoot(Proximal):
    """Pure if ``safeguard`` is None. Otherwise steps must lower the residual, and where they
    cannot, ``safeguard()`` gives the solver that takes over. ``value`` is the residual's norm."""

    def __init__(
        self, function: VectorFunction, region: Region, safeguard: Callable[[], Solver] | None
    ) -> None:
        super().__init__(function.monitor, region, MAXITER)
        self.function = function
        self.safeguard = safeguard
        tol = self.monitor.options.tol
        self.tolerance = max(tol, EPS) if tol >= 0 else TOLERANCE

    def start(self) -> Finding | None:
        size = self.x.size
        self.residuals = self.function.begin(self.x)
        self.value = self.residuals.norm()
        if self.residuals.size != size:
            if self.safeguard is None:
                raise ValueError(
                    f"method 'newton' needs as many equations as unknowns, but fun gives "
                    f"{self.residuals.size} values for {size}; leave the method out"
                )
            return self.hand_over(self.safeguard(), self.x)
        if not self.residuals.is_finite():
            return not_finite_at_start("residual")
        self.factors = Matrix(size, size)
        self.direction, self.work = Vector(size), Vector(size)
        self.trial, self.trial_residuals = Vector(size), Vector(size)
        self.scales: Vector | None = None
        self.renew = True
        self.slow = 0
        self.faded = False
        return None

    def aim(self) -> bool:
        self.length = 1.0
        self.obstacle = ""
        if self.value == 0:
            return True
        if self.renew:
            self.jacobian = self.function.jacobian(self.x, self.residuals)
            self.fresh, self.renew = True, False
        self.factors.assign_shifted(self.jacobian, 0.0, None, None)
        self.direction.assign_scaled(-1.0, self.residuals)
        if self.factors.lu():
            self.factors.solve(self.direction)
            if self.direction.is_finite() and self.jacobian.is_finite():
                self.sizes.locate(self.x, None)
                return self.sizes.error(self.direction, 1e-6 * self.tolerance) <= self.tolerance
        self.obstacle = "singular" if self.jacobian.is_finite() else "not finite"
        return False

    def _merit(self, residuals: Vector) -> float:
        """The norm of the residuals, each in units of its first Jacobian row."""
        if self.scales is None:
            self.scales = Vector(residuals.size)
            self.sizes.scatter(self.work, 0, False)
            self.jacobian.add_magnitudes(self.work, self.scales)
        self.work.assign(residuals)
        self.work.divide(self.scales)
        return self.work.norm()

    def accepts(self) -> bool:
        if self.obstacle or self.slow >= CRAWL:
            return False
        if self.safeguard is not None and self.length == 1:
            self.length = min(1.0, LONGEST / self.sizes.span(self.direction))
        self.trial.assign_moved(self.x, self.length, self.direction)
        self.region.settle(self.trial)
        if self.trial.equals(self.x):
            return False
        self.function.fill(self.trial, self.trial_residuals)
        if self.safeguard is None:
            return self.trial_residuals.is_finite()
        self.ratio = self._merit(self.trial_residuals) / self._merit(self.residuals)
        return self.ratio < 1 - 1e-4 * self.length

    def retreat(self) -> bool:
        if self.safeguard is None or self.slow >= CRAWL:
            return False
        if not self.fresh:
            self.renew = True
            return not self.aim()
        self.length *= 0.3
        return self.length >= SHORTEST and not self.obstacle

    def advance(self) -> None:
        self.step = self.length
        self.renew = self.safeguard is None or self.function.exact or self.ratio > CONTRACTION
        self.slow = self.slow + 1 if self.safeguard is not None and self.ratio > 0.9 else 0
        if not self.renew:
            self._update()
        self.x, self.trial = self.trial, self.x
        self.residuals, self.trial_residuals = self.trial_residuals, self.residuals
        self.value = self.residuals.norm()
        self.faded |= 0 < self.value < FADED * self.standard.first_value

    def _update(self) -> None:
        """Broyden's update: the least change, relative to the sizes, that explains the step."""
        step = self.direction
        step.assign_moved(self.trial, -1.0, self.x)
        self.jacobian.multiply(step, self.work)
        self.work.add_scaled(1.0, self.residuals)
        self.work.assign_moved(self.trial_residuals, -1.0, self.work)
        total = 0.0
        for i in range(step.size):
            share = step.get(i) / self.sizes.size(i)
            total += share * share
            step.put(i, share / self.sizes.size(i))
        step.assign_scaled(1 / total, step)
        self.jacobian.add_outer(self.work, step)
        self.fresh = False

    def _confirmed(self) -> bool:
        """Whether the last step was itself a tiny move that changed every residual enough."""
        self.work.assign_moved(self.x, -1.0, self.trial)
        if self.step == 0 or not is_tiny(self.work, self.sizes):
            return False
        self.work.assign_moved(self.residuals, -1.0, self.trial_residuals)
        return responds(self.residuals, self.work, self.tolerance)

    def judge(self, stuck: bool) -> Finding | None:
        self.sizes.locate(self.x, None)
        unchecked = not stuck and not self.monitor.options.verify
        if unchecked or (not stuck and self._confirmed()):
            return found_root(self.residuals)
        if vanishes(
            self.function, self.residuals, self.sizes, self.tolerance, NARROW if stuck else 1.0
        ):
            return found_root(self.residuals)
        if self.faded:
            return Finding(Status.DIVERGED, LEVEL)
        if self.safeguard is not None:
            return self.hand_over(self.safeguard(), self.x)
        if self.value == 0:
            return Finding(Status.DIVERGED, LEVEL)
        if self.obstacle == "not finite" or not self.trial_residuals.is_finite():
            message = "The Jacobian, or the residual after the next step, is not finite"
            return Finding(Status.NOT_FINITE, f"{message}; the default method backs off from that.")
        cause = "The Jacobian is singular" if self.obstacle else "The steps have become negligible"
        return Finding(
            Status.STALLED,
            f"{cause}, while the residual is {self.optimality():.1e}; the default method "
            "(method=None) is safeguarded.",
        )

    def optimality(self) -> float:
        return self.residuals.max_abs()

    def describe(self, result: Result) -> None:
        if self.residuals is not None:
            result["fun"] = self.residuals.array
        if self.aimed and self.jacobian is not None and self.fresh:
            result["jac"] = self.jacobian.array


LEVEL = (
    "The residual is tiny only because it levels off: no move of x takes it through zero. "
    "There may be no root this way; start elsewhere."
)


def found_root(residuals: Vector) -> Finding:
    return Finding(
        Status.CONVERGED,
        "Converged: the largest residual is %.0e, far less than a small move of x changes it."  # noqa: UP031
        % residuals.max_abs(),
    )
