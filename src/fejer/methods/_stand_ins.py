"""SciPy's methods that the default stands in for, and the name of the solver that then ran."""

from fejer._constrained.penalty_bundle import PenaltyBundle
from fejer._constrained.sqp import SQP
from fejer._descent.bfgs import DenseBFGS
from fejer._descent.direction import Direction
from fejer._descent.lbfgs import LimitedBFGS
from fejer._descent.loop import Descent
from fejer._descent.newton import NewtonDirection
from fejer._descent.orthants import Orthants
from fejer._descent.paths import Path
from fejer._descent.quasi_newton_proximal import QuasiNewtonProximal
from fejer._interior.solver import InteriorSolver
from fejer._nonsmooth.bundle import Bundle
from fejer._nonsmooth.nelder_mead import NelderMeadSolver
from fejer._nonsmooth.walls import WallFollower
from fejer._problem import reasons
from fejer._problem.problem import Problem
from fejer._problem.status import Status
from fejer._residuals.levenberg_marquardt import LevenbergMarquardt
from fejer._residuals.newton_root import NewtonRoot
from fejer._run.driver import Driver
from fejer._run.policy import RESUMING, Policy
from fejer._run.solver import Solver
from fejer._verdict.verdict import Verdict
from fejer.methods._default import Default
from fejer.methods._hand_overs import hand_over
from fejer.methods._nelder_mead import NelderMead
from fejer.methods._quasi_newton import check_dense, first_factor

_TRUST_REGION = "initial_trust_radius max_trust_radius eta inexact subproblem_maxiter"
# The options that only these methods have. `fejer.minimize` takes them, to no effect.
HINTS = {
    "Powell": "direc",
    "TNC": "scale offset mesg_num maxCGit eta stepmx accuracy minfev rescale",
    "COBYLA": "rhobeg catol",
    "COBYQA": "initial_tr_radius final_tr_radius feasibility_tol scale",
    "trust-constr": "barrier_tol sparse_jacobian verbose initial_constr_penalty initial_tr_radius "
    "initial_barrier_parameter initial_barrier_tolerance factorization_method",
    "dogleg": _TRUST_REGION,
    "trust-ncg": _TRUST_REGION,
    "trust-exact": _TRUST_REGION,
    "trust-krylov": _TRUST_REGION,
}
_FOR_SIMPLEX = 30  # variables at most
_NAMES: dict[type, str] = {
    DenseBFGS: "BFGS",
    LimitedBFGS: "L-BFGS",
    NewtonDirection: "Newton",
    QuasiNewtonProximal: "projected quasi-Newton",
    Orthants: "BFGS on orthants",
    InteriorSolver: "interior point",
    SQP: "prox-linear",
    PenaltyBundle: "bundle",
    Bundle: "bundle",
    WallFollower: "BFGS along the edge of the domain",
    NelderMeadSolver: "Nelder-Mead",
    LevenbergMarquardt: "Levenberg-Marquardt",
    NewtonRoot: "Newton",
}


class StandIn(Default):
    """The default, which also takes the ``hints`` of one of SciPy's methods."""

    def __init__(self, hints: str) -> None:
        self._settle(_options=Default._options.union(hints.split()))


class FullMatrix(Default):
    """The default, for a caller who gets the whole inverse Hessian whatever its size."""

    def _direction(self, problem: Problem) -> Direction:
        check_dense(problem)
        return DenseBFGS(Path(problem.objective(), problem.size), True, first_factor(problem))


def _or_simplex(solver: Solver, verdict: Verdict, problem: Problem | None) -> Solver | None:
    if (successor := hand_over(solver, verdict, problem)) is not None:
        return successor
    stuck = verdict.reason.status in (Status.STALLED, Status.NOT_FINITE) and verdict.lower is None
    going_on = verdict.reason is reasons.SLOW or isinstance(solver, NelderMeadSolver)
    if not stuck or going_on or problem is None or problem.blocks or problem.size > _FOR_SIMPLEX:
        return None
    simplex = NelderMeadSolver(problem.values_only(), True, None)
    simplex.is_wide = True
    return simplex


class DirectSearch(Default):
    """The default, for a caller who may have chosen a method without derivatives because of steps
    or holes in the function. Where those defeat it, a wide simplex goes on."""

    _policy = Policy(_or_simplex)


class RestartedNelderMead(NelderMead):
    """Where the check refutes a simplex, a new one begins at the lower point."""

    _policy = RESUMING


STAND_INS = {name: StandIn(hints) for name, hints in HINTS.items()}


def solver_name(driver: Driver) -> str:
    """Of the solver that gave the answer."""
    solver = driver.solver
    part = solver.direction if isinstance(solver, Descent) else solver
    return next(_NAMES[kind] for kind in type(part).__mro__ if kind in _NAMES)
