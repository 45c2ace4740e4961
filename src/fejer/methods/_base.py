"""The base class of methods, and what the descent methods share."""

from typing import Any, ClassVar

import fejer
from fejer._descent.direction import Direction
from fejer._descent.loop import Descent
from fejer._descent.paths import Search
from fejer._descent.wolfe import WolfeSearch
from fejer._problem.options import COMMON, SYNONYMS, Options, known_options
from fejer._problem.pieces import Pieces
from fejer._problem.problem import Problem
from fejer._problem.result import Result
from fejer._problem.spec import Spec, warn, whole
from fejer._problem.types import Function
from fejer._problem.wording import name_of, say
from fejer._run.driver import Driver
from fejer._run.policy import NAMED, Policy
from fejer._run.solver import Solver
from fejer.steps import Step, Wolfe

# SciPy's options, grouped by what reads them. "iprint" only says how much "disp" prints there.
DIFFERENCE_OPTIONS = frozenset({"eps", "finite_diff_rel_step", "workers", "iprint"})
DESCENT_OPTIONS = DIFFERENCE_OPTIONS | {
    "gtol",
    "ftol",
    "norm",
    "xtol",
    "xrtol",
    "c1",
    "c2",
    "maxls",
}
_MOST_TRIALS = 1000  # of one line search; far more than can change a double


class Method(Spec):
    """A method's description. It is also a custom ``method=`` for ``scipy.optimize.minimize``."""

    _options: ClassVar[frozenset[str]] = DESCENT_OPTIONS
    # How it wants constraints: as a "set" to project on, as "general" rows, or as "either".
    _form: ClassVar[str] = "either"
    _policy: ClassVar[Policy] = NAMED

    def _solver(self, problem: Problem) -> Solver:
        raise NotImplementedError

    def _driver(self, problem: Problem) -> Driver:
        return Driver.of(self._solver, self._policy, problem)

    def __call__(
        self,
        fun: Function,
        x0: Any,
        args: Any = (),
        jac: Any = None,
        hess: Any = None,
        hessp: Function | None = None,
        bounds: Any = None,
        constraints: Any = (),
        callback: Function | None = None,
        **options: Any,
    ) -> Result:
        # SciPy may pass parameters that it gains later, so its protocol forbids refusing any.
        known = known_options(options, (*COMMON, *SYNONYMS, *self._options))
        # The one call up the layers, which SciPy's protocol for custom methods asks for.
        return fejer.minimize(
            fun, x0, args, self, jac, hess, hessp, bounds, constraints, None, callback, known
        )

    def _refuse(self, problem: Problem, *, takes: tuple[str, ...] = ()) -> None:
        """Nothing that changes the problem is ever ignored."""
        region = problem.region
        pieces = isinstance(problem, Pieces) and ("pieces" if problem.over is None else "over")
        if pieces and pieces not in takes:
            what, instead = "this minimax problem", "$ProxLinear"
        elif problem.constraints is not None and "constraints" not in takes:
            what, instead = "these constraints", "$ProxLinear"
        elif region.projection and not (
            "set" in takes or ("rows" in takes and problem.polyhedron())
        ):
            what, instead = "constraints", "$ProjectedGradient"
        elif region.penalty is not None and "penalty" not in takes:
            what, instead = "a penalty", "$ProximalGradient"
        elif region.box is not None and "bounds" not in takes:
            what, instead = "bounds", "$ProjectedGradient or $LBFGS"
        else:
            if (problem.hess is not None or problem.hessp is not None) and "hess" not in takes:
                warn(name_of(self) + say(" does not use the Hessian; $Newton does"), RuntimeWarning)
            return
        advice = say("use ${methods}" + instead + ", or leave $the_method out")
        raise ValueError(f"method {name_of(self)} cannot handle {what}; {advice}")


def check_step(method: Method, step: Step, *, gradient: bool) -> None:
    """Refuse a pair of direction and rule that has no meaning."""
    if not isinstance(step, Step):
        raise TypeError(f"step must be a fejer.steps object such as Armijo(), not {step!r}")
    if step._gradient_only and not gradient:
        pair = f"step {name_of(step)} does not combine with {name_of(method)}"
        raise ValueError(f"{pair}: {step._gradient_only}")


def descent(direction: Direction, step: Step) -> Descent:
    return Descent(direction, _tuned(step, direction.state.objective.monitor.options))


def _tuned(step: Step, options: Options) -> Search:
    """The rule's search, with SciPy's options for a Wolfe search."""
    own = options.own
    given = own and [name for name in ("c1", "c2", "maxls") if name in own]
    if not given:
        return step._searcher()
    if type(step) is not Wolfe:
        raise ValueError(f"option {given[0]!r} belongs to the Wolfe search, but the step is {step}")
    search = Wolfe(own.get("c1", step.c1), own.get("c2", step.c2))._searcher()
    if "maxls" in own and isinstance(search, WolfeSearch):
        search.trials = min(whole("option 'maxls'", own["maxls"], 1), _MOST_TRIALS)
    return search
