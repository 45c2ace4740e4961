"""Newton's method for equations: the linearised residuals with a weight of zero."""

from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import SUFFICIENT_DECREASE
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.units import SHIFTED
from fejer._problem.vector_function import VectorFunction
from fejer._problem.wording import say
from fejer._run.model_loop import ModelSolver
from fejer._verdict.candidate import Candidate
from fejer._verdict.vanishing import RootCandidate

TOLERANCE, MAXITER = 1e-11, 2000
ZERO_SHARE = 1e-6  # a variable that tends to zero is found this far below tolerance times its start
# A secant update replaces a new Jacobian by differences while steps cut the residual this much.
CONTRACTION = 0.5
BACKTRACK = 0.3
# A step shorter than this share of Newton's, or longer than this many sizes, is not Newton's job.
SHORTEST, LONGEST = 0.02, 100.0
SLOW_STEPS, SLOW_RATIO = 5, 0.9  # nor are this many in a row that each leave this share
FADED = 1e-200  # only an asymptote leads this far down without coming near a root
NOTHING = Vector(0)  # the residuals, until a first call has returned


class NewtonRoot(ModelSolver):
    """The default's steps must lower the residual; a named run is pure. ``value`` is its norm."""

    def __init__(self, function: VectorFunction, region: Region) -> None:
        ModelSolver.__init__(self, function.monitor, region, MAXITER)
        self.function = function
        self.residuals = NOTHING
        self.tolerance = self.monitor.options.tol_or(TOLERANCE)

    def evaluate_start(self) -> Stop | None:
        size = self.x.size
        self.is_fresh = self.faded = False
        self.residuals = self.function.begin(self.x)
        self.value = self.residuals.norm()
        if self.residuals.size != size:
            if self.run.adaptive:
                return Stop(reasons.NOT_SQUARE)
            raise ValueError(
                f"method 'newton' needs as many equations as unknowns, but {say('$fun_gives')} "
                f"{self.residuals.size} values for {size}; leave {say('$the_method')} out"
            )
        if not self.residuals.is_finite():
            return Stop(reasons.NOT_FINITE_START, what="residual")
        self.direction, self.work = Vector(size), Vector(size)
        self.trial, self.trial_residuals = Vector(size), Vector(size)
        self.scales: Vector | None = None
        self.renew = True
        self.slow = 0
        return None

    def compute_step(self) -> Stop | None:
        self.length = 1.0
        self.solved = False
        if self.value != 0:
            if self.renew:
                self.jacobian = self.function.jacobian(self.x, self.residuals)
                self.is_fresh, self.renew = True, False
                if self.scales is None and self.function.magnitudes.norm() > SHIFTED * self.value:
                    self.run.measure_ranges(self.sizes, self.jacobian.column_norms(), self.value)
            self.direction.assign_scaled(-1.0, self.residuals)
            self.solved = self.jacobian.is_finite() and self.jacobian.solve(self.direction)
            self.sizes.locate(self.x, None)
            zero = ZERO_SHARE * self.tolerance
            if not (self.solved and self.sizes.error(self.direction, zero) <= self.tolerance):
                return None
        return Stop(reasons.ROOT, residual=self.residual_norm())

    def _merit(self, residuals: Vector) -> float:
        """The norm of the residuals, each in units of its first Jacobian row."""
        if self.scales is None:
            self.scales = Vector(residuals.size)
            self.sizes.scatter(self.work, 0, False)
            self.jacobian.add_magnitudes(self.work, self.scales)
        self.work.assign(residuals)
        self.work.divide(self.scales)
        return self.work.norm()

    def try_step(self) -> bool:
        if not self.solved or self.slow >= SLOW_STEPS:
            return False
        if self.run.adaptive and self.length == 1:
            self.length = min(1.0, LONGEST / self.sizes.span(self.direction))
        self.trial.assign_moved(self.x, self.length, self.direction)
        self.region.project(self.trial)
        if self.trial.equals(self.x):
            return False
        self.function.fill(self.trial, self.trial_residuals)
        if not self.run.adaptive:
            return self.trial_residuals.is_finite()
        self.ratio = self._merit(self.trial_residuals) / self._merit(self.residuals)
        return self.ratio < 1 - SUFFICIENT_DECREASE * self.length

    def reject_step(self) -> bool:
        if not self.run.adaptive or self.slow >= SLOW_STEPS:
            return False
        if not self.is_fresh:
            self.renew = True
            return self.compute_step() is None
        self.length *= BACKTRACK
        return self.length >= SHORTEST and self.solved

    def accept_step(self) -> None:
        pure = not self.run.adaptive
        self.step = self.length
        self.renew = pure or self.function.exact or self.ratio > CONTRACTION
        self.slow = self.slow + 1 if not pure and self.ratio > SLOW_RATIO else 0
        if not self.renew:
            self._update()
        self.x, self.trial = self.trial, self.x
        self.residuals, self.trial_residuals = self.trial_residuals, self.residuals
        self.value = self.residuals.norm()
        self.faded |= 0 < self.value < FADED * self.run.first_value

    def _update(self) -> None:
        """Broyden's update: the least change, relative to the sizes, that explains the step."""
        step = self.direction
        step.assign_moved(self.trial, -1.0, self.x)
        self.jacobian.matvec(step, self.work)
        self.work.add_scaled(1.0, self.residuals)
        self.work.assign_moved(self.trial_residuals, -1.0, self.work)
        total = 0.0
        for i in range(step.size):
            share = step.get(i) / self.sizes.size(i)
            total += share * share
            step.put(i, share / self.sizes.size(i))
        step.assign_scaled(1 / total, step)
        self.jacobian.add_outer(self.work, step)
        self.is_fresh = False

    def explain_failure(self) -> Stop:
        if not (self.jacobian.is_finite() and self.trial_residuals.is_finite()):
            return Stop(reasons.NOT_FINITE_NEWTON)
        reason = reasons.NEGLIGIBLE_STEPS if self.solved else reasons.SINGULAR_JACOBIAN
        return Stop(reason, residual=self.residual_norm())

    def candidate(self, stop: Stop) -> Candidate | None:
        self.sizes.locate(self.x, None)
        candidate = RootCandidate(self.function, self.residuals, self.sizes, self.tolerance)
        candidate.faded = self.faded
        if stop.reason.success and self.step:
            candidate.previous, candidate.previous_residuals = self.trial, self.trial_residuals
        return candidate

    def residual_norm(self) -> float:
        return self.residuals.max_abs()

    def describe(self, result: Result, at_iterate: bool) -> None:
        if self.residuals is not NOTHING:
            result["fun"] = self.residuals.array
        if self.is_current and self.is_fresh:
            result["jac"] = self.jacobian.dense()
