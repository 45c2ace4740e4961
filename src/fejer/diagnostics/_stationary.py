"""The kind of a stationary point, from the signs of the Hessian's eigenvalues.

Scaling the variables keeps those signs (Sylvester's law of inertia), so the Hessian is
equilibrated first, and an eigenvalue counts only if it exceeds the Hessian's own error.
"""

import itertools
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from fejer._kernels.returned import as_reals
from fejer._problem.constants import EPS, INF, NAN
from fejer._problem.spec import positive
from fejer._problem.types import Array, Function
from fejer.diagnostics._gradient import FIRST_STEP, gradient_rounding, partial
from fejer.diagnostics._inputs import Sentence, Subject, read_point, written

# Steps are sought this many factors of RATIO to either side of the first: 1e-16 to 1e16.
RUNGS = 30
RATIO = 3.4
# A step is kept once the curvature at the next two agrees with its own this well.
AGREEMENT = 1e-4


@dataclass(frozen=True, repr=False, eq=False)
class StationaryPoint(Sentence):
    """The result of `stationary_point`.

    Attributes
    ----------
    kind
        "minimum", "maximum", "saddle", "inconclusive" or "not stationary".
    gradient, hessian
        The derivatives, given or measured.
    inertia
        How many eigenvalues of the Hessian are positive, negative, and too small to tell.
    """

    kind: str
    gradient: Array
    hessian: Array
    inertia: tuple[int, int, int]

    def __str__(self) -> str:
        up, down, level = self.inertia
        return {
            "minimum": "A strict local minimum: the Hessian is positive definite.",
            "maximum": "A strict local maximum: the Hessian is negative definite.",
            "saddle": f"A saddle: {up} of the Hessian's eigenvalues are positive, {down} negative.",
            "inconclusive": f"Stationary, but the test is inconclusive: {level} of the Hessian's "
            "eigenvalues cannot be told from zero.",
            "not stationary": f"Not stationary: the gradient is {written(self.gradient)}.",
        }[self.kind]


def stationary_point(
    fun: Function,
    x: Any,
    *,
    args: Any = (),
    jac: Function | bool | None = None,
    hess: Function | None = None,
    tol: float = 1e-4,
) -> StationaryPoint:
    """Whether ``x`` is a minimum, a maximum or a saddle, by the second-derivative test.

    Parameters
    ----------
    fun, args, jac, hess
        As for `minimize`. A derivative that is not given is measured.
    x
        The point.
    tol
        ``x`` is stationary if a Newton step changes no variable by more than this fraction.
        A variable that the step takes toward zero has no size, and need only be below ``tol``.

    Examples
    --------
    >>> from fejer.diagnostics import stationary_point
    >>> def f(x):
    ...     return x[0] ** 2 / 2 + x[1] ** 4 / 4 - x[1] ** 2 / 2
    >>> [stationary_point(f, x).kind for x in ([0, 0], [0, 1], [1, 1])]
    ['saddle', 'minimum', 'not stationary']
    """
    subject = Subject(fun, jac, args, np.ndim(x) == 0)
    point, tol = read_point("x", x), positive("tol", tol)
    if hess is not None and not callable(hess):
        raise TypeError(f"hess must be callable, not {type(hess).__name__}")
    value = subject.finite_value(point)
    with np.errstate(all="ignore"):
        steps = _balance(
            subject, point, [_choose_step(subject, point, i) for i in range(point.size)]
        )
        gradient, uncertainty = _gradient(subject, point, steps)
        hessian, error = _hessian(subject, hess, point, steps)
        if not np.isfinite([*gradient, *hessian.flat, *error.flat]).all():
            raise ValueError("fun and its derivatives must be finite on all sides of x")
        uncertainty = uncertainty + EPS * (np.abs(np.diag(hessian)) + np.diag(error)) * steps
        certain = np.where(np.abs(gradient) > uncertainty, gradient, 0.0)
        newton = _newton_step(certain, hessian, error, steps)
        # No search by values can get closer than where the gain is lost in rounding.
        lost = not subject.has_gradient and np.abs(certain * newton).sum() <= 32 * EPS * abs(value)
        stationary = lost or _is_short(newton, point, hessian, tol)
        if stationary and newton.any():
            # Near a degenerate point the Hessian is definite, but not the same a step closer.
            closer, _ = _hessian(subject, hess, point + newton, steps)
            error = error + 3.0 * np.nan_to_num(np.abs(closer - hessian))
        _, values, _, margin = _spectrum(hessian, error, steps)
    up, down = int((values > margin).sum()), int((values < -margin).sum())
    kind = {(point.size, 0): "minimum", (0, point.size): "maximum"}.get(
        (up, down), "saddle" if up and down else "inconclusive"
    )
    inertia = (up, down, point.size - up - down)
    return StationaryPoint(kind if stationary else "not stationary", gradient, hessian, inertia)


