"""How much a curve wiggles between its rows. On an even grid, many frequencies fit equally well."""

import numpy as np

from fejer._fitting.predictors import columns_of, with_columns
from fejer._fitting.start.trials import Trials
from fejer._problem.types import Array

# A wave that the rows resolve has at most this roughness, and each of its aliases has more.
RESOLVED = np.pi / 2
_STEP = 1e-4  # of the gap to the next row


class Roughness:
    """The curve's variation by its slopes, over that from row to row. It needs one predictor."""

    def __init__(self, trials: Trials) -> None:
        self.trials, data = trials, trials.data
        self.ahead = None
        if len(data.columns) == 1 and np.isfinite(data.columns[0]).all():
            levels, self.rows = np.unique(data.columns[0], return_index=True)
            (column,) = columns_of(data.x, data.shape)
            # All but the last row move toward their neighbour.
            moved = np.interp(column, levels, levels + _STEP * np.diff(levels, append=levels[-1]))
            self.ahead = with_columns(data.x, data.shape, [moved])

    def of(self, values: Array) -> float:
        here = None if self.ahead is None else self.trials.at(values)
        ahead = None if here is None else self.trials.at(values, self.ahead)
        if here is None or ahead is None:
            return 1.0
        here, ahead = (
            each.reshape(-1, self.trials.data.rows)[:, self.rows] for each in (here, ahead)
        )
        seen = np.abs(np.diff(here)).sum()
        return max(float(np.abs(ahead - here).sum() / _STEP / seen), 1.0) if seen else 1.0
