"""The order and rate of convergence of a sequence.

Everything is read from the drops ``log(e[k] / e[k + 1])``, which do not depend on units:
they double for quadratic convergence, grow for superlinear, hold steady for linear, and
fade like ``1 / k`` for sublinear.
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fejer._problem.constants import EPS, NAN, TINY
from fejer._problem.types import Array
from fejer.diagnostics._inputs import Sentence, lengths, read_iterates, read_point

# Errors below this, relative to the iterate, are mostly rounding.
FLOOR = 100.0 * EPS
# Three drops are the fewest that show a trend and confirm it.
FEWEST = 4
# Between the secant method's 1.62 and Newton's 2.
QUADRATIC = 1.8
# A superlinear run ends on drops larger than this: ratios below a quarter.
FAST = math.log(4.0)
# Drops that fade more slowly than those of k^-12 are a linear rate that drifts.
HIGHEST_POWER = 12.0


@dataclass(frozen=True, repr=False)
class Convergence(Sentence):
    """The result of `convergence_order`.

    Attributes
    ----------
    kind
        "sublinear", "linear", "superlinear" or "quadratic"; or else "too few points" or
        "not converging", and then ``order`` and ``rate`` are NaN.
    order
        The ``p`` in ``e[k + 1] ≈ C e[k]^p``.
    rate
        The factor per iteration if linear, 1 if sublinear, the last such factor if
        superlinear, and the constant ``C`` if quadratic.
    points
        How many errors lay above the rounding floor and were used.
    """

    kind: str
    order: float
    rate: float
    points: int

    def __str__(self) -> str:
        return {
            "too few points": f"Too few points above rounding: {self.points}, of {FEWEST} needed.",
            "not converging": "The sequence does not converge, or not yet, or not to this limit.",
            "sublinear": "Sublinear convergence: the ratio of successive errors tends to 1.",
            "linear": f"Linear convergence, with rate {self.rate:.6g}.",
            "superlinear": f"Superlinear convergence, of order about {self.order:.2f}.",
            "quadratic": f"Quadratic convergence: each error is about {self.rate:.3g} times "
            "the square of the last.",
        }[self.kind]


def convergence_order(iterates: Any, limit: Any = None) -> Convergence:
    """How fast a sequence converges, judged from its last stretch above rounding.

    Parameters
    ----------
    iterates
        Numbers or vectors, a `Trace`, or a `Result` with a trace.
    limit
        The limit, if known. Otherwise the lengths of the steps stand in for the errors,
        which costs one point.

    Examples
    --------
    >>> from fejer.diagnostics import convergence_order
    >>> convergence_order([3.0**-k for k in range(10)])
    Linear convergence, with rate 0.333333.
    >>> convergence_order([2.0 ** -(2**k) for k in range(6)], limit=0).kind
    'quadratic'
    """
    rows = read_iterates(iterates)
    if not np.isfinite(rows).all():
        return Convergence("not converging", NAN, NAN, len(rows))
    if len(rows) == 0:
        return Convergence("too few points", NAN, NAN, 0)
    centre = None if limit is None else read_point("limit", limit, rows.shape[1])
    errors = _above_floor(rows, centre)
    count = len(errors)
    if count < FEWEST:
        return Convergence("too few points", NAN, NAN, count)
    # The upper envelope, so that an error that is small by luck does not count as progress.
    drops = -np.diff(np.log(np.maximum.accumulate(errors[::-1])[::-1]))
    fast = _read_fast(errors, drops)
    # The last step of a fast run is often cut short by the accuracy of the function or limit.
    if count > FEWEST and drops[-1] < drops[-2]:
        earlier = _read_fast(errors[:-1], drops[:-1])
        textbook = abs(drops[-2] - 2.0 * drops[-3]) < 0.05 * drops[-2]
        fast = earlier if fast is None or (earlier and textbook) else fast
    return fast or _read_slow(errors, drops, from_steps=centre is None)


def _above_floor(rows: Array, centre: Array | None) -> Array:
    """The errors, or steps, up to where rounding or an inexact limit takes over."""
    rows = rows[np.append(True, (rows[1:] != rows[:-1]).any(axis=1))]
    with np.errstate(over="ignore"):
        errors = lengths(np.diff(rows, axis=0) if centre is None else rows - centre)
    errors = np.minimum(errors, 1.0 / TINY)
    clear = errors > np.maximum(FLOOR * lengths(rows[: len(errors)]), TINY)
    errors = errors[clear]
    if len(errors) == 0:
        return errors
    # A floor above rounding shows as a steep fall that ends in a stretch with no progress.
    start = int(np.argmax(errors <= 10.0 * errors[-3:].max()))
    stretch = errors[start:]
    late = stretch[(len(stretch) - 1) // 2 :]
    stuck = len(late) > 1 and (late[-1] > 0.95 * late[0] or (np.diff(late) > 0).any())
    return errors[:start] if stuck and errors.max() > 1e3 * stretch.max() else errors


def _read_fast(errors: Array, drops: Array) -> Convergence | None:
    """Superlinear or quadratic convergence, if the last drops are large and growing."""
    last = drops[-3:]
    if last[-1] < FAST or last[-2] <= 0:
        return None
    pairs = drops[-5:][1:] + drops[-5:][:-1]  # a zigzag is steady over two steps
    half = drops[len(drops) // 2 - 1 :]
    smooth = (np.diff(half) > 0).all() and half[-1] > 1.25 * half[0]
    steady = np.ptp(pairs[-3:]) < 0.1 * pairs[-1] or np.ptp(last) < 0.1 * last[-1]
    before = drops[-9:-3] if len(drops) > 3 else drops[:1]
    sudden = not steady and last.mean() > 1.5 * max(FAST, before.mean())
    if not (smooth or sudden):
        return None
    latest, order = float(last[2] / last[1]), float(pairs[-1] / pairs[-2])
    count = len(errors)
    # Early drops may grow faster than the order, so the last ratio must agree. With several
    # variables the constant can alternate, and then it takes two steps to show the order.
    doubling = min(latest, (latest + order) / 2) >= QUADRATIC and last[1] > 1.3 * last[0]
    alternating = last[0] > FAST and latest > 1.5 and last[2] > 4.0 * last[0] and order > 1.9
    if doubling or alternating:
        constant = float(errors[-1] / errors[-2] / errors[-2])
        return Convergence("quadratic", latest if doubling else order, constant, count)
    order = max(min(order, latest) if smooth else order, 1.0)
    return Convergence("superlinear", order, math.exp(-last[-1]), count)


def _read_slow(errors: Array, drops: Array, from_steps: bool) -> Convergence:
    """Linear or sublinear convergence, from the mean drop in each of the last three quarters."""
    count = len(drops) + 1
    size = max(len(drops) // 4, 1)
    size -= size % 2 if size > 1 else 0  # whole zigzags
    means = drops[-3 * size :].reshape(3, size).mean(axis=1)
    rate = math.exp(-means[1:].mean())
    # Errors that only jump about have an envelope that falls too, at its very end.
    jumps = np.diff(np.log(errors))
    wandering = drops[:-size].sum() < np.median(np.abs(jumps)) and jumps.max() > 0
    if wandering or rate > 1.0 - 1e3 * EPS:
        return Convergence("not converging", NAN, NAN, count)
    if means.min() > 0:
        # For errors like k^-power, the reciprocal of the drop is k / power.
        first, second, third = 1.0 / means
        power = size / (third - second) if third > second else math.inf
        fading = third > 1.15 * first and third - second > 0.7 * (second - first) > 0
        if fading and power < HIGHEST_POWER:
            # Steps like 1 / k have no finite sum; errors that level off are at another limit.
            if power < (1.02 if from_steps else 0.05):
                return Convergence("not converging", NAN, NAN, count)
            return Convergence("sublinear", 1.0, 1.0, count)
    return Convergence("linear", 1.0, rate, count)
