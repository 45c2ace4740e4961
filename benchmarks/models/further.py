"""The data are generated, and the models were written by a model without sight of the solver."""

from functools import partial

import numpy as np
from models.drawing import duration, enter, grid, height, log_grid, logu, window
from scipy import special

MODELS = {}
problem = partial(enter, MODELS)


def oral_dose(x, scale, ka, ke, lag):
    t = np.maximum(x - lag, 0)
    return scale * ka / (ka - ke) * (np.exp(-ke * t) - np.exp(-ka * t))


@problem("oral dose, one compartment", oral_dose)
def draw_oral_dose(rng):
    t = rng.choice([24, 72, 1440])
    ke = rng.uniform(3, 6) / t
    return log_grid(rng, t / 200, t, 30), (
        logu(rng, 0.1, 5e3),
        ke * rng.uniform(5, 12),
        ke,
        t * rng.uniform(0.01, 0.03),
    )


def three_peaks(x, a1, c1, w1, a2, c2, w2, a3, c3, w3, baseline):
    peaks = (a1, c1, w1), (a2, c2, w2), (a3, c3, w3)
    return baseline + sum(a * np.exp(-0.5 * ((x - c) / w) ** 2) for a, c, w in peaks)


@problem("three Gaussian peaks", three_peaks)
def draw_three_peaks(rng):
    (x, a, w), h = window(rng, 140), height(rng)
    centres = a + w * (np.array([0.26, 0.5, 0.74]) + rng.uniform(-0.05, 0.05, 3))
    peaks = np.column_stack([h * rng.uniform(0.35, 1, 3), centres, w * rng.uniform(0.02, 0.055, 3)])
    return x, (*peaks.ravel(), h * rng.uniform(0, 1))


def voigt(x, area, centre, sigma, gamma, baseline):
    return area * special.voigt_profile(x - centre, sigma, gamma) + baseline


@problem("Voigt line", voigt)
def draw_voigt(rng):
    (x, a, w), h = window(rng, 200), height(rng)
    sigma = w * rng.uniform(0.025, 0.05)
    return x, (
        4 * h * sigma,
        a + w * rng.uniform(0.35, 0.65),
        sigma,
        sigma * rng.uniform(0.6, 1.3),
        h * rng.uniform(0, 1),
    )


def fano(x, amplitude, q, centre, width, background):
    detuning = 2 * (x - centre) / width
    return amplitude * (q + detuning) ** 2 / (1 + detuning**2) + background


@problem("Fano line", fano)
def draw_fano(rng):
    (x, a, w), h = window(rng, 80), height(rng)
    q = rng.choice([-1, 1]) * rng.uniform(0.6, 3)
    return x, (
        h,
        q,
        a + w * rng.uniform(0.3, 0.7),
        w * rng.uniform(0.04, 0.12),
        h * rng.uniform(0, 2),
    )


def two_sines(x, a1, f1, phase1, a2, f2, phase2, offset):
    turn = 2 * np.pi * x
    return a1 * np.sin(f1 * turn + phase1) + a2 * np.sin(f2 * turn + phase2) + offset


@problem("two sines", two_sines)
def draw_two_sines(rng):
    t, h = duration(rng), height(rng)
    f = rng.uniform(2, 9) / t
    true = (
        h,
        f,
        rng.uniform(-3, 3),
        h * rng.uniform(0.3, 1.5),
        f + rng.uniform(1.5, 12) / t,
        rng.uniform(-3, 3),
        h * rng.uniform(-2, 2),
    )
    return grid(rng, 0, t, 120, replicates=False), true


def chirp(x, amplitude, f0, sweep, phase):
    return amplitude * np.sin(2 * np.pi * (f0 * x + sweep * x**2 / 2) + phase)


@problem("linear chirp", chirp)
def draw_chirp(rng):
    t = duration(rng)
    x = grid(rng, 0, t, 150, replicates=False)
    return x, (height(rng), rng.uniform(2, 8) / t, rng.uniform(3, 16) / t**2, rng.uniform(-3, 3))


def richards(x, capacity, rate, midpoint, shape):
    return capacity * (1 + shape * np.exp(-rate * (x - midpoint))) ** (-1 / shape)


@problem("Richards growth", richards)
def draw_richards(rng):
    a, w = [(0, 48), (100, 180), (1950, 70)][rng.integers(3)]
    true = (
        logu(rng, 1, 1e6),
        rng.uniform(11, 18) / w,
        a + w * rng.uniform(0.4, 0.6),
        rng.uniform(1, 3),
    )
    return grid(rng, a, a + w, 80), true


def von_bertalanffy(x, length, rate, age0):
    return length * (1 - np.exp(-rate * (x - age0)))


@problem("von Bertalanffy growth", von_bertalanffy)
def draw_von_bertalanffy(rng):
    oldest = rng.integers(8, 40)
    x = np.round(grid(rng, 1, oldest, 25))
    return x, (logu(rng, 20, 2000), rng.uniform(2.5, 5) / oldest, -rng.uniform(0.1, 1.5))


