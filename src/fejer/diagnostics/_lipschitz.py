"""An estimate of the Lipschitz constant of a gradient."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fejer._problem.constants import EPS
from fejer._problem.spec import whole
from fejer._problem.types import Array, Function
from fejer.diagnostics._inputs import Sentence, Subject, lengths, read_box, written

# Gradients are compared this far apart, and measured with this step, as parts of the box.
SEPARATION = 2e-4
DIFFERENCE = 1e-4
POWER_STEPS = 3
FINAL_POWER_STEPS = 100


@dataclass(frozen=True, repr=False, eq=False)
class LipschitzEstimate(Sentence):
    """The result of `lipschitz_constant`; ``float`` of it is its ``value``.

    Attributes
    ----------
    value
        The largest ``|g(x) - g(y)| / |x - y|`` found, which is a lower bound.
    x
        Where it was found.
    """

    value: float
    x: Array

    def __float__(self) -> float:
        return self.value

    def __str__(self) -> str:
        return (
            f"The gradient's Lipschitz constant is at least {self.value:.6g}, "
            f"as measured near {written(self.x)}."
        )


class Stretch:
    """How fast the gradient changes, at points of a box."""

    def __init__(self, subject: Subject, low: Array, high: Array) -> None:
        self.subject, self.width = subject, high - low
        # Every probe around a point of this smaller box is within the user's.
        inset = 1.01 * (SEPARATION + (0.0 if subject.has_gradient else DIFFERENCE)) * self.width
        self.low, self.high = low + inset, high - inset

    def gradient(self, x: Array) -> tuple[Array, Array]:
        """The gradient and its rounding error."""
        if self.subject.has_gradient:
            gradient = self.subject.gradient(x)
            return gradient, EPS * np.abs(gradient)
        steps = (x + DIFFERENCE * self.width) - x
        ahead, behind = (
            np.array([self.subject.value(x + shift) for shift in np.diag(sign * steps)])
            for sign in (1.0, -1.0)
        )
        return (ahead - behind) / (2.0 * steps), EPS * np.abs(ahead) / steps

    def at(self, x: Array, direction: Array, steps: int) -> tuple[float, Array]:
        """Power iteration on the Hessian: the largest stretch, and its direction."""
        largest = -np.inf
        for _ in range(steps):
            shift = SEPARATION * direction / np.abs(direction / self.width).max()
            (ahead, rounding), (behind, more) = self.gradient(x + shift), self.gradient(x - shift)
            change = ahead - behind
            if not np.isfinite(change).all():
                break
            certain = np.maximum(np.abs(change) - rounding - more, 0.0)
            stretch = float(lengths(certain) / lengths((x + shift) - (x - shift)))
            converged = stretch <= largest * (1.0 + 1e-7)
            largest = max(largest, stretch)
            if converged or stretch == 0:
                break
            direction = change / np.abs(change).max()
        return largest, direction


def lipschitz_constant(
    fun: Function,
    bounds: Any,
    *,
    args: Any = (),
    jac: Function | bool | None = None,
    samples: int = 400,
    seed: int = 0,
) -> LipschitzEstimate:
    """Estimate, from below, the least ``L`` with ``|g(x) - g(y)| <= L |x - y|`` in a box.

    Half the samples are spread over the box and its faces, and half climb from the best.
    A narrow peak of curvature can be missed, so leave a margin when choosing a step from it.

    Parameters
    ----------
    fun, args, jac
        As for `minimize`. Without ``jac``, each gradient costs two values a variable.
    bounds
        A finite ``(low, high)`` pair for each variable; one bare pair if ``fun`` takes a number.
    samples, seed
        How many points to try, and the seed that picks them.

    Examples
    --------
    >>> from fejer.diagnostics import lipschitz_constant
    >>> estimate = lipschitz_constant(lambda x: x[0] ** 2 + 5 * x[1] ** 2, [(-1, 1), (-1, 1)])
    >>> round(estimate.value, 3)
    10.0
    """
    low, high = read_box(bounds)
    stretch = Stretch(Subject(fun, jac, args, np.ndim(bounds) == 1), low, high)
    rng = np.random.default_rng(whole("seed", seed, 0))
    count = whole("samples", samples, 1)
    largest, where, direction = -np.inf, (low + high) / 2.0, rng.normal(size=low.size)
    with np.errstate(invalid="ignore", over="ignore"):
        for index in range(count):
            if 2 * index < count:
                x = low + (high - low) * rng.uniform(-0.15, 1.15, low.size)
                start = rng.normal(size=low.size)
            else:
                reach = 10.0 ** rng.uniform(-3.0, 0.0)
                x, start = where + reach * (high - low) * rng.normal(size=low.size), direction
            x = x.clip(stretch.low, stretch.high)
            value, turned = stretch.at(x, start, POWER_STEPS)
            if value > largest:
                largest, where, direction = value, x, turned
        if largest < 0:
            raise ValueError("the gradient is not finite at any point sampled within bounds")
        largest = max(largest, stretch.at(where, direction, FINAL_POWER_STEPS)[0])
    return LipschitzEstimate(largest, where)
