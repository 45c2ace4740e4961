"""The data are generated, and the models were written by a model without sight of the solver."""

from functools import partial

import numpy as np
from models.drawing import duration, enter, grid, height, log_grid, logu, window
from scipy import special

MODELS = {}
problem = partial(enter, MODELS)


def log_dose_response(x, bottom, top, log_ic50, hill):
    return bottom + (top - bottom) / (1 + 10 ** ((x - log_ic50) * hill))


@problem("dose-response in log molar", log_dose_response)
def draw_log_dose_response(rng):
    h = rng.choice([1, 100, 1e5])
    return grid(rng, -10, -4, 20), (
        h * rng.uniform(0, 0.2),
        h * rng.uniform(0.8, 1.2),
        rng.uniform(-8, -6),
        rng.uniform(0.7, 2),
    )


def five_parameter(x, blank, top, midpoint, slope, asymmetry):
    return top + (blank - top) / (1 + (x / midpoint) ** slope) ** asymmetry


@problem("five-parameter logistic", five_parameter)
def draw_five_parameter(rng):
    c, h = rng.choice([1e-9, 1, 300]) * logu(rng, 0.5, 5), rng.choice([3, 3e4])
    true = (
        h * rng.uniform(0.01, 0.1),
        h * rng.uniform(0.7, 1.2),
        c,
        rng.uniform(1, 1.8),
        rng.uniform(0.4, 0.9),
    )
    return log_grid(rng, c / 100, c * 1e3, 120), true


def half_life(x, activity, half, background):
    return activity * 0.5 ** ((x - 1986) / half) + background


@problem("half-life in calendar years", half_life)
def draw_half_life(rng):
    h = logu(rng, 10, 1e5)
    return grid(rng, rng.uniform(1986, 1990), 2024, 16), (
        h,
        rng.uniform(2, 10),
        h * rng.uniform(0.02, 0.3),
    )


def seasonal(x, level, trend, amplitude, period, peak_time):
    return (
        level + trend * (x - 2000) + amplitude * np.cos(2 * np.pi * (x - 2000 - peak_time) / period)
    )


@problem("seasonal cycle on a trend", seasonal)
def draw_seasonal(rng):
    start, years, swing = rng.uniform(1992, 2005), rng.uniform(4, 15), rng.uniform(2, 8)
    x = grid(rng, start, start + years, 90, replicates=False)
    return x, (rng.uniform(280, 400), rng.uniform(0.5, 2.5), swing, 1, rng.uniform(0, 1))


def pseudo_voigt(x, peak, centre, fwhm, fraction, background):
    z2 = (2 * (x - centre) / fwhm) ** 2
    return peak * (fraction / (1 + z2) + (1 - fraction) * 2**-z2) + background


@problem("pseudo-Voigt line", pseudo_voigt)
def draw_pseudo_voigt(rng):
    (x, a, w), h = window(rng, 120), height(rng)
    return x, (
        h,
        a + w * rng.uniform(0.3, 0.7),
        w * rng.uniform(0.05, 0.15),
        rng.uniform(0.25, 0.8),
        h * rng.uniform(0, 1),
    )


def three_dips(x, level, d1, c1, d2, c2, d3, c3, fwhm):
    dips = (d1, c1), (d2, c2), (d3, c3)
    return level * (1 - sum(d / (1 + (2 * (x - c) / fwhm) ** 2) for d, c in dips))


@problem("three absorption dips", three_dips)
def draw_three_dips(rng):
    x, a, w = window(rng, 150)
    centres = a + w * (np.array([0.25, 0.5, 0.75]) + rng.uniform(-0.07, 0.07, 3))
    dips = np.column_stack([logu(rng, 0.02, 0.5) * rng.uniform(0.4, 1, 3), centres])
    return x, (height(rng), *dips.ravel(), w * rng.uniform(0.025, 0.07))


def ramsey(x, contrast, t2, detuning, phase, offset):
    return offset + contrast * np.exp(-((x / t2) ** 2)) * np.cos(2 * np.pi * detuning * x + phase)


@problem("Ramsey fringes", ramsey)
def draw_ramsey(rng):
    t = rng.choice([1e-6, 1, 1e3]) * logu(rng, 1, 50)
    x = grid(rng, 0, t, 90, replicates=False)
    return x, (
        rng.uniform(0.2, 0.5),
        t * rng.uniform(0.3, 0.7),
        rng.uniform(4, 16) / t,
        rng.uniform(-1, 1),
        rng.uniform(0.45, 0.55),
    )


def two_modes(x, a1, rate1, omega1, a2, rate2, omega2):
    return a1 * np.exp(-rate1 * x) * np.cos(omega1 * x) + a2 * np.exp(-rate2 * x) * np.cos(
        omega2 * x
    )


@problem("two damped cosines", two_modes)
def draw_two_modes(rng):
    t, h = duration(rng), height(rng)
    omega = rng.uniform(20, 60) / t
    true = (
        h,
        rng.uniform(1, 4) / t,
        omega,
        h * rng.uniform(0.4, 1.5),
        rng.uniform(1, 5) / t,
        omega * rng.uniform(1.4, 2.8),
    )
    return grid(rng, 0, t, 180, replicates=False), true


