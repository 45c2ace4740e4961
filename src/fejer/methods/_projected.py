"""Gradient methods for a convex set or a penalty."""

from fejer._descent.line import Line
from fejer._descent.paths import Arc, Path, Segment, path_of
from fejer._descent.projected import Accelerated, AlongArc, AlongSegment
from fejer._problem.constants import CLEAR_OF_NOISE, NOISE_SPREAD
from fejer._problem.problem import Problem
from fejer._problem.spec import flag, positive, spec, unknown
from fejer._problem.wording import name_of, say
from fejer._run.solver import Solver
from fejer.methods._base import Method, check_step, descent
from fejer.methods._gradient import ARMIJO
from fejer.steps import Armijo, BarzilaiBorwein, Diminishing, Fixed, Forcing, Step
from fejer.steps._base import backtrack

_PATHS = ("segment", "arc")
_SCALES = ("spectral", "interpolate")


@spec
class ProjectedGradient(Method):
    """The projected gradient method on bounds or a convex set, with ``P`` the projection.

    ``along="segment"`` (GPA1) takes ``z = P(x - β g)`` and lets ``step`` search from ``x`` to
    ``z``: one projection an iteration. ``scale`` is ``β``: a number, "spectral" for
    ``s·s / s·y``, or "interpolate" for the minimizer of a parabola through one feasible trial.

    ``along="arc"`` searches on ``P(x - t g)``: one projection a trial. With ``Armijo`` it is
    GPA2; with ``Diminishing`` it is GPA3, which takes subgradients.

    Every iterate is feasible. GPA1 and GPA2 descend, and for convex ``f`` the whole sequence
    converges to a minimizer.
    """

    step: Step = ARMIJO
    along: str = "segment"
    scale: float | str = "spectral"

    _form = "set"

    def __post_init__(self) -> None:
        if self.along not in _PATHS:
            raise unknown("value of along", self.along, _PATHS)
        if not isinstance(self.scale, str):
            self._settle(scale=positive("scale", self.scale))
        elif self.scale not in _SCALES:
            raise unknown("scale", self.scale, _SCALES)
        if self.along == "segment":
            self._check_segment()
        elif self.scale != "spectral":
            raise ValueError("scale belongs to along='segment'; on the arc, the step rule sets it")
        else:
            _check_arc(self, self.step)

    def _check_segment(self) -> None:
        step = self.step
        check_step(self, step, gradient=True)
        if step._gradient_only:
            raise ValueError(f"step {step} sets the length of a gradient step: use along='arc'")
        first = step.initial if isinstance(step, Armijo | Forcing) else 1.0
        if (step.size if isinstance(step, Fixed) else first) > 1:
            raise ValueError(
                f"a step along the segment must lie in (0, 1], which {step} does not; "
                "give the length as scale"
            )

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem, takes=("bounds", "set"))
        objective = problem.objective()
        if self.along == "segment":
            return descent(AlongSegment(Segment(objective, problem.size), self.scale), self.step)
        smooth = not isinstance(self.step, Diminishing)
        return descent(
            AlongArc(Arc(objective, problem.size), self.step._opening, smooth), self.step
        )


@spec
class ProximalGradient(Method):
    """``x_{k+1} = prox(y_k - t g(y_k), t)``, for a smooth function plus a penalty or a set.

    Without ``accelerate``, ``y_k = x_k`` and the value falls like ``1/k`` for convex ``f``. With
    it, ``y_k = x_k + β_k (x_k - x_{k-1})`` with Nesterov's ``β_k``, projected on the set, and
    restarted whenever the momentum points uphill; between restarts the value falls like ``1/k^2``.

    By default ``t`` starts a little above its last value, and is halved until the quadratic
    model with curvature ``1/t`` lies above ``f``. ``step`` replaces that rule, for example by
    ``Lipschitz(L)``.
    """

    accelerate: bool = True
    step: Step | None = None

    _form = "set"

    def __post_init__(self) -> None:
        self._settle(accelerate=flag("accelerate", self.accelerate))
        if self.step is not None:
            _check_arc(self, self.step)
        if self.accelerate and isinstance(self.step, Armijo | BarzilaiBorwein | Diminishing):
            raise ValueError(
                f"step {name_of(self.step)} may exceed 1/L, which makes momentum unstable; "
                + say("leave the step out, or pass accelerate=$false")
            )

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem, takes=("bounds", "set", "penalty"))
        step = self.step or Majorizing()
        arc = Arc(problem.objective(), problem.size)
        if self.accelerate:
            return descent(Accelerated(arc, step._opening), step)
        return descent(AlongArc(arc, step._opening, not isinstance(step, Diminishing)), step)


class Majorizing(Step):
    """The backtracking rule of the proximal gradient method."""

    # Lets the step recover from a short start, or as the curvature falls.
    _GROWTH = 1.1

    def _opening(self, path: Path) -> float:
        if path.iteration == 1:  # the first step knew no curvature
            return path.state.spectral
        # Growth that values can no longer check would end in instability.
        visible = abs(path.start_slope) * path.previous > CLEAR_OF_NOISE * path.state.noise
        return path.previous * (self._GROWTH if visible else 1.0)

    def search(self, line: Line) -> float:
        path = path_of(line)

        def model(t: float) -> float:
            rise = path.predicted(t) + path.squared_move(t) / (2 * t)
            return path.start_value + rise + NOISE_SPREAD * path.state.noise

        return backtrack(path, path.first, 0.5, model)


def _check_arc(method: Method, step: Step) -> None:
    check_step(method, step, gradient=True)
    if step._straight:
        raise ValueError(
            f"step {name_of(step)} needs a straight path, and the projection arc has kinks; "
            f"use {name_of(ProjectedGradient())}(along='segment')"
        )
