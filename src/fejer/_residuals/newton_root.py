"""Newton's method for equations: the linearised residuals with a weight of zero."""

from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import INF, SMALL_MOVE, ULPS
from fejer._problem.region import Region
from fejer._problem.result import Result
from fejer._problem.stop import Stop
from fejer._problem.vector_function import VectorFunction
from fejer._problem.wording import say
from fejer._run.model_loop import ModelSolver
from fejer._verdict.candidate import Candidate
from fejer._verdict.vanishing import RootCandidate

TOLERANCE, MAXITER = 1e-11, 2000
ZERO_SHARE = 1e-6  # a variable that tends to zero is found this far below tolerance times its start
FADED = 1e-200  # only an asymptote leads this far down without coming near a root
CONTRACTING = 0.1  # a step above this share of the last shows no quadratic convergence
NOTHING = Vector(0)  # the residuals, until a first call has returned


class NewtonRoot(ModelSolver):
    """The pure method. ``value`` is the norm of the residuals."""

    def __init__(self, function: VectorFunction, region: Region) -> None:
        ModelSolver.__init__(self, function.monitor, region, MAXITER)
        self.function = function
        self.residuals = NOTHING
        self.tolerance = self.monitor.options.tol_or(TOLERANCE)

    def evaluate_start(self) -> Stop | None:
        size = self.x.size
        self.is_fresh = self.faded = False
        self.error = INF  # the relative length of the last Newton step
        self.residuals = self.function.begin(self.x)
        self.value = self.residuals.norm()
        if self.residuals.size != size:
            return self.refuse_shape()
        if not self.residuals.is_finite():
            return Stop(reasons.NOT_FINITE_START, what="residual")
        self.direction = Vector(size)
        self.trial, self.trial_residuals = Vector(size), Vector(size)
        self.renew = True
        return None

    def refuse_shape(self) -> Stop:
        raise ValueError(
            f"method 'newton' needs as many equations as unknowns, but {say('$fun_gives')} "
            f"{self.residuals.size} values for {self.x.size}; leave {say('$the_method')} out"
        )

    def differentiate(self) -> None:
        self.jacobian = self.function.jacobian(self.x, self.residuals)

    def compute_step(self) -> Stop | None:
        self.solved = False
        if self.value != 0:
            if self.renew:
                self.differentiate()
                self.is_fresh, self.renew = True, False
            self.direction.assign_scaled(-1.0, self.residuals)
            self.solved = self.jacobian.is_finite() and self.jacobian.solve(self.direction)
            self.sizes.locate(self.x, None)
            zero = ZERO_SHARE * self.tolerance
            before = self.error
            self.error = self.sizes.error(self.direction, zero) if self.solved else INF
            if not (self.error <= self.tolerance or self._is_rounding(before)):
                return None
        return Stop(reasons.ROOT, residual=self.residual_norm())

    def _is_rounding(self, before: float) -> bool:
        """A fine grid is so ill-conditioned that rounding makes steps beyond any tolerance."""
        if self.jacobian.is_dense or not CONTRACTING * before < self.error < SMALL_MOVE:
            return False
        return self.residuals.max_ratio(self.function.magnitudes) <= ULPS * self.function.precision

    def try_step(self) -> bool:
        self.trial.assign_moved(self.x, 1.0, self.direction)
        if not self.solved or self.trial.equals(self.x):
            return False
        self.function.fill(self.trial, self.trial_residuals)
        return self.trial_residuals.is_finite()

    def reject_step(self) -> bool:
        return False

    def accept_step(self) -> None:
        self.step, self.renew = 1.0, True
        self.x, self.trial = self.trial, self.x
        self.residuals, self.trial_residuals = self.trial_residuals, self.residuals
        self.value = self.residuals.norm()
        self.faded |= 0 < self.value < FADED * self.run.first_value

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
            result["jac"] = self.jacobian.reported()