def _second_difference(subject: Subject, x: Array, shift: Array) -> tuple[float, float]:
    """The second difference along ``shift``, and its rounding error."""
    ahead, here, behind = (subject.probe(point) for point in (x + shift, x, x - shift))
    return (ahead - here) + (behind - here), 2.0 * EPS * (abs(ahead) + abs(here) + abs(behind))


def _turn(subject: Subject, x: Array, shift: Array) -> tuple[Array, Array]:
    """Half the change of the gradient across ``x``, and its rounding error."""
    try:
        ahead, behind = subject.gradient(x + shift), subject.gradient(x - shift)
    except (ArithmeticError, ValueError):  # outside the domain
        ahead = behind = np.full(x.size, NAN)
    return (ahead - behind) / 2.0, 2.0 * EPS * (np.abs(ahead) + np.abs(behind))


def _curvature(subject: Subject, x: Array, index: int, step: float) -> tuple[float, float]:
    """The second derivative along one axis, and its rounding error."""
    if not 1e3 * EPS * abs(x[index]) < step < INF:
        return NAN, NAN
    shift = step * np.eye(1, x.size, index)[0]
    if subject.has_gradient:
        change, rounding = _turn(subject, x, shift)
        return change[index] / step, rounding[index] / step
    second, margin = np.array(_second_difference(subject, x, shift)) / step / step
    return second, margin


def _balance(subject: Subject, x: Array, chosen: list[float]) -> Array:
    """Steps that change the function alike, where it allows; else one would drown another."""
    steps = np.array(chosen)
    curvatures = np.array([_curvature(subject, x, i, step)[0] for i, step in enumerate(steps)])
    curved = np.flatnonzero(np.abs(curvatures) > 0)
    for extreme in (np.max, np.min) if len(curved) > 1 else ():
        change = extreme((np.abs(curvatures) * steps**2)[curved])
        for i in curved:
            step = np.sqrt(change / abs(curvatures[i]))
            value, rounding = _curvature(subject, x, int(i), step)
            if abs(value - curvatures[i]) + rounding < AGREEMENT * abs(value):
                steps[i] = step
    return steps


def _choose_step(subject: Subject, x: Array, index: int) -> float:
    """A step along one axis over which the function is a parabola, well above rounding."""
    first = FIRST_STEP * (abs(x[index]) or 1.0)

    @cache
    def curvature(rung: int) -> tuple[float, float]:
        return _curvature(subject, x, index, first * RATIO**rung)

    best, least = 0, 0.3  # with no agreement better than this, the curvature is zero
    for rung in (*range(0, -RUNGS, -1), *range(1, RUNGS)):
        (value, _), (finer, _), (finest, rounding) = (curvature(rung - k) for k in range(3))
        uncertainty = (abs(value - finer) + abs(value - finest) + rounding) / np.abs(value)
        if uncertainty < least:
            best, least = rung, uncertainty
        if least < AGREEMENT:
            break
    return float(first * RATIO**best)


def _gradient(subject: Subject, x: Array, steps: Array) -> tuple[Array, Array]:
    if subject.has_gradient:
        gradient = subject.gradient(x)
        return gradient, gradient_rounding(subject, x, gradient)
    slopes, errors = np.array([partial(subject, x, i, step) for i, step in enumerate(steps)]).T
    return slopes, errors


