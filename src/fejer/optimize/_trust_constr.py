"""The further fields of a result of "trust-constr", and of the state that its callback gets."""

from time import perf_counter

import numpy as np
from scipy.sparse import identity

from fejer._constrained.by_block import ByBlock
from fejer._problem.problem import Problem
from fejer._problem.result import OptimizeResult, Result

# These describe SciPy's own algorithm. They have no counterpart here, and are 0.
_INNER = ("tr_radius", "constr_penalty", "barrier_parameter", "barrier_tolerance")


class TrustConstrFields:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.began = perf_counter()

    def describe(self, state: OptimizeResult) -> ByBlock:
        monitor, blocks = self.problem.monitor, ByBlock(self.problem, state.x)
        values = blocks.values if blocks.box is None else [*blocks.values, state.x]
        state.update(dict.fromkeys(_INNER, 0.0), cg_niter=0, cg_stop_cond=0, niter=state.nit)
        state.update(constr=values, constr_violation=blocks.violation)
        state.update(nfev=monitor.nfev, njev=monitor.njev, nhev=monitor.nhev)
        state["execution_time"] = perf_counter() - self.began
        state.setdefault("status", None)
        return blocks

    def complete(self, result: OptimizeResult, ours: Result, gtol: float) -> None:
        blocks = self.describe(result)
        result.update(blocks.balance(ours.jac, ours.get("multipliers")), grad=ours.jac)
        result["optimality"] = float(np.abs(result.lagrangian_grad).max())
        if result.status == 1 and result.optimality > gtol:  # as differences have now measured it
            result["status"] = 2
        if blocks.box is not None:
            result.jac.append(identity(len(result.x), format="csr"))
        bounded = blocks.box is not None or blocks.rows.count > blocks.rows.equalities
        result["method"] = "tr_interior_point" if bounded else "equality_constrained_sqp"
