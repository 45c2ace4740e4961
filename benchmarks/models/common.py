"""The data are generated, and the models were written by a model without sight of the solver."""

from functools import partial

import numpy as np
from models.drawing import duration, enter, grid, height, log_grid, logu, window

MODELS = {}
problem = partial(enter, MODELS)


def decay(x, amplitude, tau, offset):
    return amplitude * np.exp(-x / tau) + offset


@problem("exponential decay with offset", decay)
def draw_decay(rng):
    t, h = duration(rng), height(rng)
    return grid(rng, 0, t), (h, t * rng.uniform(0.08, 0.35), h * rng.uniform(-0.2, 2))


def association(x, y0, plateau, rate):
    return y0 + (plateau - y0) * (1 - np.exp(-rate * x))


@problem("one-phase association", association)
def draw_association(rng):
    t, h = duration(rng), height(rng)
    return grid(rng, 0, t), (h * rng.uniform(0, 0.4), h, rng.uniform(2.5, 10) / t)


def two_decays(x, fast, tau_fast, slow, tau_slow, offset):
    return fast * np.exp(-x / tau_fast) + slow * np.exp(-x / tau_slow) + offset


@problem("two exponentials", two_decays)
def draw_two_decays(rng):
    t, h = duration(rng), height(rng)
    tau = t * rng.uniform(0.15, 0.28)
    return grid(rng, 0, t, 150), (
        h,
        tau / rng.uniform(6, 12),
        h * rng.uniform(0.5, 1.5),
        tau,
        h * rng.uniform(0, 0.3),
    )


def growth(x, initial, rate):
    return initial * np.exp(rate * x)


@problem("exponential growth", growth)
def draw_growth(rng):
    if rng.random() < 0.3:
        rate = rng.uniform(0.015, 0.04)
        return grid(rng, 1950, 2020), (logu(rng, 10, 1e7) * np.exp(-rate * 1950), rate)
    t = duration(rng)
    return grid(rng, 0, t), (height(rng), rng.uniform(1.5, 5) / t)


def gaussian(x, amplitude, centre, sigma, baseline):
    return amplitude * np.exp(-0.5 * ((x - centre) / sigma) ** 2) + baseline


@problem("Gaussian peak on a baseline", gaussian)
def draw_gaussian(rng):
    (x, a, w), h = window(rng, 30), height(rng)
    return x, (h, a + w * rng.uniform(0.2, 0.8), w * rng.uniform(0.03, 0.13), h * rng.uniform(0, 3))


def lorentzian(x, amplitude, centre, hwhm, baseline):
    return amplitude / (1 + ((x - centre) / hwhm) ** 2) + baseline


@problem("Lorentzian peak on a baseline", lorentzian)
def draw_lorentzian(rng):
    (x, a, w), h = window(rng, 50), height(rng)
    return x, (
        h * rng.choice([1, 1, -1]),
        a + w * rng.uniform(0.2, 0.8),
        w * rng.uniform(0.02, 0.1),
        h * rng.uniform(1, 3),
    )


def sloped_gaussian(x, area, centre, sigma, slope, intercept):
    return gaussian(x, area / (sigma * np.sqrt(2 * np.pi)), centre, sigma, intercept) + slope * x


@problem("Gaussian peak on a sloping line", sloped_gaussian)
def draw_sloped_gaussian(rng):
    (x, a, w), h = window(rng, 50), height(rng)
    sigma, slope = w * rng.uniform(0.025, 0.09), h / w * rng.uniform(-0.8, 0.8)
    return x, (
        2.5 * h * sigma,
        a + w * rng.uniform(0.25, 0.75),
        sigma,
        slope,
        h * rng.uniform(1, 3) - slope * a,
    )


def two_gaussians(x, a1, centre1, sigma1, a2, centre2, sigma2, baseline):
    return gaussian(x, a1, centre1, sigma1, baseline) + gaussian(x, a2, centre2, sigma2, 0)


@problem("two Gaussian peaks", two_gaussians)
def draw_two_gaussians(rng):
    (x, a, w), h = window(rng, 80), height(rng)
    first = (h, a + w * rng.uniform(0.25, 0.42), w * rng.uniform(0.03, 0.07))
    second = (
        h * logu(rng, 0.4, 2.5),
        first[1] + w * rng.uniform(0.17, 0.4),
        w * rng.uniform(0.03, 0.07),
    )
    return x, (*first, *second, h * rng.uniform(0, 1))


def two_lorentzians(x, a1, centre1, hwhm1, a2, centre2, hwhm2, baseline):
    return lorentzian(x, a1, centre1, hwhm1, baseline) + lorentzian(x, a2, centre2, hwhm2, 0)


@problem("two Lorentzian peaks", two_lorentzians)
def draw_two_lorentzians(rng):
    (x, a, w), h = window(rng, 100), height(rng)
    first = (h, a + w * rng.uniform(0.2, 0.45), w * rng.uniform(0.02, 0.06))
    second = (
        h * logu(rng, 0.4, 2.5),
        first[1] + w * rng.uniform(0.14, 0.4),
        w * rng.uniform(0.02, 0.06),
    )
    return x, (*first, *second, h * rng.uniform(0, 1))


def sine(x, amplitude, frequency, phase, offset):
    return amplitude * np.sin(2 * np.pi * frequency * x + phase) + offset