def carreau(x, eta0, relaxation, index):
    return eta0 * (1 + (relaxation * x) ** 2) ** ((index - 1) / 2)


@problem("Carreau viscosity", carreau)
def draw_carreau(rng):
    return log_grid(rng, 1e-3, 1e3, 25), (
        logu(rng, 0.05, 1e5),
        logu(rng, 0.1, 30),
        rng.uniform(0.2, 0.7),
    )


def herschel_bulkley(x, yield_stress, consistency, index):
    return yield_stress + consistency * x**index


@problem("Herschel-Bulkley flow", herschel_bulkley)
def draw_herschel_bulkley(rng):
    top, stress, index = logu(rng, 100, 2000), logu(rng, 1, 300), rng.uniform(0.3, 0.8)
    return log_grid(rng, 0.1, top, 20), (stress, stress * rng.uniform(1, 6) / top**index, index)


def diode(x, saturation_current, ideality):
    return saturation_current * np.expm1(x / (ideality * 0.025852))


@problem("Shockley diode", diode)
def draw_diode(rng):
    current, ideality = logu(rng, 1e-14, 1e-8), rng.uniform(1, 2)
    top = ideality * 0.025852 * np.log(logu(rng, 1e-3, 0.1) / current)
    return grid(rng, 0.65 * top, top, 40), (current, ideality)


def planck(x, scale, temperature):
    return scale * 1.191043e-16 / x**5 / np.expm1(1.438777e-2 / (x * temperature))


@problem("Planck's law", planck)
def draw_planck(rng):
    temperature = logu(rng, 300, 1e4)
    peak = 2.898e-3 / temperature
    return grid(rng, peak * rng.uniform(0.3, 0.7), peak * rng.uniform(2, 5)), (
        logu(rng, 1e-12, 1),
        temperature,
    )


def stretched(x, amplitude, tau, beta, offset):
    return amplitude * np.exp(-((x / tau) ** beta)) + offset


@problem("stretched exponential", stretched)
def draw_stretched(rng):
    t, h = duration(rng), height(rng)
    return log_grid(rng, t / 1e4, t, 35), (
        h,
        t * logu(rng, 0.01, 0.08),
        rng.uniform(0.4, 0.9),
        h * rng.uniform(0, 1),
    )


def segmented(x, level, knot, slope1, slope2):
    return level + np.where(x < knot, slope1, slope2) * (x - knot)


@problem("segmented line", segmented)
def draw_segmented(rng):
    a, w = [(1900, 120), (0, 0.02), (250, 200), (50, 300)][rng.integers(4)]
    h = height(rng)
    slope = rng.choice([-1, 1]) * h / w
    slopes = rng.permutation([slope * rng.uniform(-0.8, 0.3), slope])
    return grid(rng, a, a + w, 25), (h * rng.uniform(1, 4), a + w * rng.uniform(0.3, 0.7), *slopes)


def weibull(x, total, scale, shape):
    return -total * np.expm1(-((x / scale) ** shape))


@problem("Weibull dissolution", weibull)
def draw_weibull(rng):
    t = logu(rng, 10, 1e5)
    true = (
        rng.choice([1, 100]) * rng.uniform(0.8, 1),
        t * rng.uniform(0.15, 0.4),
        rng.uniform(0.9, 4),
    )
    return grid(rng, t / 100, t, 20), true


def log_normal(x, total, mu, sigma):
    return total * np.exp(-0.5 * ((np.log(x) - mu) / sigma) ** 2) / (x * sigma * np.sqrt(2 * np.pi))


@problem("log-normal size distribution", log_normal)
def draw_log_normal(rng):
    median = rng.choice([1e-7, 1, 100]) * logu(rng, 0.5, 5)
    x = log_grid(rng, median / rng.uniform(8, 30), median * rng.uniform(6, 20), 30)
    return x, (logu(rng, 1, 1e6), np.log(median), rng.uniform(0.25, 0.8))


def rational(x, a0, a1, a2, b1, b2):
    return (a0 + a1 * x + a2 * x**2) / (1 + b1 * x + b2 * x**2)


@problem("rational, quadratic over quadratic", rational)
def draw_rational(rng):
    s, h = logu(rng, 0.01, 300), height(rng)
    top = (h * rng.uniform(0.2, 0.6), h * rng.uniform(1, 2) / s, h * rng.uniform(0.5, 1) / s**2)
    return grid(rng, 0, s * rng.uniform(4, 7), 70), (*top, -rng.uniform(0.6, 1.4) / s, 1 / s**2)


def resonance(x, static, f0, quality):
    return static / np.hypot(1 - (x / f0) ** 2, x / (f0 * quality))


