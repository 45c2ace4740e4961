"""Functions that are costly to record or to replay, and cheap to difference. The data is generated.

PROBLEMS is as in `plain_functions`.
"""

import cmath

import numpy as np
from scipy import integrate, linalg, signal

random = np.random.default_rng(0)
PROBLEMS = {}


def problem(x0, *args, kind="scalar"):
    def add(fun):
        PROBLEMS[fun.__name__] = (fun, np.array(x0, dtype=float), args, kind)
        return fun

    return add


long = np.linspace(0, 10, 1_000_000)
decayed = 3 * np.exp(-0.6 * long) + random.normal(0, 0.1, len(long))
design = random.normal(size=(20_000, 30))
noise = random.normal(size=50_000)
sites = random.uniform(-3, 3, 400)


@problem([1, 1], long, decayed, kind="residuals")
def million_rows(p, t, y):
    return p[0] * np.exp(-p[1] * t) - y


@problem([1], decayed)
def mean_of_million(p, y):
    return np.mean((y - p[0]) ** 2)


@problem(np.zeros(30), design, design.sum(1) + noise[:20_000], kind="residuals")
def linear_model(p, X, y):
    return X @ p - y


@problem([0.5], noise.tolist())
def long_loop(p, values):
    a, level, total = float(p[0]), 0.0, 0.0
    for value in values:
        total += (value - a * level) ** 2
        level = value
    return total


@problem([0.0, 0.0], np.cumsum(noise[:300]))
def small_matrices(p, y):
    move, state, spread, total = np.array([[1.0, 1], [0, 1]]), np.zeros(2), np.eye(2), 0.0
    for value in y:
        state, spread = move @ state, move @ spread @ move.T + np.exp(p[0]) * np.eye(2)
        variance, surprise = spread[0, 0] + np.exp(p[1]), value - state[0]
        gain = spread[:, 0] / variance
        state, spread = state + gain * surprise, spread - np.outer(gain, spread[0])
        total += np.log(variance) + surprise**2 / variance
    return total


@problem([1.0, 1.0], np.linspace(0.1, 5, 500).tolist())
def complex_loop(p, frequencies):
    a, b = float(p[0]), float(p[1])
    return sum(abs(a * cmath.exp(-b * 1j * w / 9) / (1 + 1j * w) - 0.5) ** 2 for w in frequencies)


@problem([0.0], sites, np.sin(sites) + 0.1 * noise[:400])
def large_factorization(p, x, y):
    factor = np.linalg.cholesky(np.exp(-np.exp(p[0]) * (x[:, None] - x) ** 2) + np.eye(len(x)) / 99)
    return y @ linalg.cho_solve((factor, True), y) / 2 + np.log(np.diag(factor)).sum()


@problem([1.0, 0.5], np.linspace(0, 5, 30), kind="residuals")
def matrix_exponentials(p, times):
    rates = np.array([[-p[0], 0], [p[0], -p[1]]])
    seen = 1.6 * (np.exp(-0.3 * times) - np.exp(-0.8 * times))
    return np.array([linalg.expm(rates * t)[1, 0] for t in times]) - seen


@problem([1.0], np.linspace(-9, 9, 512))
def transform(p, t):
    return np.sum((abs(np.fft.fft(np.exp(-p[0] * t**2))) - abs(np.fft.fft(np.exp(-2 * t**2)))) ** 2)


@problem([0.3, 0.1], signal.lfilter([1, 0.4], [1, -0.6], noise))
def long_filter(p, y):
    return np.mean(signal.lfilter([1, -p[0]], [1, p[1]], y) ** 2)


@problem([1.0, 1.0], np.linspace(-5, 5, 5000), kind="residuals")
def long_convolution(p, t):
    kernel = np.exp(-(t[::5] ** 2))
    return np.convolve(p[0] / (1 + p[1] * t**2) - 2 / (1 + 3 * t**2), kernel, "same")


@problem([1.0, 1.0], long[::10], decayed[::10])
def refused_at_the_end(p, t, y):
    return np.mean((p[0] * np.exp(-p[1] * t) - y) ** 2) + 0 * integrate.quad(np.sin, 0, p[0])[0]


@problem([1.0, 0.0], long[::10], decayed[::10])
def changing_mask(p, t, y):
    errors = p[0] * np.exp(-p[1] * t) - y
    return np.sum(errors[errors > 0] ** 2) + 3 * np.sum(errors[errors <= 0] ** 2)