@problem("sine", sine)
def draw_sine(rng):
    t, h = duration(rng), height(rng)
    x = grid(rng, 0, t, 24, replicates=False)
    return x, (
        h,
        logu(rng, 1.5, min(40, x.size / 6)) / t,
        rng.uniform(-np.pi, np.pi),
        h * rng.uniform(-3, 3),
    )


def damped_sine(x, amplitude, tau, omega, phase, offset):
    return amplitude * np.exp(-x / tau) * np.sin(omega * x + phase) + offset


@problem("damped sine", damped_sine)
def draw_damped_sine(rng):
    t, h = duration(rng), height(rng)
    x = grid(rng, 0, t, 50, replicates=False)
    omega = 2 * np.pi * logu(rng, 3, min(30, x.size / 7)) / t
    return x, (
        h,
        t * rng.uniform(0.2, 0.8),
        omega,
        rng.uniform(-np.pi, np.pi),
        h * rng.uniform(-1, 1),
    )


def logistic(x, capacity, rate, midpoint):
    return capacity / (1 + np.exp(-rate * (x - midpoint)))


@problem("logistic growth", logistic)
def draw_logistic(rng):
    a, w = [(0, 24), (0, 150), (1960, 60), (1995, 28)][rng.integers(4)]
    return grid(rng, a, a + w), (
        logu(rng, 1, 1e8),
        rng.uniform(7, 20) / w,
        a + w * rng.uniform(0.3, 0.65),
    )


def dose_response(x, bottom, top, ec50, hill):
    return bottom + (top - bottom) / (1 + (ec50 / x) ** hill)


@problem("four-parameter dose-response", dose_response)
def draw_dose_response(rng):
    unit, h = rng.choice([1, 1, 1e6, 1e9]), rng.choice([1, 100, 1e5])
    ec50, hill = unit * logu(rng, 1e-8, 1e-6), rng.choice([-1, 1]) * rng.uniform(0.7, 2)
    return unit * log_grid(rng, 1e-10, 1e-4, 20), (
        h * rng.uniform(0, 0.2),
        h * rng.uniform(0.8, 1.2),
        ec50,
        hill,
    )


def boltzmann(x, bottom, top, half, slope):
    return bottom + (top - bottom) / (1 + np.exp((half - x) / slope))


@problem("Boltzmann sigmoid", boltzmann)
def draw_boltzmann(rng):
    a, w = [(-100, 140), (-0.1, 0.14), (293, 75), (3, 8)][rng.integers(4)]
    h, slope = height(rng), rng.choice([-1, 1]) * w * rng.uniform(0.04, 0.1)
    return grid(rng, a, a + w, 18), (
        h * rng.uniform(-0.1, 0.5),
        h,
        a + w * rng.uniform(0.35, 0.65),
        slope,
    )


def michaelis_menten(x, vmax, km):
    return vmax * x / (km + x)


@problem("Michaelis-Menten", michaelis_menten)
def draw_michaelis_menten(rng):
    km = rng.choice([1e-7, 1e-4, 1, 100]) * logu(rng, 0.5, 5)
    spacing = log_grid if rng.random() < 0.5 else grid
    return spacing(rng, km / 10, km * rng.uniform(4, 20)), (height(rng), km)


def total_binding(x, bmax, kd, nonspecific, background):
    return bmax * x / (kd + x) + nonspecific * x + background


@problem("total binding", total_binding)
def draw_total_binding(rng):
    kd, h = rng.choice([1e-9, 1]) * logu(rng, 0.3, 100), logu(rng, 100, 1e5)
    return log_grid(rng, kd / 30, kd * 25, 30), (
        h,
        kd,
        h / kd * rng.uniform(0.01, 0.04),
        h * rng.uniform(0, 0.2),
    )


def power_law(x, coefficient, exponent):
    return coefficient * x**exponent


@problem("power law", power_law)
def draw_power_law(rng):
    low, exponent = logu(rng, 1e-4, 1e3), rng.choice([-1, 1]) * rng.uniform(0.3, 2.5)
    x = log_grid(rng, low, low * logu(rng, 8, 100), 16)
    return x, (height(rng) / low**exponent, exponent)


def arrhenius(x, prefactor, activation_energy):
    return prefactor * np.exp(-activation_energy / (8.314462 * x))


@problem("Arrhenius", arrhenius)
def draw_arrhenius(rng):
    low = rng.uniform(270, 600)
    return grid(rng, low, low * rng.uniform(1.12, 1.3)), (
        logu(rng, 1e6, 1e13),
        low * rng.uniform(100, 230),
    )


def gompertz(x, asymptote, displacement, rate):
    return asymptote * np.exp(-displacement * np.exp(-rate * x))


@problem("Gompertz growth", gompertz)
def draw_gompertz(rng):
    t = logu(rng, 10, 2000)
    return grid(rng, 0, t, 16), (logu(rng, 1, 1e5), logu(rng, 3, 15), rng.uniform(5, 10) / t)


def cubic(x, a, b, c, d):
    return a + b * x + c * x**2 + d * x**3


@problem("cubic polynomial", cubic)
def draw_cubic(rng):
    low, high = [(0, 1e-3), (-5, 5), (273, 373), (0, 4096)][rng.integers(4)]
    weights = height(rng) * rng.choice([-1, 1], 4) * rng.uniform(0.4, 1, 4)
    return grid(rng, low, high), np.polynomial.Polynomial(weights, (low, high)).convert().coef
