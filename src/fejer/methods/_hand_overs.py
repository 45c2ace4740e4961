"""Every hand-over: the solver that the default turns to when the one at work does not finish.

To add one, add a row to `HAND_OVERS`. The successor starts where the last solver stopped, and
carries on its counts, its limits and its budget of rounds.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from fejer._constrained.penalty_bundle import PenaltyBundle
from fejer._constrained.sqp import SQP
from fejer._descent.bfgs import DenseBFGS
from fejer._descent.loop import Descent
from fejer._descent.orthants import Orthants
from fejer._descent.paths import Path
from fejer._interior.solver import InteriorSolver
from fejer._nonsmooth.walls import WallFollower
from fejer._problem import reasons
from fejer._problem.constraints import Block
from fejer._problem.derivatives.interior import InteriorDifferences
from fejer._problem.large_function import LargeFunction
from fejer._problem.objective import Objective
from fejer._problem.problem import Problem
from fejer._problem.status import Status
from fejer._residuals.fit import FitSolver
from fejer._residuals.kinked import KinkedFit
from fejer._residuals.newton_root import NewtonRoot
from fejer._residuals.safe_root import SafeRoot
from fejer._run.driver import Driver
from fejer._run.policy import Policy
from fejer._run.solver import Solver
from fejer._verdict.verdict import Verdict
from fejer.methods._interior_point import SMALLEST, interior, is_large
from fejer.methods._proximal import bundling, linearising
from fejer.methods._quasi_newton import DENSE_IF_COSTLY, quasi_newton, smooth_descent

_MOST_FOR_PENALTY = 200  # variables, for the bundle method on an exact penalty
_MOST_FOR_WALLS = 50  # and for following a wall, where each gradient costs 40 calls a variable


def _at_kink(solver: Descent, verdict: Verdict) -> bool:
    """A right gradient that leads nowhere may mean many small kinks."""
    unexplained = verdict.reason is reasons.UNEXPLAINED and solver.state.objective.exact
    return verdict.reason is reasons.KINK or unexplained


def _at_wall(solver: Descent, verdict: Verdict) -> bool:
    return verdict.reason is reasons.DOMAIN_EDGE


def _slow_or_misled(solver: Descent, verdict: Verdict) -> bool:
    return solver.region.is_box and (verdict.reason is reasons.SLOW or verdict.lower is not None)


def _lacks_units(solver: Descent, verdict: Verdict) -> bool:
    """Gradient steps on a set or with a penalty are cheap, but know no units."""
    short = verdict.reason.status is Status.STALLED or verdict.reason is reasons.STILL_FALLING
    return short and not solver.region.is_box


def _no_descent(solver: SQP, verdict: Verdict) -> bool:
    """After a stall, a violation that seems least may be stuck on a kink."""
    stuck = verdict.reason is reasons.INFEASIBLE and solver.restarts > 0
    return stuck or verdict.reason in (reasons.NO_DESCENT, reasons.NO_DESCENT_INFEASIBLE)


def _seems_infeasible(solver: SQP, verdict: Verdict) -> bool:
    return verdict.reason is reasons.NO_DESCENT_INFEASIBLE


def _interior_fails(solver: InteriorSolver, verdict: Verdict) -> bool:
    return verdict.reason in (reasons.NOT_SPARSE, reasons.NO_DESCENT, reasons.NO_DESCENT_INFEASIBLE)


def _newton_fails(solver: NewtonRoot, verdict: Verdict) -> bool:
    hopeless = (
        reasons.NOT_FINITE_START,
        reasons.UNBOUNDED,
        reasons.UNSTABLE,
        reasons.RESIDUAL_FADED,
    )
    return verdict.reason not in hopeless


def _bundle(solver: Descent, verdict: Verdict, problem: Problem | None) -> Solver | None:
    if problem is None or problem.size > DENSE_IF_COSTLY:
        return None
    return bundling(problem) if problem.region.is_box or problem.polyhedron() else None


def _full_bfgs(solver: Descent, verdict: Verdict, problem: Problem | None) -> Solver | None:
    if solver.x.size > DENSE_IF_COSTLY or isinstance(solver.direction, DenseBFGS):
        return None
    return solver.redirected(DenseBFGS(solver.path, True))


def _orthants(solver: Descent, verdict: Verdict, problem: Problem) -> Solver | None:
    def method(objective: Objective) -> Driver:
        return Driver(smooth_descent(quasi_newton(Path(objective, problem.size))), ADAPTIVE, None)

    terms = problem.separable()
    return terms and Orthants(problem.objective(central=True), *terms, method)


def _by_rows(solver: Descent, verdict: Verdict, problem: Problem) -> Solver | None:
    objective = solver.state.objective
    confined = isinstance(objective, InteriorDifferences) and objective.radii is not None
    if problem.size > DENSE_IF_COSTLY or (confined and not problem.blocks):
        return None  # in the second case its differences would leave the set
    if not (rows := problem.polyhedron()):
        return None
    blocks = [Block("the set", rows[1], rows[2], rows[0])]
    has_hessian = callable(problem.hess) or problem.derivatives.curvature() is not None
    if has_hessian and is_large(problem, blocks):
        return interior(problem, blocks, True)
    return linearising(problem, blocks, ADAPTIVE)


def _dense_sqp(solver: InteriorSolver, verdict: Verdict, problem: Problem) -> Solver | None:
    return linearising(problem, solver.stack.blocks, ADAPTIVE) if solver.prefers_sparse else None


def _untried_interior(solver: SQP, verdict: Verdict, problem: Problem | None) -> Solver | None:
    """For the sizes at which only the cost of differences spoke for a dense matrix."""
    blocks = solver.stack.blocks
    if problem is None or problem.size <= SMALLEST or is_large(problem, blocks):
        return None
    return interior(problem, blocks, False)


def _penalty_bundle(solver: SQP, verdict: Verdict, problem: Problem) -> Solver | None:
    return PenaltyBundle(solver, verdict) if solver.x.size <= _MOST_FOR_PENALTY else None


def _safe_root(solver: NewtonRoot, verdict: Verdict, problem: None) -> Solver | None:
    function = solver.function
    if isinstance(function, LargeFunction) and function.lacks_transpose:
        return None
    return SafeRoot(function, solver.region)


def _kinked_fit(solver: FitSolver, verdict: Verdict, problem: None) -> Solver | None:
    return KinkedFit(solver) if solver.x.size <= DENSE_IF_COSTLY else None


def _smooth(problem: Problem) -> Solver:
    return smooth_descent(quasi_newton(Path(problem.objective(), problem.size)))


def _wall_follower(solver: Solver, verdict: Verdict, problem: Problem | None) -> Solver | None:
    if problem is None or not (problem.follows_walls and problem.region.is_box):
        return None
    if problem.size > _MOST_FOR_WALLS:
        return None
    return WallFollower(problem, lambda inner: Driver(_smooth(inner), ADAPTIVE, inner), verdict)


def _off_wall(solver: WallFollower, verdict: Verdict, problem: Problem) -> Solver:
    return _smooth(problem)


class HandOver(NamedTuple):
    source: type[Solver]
    when: Callable[[Any, Verdict], bool]
    successor: Callable[[Any, Verdict, Any], Solver | None]  # None if it does not suit the problem


HAND_OVERS = (
    HandOver(Descent, _at_kink, _bundle),
    HandOver(Descent, _slow_or_misled, _full_bfgs),
    HandOver(Descent, _lacks_units, _orthants),
    HandOver(Descent, _lacks_units, _by_rows),
    HandOver(Descent, _at_wall, _wall_follower),
    HandOver(WallFollower, lambda solver, verdict: verdict.lower is not None, _off_wall),
    HandOver(FitSolver, lambda solver, verdict: verdict.reason is reasons.KINK, _kinked_fit),
    HandOver(InteriorSolver, _interior_fails, _dense_sqp),
    HandOver(SQP, _no_descent, _penalty_bundle),
    HandOver(SQP, _seems_infeasible, _untried_interior),
    HandOver(NewtonRoot, _newton_fails, _safe_root),
)


def hand_over(solver: Solver, verdict: Verdict, problem: Problem | None) -> Solver | None:
    """The successor from the first row that has one."""
    for source, when, build in HAND_OVERS:
        applies = isinstance(solver, source) and when(solver, verdict)
        if applies and (successor := build(solver, verdict, problem)) is not None:
            return successor
    return None


ADAPTIVE = Policy(hand_over)
