"""The results of many problems, as arrays."""

from collections import Counter
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels.returned import as_reals
from fejer._problem.constants import NAN
from fejer._problem.result import Result, table_rows
from fejer._problem.status import Status
from fejer._problem.types import Array

COUNTS = ("nit", "nfev", "njev", "nhev")
UNFINISHED = "The batch ended before this problem was solved."
# Answers are far more exact than this share of a variable's range, even at a flat minimum.
_SAME = 1e-4


class Results(Result):
    """What `minimize_many` found: the fields of a `Result`, with a row or an entry a problem.

    Attributes
    ----------
    starts, x
        Arrays of shape (problems, variables).
    fun, optimality, success, status, message, derivatives, nit, nfev, njev, nhev
        Arrays of shape (problems,). ``status`` holds the codes of `Status`.
    """

    @property
    def best(self) -> Result:
        """The successful run with the lowest value, and its ``index``.

        If none succeeded, it is the lowest run that was not found infeasible.
        """
        if not len(self.fun):
            raise ValueError("there is no best run, since there were no starts")
        order = np.lexsort((self.fun, self.status == Status.INFEASIBLE, ~self.success))
        i = int(order[0])
        run = Result({name: column.item(i) for name, column in self.items() if column.ndim == 1})
        run.update(x=self.x[i].copy(), status=Status(run.status), index=run.get("index", i))
        return run

    def minima(self, distance: ArrayLike | None = None) -> "Results":
        """The distinct answers of the successful runs, lowest first.

        Each is the lowest run of its group, with that run's ``index`` and the ``count`` of runs
        that ended within ``distance`` of it in every variable. ``distance`` is a number or one
        for each variable; by default, 1e-4 of the variable's range over starts and answers.
        """
        from scipy.spatial import KDTree

        runs = np.flatnonzero(self.success)
        runs = runs[np.argsort(self.fun[runs], kind="stable")]
        points = self.x[runs] / self._widths(runs, distance)
        tree = KDTree(points)
        taken = np.zeros(len(runs), bool)
        counts = np.zeros(len(runs), np.int64)
        for k, point in enumerate(points):
            if not taken[k]:
                near = tree.query_ball_point(point, 1.0, p=np.inf)
                counts[k] = np.count_nonzero(~taken[near])
                taken[near] = True
        lowest = runs[counts > 0]
        found = Results({name: column[lowest] for name, column in self.items()})
        found.update(index=found.get("index", lowest), count=counts[counts > 0])
        return found

    def _widths(self, runs: Any, distance: ArrayLike | None) -> Array:
        size = self.x.shape[1]
        if distance is not None:
            widths = as_reals(distance, "distance")
            if widths.shape not in ((), (size,)) or not np.all(widths > 0):
                raise ValueError(f"distance must be one positive number or {size}, not {distance}")
            return widths
        if not len(runs):
            return np.ones(size)
        starts, x = self.starts[runs], self.x[runs]
        spread: Array = np.ptp(np.concatenate([starts, x]), axis=0)
        # Where all starts agree, the range may be nothing but the errors of the answers.
        spread = np.where(np.ptp(starts, axis=0) > 0, spread, np.fmax(spread, abs(starts[0])))
        spread[~starts.any(axis=0) & (spread < 1)] = 1.0
        return _SAME * spread

    def _rows(self) -> list[tuple[str, str]]:
        tally = Counter(self.status.tolist())
        verdicts = ", ".join(f"{tally[code]} {code.name}" for code in Status if code in tally)
        rows = [("problems", str(len(self.fun))), ("status", verdicts)]
        if not self.success.all():
            i = int(np.argmin(self.success))
            rows.append(("failure", f"The first is problem {i}. {self.message[i]}"))
        rows += table_rows({"fun": self.fun, "x": self.x})
        return [*rows, ("in all", ", ".join(f"{name}={self[name].sum()}" for name in COUNTS))]


def unsolved(starts: Array) -> Results:
    """The results before any problem is solved."""
    count = len(starts)
    message = np.empty(count, object)
    message.fill(UNFINISHED)  # np.full would make a string for each entry
    return Results(
        starts=starts,
        x=starts.copy(),
        fun=np.full(count, NAN),
        success=np.zeros(count, bool),
        status=np.full(count, Status.STOPPED, np.int64),
        message=message,
        derivatives=np.empty(count, object),
        optimality=np.full(count, NAN),
        **{name: np.zeros(count, np.int64) for name in COUNTS},
    )
