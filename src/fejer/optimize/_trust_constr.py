"""The further fields of a result of "trust-constr", and of the state that its callback gets."""

from time import perf_counter
from typing import Any

import numpy as np
from scipy.optimize import Bounds
from scipy.sparse import identity

from fejer._api.arguments import read_bounds
from fejer._constrained.by_block import ByBlock
from fejer._interior.solver import InteriorSolver
from fejer._kernels.vector import Vector
from fejer._problem.problem import Problem
from fejer._problem.region import open_box
from fejer._problem.result import OptimizeResult, Result
from fejer._run.solver import Solver

# These describe SciPy's own algorithm. They have no counterpart here, and are 0.
_INNER = ("tr_radius", "constr_penalty", "barrier_parameter", "barrier_tolerance")


def interior_bounds(bounds: Any, start: Vector) -> Any:
    """With ``keep_feasible``, SciPy never evaluates on a bound."""
    keeps = isinstance(bounds, Bounds) and np.any(bounds.keep_feasible)
    if not keeps or (box := read_bounds(bounds, start.size)) is None:
        return bounds
    box = open_box(box, start)
    return Bounds(box.lower.array, box.upper.array)


class TrustConstrFields:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.began = perf_counter()

    def describe(self, state: OptimizeResult) -> None:
        self._describe(state, ByBlock(self.problem, state.x))

    def _describe(self, state: OptimizeResult, blocks: ByBlock) -> None:
        monitor = self.problem.monitor
        values = blocks.values if blocks.box is None else [*blocks.values, state.x]
        state.update(dict.fromkeys(_INNER, 0.0), cg_niter=0, cg_stop_cond=0, niter=state.nit)
        state.update(constr=values, constr_violation=blocks.violation)
        state.update(nfev=monitor.nfev, njev=monitor.njev, nhev=monitor.nhev)
        state["execution_time"] = perf_counter() - self.began
        state.setdefault("status", None)

    def _move_inside(self, result: OptimizeResult, blocks: ByBlock) -> ByBlock:
        """SciPy's answer meets its inequalities exactly, and its global methods rely on that."""
        x = blocks.inside()
        if x is not None and (moved := ByBlock(self.problem, x)).violation <= blocks.violation:
            result.update(x=x, fun=np.float64(self.problem.objective().value(Vector.of(x))))
            return moved
        return blocks

    def complete(self, result: OptimizeResult, ours: Result, gtol: float, solver: Solver) -> None:
        blocks = ByBlock(self.problem, result.x)
        if result.success:
            blocks = self._move_inside(result, blocks)
        self._describe(result, blocks)
        held = solver.held() if isinstance(solver, InteriorSolver) and solver.is_current else None
        result.update(blocks.balance(ours.jac, ours.get("multipliers"), held), grad=ours.jac)
        result["optimality"] = float(np.abs(result.lagrangian_grad).max())
        if result.status == 1 and result.optimality > gtol:  # as differences have now measured it
            result["status"] = 2
        if blocks.box is not None:
            result.jac.append(identity(len(result.x), format="csr"))
        bounded = blocks.box is not None or blocks.rows.count > blocks.rows.equalities
        result["method"] = "tr_interior_point" if bounded else "equality_constrained_sqp"
