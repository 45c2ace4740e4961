"""Forty objective functions in the styles people hand to scipy.optimize (second sample).
The functions are model-written and their data is generated from a seeded random stream.
"""

import itertools
from dataclasses import dataclass, replace
from math import cos, exp, log, log10, pi, sin, sqrt

import numpy as np
import pandas as pd
import scipy.linalg as la
from scipy import ndimage, signal
from scipy.integrate import solve_ivp
from scipy.spatial.distance import cdist
from scipy.special import betaln, erfc, expit, logsumexp
from scipy.stats import genextreme, multivariate_normal, norm

rng = np.random.default_rng(202)
PROBLEMS = {}


def add(fun, x0, args=(), kind="scalar", name=None):
    PROBLEMS[name or fun.__name__] = (fun, np.array(x0, dtype=float), tuple(args), kind)


# Multinomial logistic regression
def softmax_loss(w, X, onehot, alpha):
    W = w.reshape(X.shape[1], -1)
    z = np.dot(X, W)
    log_p = z - logsumexp(z, axis=1)[:, None]
    return -np.sum(onehot * log_p) / len(X) + 0.5 * alpha * np.dot(w, w)


X_sm = rng.normal(size=(300, 12))
y_sm = np.argmax(X_sm @ rng.normal(size=(12, 5)) + rng.gumbel(size=(300, 5)), axis=1)
add(softmax_loss, np.zeros(60), (X_sm, np.eye(5)[y_sm], 0.01))


# Tobit model of spending censored at zero
def tobit_nll(params, df):
    b0, b1, b2, log_sigma = params
    sigma = np.exp(log_sigma)
    xb = b0 + b1 * df["income"] + b2 * df["kids"]
    ll = np.where(df["spend"] > 0, norm.logpdf(df["spend"], xb, sigma), norm.logcdf(-xb / sigma))
    return -np.sum(ll)


budget = pd.DataFrame({"income": rng.normal(3, 1, 300), "kids": rng.integers(0, 4, 300)})
budget["spend"] = (-2 + 0.8 * budget.income + 0.2 * budget.kids + rng.normal(size=300)).clip(0)
add(tobit_nll, np.zeros(4), (budget,))


# Local linear trend likelihood by Kalman filter
def kalman_nll(log_var, ys):
    F = np.array([[1.0, 1.0], [0.0, 1.0]])
    H = np.array([[1.0, 0.0]])
    Q = np.diag(np.exp(log_var[:2]))
    R = np.exp(log_var[2])
    x = np.array([[ys[0]], [0.0]])
    P = 10 * np.eye(2)
    nll = 0.0
    for y in ys:
        x = F @ x
        P = F @ P @ F.T + Q
        v = y - H @ x
        S = H @ P @ H.T + R
        K = P @ H.T @ np.linalg.inv(S)
        x = x + K @ v
        P = (np.eye(2) - K @ H) @ P
        nll += 0.5 * (np.log(2 * np.pi * S) + v**2 / S).item()
    return nll


level = (rng.normal(0, 0.15, 90).cumsum() + rng.normal(0, 0.7, 90)).cumsum()
add(kalman_nll, [-1, -2, 0], (level + rng.normal(0, 0.8, 90),))


# Equal risk contributions
def risk_parity(w, cov):
    w = np.abs(w) / np.abs(w).sum()
    vol = np.sqrt(w @ cov @ w)
    contribution = np.multiply(w, cov @ w) / vol
    return 1000 * sum(np.square(contribution / vol - 1 / len(w)))


asset_history = (rng.normal(size=(250, 12)) + rng.normal(size=(250, 1))) * np.linspace(0.5, 2, 12)
add(risk_parity, np.ones(12) / 12, (np.cov(asset_history, rowvar=False),))


# Charges on a sphere
def thomson_energy(angles):
    theta, phi = np.split(angles, 2)
    xyz = np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)
    dist = np.sqrt(((xyz[:, None, :] - xyz[None, :, :]) ** 2).sum(-1))
    return np.sum(1.0 / dist[np.triu_indices(len(theta), k=1)])


