"""Fejér and quasi-Fejér monotonicity of a sequence."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fejer._problem.constants import EPS, TINY
from fejer.diagnostics._inputs import Sentence, lengths, read_iterates, read_point


@dataclass(frozen=True, repr=False)
class Monotonicity(Sentence):
    """The result of `fejer_monotonicity`.

    Attributes
    ----------
    fejer
        Whether no step moves away from the point.
    quasi_fejer
        Whether no step adds more than its own squared length to the squared distance, and
        those squares shrink. A Fejér monotone sequence is quasi-Fejér.
    first_increase
        The index of the first iterate that is further away than the last, or None.
    excess
        The sum of all increases of the squared distance.
    """

    fejer: bool
    quasi_fejer: bool
    first_increase: int | None
    excess: float

    def __str__(self) -> str:
        if self.fejer:
            return "Fejér monotone: no step moves away from the point."
        kind = "Quasi-Fejér but not Fejér" if self.quasi_fejer else "Neither Fejér nor quasi-Fejér"
        return (
            f"{kind} monotone: iterate {self.first_increase} is the first to move away, and the "
            f"squared distance gains {self.excess:.3g} in all."
        )


def fejer_monotonicity(iterates: Any, point: Any) -> Monotonicity:
    """Whether a sequence approaches ``point`` monotonically, up to rounding.

    Fejér: ``|x[k+1] - z| <= |x[k] - z|``. Quasi-Fejér:
    ``|x[k+1] - z|^2 <= |x[k] - z|^2 + |x[k+1] - x[k]|^2``, where the last terms have a finite
    sum; on a finite trace, their later half must weigh less than the earlier.

    Parameters
    ----------
    iterates
        Numbers or vectors, a `Trace`, or a `Result` with a trace.
    point
        The point ``z``, usually a minimizer.

    Examples
    --------
    >>> from fejer.diagnostics import fejer_monotonicity
    >>> result = fejer_monotonicity([1.0, -1.5, 0.5, 0.1], 0.0)
    >>> result.fejer, result.quasi_fejer, result.first_increase
    (False, True, 1)
    """
    rows = read_iterates(iterates)
    if len(rows) == 0 or not np.isfinite(rows).all():
        raise ValueError("iterates must be finite, and there must be at least one")
    centre = read_point("point", point, rows.shape[1])
    distances, steps = lengths(rows - centre), lengths(np.diff(rows, axis=0))
    slack = 8.0 * EPS * (lengths(rows[1:]) + lengths(rows[:-1]) + lengths(centre))
    before, after = distances[:-1], distances[1:]
    away = np.flatnonzero(after > before + slack)
    if away.size == 0:
        return Monotonicity(True, True, None, 0.0)
    squares = (steps / max(steps.max(), TINY)) ** 2
    half = len(steps) // 2
    shrinking = half == 0 or squares[-half:].sum() < squares[:half].sum()
    quasi = shrinking and (after <= np.hypot(before, steps) + slack).all()
    with np.errstate(over="ignore"):
        excess = ((after - before) * (after + before))[away].sum()
    return Monotonicity(False, bool(quasi), int(away[0]) + 1, float(excess))
