"""The loop of the solvers that minimize a model plus a proximal term, and adjust that on failure.

The model is linearised pieces, linearised residuals, cutting planes, or the function itself.
"""

from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import INF, MOST_VARIABLES, NAN
from fejer._problem.monitor import Monitor
from fejer._problem.region import Region
from fejer._problem.stop import Stop
from fejer._problem.wording import say
from fejer._run.solver import Solver


class ModelSolver(Solver):
    """``step`` is the inverse of the weight that gave the iterate.

    ``is_current`` says that the model, and so each derivative, is that of the iterate.
    """

    def __init__(self, monitor: Monitor, region: Region, maxiter: int) -> None:
        Solver.__init__(self, monitor, region, maxiter)
        self.sizes = Sizes()
        self.is_current = self.moved = False
        self.step = 0.0

    def evaluate_start(self) -> Stop | None:
        """Set ``value`` at ``x``, and reset all state."""
        raise NotImplementedError

    def compute_step(self) -> Stop | None:
        """Minimize the model at the iterate; return a stop if what it predicts is negligible."""
        raise NotImplementedError

    def try_step(self) -> bool:
        """Evaluate the model's minimizer; return whether it achieves enough of the prediction."""
        raise NotImplementedError

    def reject_step(self) -> bool:
        """Make the model more cautious and minimize it again; False if that is in vain."""
        raise NotImplementedError

    def accept_step(self) -> None:
        raise NotImplementedError

    def residual_norm(self) -> float:
        """The first-order residual that the last `compute_step` measured."""
        raise NotImplementedError

    def explain_failure(self) -> Stop:
        """Why no step was accepted."""
        return Stop(reasons.NO_PROGRESS)

    def shown(self) -> float:
        """The value as the watchers and the target see it."""
        return self.value

    def optimality(self) -> float:
        return self.residual_norm() if self.is_current else NAN

    def start(self, x: Vector) -> Stop | None:
        self.x = x.copy()
        self.value = NAN
        self.step = 0.0
        self.is_current = self.moved = False
        self.sizes.begin(x)
        self.sizes.ranges = self.run.ranges
        stop = self.evaluate_start()
        if stop is None:
            self.run.first_value = max(self.value, self.run.first_value)
        else:
            self.monitor.begin(self.x, self.value, NAN)
        return stop

    def iterate(self) -> Stop:
        while True:
            stop = self.update_model() or self.run.watch_divergence(self.x, self.value)
            if stop is not None:
                return stop
            self.monitor.check_limit()
            while not self.try_step():
                self.monitor.check_clock()
                if not self.reject_step():
                    return self.explain_failure()
            self.is_current, self.moved = False, True
            self.accept_step()

    def update_model(self) -> Stop | None:
        """Compute a step, and show a new iterate to the watchers now that its residual is known."""
        stop = self.compute_step()
        self.is_current = True
        optimality = self.residual_norm() if self.monitor.watchers else INF
        if self.moved:
            self.moved = False
            self.monitor.advance(self.x, self.shown(), self.step, optimality)
        else:
            self.monitor.begin(self.x, self.shown(), optimality)
        if self.is_feasible():
            self.monitor.record_best(self.x, self.shown())
        return stop

    def begin_jump(self) -> None:
        """Announce a move that is no step of the model; it counts as an iteration."""
        self.monitor.check_limit()
        self.is_current, self.moved = False, True
        self.step = 0.0


def check_size(size: int, method: str, advice: str) -> None:
    if size > MOST_VARIABLES:
        raise ValueError(
            f"{say('$problem')} has {size} variables, but {method} is dense: it is meant for up to "
            f"a few hundred and takes at most {MOST_VARIABLES}. {say(advice)}"
        )