add(thomson_energy, np.r_[np.arccos(rng.uniform(-1, 1, 20)), rng.uniform(0, 2 * pi, 20)])


# Lane change by model predictive control of a bicycle model
class LaneChange:
    def __init__(self):
        self.horizon = 12
        self.dt = 0.2
        self.wheelbase = 2.6

    def step(self, state, accel, steer):
        x, y, yaw, v = state
        x += v * cos(yaw) * self.dt
        y += v * sin(yaw) * self.dt
        yaw += v * np.tan(steer) / self.wheelbase * self.dt
        return [x, y, yaw, v + accel * self.dt]

    def cost(self, u, state, ref):
        total = 0.0
        for k in range(self.horizon):
            state = self.step(state, u[2 * k], u[2 * k + 1])
            total += (state[1] - ref[0]) ** 2 + 4 * state[2] ** 2 + (state[3] - ref[1]) ** 2
            total += 0.3 * u[2 * k] ** 2 + 20 * u[2 * k + 1] ** 2
            if k > 0:
                total += 50 * (u[2 * k + 1] - u[2 * k - 1]) ** 2
        return total


add(LaneChange().cost, np.zeros(24), ([0, 0, 0, 8.0], (3.0, 10.0)), name="lane_change_mpc")


# Smooth path around circular obstacles
obstacles = [((3.0, 2.6), 1.2), ((6.5, 7.0), 1.4), ((8.0, 4.0), 0.8)]


def path_cost(x, start, goal):
    path = np.vstack((start, x.reshape(-1, 2), goal))
    cost = np.sum(np.diff(path, axis=0) ** 2) + 2 * np.sum(np.diff(path, n=2, axis=0) ** 2)
    for centre, radius in obstacles:
        clearance = np.linalg.norm(path - centre, axis=1) - radius
        cost += 30 * np.sum(np.maximum(0, 0.3 - clearance) ** 2)
    return cost


add(path_cost, np.linspace([0, 0], [10, 10], 27)[1:-1].ravel(), ([0, 0], [10, 10]))


# Annual flood maxima
def gev_nll(theta, maxima):
    mu, sigma, xi = theta
    if sigma <= 0:
        return 1e9
    z = (maxima - mu) / sigma
    if abs(xi) < 1e-6:
        return len(z) * log(sigma) + np.sum(z + np.exp(-z))
    t = 1 + xi * z
    if t.min() <= 0:
        return 1e9
    return len(z) * log(sigma) + (1 + 1 / xi) * np.log(t).sum() + (t ** (-1 / xi)).sum()


floods = genextreme.ppf(rng.random(80), -0.15, 12, 3)
add(gev_nll, [11, 4, 0.1], (floods,))


# Low-rank model of a sparse ratings table
def ratings_loss(params, R, rank, reg):
    n_users, n_items = R.shape
    U = params[: n_users * rank].reshape(n_users, rank)
    V = params[n_users * rank :].reshape(n_items, rank)
    known = ~np.isnan(R)
    err = (U @ V.T)[known] - R[known]
    return 0.5 * err @ err + reg / 2 * (la.norm(U) ** 2 + la.norm(V) ** 2)


ratings = rng.normal(size=(30, 3)) @ rng.normal(size=(3, 20)) + rng.normal(0, 0.2, (30, 20))
ratings[rng.random(ratings.shape) < 0.45] = np.nan
add(ratings_loss, rng.normal(0, 0.3, 150), (ratings, 3, 1.0))


# Cox partial likelihood
def cox_nll(beta, X, time, event):
    eta = X @ beta
    total = 0
    for i in np.where(event == 1)[0]:
        at_risk = time >= time[i]
        total += eta[i] - np.log(np.exp(eta[at_risk]).sum())
    return -total


X_cox = rng.normal(size=(120, 5))
t_cox = rng.exponential(np.exp(-X_cox @ [0.7, -0.5, 0, 0.3, 0]))
add(cox_nll, np.zeros(5), (X_cox, np.minimum(t_cox, 2), (t_cox < 2).astype(int)))


