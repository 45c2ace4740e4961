"""Project on an intersection, given the projection on each of its sets."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.linalg.blas import dnrm2

from fejer._problem.constants import EPS, TINY
from fejer._problem.types import Array
from fejer.sets._base import UNDERFLOW, ProjectionError, Projector

# The rounding of a sweep, relative to the point that is being projected.
NOISE = 8 * EPS


class Dykstra:
    """Dykstra's algorithm: project on each set in turn, first adding back what it last removed."""

    def __init__(self, projectors: Sequence[Projector], n: int, tol: float, maxiter: int) -> None:
        self.projectors, self.tol, self.maxiter = projectors, tol, maxiter
        self.common = self._common_point(np.zeros(n))

    def __call__(self, target: Array) -> Array:
        noise = NOISE * dnrm2(target) + UNDERFLOW
        x, removed = target, [np.zeros_like(target) for _ in self.projectors]
        for _ in range(self.maxiter):
            # The end of a sweep can rest for long while the corrections still change, so the test
            # adds up the move of every projection.
            path = 0.0
            for i, project in enumerate(self.projectors):
                shifted = x + removed[i]
                previous, x = x, project(shifted)
                removed[i] = shifted - x
                path += dnrm2(x - previous)
            if path <= self.tol * dnrm2(x):
                return x
            if path <= noise:
                near = dnrm2(x - self.common) <= noise / self.tol**0.25
                return self.common.copy() if near else self._common_point(x)
        raise ProjectionError(
            f"Dykstra's algorithm still moved by {path:.3g} after {self.maxiter} sweeps: the sets "
            "meet at a sharp angle, or the point is far from them. Raise maxiter or tol of the "
            "Intersection"
        )

    def _common_point(self, x: Array) -> Array:
        """Plain alternating projections reach some point of the intersection, if it has one."""
        for _ in range(self.maxiter):
            start, path = x, 0.0
            for project in self.projectors:
                previous, x = x, project(x)
                path += dnrm2(x - previous)
            if path <= self.tol * dnrm2(x) + UNDERFLOW:
                return x
            if np.array_equal(x, start):
                break
        raise ProjectionError(
            "the intersection is empty, or its sets only touch: projecting on each in turn still "
            f"travels a distance of {path:.3g}"
        )


def within_ball(project: Projector, center: Array, radius: float) -> Projector:
    """The projection on the part of a set that lies in a ball, exact to rounding.

    With a multiplier for the ball, it is ``project(center + t * (x - center))`` for a ``t`` in
    [0, 1], and its distance from the center rises with ``t``. Dykstra's algorithm would need more
    sweeps the further away ``x`` is.
    """
    from scipy.optimize import brentq

    nearest = project(center)
    distance, noise = dnrm2(nearest - center), NOISE * (radius + dnrm2(center))
    if distance > radius + noise:
        raise ValueError(
            f"the intersection is empty: the other sets are {distance:g} away from the center "
            f"of a ball of radius {radius:g}"
        )
    if distance >= radius - noise:
        return lambda x: nearest.copy()

    def project_both(x: Array) -> Array:
        free = project(x)
        if dnrm2(free - center) <= radius:
            return free
        away = x - center

        def excess(t: float) -> float:
            image = free if t == 1 else project(center + t * away)
            return float(dnrm2(image - center) / radius - 1)

        # A projection does not expand, so the root is no smaller than this.
        low, high = min(max(0.5 * (radius - distance) / dnrm2(away), TINY), 1.0), 1.0
        if excess(low) >= 0:
            high = low
        while high > 4 * low:  # the bracket may span hundreds of decades
            middle = math.sqrt(low) * math.sqrt(high)
            low, high = (middle, high) if excess(middle) < 0 else (low, middle)
        t = brentq(excess, low, high, xtol=TINY * EPS, disp=False) if low < high else low
        return project(center + t * away)

    return project_both
