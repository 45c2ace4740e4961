"""The loop over problems: one solver runs from each start, and its answers go into arrays."""

from typing import Any

import numpy as np

from fejer._batch.reasons import reason
from fejer._batch.results import Results
from fejer._descent.loop import Descent
from fejer._kernels.vector import Vector
from fejer._problem.monitor import Solver
from fejer._problem.result import Result
from fejer._problem.status import Status
from fejer._problem.varying import Varying

CONVERGED = Status.CONVERGED


class Loop:
    """Fills ``results``, whose ``x`` holds the starts. ``args`` are the solver's, if they vary."""

    def __init__(self, solver: Solver, args: Varying | None, results: Results) -> None:
        self.solver = solver
        self.descent: Any = solver if type(solver) is Descent else None
        self.monitor = solver.monitor
        self.args = args
        holder: Any = solver if self.descent is None else self.descent.objective
        self.projection = holder.region.project
        self.start = Vector(results.x.shape[1])
        self.x = results.x
        self.fun = results.fun
        self.optimality = results.optimality
        self.success = results.success.view(np.uint8)
        self.status = results.status
        self.messages = results.message
        self.nit = results.nit
        self.nfev = results.nfev
        self.njev = results.njev
        self.nhev = results.nhev

    def solve(self, first: int, last: int) -> None:
        """Solve these rows. An error ends one problem; Ctrl-C or an exit ends the loop."""
        for row in range(first, last):
            for i in range(self.start.size):
                self.start.put(i, self.x[row, i])
            if not self.start.is_finite():
                self._judge(row, Status.NOT_FINITE, "The start is not finite.")
                continue
            self.monitor.start(self.start, 0)  # the run may fail before it does this itself
            try:
                self._solve(row)
            except BaseException as error:
                self._keep(row, Solver.salvage(self.solver, Status.STOPPED, reason(error)))
                if not isinstance(error, Exception):
                    raise

    def _solve(self, row: int) -> None:
        if self.args is not None:
            self.args.select(row)
        if self.projection is not None:
            self.projection.worked = False
        result = self.solver.attempt(self.start)
        if result is not None:
            self._keep(row, result)
        elif self._converged():
            self._keep_iterate(row)
        else:
            self._keep(row, self.solver.report())

    def _converged(self) -> bool:
        """Whether the answer is the descent loop's iterate, so that no report need be built."""
        if self.descent is None or self.descent.successor is not None:
            return False
        return self.descent.status is CONVERGED

    def _keep_iterate(self, row: int) -> None:
        here = self.descent.line._here
        self._store(row, here.x, here.value, self.descent.direction.optimality())
        self._judge(row, 0, self.descent._evidence() + self.descent.line._remark)

    def _keep(self, row: int, result: Result) -> None:
        self._store(row, Vector.of(result["x"]), result["fun"], result["optimality"])
        self._judge(row, result["status"], result["message"])

    def _store(self, row: int, x: Vector, value: float, optimality: float) -> None:
        for i in range(x.size):
            self.x[row, i] = x.get(i)
        self.fun[row] = value
        self.optimality[row] = optimality
        self.nit[row] = self.monitor.nit
        self.nfev[row] = self.monitor.nfev
        self.njev[row] = self.monitor.njev
        self.nhev[row] = self.monitor.nhev

    def _judge(self, row: int, status: int, message: str) -> None:
        self.messages[row] = message
        self.status[row] = status
        self.success[row] = status == 0
