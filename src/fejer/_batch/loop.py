"""The loop over problems: one driver runs from each start, and its answers go into arrays."""

from typing import Any

import numpy as np

from fejer._batch.reasons import reason
from fejer._batch.results import Results
from fejer._kernels.vector import Vector
from fejer._problem import reasons
from fejer._problem.constants import NAN
from fejer._problem.status import Status
from fejer._problem.stop import Stop
from fejer._problem.varying import Varying
from fejer._run.driver import Driver


class Loop:
    """Fills ``results``, whose ``x`` holds the starts. ``args`` are the driver's, if they vary."""

    def __init__(self, driver: Driver, args: Varying | None, results: Results) -> None:
        self.driver = driver
        self.monitor = driver.monitor
        self.args = args
        self.kind: Any = self.monitor.kind_of_derivatives
        self.projection: Any = driver.first.region.projection
        self.start = Vector(results.x.shape[1])
        self.x = results.x
        self.fun = results.fun
        self.optimality = results.optimality
        self.success = results.success.view(np.uint8)
        self.status = results.status
        self.messages = results.message
        self.derivatives = results.derivatives
        self.nit = results.nit
        self.nfev = results.nfev
        self.njev = results.njev
        self.nhev = results.nhev

    def solve(self, first: int, last: int) -> None:
        """Solve these rows. An error ends one problem; Ctrl-C or an exit ends the loop."""
        monitor = self.monitor
        for row in range(first, last):
            for i in range(self.start.size):
                self.start.put(i, self.x[row, i])
            if not self.start.is_finite():
                self._store_verdict(row, Status.NOT_FINITE, str(Stop(reasons.START_NOT_FINITE)))
                continue
            monitor.start(self.start, 0)  # the run may fail before it does this itself
            try:
                self._solve(row)
            except BaseException as error:
                self._store(row, monitor.best, monitor.reported_best(), NAN)
                stop = Stop(reasons.INTERRUPTED, what=reason(error))
                self._store_verdict(row, Status.STOPPED, str(stop))
                if not isinstance(error, Exception):
                    raise

    def _solve(self, row: int) -> None:
        driver = self.driver
        if self.args is not None:
            self.args.select(row)
        if self.projection is not None:
            self.projection.worked = False
        verdict = driver.attempt(self.start)
        solver = driver.solver
        self._keep(row)
        if verdict.reason.success and solver is driver.first and not driver.halted:
            # The answer is the iterate, so no result need be built.
            self._store(row, solver.x, solver.value, solver.optimality())
            self._store_verdict(row, 0, driver.explain(verdict))
        else:
            result = driver.report(verdict)
            value = result.get("cost", result["fun"])
            self._store(row, Vector.of(result["x"]), value, result["optimality"])
            self._store_verdict(row, result["status"], result["message"])

    def _keep(self, row: int) -> None:
        """Store what else the solver knows at its end."""

    def _store(self, row: int, x: Vector, value: float, optimality: float) -> None:
        for i in range(x.size):
            self.x[row, i] = x.get(i)
        self.fun[row] = value
        self.optimality[row] = optimality
        self.nit[row] = self.monitor.nit
        self.nfev[row] = self.monitor.nfev
        self.njev[row] = self.monitor.njev
        self.nhev[row] = self.monitor.nhev
        self.derivatives[row] = self.kind()

    def _store_verdict(self, row: int, status: int, message: str) -> None:
        self.messages[row] = message
        self.status[row] = status
        self.success[row] = status == 0
