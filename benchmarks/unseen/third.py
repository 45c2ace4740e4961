"""Forty objective functions in the styles people hand to scipy.optimize (third sample).
The functions are model-written and their data is generated from a seeded random stream.
"""

import cmath
import math
from collections import namedtuple
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import scipy.linalg
import scipy.special as sp
import scipy.stats as st
from numpy.linalg import norm
from scipy.integrate import odeint, quad
from scipy.interpolate import CubicSpline
from scipy.spatial import distance

rng = np.random.default_rng(303)
PROBLEMS = {}


def add(fun, x0, args=(), kind="scalar", name=None):
    PROBLEMS[name or fun.__name__] = (fun, np.array(x0, dtype=float), tuple(args), kind)


# Linear support vector machine with squared hinge loss
def svm_objective(wb, X, y, C):
    w, b = wb[:-1], wb[-1]
    margins = 1 - y * (np.dot(X, w) + b)
    margins[margins < 0] = 0
    return 0.5 * np.dot(w, w) + C * np.sum(margins**2)


X_svm = rng.normal(size=(250, 25))
y_svm = np.sign(X_svm @ rng.normal(size=25) + rng.normal(0, 2, 250))
add(svm_objective, np.zeros(26), (X_svm, y_svm, 0.1))


# Ordered probit for a four-point rating
def ordered_probit(params, X, y):
    k = X.shape[1]
    cuts = np.cumsum(np.r_[params[k], np.exp(params[k + 1 :])])
    cuts = np.concatenate([[-np.inf], cuts, [np.inf]])
    xb = X @ params[:k]
    prob = st.norm.cdf(cuts[y + 1] - xb) - st.norm.cdf(cuts[y] - xb)
    return -np.log(np.maximum(prob, 1e-12)).sum()


X_op = rng.normal(size=(300, 3))
y_op = np.digitize(X_op @ [0.8, -0.5, 0.2] + rng.normal(size=300), [-1, 0, 1.2])
add(ordered_probit, [0, 0, 0, -0.5, 0, 0], (X_op, y_op))