# Subpixel registration of two frames
def registration_cost(shift, fixed, moving):
    moved = ndimage.shift(moving, shift, order=3, mode="nearest")
    return 1 - np.corrcoef(fixed[4:-4, 4:-4].ravel(), moved[4:-4, 4:-4].ravel())[0, 1]


frame = ndimage.gaussian_filter(rng.normal(size=(40, 40)), 3)
next_frame = ndimage.shift(frame, (1.4, -0.8), mode="nearest") + rng.normal(0, 0.004, (40, 40))
add(registration_cost, [0, 0], (frame, next_frame))


# Stock levels for several perishable products
products = [
    {"price": p, "cost": 0.55 * p, "mean": m, "sd": 0.25 * m}
    for p, m in rng.uniform([2, 20], [12, 60], (6, 2)).tolist()
]


def newsvendor(q):
    profit = 0
    for i, item in enumerate(products):
        z = (q[i] - item["mean"]) / item["sd"]
        lost = item["sd"] * (norm.pdf(z) - z * (1 - norm.cdf(z)))
        profit += item["price"] * (item["mean"] - lost) - item["cost"] * q[i]
    return -profit + 0.5 * max(0, sum(q) - 180) ** 2


add(newsvendor, [30] * 6)


# Piecewise constant pulse for a qubit flip
sx = np.array([[0, 1], [1, 0]])
sz = np.array([[1, 0], [0, -1]])


def gate_infidelity(amplitudes, dt):
    U = np.eye(2, dtype=complex)
    for a in amplitudes:
        U = la.expm(-1j * dt * (0.5 * sz + a * sx)).dot(U)
    fidelity = abs(np.trace(sx.conj().T @ U)) ** 2 / 4
    return 1 - fidelity + 1e-3 * np.sum(amplitudes**2)


add(gate_infidelity, rng.normal(0.3, 0.2, 12), (0.35,))


# Gibbs energy of an ideal gas mixture, element balances by penalty
species = {
    "CO": (-24.0, {"C": 1, "O": 1}),
    "CO2": (-47.6, {"C": 1, "O": 2}),
    "H2": (0.0, {"H": 2}),
    "H2O": (-23.2, {"H": 2, "O": 1}),
    "CH4": (2.3, {"C": 1, "H": 4}),
}


def gibbs_energy(log_n, feed):
    n = np.exp(log_n)
    G = 0.0
    atoms = dict.fromkeys(feed, 0.0)
    for ni, (g0, formula) in zip(n, species.values(), strict=True):
        G += ni * (g0 + np.log(ni / n.sum()))
        for element, count in formula.items():
            atoms[element] += count * ni
    return G + 500 * sum((atoms[e] - feed[e]) ** 2 for e in feed)


add(gibbs_energy, np.log([1.2, 0.4, 5, 1, 0.3]), ({"C": 2, "H": 14, "O": 3},))


# ARMA(2,1) by conditional sum of squares
def arma_css(params, y):
    mu, phi1, phi2, theta = params
    e = signal.lfilter([1, -phi1, -phi2], [1, theta], y - mu)
    return 0.5 * np.log(np.mean(e[2:] ** 2))


arma_y = 2 + signal.lfilter([1, 0.4], [1, -0.6, 0.25], rng.normal(size=400))
add(arma_css, [1.5, 0.2, 0, 0.1], (arma_y,))


# Rasch model with normal priors
def rasch_posterior(x, answers):
    ability, difficulty = x[: answers.shape[0]], x[answers.shape[0] :]
    p = expit(np.subtract.outer(ability, difficulty))
    p = np.clip(p, 1e-10, 1 - 1e-10)
    ll = (answers * np.log(p) + (1 - answers) * np.log1p(-p)).sum()
    return -ll + 0.5 * (ability**2).sum() + 0.125 * (difficulty**2).sum()


exam = 1.0 * (rng.logistic(size=(60, 15)) < rng.normal(size=(60, 1)) - rng.normal(size=15))
add(rasch_posterior, np.zeros(75), (exam,))