def infusion(x, clearance, volume, stop):
    k = clearance / volume
    return (
        100 / clearance * -np.expm1(-k * np.minimum(x, stop)) * np.exp(-k * np.maximum(x - stop, 0))
    )


@problem("infusion and washout", infusion)
def draw_infusion(rng):
    t, volume = rng.choice([12, 48, 720]), logu(rng, 5, 400)
    return grid(rng, 0, t, 25), (
        volume * rng.uniform(4, 10) / t,
        volume,
        t * rng.uniform(0.15, 0.45),
    )


def lagged_growth(x, log_n0, rise, max_rate, lag):
    return log_n0 + rise * np.exp(-np.exp(max_rate * np.e / rise * (lag - x) + 1))


@problem("bacterial growth with lag", lagged_growth)
def draw_lagged_growth(rng):
    t, rise = rng.choice([24, 300, 86400]), rng.uniform(3, 7)
    return grid(rng, 0, t, 22), (
        rng.uniform(2, 4),
        rise,
        rise * rng.uniform(2.2, 5) / t,
        t * rng.uniform(0.12, 0.35),
    )


def haldane(x, vmax, km, ki):
    return vmax * x / (km + x + x**2 / ki)


@problem("substrate inhibition", haldane)
def draw_haldane(rng):
    km = rng.choice([1e-6, 1e-3, 10]) * logu(rng, 0.5, 5)
    return log_grid(rng, km / 20, km * 150, 30), (height(rng), km, km * rng.uniform(6, 30))


def unfolding(x, folded, unfolded, drift, melting, enthalpy):
    fraction = special.expit(enthalpy / 8.314462 * (1 / melting - 1 / x))
    return (folded + drift * (x - 298)) * (1 - fraction) + unfolded * fraction


@problem("thermal unfolding", unfolding)
def draw_unfolding(rng):
    h = rng.choice([-20, -1e4, 1, 1e5])
    true = (
        h,
        h * rng.uniform(0.1, 0.4),
        -h * rng.uniform(0.001, 0.004),
        rng.uniform(318, 345),
        rng.uniform(2e5, 4.5e5),
    )
    return grid(rng, 283, 368, 60), true


def correlation(x, molecules, diffusion_time, baseline):
    return baseline + 1 / (
        molecules * (1 + x / diffusion_time) * np.sqrt(1 + x / (25 * diffusion_time))
    )


@problem("fluorescence correlation", correlation)
def draw_correlation(rng):
    unit = rng.choice([1, 1e3])
    return unit * log_grid(rng, 1e-6, 1, 30), (logu(rng, 0.5, 100), unit * logu(rng, 3e-5, 1e-2), 1)


def knife_edge(x, power, edge, waist, dark):
    return power / 2 * special.erfc(np.sqrt(2) * (x - edge) / waist) + dark


@problem("knife-edge beam profile", knife_edge)
def draw_knife_edge(rng):
    a, w = [(0.012, 5e-4), (8, 3), (-200, 400)][rng.integers(3)]
    h = height(rng)
    return grid(rng, a, a + w, 30), (
        h,
        a + w * rng.uniform(0.3, 0.7),
        w * rng.uniform(0.08, 0.25),
        h * rng.uniform(0, 0.1),
    )


def birch_murnaghan(x, e0, v0, modulus, derivative):
    strain = (v0 / x) ** (2 / 3) - 1
    return e0 + 9 * v0 * modulus / 16 * (strain**3 * derivative + strain**2 * (2 - 4 * strain))


@problem("Birch-Murnaghan energy", birch_murnaghan)
def draw_birch_murnaghan(rng):
    v0 = logu(rng, 12, 300)
    return grid(rng, v0 * rng.uniform(0.72, 0.85), v0 * rng.uniform(1.2, 1.35), 16), (
        -logu(rng, 4, 2e3),
        v0,
        rng.uniform(0.3, 2),
        rng.uniform(3.5, 5.5),
    )


def morse(x, depth, stiffness, bond, limit):
    return depth * ((1 - np.exp(-stiffness * (x - bond))) ** 2 - 1) + limit


@problem("Morse potential", morse)
def draw_morse(rng):
    bond, depth = (
        rng.choice([1e-10, 1]) * rng.uniform(0.8, 2.7),
        rng.choice([1.6e-19, 1, 8066]) * rng.uniform(1, 8),
    )
    return grid(rng, 0.7 * bond, 3.5 * bond, 40), (
        depth,
        rng.uniform(1.8, 3) / bond,
        bond,
        depth * rng.uniform(-10, 1),
    )


def order_parameter(x, amplitude, critical, beta, background):
    return amplitude * np.maximum(1 - x / critical, 0) ** beta + background


@problem("order parameter", order_parameter)
def draw_order_parameter(rng):
    critical, h = logu(rng, 5, 1000), height(rng)
    x = grid(
        rng,
        critical * rng.uniform(0.2, 0.6),
        critical * rng.uniform(1.15, 1.4),
        60,
        replicates=False,
    )
    return x, (h, critical, rng.uniform(0.5, 0.8), h * rng.uniform(0, 0.2))