# Two volatility regimes, forward filter
def regime_nll(theta, r):
    p, q = 1 / (1 + np.exp(-theta[:2]))
    mu, sd = theta[2:4], np.exp(theta[4:])
    P = np.array([[p, 1 - p], [1 - q, q]])
    belief = np.array([1 - q, 1 - p]) / (2 - p - q)
    loglik = 0
    for obs in r:
        belief = (belief @ P) * np.exp(-0.5 * ((obs - mu) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
        c = belief.sum()
        loglik += np.log(c)
        belief /= c
    return -loglik


regime_sd = np.repeat([0.6, 2.0, 0.6, 2.0, 0.6], [50, 25, 45, 30, 30])
add(regime_nll, [2, 2, 0.1, -0.1, -0.3, 0.5], (rng.normal(0, regime_sd),))


# Expected shortfall traded against expected return
def shortfall_objective(x, scenarios, level=0.1):
    w = np.exp(x) / np.exp(x).sum()
    pnl = scenarios.dot(w)
    worst = np.sort(pnl)[: int(level * len(pnl))]
    return -worst.mean() - 0.5 * pnl.mean() + 0.01 * np.sum(x**2)


add(shortfall_objective, np.zeros(8), (rng.standard_t(5, (500, 8)) * np.linspace(1, 2.4, 8) + 0.3,))


# Planar spins on a periodic lattice with random fields
def xy_energy(angles, L, field_angle, J=1.0, h=0.4):
    s = angles.reshape(L, L)
    E = -J * np.sum(np.cos(s - np.roll(s, 1, axis=0)) + np.cos(s - np.roll(s, 1, axis=1)))
    E -= h * np.sum(np.cos(s - field_angle))
    return E


add(xy_energy, rng.normal(0, 0.5, 100), (10, rng.uniform(-np.pi, np.pi, (10, 10))))


# Pendulum swing-up by single shooting
def pendulum(state, torque):
    return np.array([state[1], -4.0 * np.sin(state[0]) - 0.1 * state[1] + torque])


def rk4_step(f, x, u, h):
    k1 = f(x, u)
    k2 = f(x + h / 2 * k1, u)
    k3 = f(x + h / 2 * k2, u)
    k4 = f(x + h * k3, u)
    return x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)


def swing_up(u):
    X = np.zeros((len(u) + 1, 2))
    for k in range(len(u)):
        X[k + 1, :] = rk4_step(pendulum, X[k, :], u[k], 0.15)
    miss = X[-1] - np.array([np.pi, 0])
    return miss @ np.diag([20, 5]) @ miss + 0.05 * u @ u


add(swing_up, np.ones(16))


# State feedback gain scored by a Lyapunov equation
A_plant = np.array([[0, 1, 0], [-2, -0.6, 1], [0, 0, -1.5]])
B_plant = np.array([[0], [0], [1.5]])


def feedback_cost(k):
    K = np.atleast_2d(k)
    Acl = A_plant - B_plant @ K
    if np.max(np.linalg.eigvals(Acl).real) >= 0:
        return 1e8
    P = scipy.linalg.solve_continuous_lyapunov(Acl.T, -(np.eye(3) + 0.2 * K.T @ K))
    return np.trace(P)


add(feedback_cost, [0.1, 0.1, 0.1])


# Heavy-tailed returns
def student_t_nll(params, data):
    df, loc, scale = params
    if df <= 0 or scale <= 0:
        return float("inf")
    return -np.sum(st.t.logpdf(data, df, loc=loc, scale=scale))


add(student_t_nll, [6, 0, 1], (0.1 + 1.3 * rng.standard_t(4, 500),))


# Small autoencoder with a dictionary of layers
LAYER_SHAPES = {"W1": (8, 3), "b1": (3,), "W2": (3, 8), "b2": (8,)}


def unflatten(vector):
    layers, start = {}, 0
    for name, shape in LAYER_SHAPES.items():
        size = int(np.prod(shape))
        layers[name] = vector[start : start + size].reshape(shape)
        start += size
    return layers


def autoencoder_loss(vector, X):
    p = unflatten(vector)
    code = sp.expit(np.matmul(X, p["W1"]) + p["b1"])
    out = np.matmul(code, p["W2"]) + p["b2"]
    return np.mean((out - X) ** 2) + 1e-3 * sum(np.sum(p[k] ** 2) for k in ("W1", "W2"))


X_ae = np.tanh(rng.normal(size=(100, 3)) @ rng.normal(0, 0.6, (3, 8)))
add(autoencoder_loss, rng.normal(0, 0.3, 59), (X_ae,))


# Player strengths from a table of wins and losses
def bradley_terry(x, games, players):
    strength = pd.Series(x, index=players)
    diff = games["winner"].map(strength) - games["loser"].map(strength)
    return np.log(1 + np.exp(-diff)).sum() + 0.1 * (strength**2).sum()


players = [f"P{i:02d}" for i in range(12)]
pairings = np.array([rng.choice(12, 2, replace=False) for _ in range(200)])
upset = 0.25 * (pairings[:, 0] - pairings[:, 1]) < rng.logistic(size=200)
pairings[upset] = pairings[upset, ::-1]
games = pd.DataFrame(np.array(players)[pairings], columns=["winner", "loser"])
add(bradley_terry, np.zeros(12), (games, players))


# Oral dosing, one compartment, proportional error
def concentration(t, ka, CL, V, doses):
    ke = CL / V
    c = np.zeros(len(t))
    for when, amount in doses:
        after = t > when
        tau = t[after] - when
        c[after] += amount * ka / (V * (ka - ke)) * (np.exp(-ke * tau) - np.exp(-ka * tau))
    return c


def pk_objective(log_p, t, observed, doses):
    ka, CL, V, cv = np.exp(log_p)
    pred = concentration(t, ka, CL, V, doses)
    var = (cv * pred) ** 2 + 1e-4
    return np.sum((observed - pred) ** 2 / var + np.log(var))


pk_t = np.array([0.25, 0.5, 1, 2, 3, 4, 6, 8, 11.5, 13, 14, 18, 23.5, 25, 28, 36, 48])
regimen = [(0, 200), (12, 100), (24, 100)]
pk_c = concentration(pk_t, 1.3, 3.5, 32, regimen) * rng.normal(1, 0.1, 17)
add(pk_objective, np.log([1, 3, 25, 0.3]), (pk_t, pk_c, regimen))


# Wind farm layout with Gaussian wakes
def wind_farm(layout, rose):
    xy = layout.reshape(2, -1)
    power = 0.0
    for direction, frequency in rose:
        a = np.radians(direction)
        x, y = np.array([[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]]) @ xy
        dx, dy = x[:, None] - x, y[:, None] - y
        width = 0.5 + 0.08 * np.abs(dx)
        deficit = np.where(dx > 0, 0.12 / width**2 * np.exp(-0.5 * (dy / width) ** 2), 0.0)
        power += frequency * np.sum(np.prod(1 - deficit, axis=1) ** 3)
    return -power + 0.004 * np.sum(xy**2)


farm = 4.0 * (np.mgrid[0:3, 0:3].reshape(2, -1) - 1) + rng.normal(0, 0.4, (2, 9))
add(wind_farm, farm.ravel(), ([(0, 0.4), (50, 0.25), (110, 0.15), (200, 0.2)],))


# Anti-reflection coating by characteristic matrices
def reflectance(thickness, indices, wavelength, substrate=1.52):
    M = np.eye(2)
    for d, n in zip(thickness, indices, strict=True):
        phase = 2 * math.pi * n * d / wavelength
        c, s = cmath.cos(phase), cmath.sin(phase)
        M = M @ np.array([[c, 1j * s / n], [1j * n * s, c]])
    B, C = M @ [1, substrate]
    return abs((B - C) / (B + C)) ** 2


def coating_merit(thickness, indices):
    return 100 * np.mean([reflectance(thickness, indices, w) for w in np.linspace(4.2, 6.8, 14)])


add(coating_merit, [0.9, 1.2, 0.7], ([1.38, 2.1, 1.63],))


# Geometry of a five-atom chain in a simple force field
def bond_angle(a, b, c):
    u, v = a - b, c - b
    return np.arccos(np.clip(np.dot(u, v) / (norm(u) * norm(v)), -1.0, 1.0))


def dihedral(a, b, c, d):
    n1, n2 = np.cross(b - a, c - b), np.cross(c - b, d - c)
    return np.arctan2(norm(c - b) * np.dot(b - a, n2), np.dot(n1, n2))


def force_field(x):
    r = x.reshape(5, 3)
    energy = {"bond": 0, "angle": 0, "torsion": 0}
    for i in range(4):
        energy["bond"] += 30 * (distance.euclidean(r[i], r[i + 1]) - 1.53) ** 2
    for i in range(3):
        energy["angle"] += 6 * (bond_angle(*r[i : i + 3]) - np.radians(112)) ** 2
    for i in range(2):
        energy["torsion"] += 0.2 * (1 + np.cos(3 * dihedral(*r[i : i + 4])))
    return sum(energy.values())


zigzag = np.array([[1.25 * i, 0.85 * (i % 2), 0] for i in range(5)])
add(force_field, (zigzag + rng.normal(0, 0.12, (5, 3))).ravel())


# Zero-inflated counts of fish caught
def zip_nll(params, counts):
    pi = 1 / (1 + math.exp(-params[0]))
    lam = math.exp(params[1])
    ll = 0
    for k in counts:
        if k == 0:
            ll += math.log(pi + (1 - pi) * math.exp(-lam))
        else:
            ll += math.log(1 - pi) - lam + k * math.log(lam) - math.lgamma(k + 1)
    return -ll


add(zip_nll, [0, 0.5], ((rng.poisson(3.2, 200) * (rng.random(200) > 0.35)).tolist(),))


# Spectrum recovered from a blurred measurement
def deconvolution(x, kernel, measured, smooth):
    blurred = np.convolve(x, kernel, mode="same")
    negative = np.minimum(x, 0)
    return norm(blurred - measured) ** 2 + smooth * norm(np.gradient(x)) ** 2 + negative @ negative


blur = np.hanning(11) / np.hanning(11).sum()
spectrum = np.exp(-(((np.arange(120) - 40) / 4) ** 2)) + 0.6 * (abs(np.arange(120) - 80) < 8)
blurry = np.convolve(spectrum, blur, "same") + rng.normal(0, 0.01, 120)
add(deconvolution, blurry, (blur, blurry, 0.05))


# Random intercept model for pupils in schools
def mixed_model_nll(theta, schools):
    beta = theta[:2]
    tau2, sigma2 = np.exp(theta[2:])
    nll = 0.0
    for X, y in schools:
        n = len(y)
        V = sigma2 * np.identity(n) + tau2 * np.ones((n, n))
        r = y - X @ beta
        _, logdet = np.linalg.slogdet(V)
        nll += 0.5 * (logdet + r @ np.linalg.solve(V, r))
    return nll


def make_school(n):
    X = np.column_stack((np.ones(n), rng.normal(size=n)))
    return X, X @ [1.0, 0.6] + rng.normal(0, 0.8) + rng.normal(0, 0.5, n)


add(mixed_model_nll, np.zeros(4), ([make_school(n) for n in rng.integers(5, 14, 15)],))


# Route flows at user equilibrium
Link = namedtuple("Link", "free_time capacity")
links = {"a": Link(4, 6), "b": Link(6, 8), "c": Link(2, 4), "d": Link(7, 7), "e": Link(3, 5)}
routes = ["ad", "be", "ace"]


def beckmann(x, demand):
    route_flow = [*x, demand - sum(x)]
    total = 0
    for name, link in links.items():
        flow = sum(f for f, route in zip(route_flow, routes, strict=True) if name in route)
        total += link.free_time * (flow + 0.03 * link.capacity * (flow / link.capacity) ** 5)
    return total


add(beckmann, [5, 5], (12,))


# Prospect theory fitted to accept-or-reject gambles
def prospect_nll(params, gambles):
    rho, loss_aversion, temperature = params
    value = 0.5 * gambles.gain**rho - 0.5 * loss_aversion * gambles.loss**rho
    p_accept = (1 / (1 + np.exp(-temperature * value))).clip(1e-9, 1 - 1e-9)
    return -st.bernoulli.logpmf(gambles.accept, p_accept).sum()


gambles = pd.DataFrame({"gain": rng.uniform(1, 12, 250), "loss": rng.uniform(1, 7, 250)})
gambles["accept"] = 1 * (gambles.gain**0.85 - 1.8 * gambles.loss**0.85 > rng.logistic(size=250))
add(prospect_nll, [1, 1.5, 1], (gambles,))


# Rigid alignment of two scans by quaternion
def quat_to_matrix(q):
    w, x, y, z = q / norm(q)
    return np.array(
        [
            [1 - 2 * (y * y + z * z), 2 * (x * y - z * w), 2 * (x * z + y * w)],
            [2 * (x * y + z * w), 1 - 2 * (x * x + z * z), 2 * (y * z - x * w)],
            [2 * (x * z - y * w), 2 * (y * z + x * w), 1 - 2 * (x * x + y * y)],
        ]
    )


def scan_alignment(params, source, target):
    moved = np.einsum("ij,nj->ni", quat_to_matrix(params[:4]), source) + params[4:]
    nearest = distance.cdist(moved, target, "sqeuclidean").argmin(axis=1)
    return np.mean(np.sum((moved - target[nearest]) ** 2, axis=1))


scan = rng.normal(size=(60, 3)) * [2, 1, 0.5]
rescan = scan @ quat_to_matrix(np.array([1, 0.05, -0.08, 0.1])).T + rng.normal(0.15, 0.02, (60, 3))
add(scan_alignment, [1, 0, 0, 0, 0, 0, 0], (scan, rescan))


# Variational ground state of a quartic oscillator
def variational_energy(p):
    x, dx = np.linspace(-5, 5, 401, retstep=True)
    psi = (1 + p[1] * x**2 + p[2] * x**4) * np.exp(-abs(p[0]) * x**2)
    psi /= np.sqrt(np.trapezoid(psi**2, x))
    kinetic = 0.5 * np.gradient(psi, dx) ** 2
    return np.trapezoid(kinetic + (0.25 * x**4 - x**2) * psi**2, x)


add(variational_energy, [0.6, 0.3, 0.0])


# Preventive replacement age and overhaul effort
def maintenance_rate(x):
    age, effort = x
    if age <= 0 or effort < 0:
        return 1e6
    scale = 5 * (1 + 0.4 * math.log1p(effort))

    def survival(t):
        return math.exp(-((t / scale) ** 2.5))

    cycle, _ = quad(survival, 0, age)
    return (10 + effort + 80 * (1 - survival(age))) / cycle


add(maintenance_rate, [3, 1])


# Annual cost of a lagged steam pipe
@dataclass
class SteamLine:
    flow: float = 1.5
    length: float = 120.0
    delta_T: float = 160.0
    k_insulation: float = 0.05

    def __call__(self, x):
        D, t = x[0] / 100, x[1] / 100
        if min(D, t) <= 0:
            return 1e9
        velocity = self.flow / (5.0 * math.pi * D**2 / 4)
        Re = 5.0 * velocity * D / 1.5e-5
        f = 64 / Re if Re < 2300 else 0.316 * Re**-0.25
        pumping = f * self.length / D * velocity**2 / 2 * self.flow
        R = math.log(1 + 2 * t / D) / (2 * math.pi * self.k_insulation)
        R += 1 / (10 * math.pi * (D + 2 * t))
        capital = self.length * (160 * D**1.3 + 150 * math.pi * t * (D + t))
        return capital + 0.9 * pumping + 0.25 * self.length * self.delta_T / R


add(SteamLine(), [12, 4], name="steam_line")


# Synthetic control weights for a treated region
def synthetic_control(v, donors, treated):
    w = sp.softmax(v)
    gap = treated - donors @ w
    return np.sqrt((gap**2).mean()) + 1e-3 * norm(v) ** 2


donors = pd.DataFrame(rng.normal(0.2, 1, (30, 14)).cumsum(axis=0), index=range(1980, 2010))
treated = 0.5 * donors[2] + 0.3 * donors[5] + 0.2 * donors[9] + rng.normal(0, 0.2, 30)
add(synthetic_control, np.zeros(14), (donors, treated))


# Soap film over a square wire frame
def film_area(interior, frame):
    z = frame.copy()
    n = z.shape[0]
    z[1:-1, 1:-1] = interior.reshape(n - 2, n - 2)
    h = 1 / (n - 1)
    zx = (z[1:, :-1] - z[:-1, :-1]) / h
    zy = (z[:-1, 1:] - z[:-1, :-1]) / h
    return h * h * np.sum((1 + zx**2 + zy**2) ** 0.5)


wire = np.zeros((16, 16))
wire[0] = wire[-1] = 0.4 * np.sin(np.linspace(0, np.pi, 16))
add(film_area, np.zeros(196), (wire,))


# Racing line through lateral offsets
track_angle = np.linspace(0, 2 * np.pi, 14, endpoint=False)
track_radius = 50 + 12 * np.cos(2 * track_angle) + 6 * np.sin(3 * track_angle)


def racing_line(offsets):
    r = track_radius + 5 * np.tanh(offsets)
    pts = np.column_stack([r * np.cos(track_angle), r * np.sin(track_angle)])
    spline = CubicSpline(np.arange(15), np.vstack([pts, pts[0]]), bc_type="periodic")
    s = np.linspace(0, 14, 140, endpoint=False)
    (dx, dy), (ddx, ddy) = spline(s, 1).T, spline(s, 2).T
    speed = np.hypot(dx, dy)
    curvature = (dx * ddy - dy * ddx) / speed**3
    return 10 * np.sum(curvature**2 * speed) + 0.01 * np.sum(offsets**2)


add(racing_line, np.zeros(14))


# Straight line with error bars and intrinsic scatter
def log_prior(theta):
    slope, _, log_scatter = theta
    if -10 < slope < 10 and -8 < log_scatter < 3:
        return -1.5 * np.log(1 + slope**2)
    return -np.inf


def log_posterior(theta, x, y, xerr, yerr):
    lp = log_prior(theta)
    if not np.isfinite(lp):
        return -np.inf
    var = yerr**2 + (theta[0] * xerr) ** 2 + np.exp(2 * theta[2])
    return lp - 0.5 * np.sum((y - np.polyval(theta[:2], x)) ** 2 / var + np.log(var))


log_mass = rng.uniform(-2, 2, 70)
galaxies = (log_mass, 1.4 * log_mass + rng.normal(0.5, 0.4, 70), 0.1, rng.uniform(0.1, 0.3, 70))
add(lambda *a: -log_posterior(*a), [1, 0, -0.5], galaxies, name="scaling_relation")


# Coupled quartic test function from a course exercise
def coupled_quartic(x):
    n = len(x)
    f = 0
    for i in range(n - 1):
        f = f + 20 * (x[i + 1] - x[i] ** 2) ** 2 + (x[i] - 1 + i / (4 * n)) ** 2
    return f


add(coupled_quartic, np.zeros(20))


# Preferred directions of a foraging animal
def von_mises_nll(params, bearings):
    mu, kappa = params[0], np.exp(params[1])
    return len(bearings) * np.log(2 * np.pi * sp.i0(kappa)) - kappa * np.cos(bearings - mu).sum()


add(von_mises_nll, [0.3, 0], (rng.vonmises(1.0, 3.0, 150),))


# Battery schedule against an hourly tariff
def battery_bill(power, price, load, log=None):
    soc = 5 + np.cumsum(power - 0.02 * power**2)
    terms = [
        np.dot(price, load + power),
        0.01 * np.sum(power**2),
        2 * np.sum((soc - np.clip(soc, 1, 10)) ** 2),
        2 * (soc[-1] - 5) ** 2,
    ]
    if log is not None:
        log.append(terms)
    return np.sum(terms)


tariff = 0.22 + 0.1 * np.sin((np.arange(24) - 11) * np.pi / 12) + rng.normal(0, 0.01, 24)
add(battery_bill, np.zeros(24), (tariff, rng.uniform(0.5, 2.5, 24)))


# Raman band with a Voigt shape
def raman_residuals(p, shift, counts):
    area, centre, sigma, gamma = p[:4]
    z = (shift - centre + 1j * gamma) / (sigma * np.sqrt(2))
    band = area * sp.wofz(z).real / (sigma * np.sqrt(2 * np.pi))
    return band + p[4] + p[5] * (shift - shift.mean()) - counts


raman_x = np.linspace(490, 550, 180)
raman_y = raman_residuals([900, 520.5, 1.5, 2, 20, 0.1], raman_x, 0) + rng.normal(0, 1.5, 180)
add(raman_residuals, [700, 519, 2, 1.5, 15, 0], (raman_x, raman_y), "residuals")


# Small bundle adjustment with two cameras held fixed
def rodrigues(rvec):
    theta = norm(rvec)
    if theta < 1e-12:
        return np.eye(3)
    kx, ky, kz = rvec / theta
    K = np.array([[0, -kz, ky], [kz, 0, -kx], [-ky, kx, 0]])
    return np.eye(3) + np.sin(theta) * K + (1 - np.cos(theta)) * K @ K


def bundle_residuals(x, fixed, observed):
    cameras = np.vstack([fixed, x[:12].reshape(2, 6)])
    points = x[12:].reshape(-1, 3)
    out = []
    for cam, uv in zip(cameras, observed, strict=True):
        P = points @ rodrigues(cam[:3]).T + cam[3:]
        out.append(600 * P[:, :2] / P[:, [2]] - uv)
    return np.concatenate(out).ravel()


rig = np.array([[0.05, 0.2 * i - 0.3, 0, i - 1.5, 0, 6] for i in range(4)])
scene = np.r_[rig[2:].ravel(), rng.uniform(-1, 1, 75)]
views = bundle_residuals(scene, rig[:2], [0] * 4).reshape(4, 25, 2) + rng.normal(0, 0.4, (4, 25, 2))
add(bundle_residuals, scene + rng.normal(0, 0.04, 87), (rig[:2], views), "residuals")


# Batch fermentation with Monod growth
def monod(y, t, mu_max, Ks, Yxs):
    biomass, sugar = y
    growth = mu_max * sugar / (Ks + sugar) * biomass
    return growth, -growth / Yxs


def fermentation_residuals(p, t, data):
    sim = odeint(monod, (0.2, 20.0), t, args=(p[0], p[1], p[2]))
    return ((sim - data) / data.max(axis=0)).flatten()


batch_t = np.linspace(0, 16, 17)
batch = odeint(monod, (0.2, 20), batch_t, (0.42, 4.0, 0.48)) + rng.normal(0, 0.15, (17, 2))
add(fermentation_residuals, [0.35, 3, 0.4], (batch_t, batch), "residuals")


# Steady state of a growth model with labour supply
def steady_state(x, alpha=0.33, beta=0.97, delta=0.08, psi=1.7):
    k, c, hours = np.exp(x)
    y = k**alpha * hours ** (1 - alpha)
    euler = beta * (alpha * y / k + 1 - delta) - 1
    labour = psi * c / (1 - hours) - (1 - alpha) * y / hours
    return np.array([euler, labour, y - c - delta * k])


add(steady_state, np.log([1.2, 0.5, 0.3]), kind="residuals")


# Single-diode model of a solar cell
def diode_residuals(p, V, current):
    Iph, log_I0, n, Rs, Rsh = p
    Vd = V + current * Rs
    return Iph - 10**log_I0 * np.expm1(Vd / (n * 0.02585)) - Vd / Rsh - current


junction = np.linspace(0, 0.58, 45)
cell_I = 0.76 - 1e-7 * np.expm1(junction / (1.42 * 0.02585)) - junction / 50
cell = (junction - 0.04 * cell_I, cell_I + rng.normal(0, 0.001, 45))
add(diode_residuals, [0.7, -7.2, 1.45, 0.02, 30], cell, "residuals")


# Four-bar linkage lengths for a wanted input-output law
def four_bar(lengths, crank_angles, wanted):
    a, b, c = lengths
    errors = []
    for th, target in zip(crank_angles, wanted, strict=True):
        px, py = a * math.cos(th) - 4.0, a * math.sin(th)
        d = math.hypot(px, py)
        cosine = (d * d + c * c - b * b) / (2 * d * c)
        rocker = math.atan2(py, px) - math.acos(max(-1, min(1, cosine)))
        errors.append(math.degrees(rocker) - target)
    return errors


crank = np.radians(np.arange(20, 170, 15))
rocker_law = four_bar([1.3, 3.8, 2.6], crank, [0] * 10) + rng.normal(0, 0.2, 10)
add(four_bar, [1, 4, 3], (crank, rocker_law), "residuals")


# Radial velocities of a star with one planet
def radial_velocity(t, period, K, ecc, omega, t0, gamma):
    M = 2 * np.pi * (t - t0) / period
    E = M.copy()
    for _ in range(30):
        step = (E - ecc * np.sin(E) - M) / (1 - ecc * np.cos(E))
        E -= step
        if np.all(np.abs(step) < 1e-12):
            break
    nu = 2 * np.arctan2(np.sqrt(1 + ecc) * np.sin(E / 2), np.sqrt(1 - ecc) * np.cos(E / 2))
    return gamma + K * (np.cos(nu + omega) + ecc * np.cos(omega))


def weighted_residuals(p, model, x, y, sigma):
    return (y - model(x, *p)) / sigma


nights = np.sort(rng.uniform(0, 120, 60))
rv = radial_velocity(nights, 23.4, 40, 0.3, 1.0, 5, -3) + rng.normal(0, 2.5, 60)
rv_fit = partial(weighted_residuals, model=radial_velocity, x=nights, y=rv, sigma=2.5)
add(rv_fit, [23, 35, 0.2, 0.8, 4, 0], kind="residuals", name="radial_velocity")


# Fluorescence lifetimes with the amplitudes solved linearly
def lifetime_residuals(tau, t, signal):
    basis = np.column_stack([np.exp(-t / ti) for ti in tau] + [np.ones_like(t)])
    amplitudes = np.linalg.lstsq(basis, signal, rcond=None)[0]
    return basis @ amplitudes - signal


decay_t = np.linspace(0, 20, 200)
decay_y = 3 * np.exp(-decay_t / 0.8) + 1.5 * np.exp(-decay_t / 4.5) + rng.normal(0.1, 0.02, 200)
add(lifetime_residuals, [0.5, 3], (decay_t, decay_y), "residuals")


# Accelerometer bias, scale and misalignment from static poses
def accelerometer_residuals(p, raw):
    T = np.diag(p[3:6])
    T[0, 1], T[0, 2], T[1, 2] = p[6:]
    return norm((raw - p[:3]) @ T.T, axis=1) - 9.81


gravity = rng.normal(size=(60, 3))
gravity *= 9.81 / norm(gravity, axis=1)[:, None]
readings = gravity * [1.03, 0.98, 1.01] + [0.2, -0.15, 0.3] + rng.normal(0, 0.01, (60, 3))
add(accelerometer_residuals, [0, 0, 0, 1, 1, 1, 0, 0, 0], (readings,), "residuals")


# Building energy use with a heating change point
def change_point_residuals(p, temperature, energy):
    base, slope, balance = p
    pred = np.piecewise(
        temperature, [temperature < balance], [lambda T: base + slope * (balance - T), base]
    )
    return pred - energy


outdoor = rng.uniform(-5, 28, 150)
meter = 20 + 2.4 * np.maximum(15.5 - outdoor, 0) + rng.normal(0, 2, 150)
add(change_point_residuals, [15, 1.5, 12], (outdoor, meter), "residuals")