@problem("driven oscillator amplitude", resonance)
def draw_resonance(rng):
    f0, quality = logu(rng, 1, 1e9), logu(rng, 3, 3000)
    low, high = f0 * np.exp(np.array([-1, 1]) * rng.uniform(2, 6, 2) / quality)
    return grid(rng, low, high, 50, replicates=False), (height(rng), f0, quality)


def competitive(x, vmax, km, ki):
    substrate, inhibitor = x
    return vmax * substrate / (km * (1 + inhibitor / ki) + substrate)


@problem("competitive inhibition, two predictors", competitive)
def draw_competitive(rng):
    km = rng.choice([1e-6, 1, 100]) * logu(rng, 0.5, 5)
    ki = km * logu(rng, 1e-3, 10)
    substrate = km * np.geomspace(0.2, 15, rng.integers(6, 20))
    axes = np.meshgrid(substrate, ki * rng.uniform(0.5, 2) * np.array([0, 1, 3, 9]))
    return np.reshape(axes, (2, -1)), (height(rng), km, ki)


def spot(x, amplitude, x0, y0, sigma_x, sigma_y, background):
    radius2 = ((x[0] - x0) / sigma_x) ** 2 + ((x[1] - y0) / sigma_y) ** 2
    return amplitude * np.exp(-radius2 / 2) + background


@problem("Gaussian spot, two predictors", spot)
def draw_spot(rng):
    n, pitch, h = rng.integers(11, 25), rng.choice([1, 6.5e-6]), logu(rng, 100, 1e5)
    corner = rng.integers(0, 1000, 2)
    x = pitch * (np.indices((n, n)).reshape(2, -1) + corner[:, None])
    centre, widths = (
        pitch * (corner + n * rng.uniform(0.3, 0.7, 2)),
        pitch * n * rng.uniform(0.07, 0.18, 2),
    )
    return x, (h, *centre, *widths, h * rng.uniform(0, 0.5))


def randles(x, series, transfer, capacitance, warburg):
    s = 2j * np.pi * x
    return series + 1 / (s * capacitance + 1 / (transfer + warburg * np.sqrt(2 / s)))


@problem("Randles impedance, complex", randles)
def draw_randles(rng):
    transfer, capacitance = logu(rng, 10, 1e5), logu(rng, 1e-8, 1e-4)
    omega = 1 / (transfer * capacitance)
    true = (
        transfer * rng.uniform(0.1, 0.5),
        transfer,
        capacitance,
        transfer * omega**0.5 * rng.uniform(0.01, 0.05),
    )
    return log_grid(rng, omega / 5e3, omega * 30, 30), true


def tailing_peak(x, area, centre, sigma, tau):
    z = (x - centre) / sigma
    return (
        area
        / tau
        * np.exp(0.5 * (sigma / tau) ** 2 - z * sigma / tau + special.log_ndtr(z - sigma / tau))
    )


@problem("exponentially modified Gaussian", tailing_peak)
def draw_tailing_peak(rng):
    centre = rng.choice([1, 60]) * rng.uniform(3, 25)
    sigma = centre * rng.uniform(0.004, 0.02)
    x = grid(
        rng,
        centre - sigma * rng.uniform(5, 12),
        centre + sigma * rng.uniform(15, 30),
        80,
        replicates=False,
    )
    return x, (height(rng) * sigma, centre, sigma, sigma * rng.uniform(1, 4))


def van_genuchten(x, residual, saturated, alpha, n):
    return residual + (saturated - residual) / (1 + (alpha * x) ** n) ** (1 - 1 / n)


@problem("van Genuchten water retention", van_genuchten)
def draw_van_genuchten(rng):
    unit = rng.choice([0.01, 1, 98.1])
    true = (
        rng.uniform(0.03, 0.12),
        rng.uniform(0.35, 0.55),
        logu(rng, 0.005, 0.08) / unit,
        rng.uniform(1.4, 2.8),
    )
    return unit * log_grid(rng, 1, 15000, 30), true


def single_slit(x, intensity, centre, first_zero, background):
    return intensity * np.sinc((x - centre) / first_zero) ** 2 + background


@problem("single-slit diffraction", single_slit)
def draw_single_slit(rng):
    w, h = rng.choice([0.02, 25, 2048]), height(rng)
    return grid(rng, 0, w, 60), (
        h,
        w * rng.uniform(0.35, 0.65),
        w * rng.uniform(0.06, 0.2),
        h * rng.uniform(0, 0.2),
    )


def vogel_fulcher(x, log_eta, activation, t0):
    return log_eta + activation / (x - t0)


@problem("Vogel-Fulcher-Tammann log viscosity", vogel_fulcher)
def draw_vogel_fulcher(rng):
    t0 = rng.uniform(120, 700)
    return grid(rng, t0 * rng.uniform(1.2, 1.35), t0 * rng.uniform(2.3, 3), 25), (
        rng.uniform(-5, -2),
        t0 * rng.uniform(3, 5),
        t0,
    )