def _differences(subject: Subject, x: Array, steps: Array) -> tuple[Array, Array]:
    """The Hessian by central differences, and its rounding error."""
    steps = (x + steps) - x
    shifts = np.diag(steps)
    if subject.has_gradient:
        turns = np.array([_turn(subject, x, shift) for shift in shifts])
        return turns[:, 0] / steps[:, None], turns[:, 1] / steps[:, None]
    seconds, rounding = np.empty((2, x.size, x.size))
    for i, j in itertools.combinations_with_replacement(range(x.size), 2):
        plus, margin = _second_difference(subject, x, (shifts[i] + shifts[j]) / (1 + (i == j)))
        minus, more = (
            (0.0, 0.0) if i == j else _second_difference(subject, x, shifts[i] - shifts[j])
        )
        seconds[i, j] = seconds[j, i] = (plus - minus) / (1 if i == j else 4)
        rounding[i, j] = rounding[j, i] = margin + more
    return seconds / np.outer(steps, steps), rounding / np.outer(steps, steps)


def _hessian(
    subject: Subject, hess: Function | None, x: Array, steps: Array
) -> tuple[Array, Array]:
    """The Hessian, and a bound on the error of each entry."""
    if hess is not None:
        given = subject.call(hess, x)
        matrix = as_reals(given.toarray() if hasattr(given, "toarray") else given, "hess")
        if matrix.size != x.size**2:
            raise ValueError(f"hess must have shape {(x.size, x.size)}, not {matrix.shape}")
        matrix = matrix.reshape(x.size, x.size)
        error = 64.0 * EPS * np.abs(matrix)
    else:
        (coarse, _), (fine, _), (finest, rounding) = (
            _differences(subject, x, steps / divisor) for divisor in (1.0, 2.0, 4.0)
        )
        matrix = (4.0 * fine - coarse) / 3.0  # Richardson's extrapolation
        error = 4.0 * np.abs((4.0 * finest - fine) / 3.0 - matrix) + rounding
        error += np.abs(fine - coarse) / 10.0
    return (matrix + matrix.T) / 2.0, (error + error.T + np.abs(matrix - matrix.T)) / 2.0


def _spectrum(hessian: Array, error: Array, steps: Array) -> tuple[Array, Array, Array, Array]:
    """Scales that equilibrate the Hessian, its eigenpairs in those, and each value's error."""
    scales, sizes = steps.copy(), np.abs(hessian) + error
    for _ in range(20):  # Ruiz's iteration halves the logarithm of the imbalance each time
        largest = (sizes * np.outer(scales, scales)).max(axis=1)
        scales /= np.sqrt(np.where(largest > 0, largest, 1.0))
    outer = np.outer(scales, scales)
    values, vectors = np.linalg.eigh(hessian * outer)
    margin = (np.abs(vectors).T @ (error * outer) @ np.abs(vectors)).sum(axis=1)  # Gershgorin
    return scales, values, vectors, margin + 8.0 * EPS * len(values)


def _newton_step(gradient: Array, hessian: Array, error: Array, steps: Array) -> Array:
    """The step to the stationary point; along a level direction, a lower bound on it."""
    if gradient[~(hessian.any(axis=1) | error.any(axis=1))].any():
        return np.full(gradient.size, INF)  # the function is linear in a variable
    scales, values, vectors, margin = _spectrum(hessian, error, steps)
    slopes = vectors.T @ (scales * gradient)
    level = np.abs(values) <= margin
    # An error in a level direction lets in some of the slope across it.
    slopes[level & (np.abs(slopes) <= np.sqrt(margin.clip(max=1e-4)) * np.abs(slopes).max())] = 0.0
    return np.asarray(-scales * (vectors @ (slopes / np.where(level, margin, values))))


def _is_short(newton: Array, x: Array, hessian: Array, tol: float) -> bool:
    stiffness = np.sqrt(np.abs(np.diag(hessian)))
    relative = np.abs(newton) <= tol * np.abs(x)
    toward_zero = (np.abs(x) <= tol) & (np.abs(x + newton) <= 0.9 * np.abs(x))
    # What the errors of the other variables induce in one that is zero.
    induced = stiffness * np.abs(newton) < tol**2 * (stiffness * np.abs(x)).max()
    return bool((relative | toward_zero | (induced & (stiffness > 0))).all())
