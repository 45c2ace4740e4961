"""Trapezoidal collocation with exact sparse derivatives."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .assembly import Pattern, Symmetric


@dataclass(frozen=True)
class Model:
    """Functions f_i of the states and controls z_j at each node.

    `values` gives a list, `slopes` a dict keyed by (i, j), and `curvatures` a dict keyed by
    (i, j, k) with each pair j, k once.
    """

    values: Callable
    slopes: Callable
    curvatures: Callable


def _trapezoid(nodes):
    return np.concatenate([[0.5], np.ones(nodes - 2), [0.5]]) / (nodes - 1)


def integral(integrand, guess, duration):
    """The value, gradient and Hessian of a running cost over a fixed time."""
    at = np.arange(guess.size).reshape(guess.shape)
    weights = duration * _trapezoid(guess.shape[1])
    pattern = Symmetric(guess.size, [(at[j], at[k]) for _, j, k in integrand.curvatures(guess)])

    def fun(x):
        return weights @ integrand.values(x.reshape(guess.shape))[0]

    def grad(x):
        gradient = np.zeros(guess.shape)
        for (_, j), slope in integrand.slopes(x.reshape(guess.shape)).items():
            gradient[j] = weights * slope
        return gradient.ravel()

    def hess(x):
        curvatures = integrand.curvatures(x.reshape(guess.shape))
        return pattern.fill([weights * each for each in curvatures.values()])

    return fun, grad, hess


class Defects:
    """The defects of each state in turn, then the variables numbered in `ends`.

    The variables are the rows of `guess`, states first, and then the duration if that is None.
    """

    def __init__(self, dynamics, guess, duration=None, ends=()):
        self.dynamics, self.duration, self.ends = dynamics, duration, np.array(ends, int)
        self.shape, self.free = guess.shape, duration is None
        self.states, self.steps = len(dynamics.values(guess)), guess.shape[1] - 1
        self.count = self.states * self.steps
        at = np.arange(guess.size).reshape(guess.shape)
        rows = np.arange(self.count).reshape(self.states, self.steps)
        sides = np.stack([at[:, :-1], at[:, 1:]], axis=1)
        first = [(rows, at[: self.states, :-1]), (rows, at[: self.states, 1:])]
        first += [(self.count + np.arange(self.ends.size), self.ends)]
        first += [(rows[i], sides[j, end]) for i, j in dynamics.slopes(guess) for end in (0, 1)]
        second = [(at[j], at[k]) for _, j, k in dynamics.curvatures(guess)]
        if self.free:
            first += [(rows, guess.size)]
            second += [(at[j], guess.size) for _, j in dynamics.slopes(guess)]
        size = guess.size + self.free
        self.first = Pattern((self.count + self.ends.size, size), first)
        self.second = Symmetric(size, second)

    def _split(self, x):
        if self.free:
            return x[:-1].reshape(self.shape), x[-1]
        return x.reshape(self.shape), self.duration

    def _mean_rates(self, z):
        rates = np.stack(self.dynamics.values(z))
        return (rates[:, 1:] + rates[:, :-1]) / (2 * self.steps)

    def values(self, x):
        z, duration = self._split(x)
        defects = z[: self.states, 1:] - z[: self.states, :-1] - duration * self._mean_rates(z)
        return np.concatenate([defects.reshape(-1), x[self.ends]])

    def jac(self, x):
        z, duration = self._split(x)
        half = np.full(self.steps + 1, -duration / (2 * self.steps))
        values = [-1, 1, 1]
        for slope in self.dynamics.slopes(z).values():
            scaled = half * slope
            values += [scaled[:-1], scaled[1:]]
        if self.free:
            values += [-self._mean_rates(z)]
        return self.first.fill(values)

    def hess(self, x, v):
        z, duration = self._split(x)
        padded = np.zeros((self.states, self.steps + 2))
        padded[:, 1:-1] = v[: self.count].reshape(self.states, self.steps)
        weights = -(padded[:, 1:] + padded[:, :-1]) / (2 * self.steps)
        curvatures = self.dynamics.curvatures(z).items()
        values = [duration * weights[i] * each for (i, _, _), each in curvatures]
        if self.free:
            values += [weights[i] * each for (i, _), each in self.dynamics.slopes(z).items()]
        return self.second.fill(values)