# Launch angle and speed for a ball with drag
def throw_cost(x, distance=30.0, height=3.0):
    angle, speed = x
    vx, vy = speed * cos(np.deg2rad(angle)), speed * sin(np.deg2rad(angle))
    px, py, t, dt = 0.0, 1.8, 0.0, 0.01
    while px + vx * dt < distance:
        px, py = px + vx * dt, py + vy * dt
        drag = 0.008 * sqrt(vx * vx + vy * vy)
        vx, vy = vx - drag * vx * dt, vy - (9.81 + drag * vy) * dt
        t += dt
        if t > 10:
            return 1e6
    py += vy * (distance - px) / vx
    return (py - height) ** 2 + 0.01 * speed**2


add(throw_cost, [35, 22])


# Shrinkage prior for batting averages
def beta_binomial(log_ab, hits, tries):
    a, b = np.exp(log_ab)
    return -np.sum(betaln(hits + a, tries - hits + b) - betaln(a, b))


at_bats = rng.integers(20, 400, 150)
add(beta_binomial, [1, 2], (rng.binomial(at_bats, rng.beta(20, 55, 150)), at_bats))


# Sensor placement, each site served by its nearest sensor
def coverage_cost(x, sites, demand):
    d = cdist(sites, x.reshape(-1, 2))
    return np.average(d.min(axis=1) ** 2, weights=demand)


add(coverage_cost, rng.uniform(2, 8, 12), (rng.uniform(0, 10, (200, 2)), rng.uniform(1, 5, 200)))


# Self-exciting process for trade arrivals
def hawkes_nll(params, times, T):
    mu, alpha, beta = (exp(p) for p in params)
    A = 0
    ll = log(mu)
    for i in range(1, len(times)):
        A = exp(-beta * (times[i] - times[i - 1])) * (1 + A)
        ll += log(mu + alpha * A)
    ll -= mu * T + alpha / beta * np.sum(1 - np.exp(-beta * (T - times)))
    return -ll / len(times)


parents = rng.uniform(0, 200, 120)
arrivals = np.sort(np.r_[parents, rng.choice(parents, 130) + rng.exponential(0.4, 130)])
add(hawkes_nll, [-0.5, -0.5, 0.3], (arrivals, arrivals[-1] + 1))


# Hanging chain of springs
def chain_energy(z, n, k=80.0, rest=0.25, mass=0.1):
    x = np.zeros(n + 2)
    y = np.zeros(n + 2)
    x[1:-1], y[1:-1] = z[::2], z[1::2]
    x[-1], y[-1] = 4.0, 0.5
    stretch = np.sqrt((x[1:] - x[:-1]) ** 2 + (y[1:] - y[:-1]) ** 2) - rest
    return 0.5 * k * np.sum(stretch**2) + mass * 9.81 * np.sum(y)


chain_s = np.linspace(0, 1, 22)[1:-1]
add(chain_energy, np.c_[4 * chain_s, -np.sin(pi * chain_s)].ravel(), (20,))


# Robust regression with the Huber loss
def huber_loss(coef, X, y, delta=1.35):
    r = np.abs(y - X @ coef[1:] - coef[0])
    loss = 0.5 * r**2
    loss[r > delta] = delta * (r[r > delta] - 0.5 * delta)
    return loss.mean()


X_hub = rng.normal(size=(200, 8))
add(huber_loss, np.zeros(9), (X_hub, 1 + X_hub @ rng.normal(size=8) + rng.standard_t(2, 200)))


# Mean and covariance through a Cholesky factor
def mvn_nll(theta, data):
    d = data.shape[1]
    L = np.zeros((d, d))
    L[np.tril_indices(d)] = theta[d:]
    cov = L @ L.T + 1e-6 * np.eye(d)
    return -multivariate_normal(mean=theta[:d], cov=cov).logpdf(data).mean()


body = rng.normal(size=(200, 3)) @ [[1, 0.5, 0.2], [0, 1.2, -0.4], [0, 0, 0.8]] + [0.5, -0.3, 1]
add(mvn_nll, [0, 0, 0, 1, 0, 1, 0, 0, 1], (body,))


