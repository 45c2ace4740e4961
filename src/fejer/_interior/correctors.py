"""Steps that go further than Newton's own before they meet a bound, at one more solve each."""

import numpy as np

from fejer._interior.barrier import Barrier
from fejer._interior.kkt import KKT
from fejer._interior.newton import Linearisation, Step
from fejer._problem.types import Array

_MOST_GAP = 3.0  # a second-order term that multiplies the gap by more than this is too inexact
_CORRECTORS, _LONG_ENOUGH = 3, 0.7
_GROWTH, _STRIDE = 1.5, 0.2  # a corrector aims for this multiple of the length, and this much more
_CENTRAL = 10.0  # products within this factor of the weight need no correction
_LONGER, _NO_SHORTER = 1.05, 0.9  # both lengths together, and the variables' own


def corrected_step(at: Linearisation, kkt: KKT, barrier: Barrier, second: Array | None) -> Step:
    """With Mehrotra's ``second``-order term, and then Gondzio's centrality correctors."""
    weight = barrier.weight
    step = None if second is None else at.step(kkt, weight - second)
    if step is None or not at.products(step, *at.lengths(step)).sum() <= _MOST_GAP * at.gap:
        step = barrier.plain or at.plain_step(kkt, weight)
    lengths = at.lengths(step)
    for _ in range(_CORRECTORS):
        if min(lengths) > _LONG_ENOUGH:
            break
        products = at.products(step, *(min(_GROWTH * each + _STRIDE, 1.0) for each in lengths))
        pushes = np.clip(products, weight / _CENTRAL, weight * _CENTRAL) - products
        other = at.step(kkt, step.targets + np.maximum(pushes, -_CENTRAL * weight))
        longer = at.lengths(other)
        if not (sum(longer) >= _LONGER * sum(lengths) and longer[0] >= _NO_SHORTER * lengths[0]):
            break
        step, lengths = other, longer
    return step
