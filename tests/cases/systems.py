"""Small systems of equations, most of them after Moré, Garbow and Hillstrom, with their starts."""

import numpy as np


def _helix(x):
    turn = np.arctan(x[1] / x[0]) / (2 * np.pi) + 0.5 * (x[0] < 0)
    return np.array([10 * (x[2] - 10 * turn), 10 * (np.hypot(x[0], x[1]) - 1), x[2]])


def _powell_singular(x):
    a, b, c, d = x
    return np.array([a + 10 * b, 5**0.5 * (c - d), (b - 2 * c) ** 2, 10**0.5 * (a - d) ** 2])


def _almost_linear(x):
    return np.append(x[:-1] + x.sum() - len(x) - 1, x.prod() - 1)


def _tridiagonal(x):
    return (3 - 2 * x) * x - np.append(0, x[:-1]) - 2 * np.append(x[1:], 0) + 1


def _boundary_value(x):
    t = np.arange(1, len(x) + 1) / (len(x) + 1)
    return 2 * x - np.append(0, x[:-1]) - np.append(x[1:], 0) + (x + t + 1) ** 3 * t[0] ** 2 / 2


def _powell_scaled(x):
    return np.array([1e4 * x[0] * x[1] - 1, np.exp(-x[0]) + np.exp(-x[1]) - 1.0001])


SYSTEMS = {
    "4 cos x = exp x": (lambda x: 4 * np.cos(x) - np.exp(x), [1.0]),
    "circle and curve": (lambda x: np.array([x @ x - 4, np.exp(x[0]) + x[1] - 1]), [1.0, -1.0]),
    "Rosenbrock": (lambda x: np.array([10 * (x[1] - x[0] ** 2), 1 - x[0]]), [-1.2, 1.0]),
    "Powell badly scaled": (_powell_scaled, [0.0, 1.0]),
    "helical valley": (_helix, [-1.0, 0.0, 0.0]),
    "Powell singular": (_powell_singular, [3.0, -1.0, 0.0, 1.0]),
    "Brown almost linear": (_almost_linear, [0.5] * 10),
    "Broyden tridiagonal": (_tridiagonal, [-1.0] * 10),
    "boundary value": (_boundary_value, [-0.1] * 10),
}