# Economic dispatch with transmission losses
generators = [(240, 7.0, 0.007), (200, 10.0, 0.0095), (220, 8.5, 0.009), (190, 11.0, 0.008)]


def dispatch_cost(P, demand):
    fuel = sum(a + b * p + c * p * p for (a, b, c), p in zip(generators, P, strict=True))
    losses = 5e-5 * np.inner(P, P)
    penalty = (np.sum(P) - demand - losses) ** 2
    for p in P:
        if p < 80:
            penalty += (80 - p) ** 2
        elif p > 350:
            penalty += (p - 350) ** 2
    return fuel + 20 * penalty


add(dispatch_cost, [200] * 4, (850,))


# Spring constants that give measured natural frequencies
def modal_mismatch(k, measured):
    diagonal = k + np.append(k[1:], 0)
    K = np.diag(diagonal) - np.diag(k[1:], 1) - np.diag(k[1:], -1)
    freqs = np.sqrt(np.abs(np.linalg.eigvalsh(K)))
    return 100 * np.sum((freqs / measured - 1) ** 2) + 1e-3 * np.var(k)


add(modal_mismatch, [10] * 5, (np.array([0.93, 2.55, 4.05, 5.1, 6.1]),))


# Two-step moment estimator with instruments
def gmm_criterion(b, y, X, Z, W):
    u = y * np.exp(-X.dot(b)) - 1
    g = (Z * u[:, np.newaxis]).mean(axis=0)
    return len(y) * g.T.dot(W).dot(g)


Z_iv = np.c_[np.ones(400), rng.normal(size=(400, 4))]
X_iv = np.c_[Z_iv[:, :2], Z_iv[:, 2:].sum(1) / 2 + rng.normal(0, 0.5, 400)]
y_iv = np.exp(X_iv @ [0.3, 0.5, -0.4]) * rng.gamma(8, 1 / 8, 400)
add(gmm_criterion, [0.1, 0.1, -0.1], (y_iv, X_iv, Z_iv, la.inv(Z_iv.T @ Z_iv / 400)))


# Rainfall-runoff bucket model scored by Nash-Sutcliffe efficiency
@dataclass(frozen=True)
class Catchment:
    capacity: float = 40.0
    recession: float = 0.08
    evaporation: float = 0.04

    def run(self, rain):
        store, flow = 15.0, np.zeros(len(rain))
        for day, p in enumerate(rain):
            quick = p * min(store / self.capacity, 1.0) ** 2
            store += p - quick - self.evaporation * store
            flow[day] = quick + self.recession * store
            store -= self.recession * store
        return flow


def runoff_nse(x, rain, observed):
    model = replace(Catchment(), capacity=100 * x[0], recession=x[1] / 10, evaporation=x[2] / 10)
    sim = model.run(rain)
    return np.sum((sim - observed) ** 2) / np.sum((observed - observed.mean()) ** 2)


rainfall = rng.exponential(8, 200) * (rng.random(200) < 0.35)
add(runoff_nse, [0.55, 0.6, 0.6], (rainfall, Catchment().run(rainfall) * rng.normal(1, 0.08, 200)))


# Homework surface with a curved valley
add(
    lambda v: (v[0] ** 2 + v[1] - 5) ** 2 + (v[0] - 2 * v[1]) ** 2 + np.sin(v[0] * v[1]),
    [1, 0.5],
    name="homework_surface",
)


# Discs repelling inside a unit square
def disc_overlap(x, radii):
    pts = [(x[2 * i], x[2 * i + 1]) for i in range(len(radii))]
    total = 0.0
    for i, j in itertools.combinations(range(len(pts)), 2):
        gap = sqrt((pts[i][0] - pts[j][0]) ** 2 + (pts[i][1] - pts[j][1]) ** 2)
        if gap < radii[i] + radii[j]:
            total += (radii[i] + radii[j] - gap) ** 2
    for p, r in zip(pts, radii, strict=True):
        total += sum(max(r - c, c + r - 1, 0) ** 2 for c in p)
    return total