def langevin(x, saturation, field_scale, susceptibility):
    z = x / field_scale
    safe = np.where(np.abs(z) < 1e-4, 1, z)
    shape = np.where(np.abs(z) < 1e-4, z / 3, 1 / np.tanh(safe) - 1 / safe)
    return saturation * shape + susceptibility * x


@problem("Langevin magnetization", langevin)
def draw_langevin(rng):
    top, h = rng.choice([2, 2e4, 1.6e6]), height(rng)
    return grid(rng, -top, top, 50), (
        h,
        top * rng.uniform(0.03, 0.1),
        h / top * rng.uniform(-0.3, 0.3),
    )


def loss_modulus(x, g1, tau1, g2, tau2):
    return g1 * x * tau1 / (1 + (x * tau1) ** 2) + g2 * x * tau2 / (1 + (x * tau2) ** 2)


@problem("Maxwell loss modulus, two modes", loss_modulus)
def draw_loss_modulus(rng):
    g, tau = logu(rng, 10, 1e6), logu(rng, 0.1, 100)
    return log_grid(rng, 0.03 / tau, 5e3 / tau, 40), (
        g,
        tau,
        g * rng.uniform(0.6, 2.5),
        tau / logu(rng, 20, 300),
    )


def cutoff_power(x, norm, index, cutoff):
    return norm * x**index * np.exp(-x / cutoff)


@problem("power law with a cutoff", cutoff_power)
def draw_cutoff_power(rng):
    cutoff, index = logu(rng, 1e-3, 1e6), rng.uniform(0.4, 3)
    return log_grid(rng, cutoff / 20, cutoff * 12, 25), (height(rng) / cutoff**index, index, cutoff)


def low_pass(x, gain, corner, quality):
    return gain - 10 * np.log10((1 - (x / corner) ** 2) ** 2 + (x / (corner * quality)) ** 2)


@problem("low-pass gain in decibels", low_pass)
def draw_low_pass(rng):
    corner = logu(rng, 10, 1e8)
    return log_grid(rng, corner / rng.uniform(10, 50), corner * rng.uniform(4, 12), 50), (
        rng.uniform(-6, 40),
        corner,
        rng.uniform(0.7, 4),
    )


def microlensing(x, flux, peak_time, crossing, impact):
    u2 = impact**2 + ((x - peak_time) / crossing) ** 2
    return flux * (u2 + 2) / np.sqrt(u2 * (u2 + 4))


@problem("microlensing light curve", microlensing)
def draw_microlensing(rng):
    peak, crossing = rng.choice([5.8e4, 2.458e6]) + rng.uniform(0, 2000), rng.uniform(8, 60)
    x = grid(
        rng,
        peak - crossing * rng.uniform(2, 4),
        peak + crossing * rng.uniform(2, 4),
        100,
        replicates=False,
    )
    return x, (height(rng), peak, crossing, rng.uniform(0.15, 0.7))


def cobb_douglas(x, productivity, alpha, beta):
    capital, labour = x
    return productivity * capital**alpha * labour**beta


@problem("Cobb-Douglas output, two predictors", cobb_douglas)
def draw_cobb_douglas(rng):
    sizes = np.array([[logu(rng, 1e3, 1e9)], [logu(rng, 10, 1e5)]])
    x = sizes * np.exp(rng.uniform(-1.2, 1.2, (2, rng.integers(20, 300))))
    return x, (logu(rng, 0.5, 500), rng.uniform(0.25, 0.5), rng.uniform(0.45, 0.8))


def reaction_rate(x, rate_ref, energy, order_a, order_b):
    temperature, a, b = x
    return (
        rate_ref
        * np.exp(-energy / 8.314462e-3 * (1 / temperature - 1 / 500))
        * a**order_a
        * b**order_b
    )


@problem("reaction rate, three predictors", reaction_rate)
def draw_reaction_rate(rng):
    rows, unit = rng.integers(40, 250), rng.choice([1e-3, 1, 100])
    x = np.vstack(
        [rng.choice(np.arange(470.0, 531, 10), rows), unit * rng.uniform(0.3, 2, (2, rows))]
    )
    return x, (
        logu(rng, 1e-6, 10),
        rng.uniform(40, 90),
        rng.uniform(0.5, 1.5),
        rng.choice([-1, 1]) * rng.uniform(0.4, 1),
    )


def cole_cole(x, eps_inf, strength, tau, exponent):
    return eps_inf + strength / (1 + (2j * np.pi * x * tau) ** exponent)


@problem("Cole-Cole permittivity, complex", cole_cole)
def draw_cole_cole(rng):
    tau = logu(rng, 1e-11, 1e-2)
    x = log_grid(rng, logu(rng, 1e-4, 3e-3) / tau, logu(rng, 10, 200) / tau, 20)
    return x, (rng.uniform(2, 6), logu(rng, 3, 80), tau, rng.uniform(0.55, 0.95))
