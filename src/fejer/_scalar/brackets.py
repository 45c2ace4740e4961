"""The trace of a search in one variable."""

from dataclasses import replace

import numpy as np

from fejer._problem.result import Result
from fejer._problem.watchers import Watcher


class Brackets(Watcher):
    """Adds the intervals to the trace that the recorder made, and makes its points scalars."""

    def __init__(self) -> None:
        self.rows: list[tuple[float, float]] = []

    def finish(self, result: Result) -> None:
        trace = result["trace"]
        bracket = np.array(self.rows or [(np.nan, np.nan)])
        result["trace"] = replace(trace, x=trace.x.reshape(-1), bracket=bracket)
        if "allvecs" in result:
            result["allvecs"] = list(result["trace"].x)