add(disc_overlap, rng.uniform(0.1, 0.9, 20), (rng.uniform(0.14, 0.19, 10),))


# Advertising response with carry-over and saturation
def advertising_mse(p, df):
    base, lift, decay, half = p
    stock = df["spend"] + decay * df["spend"].shift(1).fillna(0)
    stock += decay**2 * df["spend"].shift(2).fillna(0)
    predicted = base + lift * stock / (stock + half)
    return ((df["sales"] - predicted) ** 2).mean()


weekly = pd.DataFrame({"spend": rng.gamma(1.2, 1.5, 104)})
carry = np.convolve(weekly["spend"], [1, 0.5, 0.25])[:104]
weekly["sales"] = 4 + 6 * carry / (carry + 2.5) + rng.normal(0, 0.2, 104)
add(advertising_mse, [3, 5, 0.3, 2], (weekly,))


# Decaying oscillation of a torsion pendulum
def ringdown(p, t, y):
    return p[0] * np.exp(-p[1] * t) * np.cos(2 * np.pi * p[2] * t + p[3]) + p[4] - y


ring_t = np.linspace(0, 8, 300)
ring_y = ringdown([2, 0.35, 1.1, 0.6, 0.1], ring_t, 0) + rng.normal(0, 0.05, 300)
add(ringdown, [1.5, 0.2, 1.05, 0.3, 0], (ring_t, ring_y), "residuals")


# Homography between matched corners
def warp(h, pts):
    H = np.append(h, 1).reshape(3, 3)
    q = H @ np.vstack([pts.T, np.ones(len(pts))])
    return (q[:2] / q[2]).T


def homography_residuals(h, src, dst):
    return (warp(h, src) - dst).flatten()


corners = rng.uniform(0, 500, (30, 2))
matched = warp([1.05, 0.1, 12, -0.07, 0.95, 30, 2e-4, -1e-4], corners) + rng.normal(0, 0.6, (30, 2))
add(homography_residuals, [1, 0, 0, 0, 1, 0, 0, 0], (corners, matched), "residuals")


# Predator and prey counts
def predator_prey(p, t):
    def rhs(_, u):
        return [p[0] * u[0] - p[1] * u[0] * u[1], p[2] * u[0] * u[1] - p[3] * u[1]]

    return solve_ivp(rhs, (t[0], t[-1]), [30, 5], t_eval=t, rtol=1e-6).y


def predator_prey_residuals(p, t, counts):
    return np.ravel(predator_prey(p, t) - counts)


years = np.arange(16.0)
pelts = predator_prey([0.55, 0.028, 0.025, 0.8], years) * rng.lognormal(0, 0.06, (2, 16))
add(predator_prey_residuals, [0.5, 0.025, 0.028, 0.85], (years, pelts), "residuals")


# AC power flow on a ring of six buses
Ybus = np.zeros((6, 6), dtype=complex)
for bus in range(6):
    ends = [bus, (bus + 1) % 6]
    Ybus[np.ix_(ends, ends)] += np.array([[1, -1], [-1, 1]]) / (0.02 + 0.08j * rng.uniform(1, 2))


def power_mismatch(x, Y, load):
    V = np.ones(6, dtype=complex)
    V[1:] = x[5:] * np.exp(1j * x[:5])
    S = V * np.conj(Y @ V)
    return np.r_[np.real(S[1:] + load), np.imag(S[1:] + load)]


add(power_mismatch, [0] * 5 + [1] * 5, (Ybus, rng.uniform(0.1, 0.3, 5) * (1 + 0.4j)), "residuals")


# Flow split and friction factors for two parallel pipes
def parallel_pipes(z):
    q1, q2, f1, f2 = z
    eqs, heads = [q1 + q2 - 50], []
    for q, f, D, L in ((q1, f1 / 100, 0.15, 300), (q2, f2 / 100, 0.10, 180)):
        v = q * 1e-3 / (pi * D**2 / 4)
        Re = abs(v) * D / 1e-6
        eqs.append(1 / sqrt(f) + 2 * log10(4.5e-5 / (3.7 * D) + 2.51 / (Re * sqrt(f))))
        heads.append(f * L / D * v**2 / (2 * 9.81))
    eqs.append(heads[0] - heads[1])
    return eqs


