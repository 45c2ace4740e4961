"""Tools to read a run and to examine a function. Each result prints as a sentence."""

from fejer.diagnostics._convexity import find_counterexample
from fejer.diagnostics._gradient import check_gradient
from fejer.diagnostics._lipschitz import lipschitz_constant
from fejer.diagnostics._monotonicity import fejer_monotonicity
from fejer.diagnostics._order import convergence_order
from fejer.diagnostics._stationary import stationary_point

__all__ = [
    "check_gradient",
    "convergence_order",
    "fejer_monotonicity",
    "find_counterexample",
    "lipschitz_constant",
    "stationary_point",
]
