"""What a call gives but its run will not use is refused, or if it is only a hint, warned of."""

from scipy.optimize import OptimizeWarning

from fejer._interior.solver import InteriorSolver
from fejer._problem.pieces import Pieces
from fejer._problem.problem import Problem
from fejer._problem.spec import warn
from fejer._problem.wording import say
from fejer._run.solver import Solver

_QUASI_NEWTON_OPTIONS = ("hess_inv0", "maxcor", "c1", "c2", "maxls")


def check_options(problem: Problem) -> None:
    own = problem.monitor.options.own
    if "resolution" in own and not (isinstance(problem, Pieces) and problem.over is not None):
        raise ValueError(say("option 'resolution' belongs to minimax with $over"))
    if "workers" in own:
        check_workers(own["workers"], problem.derivatives.jac is None)


def check_workers(workers: object, differenced: bool) -> None:
    """SciPy spreads the differences of one gradient over ``workers``."""
    if not (isinstance(workers, int) or callable(workers)):
        raise TypeError(f"workers must be a count or a function like map, not {workers!r}")
    if differenced and workers not in (1, map):
        warn(
            "workers is not used: each difference step adapts to the values before it, so they "
            "are taken in turn. minimize_many runs whole solves in parallel",
            OptimizeWarning,
        )


def check_constrained_default(problem: Problem) -> None:
    """With constraints or a penalty, the default is neither BFGS nor Newton's method."""
    for name in _QUASI_NEWTON_OPTIONS:
        if name in problem.monitor.options.own:
            raise ValueError(f"option {name!r} has no meaning with constraints or a penalty")


def warn_of_hints(problem: Problem, solver: Solver, is_default: bool) -> None:
    """Second derivatives and patterns serve only the interior-point method. They could only speed
    the run up, so the answer is the same without them."""
    if isinstance(solver, InteriorSolver):
        return
    if is_default and (callable(problem.hess) or problem.hessp is not None):
        warn("with constraints or a penalty, the method does not use the Hessian", RuntimeWarning)
    for block in problem.blocks or ():
        sparsity = block.derivatives and block.derivatives.sparsity
        hints = {"hess": block.hess, "finite_diff_jac_sparsity": sparsity}
        if names := " and ".join(name for name, given in hints.items() if given):
            warn(f"{block.label}: the method does not use {names}", OptimizeWarning)