add(parallel_pipes, [30, 20, 2, 2], kind="residuals")


# SABR smile
def sabr_vol(K, F, T, alpha, rho, nu):
    if np.isclose(K, F):
        ratio = 1.0
    else:
        z = nu / alpha * np.log(F / K)
        ratio = z / np.log((np.sqrt(1 - 2 * rho * z + z * z) + z - rho) / (1 - rho))
    return alpha * ratio * (1 + (rho * nu * alpha / 4 + (2 - 3 * rho**2) * nu**2 / 24) * T)


def sabr_residuals(x, strikes, vols):
    model = [sabr_vol(K, 100.0, 1.0, x[0], np.tanh(x[1]), x[2]) for K in strikes]
    return 100 * (np.asarray(model) - vols)


smile_K = np.arange(70.0, 135, 5)
smile = np.array([sabr_vol(K, 100, 1, 0.22, -0.4, 0.7) for K in smile_K]) + rng.normal(0, 1e-3, 13)
add(sabr_residuals, [0.2, -0.1, 0.4], (smile_K, smile), "residuals")


# Elliptical spot on a camera sensor
def spot(p, shape):
    amp, x0, y0, wx, wy, angle, offset = p
    yy, xx = np.indices(shape)
    u = (xx - x0) * np.cos(angle) + (yy - y0) * np.sin(angle)
    v = (yy - y0) * np.cos(angle) - (xx - x0) * np.sin(angle)
    return offset + amp * np.exp(-((u / wx) ** 2 + (v / wy) ** 2) / 2)


def spot_residuals(p, image):
    return ((spot(p, image.shape) - image) / np.sqrt(image + 1)).reshape(-1)


ccd = rng.poisson(spot([300, 13.2, 10.7, 3.5, 2, 0.5, 12], (24, 24)))
add(spot_residuals, [250, 12, 12, 3, 2.5, 0.2, 10], (ccd,), "residuals")


# Receiver position and clock bias from pseudoranges, in kilometres
def pseudorange_residuals(state, satellites, ranges):
    res = np.zeros(len(ranges))
    for i, sat in enumerate(satellites):
        res[i] = np.linalg.norm(sat - state[0:3]) + state[3] - ranges[i]
    return res


sky = rng.normal([1, 0.2, 1], 0.5, (8, 3))
sky *= 26560 / np.linalg.norm(sky, axis=1, keepdims=True)
ranges = np.linalg.norm(sky - [4100, 700, 4820], axis=1) + 85 + rng.normal(0, 0.004, 8)
add(pseudorange_residuals, [3000, 0, 3000, 0], (sky, ranges), "residuals")


# Tracer breakthrough in a soil column
def breakthrough(p, t, c_obs, L=30.0):
    v, D = p[0], np.exp(p[1])
    spread = 2 * np.sqrt(D * t)
    c = 0.5 * (erfc((L - v * t) / spread) + np.exp(v * L / D) * erfc((L + v * t) / spread))
    return c - c_obs


column_t = np.linspace(2, 45, 40)
column_c = breakthrough([1.6, 1.0], column_t, 0) + rng.normal(0, 0.015, 40)
add(breakthrough, [1.2, 1.4], (column_t, column_c), "residuals")


# Enzyme rates under competitive inhibition
def inhibition_residuals(theta, data):
    p = dict(zip(["Vmax", "Km", "Ki"], theta, strict=True))
    S, inhibitor = data["S"], data["I"]
    return p["Vmax"] * S / (p["Km"] * (1 + inhibitor / p["Ki"]) + S) - data["rate"]


plate = {"S": np.tile([0.5, 1, 2, 4, 8, 16, 32], 3), "I": np.repeat([0, 2, 6], 7), "rate": 0}
plate["rate"] = inhibition_residuals([12, 3, 2.2], plate) + rng.normal(0, 0.2, 21)
add(inhibition_residuals, [8, 1, 1], (plate,), "residuals")
