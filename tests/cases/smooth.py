"""Generated smooth functions with their derivatives, and the plain parts of NumPy recurrences."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq

import fejer


@dataclass
class Case:
    """``constant`` bounds the Hessian; the minimizers are ``center`` plus the span of ``level``."""

    fun: Callable
    jac: Callable
    hess: Callable
    x0: np.ndarray
    constant: float = np.inf
    center: np.ndarray | None = None
    level: np.ndarray | None = None

    def solve(self, method=None, *, maxiter=None, **keywords):
        keywords = {"jac": self.jac, "trace": True, "options": {"maxiter": maxiter}} | keywords
        return fejer.minimize(self.fun, self.x0, method=method, **keywords)

    def error(self, x):
        """The distance to the nearest minimizer."""
        offset = x - self.center
        return np.linalg.norm(offset - self.level @ (self.level.T @ offset))

    def minimizers(self, count=5):
        weights = np.random.default_rng(0).normal(0, 10, (count, self.level.shape[1]))
        return self.center + weights @ self.level.T

    def gradients(self, result):
        return np.array([self.jac(x) for x in result.trace.x])


def _composed(seed, size, rank, condition, outer, slope, bend, bound):
    """``outer(A (x - center))``, for an ``A`` of this rank and this condition of ``A'A``."""
    rng = np.random.default_rng(seed)
    rank = rank or size
    basis = np.linalg.qr(rng.normal(size=(size, size)))[0]
    gains = np.geomspace(1, condition, rank) ** 0.5
    a = np.linalg.qr(rng.normal(size=(rank, rank)))[0] @ (basis[:, :rank] * gains).T
    center = rng.normal(size=size)
    return Case(
        lambda x: outer(a @ (x - center)),
        lambda x: a.T @ slope(a @ (x - center)),
        lambda x: a.T @ bend(a @ (x - center)) @ a,
        center + 2 * rng.normal(size=size),
        bound * gains[-1] ** 2,
        center,
        basis[:, rank:],
    )


def quadratic(seed, size=5, rank=None, condition=10.0):
    """Convex. With ``rank < size`` the level sets are unbounded, as in the functions below."""
    parts = (lambda r: r @ r / 2, lambda r: r, lambda r: np.eye(len(r)))
    return _composed(seed, size, rank, condition, *parts, 1.0)


def hyperbolic(seed, size=5, rank=None, condition=10.0):
    """Convex and far from quadratic: the sum of ``sqrt(1 + r**2) - 1 + r**2 / 20``."""
    parts = (
        lambda r: np.sum(r * r / (np.hypot(1, r) + 1) + r * r / 20),
        lambda r: r / np.hypot(1, r) + r / 10,
        lambda r: np.diag(np.hypot(1, r) ** -3 + 0.1),
    )
    return _composed(seed, size, rank, condition, *parts, 1.1)


def steep(seed, size=5, rank=None, condition=3.0):
    """Convex, with a gradient that has no Lipschitz constant: the sum of ``r**2 + r**4``."""
    parts = (lambda r: np.sum(r**2 + r**4), lambda r: 2 * r + 4 * r**3)
    return _composed(seed, size, rank, condition, *parts, lambda r: np.diag(2 + 12 * r**2), np.inf)


def logarithmic(seed, size=5, rank=None, condition=10.0):
    """Pseudoconvex and not convex: ``log(1 + |r|**2)``."""
    parts = (
        lambda r: np.log1p(r @ r),
        lambda r: 2 * r / (1 + r @ r),
        lambda r: 2 * np.eye(len(r)) / (1 + r @ r) - 4 * np.outer(r, r) / (1 + r @ r) ** 2,
    )
    return _composed(seed, size, rank, condition, *parts, 2.0)


def wavy(seed, size=5, condition=10.0):
    """Many minima and saddles: the sum of ``cos(r) + r**2 / 20``. ``center`` is a maximum."""
    parts = (
        lambda r: np.sum(np.cos(r) + r * r / 20),
        lambda r: r / 10 - np.sin(r),
        lambda r: np.diag(0.1 - np.cos(r)),
    )
    return _composed(seed, size, None, condition, *parts, 1.1)


def rosenbrock(size=2):
    """Independent pairs of Rosenbrock's valley; the Hessian is dense."""

    def fun(x):
        return np.sum(100 * (x[1::2] - x[::2] ** 2) ** 2 + (1 - x[::2]) ** 2)

    def jac(x):
        gradient = np.empty_like(x)
        gradient[1::2] = 200 * (x[1::2] - x[::2] ** 2)
        gradient[::2] = -2 * x[::2] * gradient[1::2] - 2 * (1 - x[::2])
        return gradient

    def hess(x):
        matrix, i = np.diag(np.full(size, 200.0)), np.arange(0, size, 2)
        matrix[i, i] = 1200 * x[i] ** 2 - 400 * x[i + 1] + 2
        matrix[i, i + 1] = matrix[i + 1, i] = -400 * x[i]
        return matrix

    x0 = np.tile([-1.2, 1.0], size // 2)
    return Case(fun, jac, hess, x0, np.inf, np.ones(size), np.empty((size, 0)))


def saddle():
    """A saddle at (0, 0), which the gradient method hits from the start; minimizers (0, ±1)."""
    return Case(
        lambda x: x[0] ** 2 / 2 + x[1] ** 4 / 4 - x[1] ** 2 / 2,
        lambda x: np.array([x[0], x[1] ** 3 - x[1]]),
        lambda x: np.diag([1.0, 3 * x[1] ** 2 - 1]),
        np.array([1.0, 0.0]),
    )


class Recorded:
    """A function that keeps the points at which it was called."""

    def __init__(self, function):
        self.function = function
        self.points = []

    def __call__(self, x, *args):
        self.points.append(np.array(x))
        return self.function(x, *args)


def armijo_step(case, x, d, initial=1.0, sigma=1e-4, shrink=0.5):
    t = initial
    while case.fun(x + t * d) > case.fun(x) + sigma * t * (case.jac(x) @ d):
        t *= shrink
    return t


def exact_step(case, x, d, weight=0.0):
    """The root of the slope on a ray along which the function is unimodal."""

    def slope(t):
        return case.jac(x + t * d) @ d + weight * t * (d @ d)

    high = 1.0
    while slope(high) < 0:
        high *= 2
    return brentq(slope, 0, high, xtol=1e-300, rtol=1e-15)


def opening_step(x, gradient):
    """The documented first step of the methods that need one: it moves x by half its size."""
    return 0.5 * np.abs(x).max() / np.abs(gradient).max()


def assert_follows(result, iterates, count, atol=1e-11):
    """The run's first ``count`` iterations are those of the generator ``iterates``."""
    assert result.nit >= count, result
    expected = [next(iterates) for _ in range(count)]
    np.testing.assert_allclose(result.trace.x[1 : count + 1], expected, rtol=0, atol=atol)


def assert_quasi_fejer(iterates, minimizers):
    moves = np.sum(np.diff(iterates, axis=0) ** 2, axis=1)
    for minimizer in minimizers:
        distances = np.sum((iterates - minimizer) ** 2, axis=1)
        assert np.all(np.diff(distances) <= moves + 1e-13 * distances.max())
