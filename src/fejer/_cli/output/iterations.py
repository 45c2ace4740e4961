"""The iterations of a run, as columns."""

import numpy as np

from fejer._cli.answer import Run
from fejer._problem.types import Array


def iterates(run: Run) -> Array:
    trace = run.result.trace
    return np.reshape(trace.x, (len(trace), -1))


def measures(run: Run) -> dict[str, Array]:
    trace = run.result.trace
    columns = {"fun": run.scale * trace.fun, "step": trace.step, "optimality": trace.optimality}
    if trace.bracket is not None:
        columns |= {"low": trace.bracket[:, 0], "high": trace.bracket[:, 1]}
    return columns
