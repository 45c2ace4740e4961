"""A gradient, compared with the function's values."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fejer._problem.constants import EPS
from fejer._problem.derivatives.slope import SINGLE_EPS, measure_slope
from fejer._problem.types import Array, Function
from fejer.diagnostics._inputs import Sentence, Subject, read_point

# The first step, relative to the variable, or to 1 if the variable is zero.
FIRST_STEP = 1e-3
# The size of a variable need not be its scale, so a disagreement is tested at these multiples.
OTHER_STEPS = (1e-6, 1e-12, 1e-18, 1e2, 1e6, 1e12)
# A smaller relative difference is no fault: a gradient may come from single precision.
AGREEMENT = 1e-6
# A measurement with a larger relative error confirms little.
SHARP = 1e-2


@dataclass(frozen=True, repr=False, eq=False)
class GradientCheck(Sentence):
    """The result of `check_gradient`.

    Attributes
    ----------
    ok
        Whether no component is wrong.
    wrong
        The indices, from 0, of the components that the values contradict.
    given, measured, error
        The gradient, the slopes measured from values, and a bound on their errors.
    """

    ok: bool
    wrong: tuple[int, ...]
    given: Array
    measured: Array
    error: Array

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        if self.ok:
            worst = int(np.argmax(self.error))
            return (
                "The gradient agrees with the values; the least sharp test is of component "
                f"{worst}, {self.given[worst]:.6g} ± {self.error[worst]:.1e}."
            )
        faults = [
            f"component {i} is {self.given[i]:.8g}, but the values give "
            f"{self.measured[i]:.8g} ± {self.error[i]:.1e}"
            for i in self.wrong[:5]
        ]
        more = f"; and {len(self.wrong) - 5} more" if len(self.wrong) > 5 else ""
        return f"The gradient is wrong: {'; '.join(faults)}{more}."


def check_gradient(fun: Function, jac: Function | bool, x: Any, *, args: Any = ()) -> GradientCheck:
    """Compare each component of a gradient with a slope measured from values.

    A component is called wrong only if truncation, noise and kinks cannot explain the gap.
    Choose an ``x`` that is not special: a missing term may vanish at 0 or at the minimizer.

    Parameters
    ----------
    fun, jac, args
        As for `minimize`; ``jac=True`` if ``fun`` returns the value and the gradient.
    x
        Where to compare.

    Examples
    --------
    >>> from fejer.diagnostics import check_gradient
    >>> def jac(x):
    ...     return [x[1] ** 2, x[0] * x[1]]
    >>> check = check_gradient(lambda x: x[0] * x[1] ** 2, jac, [3, 2])
    >>> check.ok, check.wrong
    (False, (1,))
    """
    subject = Subject(fun, jac, args, np.ndim(x) == 0)
    if not subject.has_gradient:
        raise TypeError(f"jac must be callable or True, not {jac!r}")
    point = read_point("x", x)
    subject.finite_value(point)
    given = subject.gradient(point)
    slack = AGREEMENT * np.abs(given) + gradient_rounding(subject, point, given)
    slack[~np.isfinite(slack)] = 0.0
    pairs = [_settle(subject, point, i, given[i], slack[i]) for i in range(point.size)]
    measured, error = np.array(pairs).T
    with np.errstate(invalid="ignore"):
        wrong = ~(np.abs(given - measured) <= error + slack) & np.isfinite(error)
    # An infinite slope, as of sqrt at 0, cannot be measured; only a sharp finite one refutes it.
    wrong &= np.isfinite(given) | (error <= SHARP * np.abs(measured))
    return GradientCheck(
        not wrong.any(), tuple(np.flatnonzero(wrong).tolist()), given, measured, error
    )


def gradient_rounding(subject: Subject, x: Array, gradient: Array) -> Array:
    """How much the gradient changes with the last digits of ``x``."""
    single = getattr(subject.raw_gradient(x), "dtype", None) == np.float32
    shifts = np.random.default_rng(0).uniform(-16.0, 16.0, (4, x.size))
    nearby = x * (1.0 + shifts * (SINGLE_EPS if single else EPS))
    with np.errstate(invalid="ignore"):
        changes = np.abs([subject.gradient(point) - gradient for point in nearby])
    return np.asarray(np.nan_to_num(changes, posinf=0.0).max(axis=0))


def partial(subject: Subject, x: Array, index: int, step: float) -> tuple[float, float]:
    """The slope along one axis, and a bound on its error."""

    def value(t: float) -> float:
        point = x.copy()
        point[index] += t
        return subject.probe(point)

    return measure_slope(value, max(step, 1e3 * EPS * abs(x[index])))


def _settle(
    subject: Subject, x: Array, index: int, given: float, slack: float
) -> tuple[float, float]:
    """Measure a slope; if it is vague or contradicts ``given``, ask other steps as well."""
    step = FIRST_STEP * (abs(float(x[index])) or 1.0)
    given = float(given)
    slope, error = partial(subject, x, index, step)
    if abs(slope - given) <= error + slack and error <= SHARP * abs(given):
        return slope, error
    for factor in OTHER_STEPS:
        other, other_error = partial(subject, x, index, factor * step)
        accused = abs(slope - given) > error + slack
        # A step far too large finds any bounded function level, so it must show a clear slope.
        credible = factor < 1.0 or other_error < abs(other) / 10.0
        if (
            accused
            and credible
            and abs(other - given) <= other_error + slack < abs(slope - given) / 2.0
        ):
            return other, other_error
        sharper = other_error < min(error / 10.0, SHARP * abs(other))
        if sharper and not abs(other - slope) > error:
            slope, error = other, other_error
    return slope, error
