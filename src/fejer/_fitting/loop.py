"""The loop of a batch of fits, which also keeps each one's residuals and covariance."""

from fejer._batch.loop import Loop
from fejer._batch.results import Results
from fejer._kernels.vector import Vector, view
from fejer._problem.varying import Varying
from fejer._residuals.fit import FitSolver
from fejer._run.driver import Driver


class FitLoop(Loop):
    """``variance`` is that of the weighted errors, or negative if the residuals are to tell."""

    def __init__(self, driver: Driver, args: Varying, results: Results, variance: float) -> None:
        Loop.__init__(self, driver, args, results)
        self.variance = variance
        self.residuals, self.covariance = view(results.residuals), view(results.covariance)
        self.ranks, self.undetermined = results.rank, results.undetermined

    def _keep(self, row: int) -> None:
        fit = self.driver.first
        assert isinstance(fit, FitSolver)
        solver: FitSolver = fit
        if solver.value != solver.value:  # it has no residuals
            return
        _store_row(self.residuals, row, solver.residuals, 1.0)
        if not solver.is_current:
            return
        solver.invert()
        self.ranks[row] = solver.rank
        variance = self.variance if self.variance > 0 else solver.variances()[0]
        if solver.rank == solver.x.size:
            _store_row(self.covariance, row, solver.inverse, variance)
        else:
            _store_row(self.covariance, row, view(solver.covariance(variance)), 1.0)
            self.undetermined[row, solver.undetermined] = True


def _store_row(table: Vector, row: int, values: Vector, factor: float) -> None:
    for i in range(values.size):
        table.put(row * values.size + i, factor * values.get(i))
