"""The rows on which to search: enough to rank starts, and no wild ones if the fit is robust."""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from fejer._fitting.data import Data
from fejer._fitting.estimate import scatter

_ROWS = 600  # data of twice as many are sampled
_EXTREMES = 50  # the highest and the lowest rows are all kept, since a narrow peak has few
_NEIGHBOURS, _WILD = 5, 5.0  # a wild row is so many deviations from the median of so many


def sample(data: Data, is_robust: bool) -> NDArray[np.intp]:
    """Random rows do not alias a frequency, as every tenth would."""
    rows = _tame(data) if is_robust else np.arange(data.rows)
    if len(rows) > 2 * _ROWS:
        by_height = rows[np.argsort(data.target[rows])]
        ends = [rows[end(c[rows])] for c in data.columns for end in (np.argmin, np.argmax)]
        some = np.random.default_rng(0).choice(rows, _ROWS, replace=False)
        rows = np.unique([*some, *ends, *by_height[:_EXTREMES], *by_height[-_EXTREMES:]])
    return rows


def _tame(data: Data) -> NDArray[np.intp]:
    if len(data.orders) > 1 or data.rows < 2 * _NEIGHBOURS:
        return np.arange(data.rows)
    values = data.target[data.orders[0]]
    deviation = scatter(np.diff(values), 1)
    is_wild = np.abs(values - median_filter(values, _NEIGHBOURS, mode="mirror")) > _WILD * deviation
    return np.setdiff1d(np.arange(data.rows), data.orders[0][is_wild] % data.rows)
