"""Forty objective functions in the styles people hand to scipy.optimize (first sample).
The functions are model-written and their data is generated from a seeded random stream.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, special, stats
from scipy.integrate import odeint
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

rng = np.random.default_rng(101)
PROBLEMS = {}


def add(fun, x0, args=(), kind="scalar", name=None):
    PROBLEMS[name or fun.__name__] = (fun, np.array(x0, dtype=float), tuple(args), kind)


# Regularized logistic regression
def sigmoid(z):
    return 1 / (1 + np.exp(-z))


def logistic_cost(theta, X, y, lam):
    m = len(y)
    h = sigmoid(X.dot(theta))
    J = -(1 / m) * (y.T.dot(np.log(h)) + (1 - y).T.dot(np.log(1 - h)))
    return J + lam / (2 * m) * np.sum(np.square(theta[1:]))


X_log = np.c_[np.ones(400), rng.normal(size=(400, 14))]
y_log = (rng.random(400) < sigmoid(X_log @ rng.normal(0, 0.6, 15))).astype(int)
add(logistic_cost, np.zeros(15), (X_log, y_log, 1.0))


# Bearing lifetimes, test stopped at 1200 hours
def weibull_censored(params, hours, failed):
    shape, scale = params
    if shape <= 0 or scale <= 0:
        return np.inf
    ll = stats.weibull_min.logpdf(hours[failed], shape, scale=scale).sum()
    ll += stats.weibull_min.logsf(hours[~failed], shape, scale=scale).sum()
    return -ll


life = 1000 * rng.weibull(1.8, 120)
add(weibull_censored, [1.2, 800], (np.minimum(life, 1200), life < 1200))


# GARCH(1,1) on daily percentage returns
def garch_nll(params, r):
    omega, alpha, beta = params
    if omega <= 0 or alpha < 0 or beta < 0 or alpha + beta >= 1:
        return 1e10
    T = len(r)
    sigma2 = np.zeros(T)
    sigma2[0] = np.var(r)
    for t in range(1, T):
        sigma2[t] = omega + alpha * r[t - 1] ** 2 + beta * sigma2[t - 1]
    return 0.5 * np.mean(np.log(2 * np.pi) + np.log(sigma2) + r**2 / sigma2)


def simulate_garch(n):
    out, v = [], 1.0
    for z in rng.normal(size=n):
        out.append(math.sqrt(v) * z)
        v = 0.1 + 0.15 * out[-1] ** 2 + 0.75 * v
    return np.array(out)


add(garch_nll, [0.2, 0.1, 0.65], (simulate_garch(700),))


# Maximum Sharpe ratio portfolio
stock_returns = pd.DataFrame(
    rng.normal(0.0009, 0.012, (750, 10)) + rng.normal(0, 0.005, (750, 1)),
    columns=[f"S{i}" for i in range(10)],
)


def portfolio_performance(weights):
    ret = np.sum(stock_returns.mean() * weights) * 252
    vol = np.sqrt(np.dot(weights.T, np.dot(stock_returns.cov() * 252, weights)))
    return {"return": ret, "volatility": vol, "sharpe": (ret - 0.02) / vol}


def negative_sharpe(weights):
    weights = np.array(weights)
    return -portfolio_performance(weights)["sharpe"] + 100 * (weights.sum() - 1) ** 2


add(negative_sharpe, 10 * [0.1])


# Gaussian process hyperparameters
class GaussianProcess:
    def __init__(self, X, y):
        self.X, self.y = X, y

    def kernel(self, A, B):
        sq = np.sum(A**2, 1).reshape(-1, 1) + np.sum(B**2, 1) - 2 * A @ B.T
        return self.amp**2 * np.exp(-0.5 * sq / self.length**2)

    def nll(self, theta):
        self.length, self.amp, self.noise = np.exp(theta)
        n = len(self.y)
        K = self.kernel(self.X, self.X) + (self.noise**2 + 1e-8) * np.eye(n)
        L = np.linalg.cholesky(K)
        alpha = linalg.cho_solve((L, True), self.y)
        return 0.5 * self.y @ alpha + np.log(np.diag(L)).sum() + n / 2 * np.log(2 * np.pi)


X_gp = rng.uniform(-4, 4, (50, 1))
y_gp = np.sin(X_gp).ravel() + rng.normal(0, 0.2, 50)
add(GaussianProcess(X_gp, y_gp).nll, [0, 0, -1], name="gp_marginal_likelihood")


# Lennard-Jones cluster in reduced units
def lennard_jones(coords):
    pos = coords.reshape((-1, 3))
    energy = 0
    for i in range(len(pos) - 1):
        for j in range(i + 1, len(pos)):
            r = np.linalg.norm(pos[i] - pos[j])
            energy += 4 * (r**-12 - r**-6)
    return energy


cube = np.indices((2, 2, 2)).reshape(3, -1).T * 1.15
add(lennard_jones, (cube + rng.normal(0, 0.06, cube.shape)).ravel())


# PID gains for a mass-spring-damper with a saturating actuator
def pid_cost(gains):
    Kp, Ki, Kd = gains
    dt = 0.025
    pos = vel = integral = cost = 0.0
    for k in range(240):
        error = 1.0 - pos
        integral += error * dt
        u = Kp * error + Ki * integral - Kd * vel
        u = max(-6.0, min(6.0, u))
        vel += (u - 0.8 * vel - 2.0 * pos) * dt
        pos += vel * dt
        cost += ((1 + k * dt) * error**2 + 0.01 * (u - 2.0) ** 2) * dt
    return cost


add(pid_cost, [2, 1, 0.5])


# Inverse kinematics of a six-joint arm
DH_TABLE = [
    (0.15, 0.0, np.pi / 2),
    (0.0, 0.42, 0.0),
    (0.0, 0.38, 0.0),
    (0.11, 0.0, np.pi / 2),
    (0.09, 0.0, -np.pi / 2),
    (0.08, 0.0, 0.0),
]


def dh_matrix(theta, d, a, alpha):
    ct, st, ca, sa = np.cos(theta), np.sin(theta), np.cos(alpha), np.sin(alpha)
    return np.array(
        [
            [ct, -st * ca, st * sa, a * ct],
            [st, ct * ca, -ct * sa, a * st],
            [0, sa, ca, d],
            [0, 0, 0, 1],
        ]
    )


def forward_kinematics(q):
    T = np.identity(4)
    for angle, link in zip(q, DH_TABLE, strict=True):
        T = T @ dh_matrix(angle, *link)
    return T


def arm_pose_error(q, target):
    T = forward_kinematics(q)
    pos_err = np.linalg.norm(T[:3, 3] - target[:3, 3])
    rot_err = np.linalg.norm(T[:3, :3] - target[:3, :3], "fro")
    return pos_err**2 + 0.1 * rot_err**2


arm_goal = forward_kinematics([0.6, 0.9, -1.1, 0.4, 0.9, -0.3])
add(arm_pose_error, [0.1, 0.5, -0.5, 0.1, 0.5, 0.1], (arm_goal,))


# Two-component mixture for eruption durations
def mixture_nll(p, data):
    w = special.expit(p[0])
    first = stats.norm.pdf(data, loc=p[1], scale=abs(p[2]))
    second = stats.norm.pdf(data, loc=p[3], scale=abs(p[4]))
    return -np.sum(np.log(w * first + (1 - w) * second + 1e-300))


eruptions = np.r_[rng.normal(2.0, 0.3, 100), rng.normal(4.3, 0.45, 170)]
add(mixture_nll, [0, 1.8, 0.6, 4.0, 0.6], (eruptions,))


# One hidden layer classifier with unrolled weights
def nn_cost(nn_params, n_in, n_hidden, n_out, X, y, lam):
    cut = n_hidden * (n_in + 1)
    Theta1 = np.reshape(nn_params[:cut], (n_hidden, n_in + 1))
    Theta2 = np.reshape(nn_params[cut:], (n_out, n_hidden + 1))
    m = X.shape[0]
    a1 = np.hstack([np.ones((m, 1)), X])
    a2 = np.insert(np.tanh(a1 @ Theta1.T), 0, 1, axis=1)
    scores = a2 @ Theta2.T
    probs = np.exp(scores - scores.max(axis=1, keepdims=True))
    probs /= probs.sum(axis=1, keepdims=True)
    reg = (Theta1[:, 1:] ** 2).sum() + (Theta2[:, 1:] ** 2).sum()
    return -np.log(probs[range(m), y]).mean() + lam * reg / (2 * m)


y_nn = rng.integers(0, 3, 150)
X_nn = rng.normal(size=(3, 4))[y_nn] + rng.normal(0, 0.8, (150, 4))
add(nn_cost, rng.uniform(-0.3, 0.3, 51), (4, 6, 3, X_nn, y_nn, 1.0))


# Attack and defence ratings from football scores
teams = list("ABCDEFGH")
matches = [
    {"home": h, "away": a, "hg": int(rng.poisson(1.7)), "ag": int(rng.poisson(1.2))}
    for h in teams
    for a in teams
    if h != a
]


def football_nll(params, matches):
    n = len(teams)
    attack = dict(zip(teams, params[:n], strict=True))
    defence = dict(zip(teams, params[n : 2 * n], strict=True))
    ll = 0.0
    for g in matches:
        lam = math.exp(attack[g["home"]] - defence[g["away"]] + params[-1])
        mu = math.exp(attack[g["away"]] - defence[g["home"]])
        ll += g["hg"] * math.log(lam) - lam - math.log(math.factorial(g["hg"]))
        ll += g["ag"] * math.log(mu) - mu - math.log(math.factorial(g["ag"]))
    return -ll + sum(attack.values()) ** 2


add(football_nll, [0] * 16 + [0.2], (matches,))


# SIR epidemic in a closed population
def sir_rhs(y, t, beta, gamma):
    s, i, _ = y
    return [-beta * s * i, beta * s * i - gamma * i, gamma * i]


def sir_loss(params, days, cases):
    sol = odeint(sir_rhs, [0.995, 0.005, 0], days, args=tuple(params))
    return np.mean((800 * sol[:, 1] - cases) ** 2)


sir_days = np.arange(40.0)
sir_cases = rng.poisson(800 * odeint(sir_rhs, [0.995, 0.005, 0], sir_days, (0.55, 0.2))[:, 1])
add(sir_loss, [0.45, 0.25], (sir_days, sir_cases))


# Depot location by great-circle distance
def haversine(lat1, lon1, lat2, lon2):
    lat1, lon1, lat2, lon2 = map(math.radians, [lat1, lon1, lat2, lon2])
    a = math.sin((lat2 - lat1) / 2) ** 2
    a += math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * 6371 * math.asin(math.sqrt(a))


customers = rng.uniform([44, 0, 1], [53, 15, 9], (30, 3)).tolist()


def depot_distance(loc):
    return sum(w * haversine(loc[0], loc[1], lat, lon) for lat, lon, w in customers)


add(depot_distance, [46, 4])


# Total variation denoising of a small image
def tv_denoise(x, noisy, weight):
    u = x.reshape(noisy.shape)
    dx = np.diff(u, axis=1, append=u[:, -1:])
    dy = np.diff(u, axis=0, append=u[-1:, :])
    return 0.5 * ((u - noisy) ** 2).sum() + weight * np.sqrt(dx**2 + dy**2 + 1e-3).sum()


tv_image = np.pad(np.ones((6, 6)), 3) + rng.normal(0, 0.15, (12, 12))
add(tv_denoise, tv_image.ravel(), (tv_image, 0.1))


# Two-qubit variational eigensolver
PX = np.array([[0, 1], [1, 0]], dtype=complex)
PY = np.array([[0, -1j], [1j, 0]])
PZ = np.diag([1.0 + 0j, -1.0])
CNOT = np.eye(4)[[0, 1, 3, 2]]
H_QUBITS = 0.4 * np.kron(PZ, np.eye(2)) + 0.3 * np.kron(PX, PY) + 0.6 * np.kron(PZ, PZ)


def qubit_gate(a, b):
    ry = np.array([[np.cos(a / 2), -np.sin(a / 2)], [np.sin(a / 2), np.cos(a / 2)]])
    return np.diag([np.exp(-0.5j * b), np.exp(0.5j * b)]) @ ry


def vqe_energy(angles):
    psi = np.zeros(4, dtype=complex)
    psi[0] = 1
    for layer in angles.reshape(2, 4):
        psi = CNOT @ np.kron(qubit_gate(*layer[:2]), qubit_gate(*layer[2:])) @ psi
    return np.real(psi.conj() @ H_QUBITS @ psi)


add(vqe_energy, rng.uniform(0, 2, 8))


# NRTL parameters from isothermal bubble pressures
def bubble_pressure(x1, tau12, tau21, alpha=0.3):
    x2 = 1 - x1
    G12, G21 = np.exp(-alpha * tau12), np.exp(-alpha * tau21)
    g1 = x2**2 * (tau21 * (G21 / (x1 + x2 * G21)) ** 2 + tau12 * G12 / (x2 + x1 * G12) ** 2)
    g2 = x1**2 * (tau12 * (G12 / (x2 + x1 * G12)) ** 2 + tau21 * G21 / (x1 + x2 * G21) ** 2)
    return x1 * np.exp(g1) * 46.9 + x2 * np.exp(g2) * 19.9


def nrtl_objective(tau, xs, pressures):
    errors = []
    for i in range(len(xs)):
        errors.append((bubble_pressure(xs[i], tau[0], tau[1]) / pressures[i] - 1) ** 2)
    return 100 * np.sqrt(np.mean(errors))


vle_x = np.linspace(0.05, 0.95, 15)
add(nrtl_objective, [0.5, 0.5], (vle_x, bubble_pressure(vle_x, 0.1, 1.5) + rng.normal(0, 0.2, 15)))


# Travel mode choice, long format
def mode_choice_nll(beta, df):
    df = df.copy()
    df["V"] = beta[0] * df["cost"] + beta[1] * df["time"] + beta[2] * (df["mode"] == "car")
    df["expV"] = np.exp(df["V"])
    df["prob"] = df["expV"] / df.groupby("person")["expV"].transform("sum")
    return -np.log(df.loc[df["chosen"], "prob"]).sum()


trips = pd.DataFrame(
    {
        "person": np.repeat(np.arange(150), 3),
        "mode": ["car", "bus", "rail"] * 150,
        "cost": rng.uniform(1, 8, 450),
        "time": rng.uniform(0.2, 1.5, 450),
    }
)
trip_utility = -0.4 * trips["cost"] - 1.5 * trips["time"] + rng.gumbel(size=450)
trips["chosen"] = trip_utility == trip_utility.groupby(trips["person"]).transform("max")
add(mode_choice_nll, np.zeros(3), (trips,))


# Additive Holt-Winters smoothing constants
def holt_winters_mse(params, series, period=12):
    alpha, beta, gamma = np.clip(params, 0, 1)
    level = sum(series[:period]) / period
    trend = 0
    season = [v - level for v in series[:period]]
    forecasts = []
    for t, value in enumerate(series[period:]):
        s = season[t % period]
        forecasts.append(level + trend + s)
        last, level = level, alpha * (value - s) + (1 - alpha) * (level + trend)
        trend = beta * (level - last) + (1 - beta) * trend
        season[t % period] = gamma * (value - level) + (1 - gamma) * s
    return float(np.mean((np.array(forecasts) - series[period:]) ** 2))


sales = 5 + 0.8 * np.sin(np.arange(120) * np.pi / 6) + rng.normal(0.04, 0.08, 120).cumsum()
add(holt_winters_mse, [0.4, 0.1, 0.2], (sales + rng.normal(0, 0.15, 120),))


# Fastest slide between two points
def brachistochrone(y_inner):
    y = np.concatenate(([0], y_inner, [-1]))
    x = np.linspace(0, 2, len(y))
    v = np.sqrt(2 * 9.81 * np.abs(y))
    ds = np.hypot(np.diff(x), np.diff(y))
    return np.sum(2 * ds / (v[1:] + v[:-1]))


add(brachistochrone, np.linspace(0, -1, 32)[1:-1])


# Cost of a closed cylindrical tank
@dataclass
class Tank:
    radius: float
    height: float

    @property
    def volume(self):
        return math.pi * self.radius**2 * self.height

    def cost(self):
        ends = 2 * math.pi * self.radius**2
        wall = 2 * math.pi * self.radius * self.height
        return 1.4 * ends + 0.9 * wall + 0.3 * (4 * math.pi * self.radius + self.height)


def tank_cost(x):
    tank = Tank(*x)
    penalty = 0
    if tank.volume < 20:
        penalty += 10 * (20 - tank.volume) ** 2
    if tank.height > 3.5:
        penalty += 100 * (tank.height - 3.5) ** 2
    return tank.cost() + penalty


add(tank_cost, [1.6, 3.0])


# Low-pass FIR filter matched on an FFT grid
def fir_error(half):
    taps = np.r_[half, half[-2::-1]]
    H = np.abs(np.fft.rfft(taps, 256))
    f = np.fft.rfftfreq(256)
    return np.sum((H[f <= 0.1] - 1) ** 2) + 10 * np.sum(H[f >= 0.16] ** 2)


add(fir_error, 0.22 * np.sinc(0.22 * np.arange(-12, 1)))


# Life-cycle saving with CRRA utility
household = {"beta": 0.96, "r": 0.04, "sigma": 2.0, "income": [1.0] * 20 + [0.4] * 10}


def crra(c, sigma):
    if sigma == 1:
        return np.log(c)
    return (c ** (1 - sigma) - 1) / (1 - sigma)


def lifetime_utility(savings, par):
    assets = np.append(np.insert(savings, 0, 0.0), 0.0)
    c = (1 + par["r"]) * assets[:-1] + par["income"] - assets[1:]
    if np.any(c <= 0):
        return 1e6
    return -np.dot(par["beta"] ** np.arange(len(c)), crra(c, par["sigma"]))


add(lifetime_utility, np.full(29, 0.1), (household,))


# Learning rate and inverse temperature in a two-armed bandit task
def bandit_nll(params, choices, rewards):
    lr, inv_temp = special.expit(params[0]), params[1]
    Q = np.array([0.5, 0.5])
    nll = 0
    for c, r in zip(choices, rewards, strict=True):
        p = np.exp(inv_temp * Q) / np.sum(np.exp(inv_temp * Q))
        nll -= np.log(p[c])
        Q[c] += lr * (r - Q[c])
    return nll


def play_bandit(n):
    q, choices, rewards = [0.5, 0.5], [], []
    for t in range(n):
        c = int(rng.random() < sigmoid(4 * (q[1] - q[0])))
        r = int(rng.random() < (0.75 if c == t // 40 % 2 else 0.25))
        q[c] += 0.3 * (r - q[c])
        choices.append(c)
        rewards.append(r)
    return choices, rewards


add(bandit_nll, [0, 1], play_bandit(160))


# Sammon mapping into the plane
def sammon_stress(flat, d_high):
    d_low = pdist(flat.reshape(-1, 2))
    return ((d_high - d_low) ** 2 / d_high).sum() / d_high.sum()


cloud = rng.normal(size=(35, 5)) * [3, 2, 1, 0.5, 0.5]
add(sammon_stress, cloud[:, :2].ravel(), (pdist(cloud),))


# Jump-diffusion calibration to call prices
def bs_call(S, K, T, r, vol):
    d1 = (np.log(S / K) + (r + vol**2 / 2) * T) / (vol * np.sqrt(T))
    d2 = d1 - vol * np.sqrt(T)
    return S * stats.norm.cdf(d1) - K * np.exp(-r * T) * stats.norm.cdf(d2)


def merton_call(K, T, sigma, lam, m, v):
    jump = np.exp(m + v**2 / 2)
    price = 0
    for k in range(8):
        weight = np.exp(-lam * jump * T) * (lam * jump * T) ** k / math.factorial(k)
        r_k = 0.02 - lam * (jump - 1) + k * np.log(jump) / T
        price += weight * bs_call(100, K, T, r_k, np.sqrt(sigma**2 + k * v**2 / T))
    return price


def merton_calibration(x, strikes, expiries, quotes):
    return np.linalg.norm(merton_call(strikes, expiries, *x) - quotes, 2)


opt_K, opt_T = np.tile(np.arange(80.0, 125, 5), 3), np.repeat([0.25, 0.5, 1.0], 9)
opt_px = merton_call(opt_K, opt_T, 0.16, 0.6, -0.15, 0.2) + rng.normal(0, 0.02, 27)
add(merton_calibration, [0.2, 0.5, -0.1, 0.15], (opt_K, opt_T, opt_px))


# Member sizing of a cantilever truss
NODES = np.array([[0, 0], [0, 1], [1, 0], [1, 1], [2, 0], [2, 1]], dtype=float)
BARS = [(0, 2), (1, 3), (1, 2), (2, 3), (2, 4), (3, 5), (3, 4), (4, 5)]


def truss_objective(log_area):
    K = np.zeros((12, 12))
    mass = 0
    for e, (i, j) in enumerate(BARS):
        area = np.exp(log_area[e])
        d = NODES[j] - NODES[i]
        length = np.sqrt(d @ d)
        b = np.hstack([-d, d]) / length
        dofs = [2 * i, 2 * i + 1, 2 * j, 2 * j + 1]
        K[np.ix_(dofs, dofs)] += 10 * area / length * np.outer(b, b)
        mass += area * length
    load = np.array([0, 0, 0, 0, 0, -1, 0.5, -0.5])
    return mass + load @ np.linalg.solve(K[4:, 4:], load)


add(truss_objective, np.zeros(8))


# Maximum likelihood factor analysis
def factor_discrepancy(theta, S, k):
    p = S.shape[0]
    loadings = theta[: p * k].reshape(p, k)
    Sigma = loadings @ loadings.T + np.diag(theta[p * k :] ** 2)
    fit = np.log(np.linalg.det(Sigma)) + np.trace(S @ np.linalg.inv(Sigma))
    return fit - np.log(np.linalg.det(S)) - p


survey = rng.normal(size=(300, 2)) @ rng.uniform(-1, 1, (2, 8)) + rng.normal(0, 0.7, (300, 8))
add(factor_discrepancy, np.r_[rng.normal(0, 0.3, 16), np.ones(8)], (np.corrcoef(survey.T), 2))


# Profit from two substitute products
def two_product_profit(x):
    p1 = x[0]
    p2 = x[1]
    q1 = 120 - 4 * p1 + 1.2 * p2
    q2 = 90 + 0.8 * p1 - 3 * p2
    return -(p1 * q1 + p2 * q2 - (150 + 6 * q1 + 8 * q2 + 0.02 * pow(q1 + q2, 2)))


add(two_product_profit, [10, 10])


# Negative binomial regression for clinic visits
def negbin_nll(params, X, y):
    mu = np.exp(X @ params[:-1])
    size = np.exp(params[-1])
    ll = special.gammaln(y + size) - special.gammaln(size) - special.gammaln(y + 1)
    ll += size * np.log(size / (size + mu)) + y * np.log(mu / (size + mu))
    return -ll.sum()


X_nb = np.column_stack([np.ones(350), rng.normal(size=(350, 4))])
y_nb = rng.poisson(np.exp(X_nb @ [1, 0.4, -0.3, 0, 0.2]) * rng.gamma(2, 0.5, 350))
add(negbin_nll, np.zeros(6), (X_nb, y_nb))


# Flat universe fitted to supernova distance moduli
def distance_modulus(z, h, omega_m):
    grid = np.linspace(0, 1.6, 200)
    inv_E = 1 / np.sqrt(omega_m * (1 + grid) ** 3 + 1 - omega_m)
    chi = np.append(0, np.cumsum(0.5 * (inv_E[1:] + inv_E[:-1]) * np.diff(grid)))
    return 5 * np.log10((1 + z) * 2997.9 / h * np.interp(z, grid, chi)) + 25


def supernova_chi2(theta, z, mu, err):
    if not (0.2 < theta[0] < 2 and 0 < theta[1] < 1.5):
        return 1e12
    return np.sum(((mu - distance_modulus(z, *theta)) / err) ** 2)


sn_z = rng.uniform(0.02, 1.5, 120)
sn_mu = distance_modulus(sn_z, 0.7, 0.3) + rng.normal(0, 0.15, 120)
add(supernova_chi2, [0.65, 0.4], (sn_z, sn_mu, 0.15))


# Overlapping Gaussian peaks on a sloping baseline
def gaussian_peaks(x, *p):
    y = np.zeros_like(x)
    for i in range(2, len(p), 3):
        y = y + p[i] * np.exp(-((x - p[i + 1]) ** 2) / (2 * p[i + 2] ** 2))
    return y + p[0] + p[1] * x


def peak_residuals(p, x, y):
    return y - gaussian_peaks(x, *p)


pk_x = np.linspace(0, 20, 250)
pk_y = gaussian_peaks(pk_x, 0.3, 0.02, 3, 6, 0.8, 2, 9, 1.1, 1.2, 14, 0.6) + rng.normal(
    0, 0.05, 250
)
add(peak_residuals, [0, 0, 2, 5.5, 1, 2, 9.5, 1, 1, 13.6, 1], (pk_x, pk_y), "residuals")


# Camera pose from known landmarks
def project(pose, points):
    cam = Rotation.from_rotvec(pose[:3]).apply(points) + pose[3:]
    return 800 * cam[:, :2] / cam[:, 2, np.newaxis] + [320, 240]


def reprojection_error(pose, points, pixels):
    return (project(pose, points) - pixels).ravel()


marks = rng.uniform(-1, 1, (20, 3))
seen = project(np.array([0.2, -0.3, 0.1, 0.1, -0.2, 5]), marks) + rng.normal(0, 0.5, (20, 2))
add(reprojection_error, [0, 0, 0, 0, 0, 4], (marks, seen), "residuals")


# Randles circuit fitted to an impedance spectrum
def randles(p, w):
    Rs, Rct, logQ, n, sigma = p
    warburg = sigma * (1 - 1j) / np.sqrt(w)
    return Rs + 1 / (10**logQ * (1j * w) ** n + 1 / (Rct + warburg))


def impedance_residuals(p, w, Z):
    diff = (randles(p, w) - Z) / abs(Z)
    return np.concatenate([diff.real, diff.imag])


eis_w = 2 * np.pi * np.logspace(-1, 5, 50)
eis_Z = randles([15, 220, -4.7, 0.88, 60], eis_w) * (1 + rng.normal(0, 0.01, 50))
add(impedance_residuals, [10, 150, -5, 0.8, 30], (eis_w, eis_Z), "residuals")


# Steady temperature of a radiating fin
def fin_equations(T, T_base, T_air):
    n = len(T)
    h = 1.0 / (n - 1)
    F = np.empty(n)
    F[0] = T[0] - T_base
    loss = 2.0 * (T[1:-1] - T_air) + 1e-8 * (T[1:-1] ** 4 - T_air**4)
    F[1:-1] = T[2:] - 2 * T[1:-1] + T[:-2] - h**2 * loss
    F[-1] = T[-1] - T[-2]
    return F


add(fin_equations, np.full(80, 450.0), (600.0, 300.0), "residuals")


# Reforming and shift equilibria
def reformer_equilibrium(extent):
    a, b = extent
    ch4, h2o, co, co2, h2 = 1 - a, 3 - a - b, a - b, b, 3 * a + b
    total = ch4 + h2o + co + co2 + h2
    eq1 = co * h2**3 * (5 / total) ** 2 - 26.0 * ch4 * h2o
    eq2 = co2 * h2 - 1.4 * co * h2o
    return (eq1, eq2)


add(reformer_equilibrium, [0.6, 0.2], kind="residuals")


# Nelson-Siegel curve fitted to coupon bond prices
def bond_price(p, maturity, coupon):
    t = np.arange(1, maturity + 1)
    decay = (1 - np.exp(-t / p[3])) / (t / p[3])
    zero = p[0] + p[1] * decay + p[2] * (decay - np.exp(-t / p[3]))
    df = np.exp(-zero * t)
    return coupon * df.sum() + 100 * df[-1]


def bond_residuals(p, bonds):
    return [bond_price(p, b.maturity, b.coupon) - b.price for b in bonds.itertuples()]


bonds = pd.DataFrame({"maturity": [1, 2, 3, 4, 5, 7, 10, 12, 15, 20, 30]})
bonds["coupon"] = rng.uniform(1, 6, 11).round(2)
bonds["price"] = [
    bond_price([0.045, -0.025, 0.03, 2.5], b.maturity, b.coupon) + rng.normal(0, 0.05)
    for b in bonds.itertuples()
]
add(bond_residuals, [0.04, -0.01, 0.01, 2], (bonds,), "residuals")


# Four-parameter dose-response curve
def dose_response(p, dose, response):
    bottom, top, log_ec50, hill = p
    return bottom + (top - bottom) / (1 + np.power(10, (log_ec50 - dose) * hill)) - response


log_dose = np.repeat(np.linspace(-9, -4, 10), 3)
assay = dose_response([5, 98, -6.6, 1.2], log_dose, 0) + rng.normal(0, 3, 30)
add(dose_response, [0, 100, -6, 1], (log_dose, assay), "residuals")


# Planar pose graph with loop closures
def relative_pose(a, b):
    c, s = np.cos(a[2]), np.sin(a[2])
    return np.append(np.array([[c, s], [-s, c]]).dot(b[:2] - a[:2]), b[2] - a[2])


def pose_graph(x, edges):
    poses = x.reshape(-1, 3)
    res = list(poses[0])
    for (i, j), z in edges.items():
        e = relative_pose(poses[i], poses[j]) - z
        e[2] = (e[2] + np.pi) % (2 * np.pi) - np.pi
        res.extend(e * [10, 10, 30])
    return np.array(res)


heading = np.linspace(0, 2 * np.pi, 20, endpoint=False)
lap = np.c_[4 * np.sin(heading), 4 - 4 * np.cos(heading), heading]
odometry = {
    (i, j): relative_pose(lap[i], lap[j]) + rng.normal(0, 0.02, 3)
    for i, j in [(k, (k + 1) % 20) for k in range(20)] + [(2, 12), (6, 16)]
}
add(pose_graph, (lap + rng.normal(0, 0.2, lap.shape)).ravel(), (odometry,), "residuals")


# Spherical variogram of soil samples
def make_variogram_residuals(lags, gamma, pairs):
    def residuals(p):
        nugget, sill, a = p
        model = np.where(lags < a, sill * (1.5 * lags / a - 0.5 * (lags / a) ** 3), sill)
        return np.sqrt(pairs) * (nugget + model - gamma)

    return residuals


lags = np.arange(10.0, 260, 10)
semivar = 0.2 + np.tanh(lags / 80) + rng.normal(0, 0.03, 25)
variogram = make_variogram_residuals(lags, semivar, rng.integers(30, 300, 25))
add(variogram, [0.1, 0.8, 105], kind="residuals", name="variogram")


# Centre of a bolt hole from points on an arc
def circle_residuals(centre, x, y):
    R = np.sqrt((x - centre[0]) ** 2 + (y - centre[1]) ** 2)
    return R - R.mean()


arc = (3 - 2j) + rng.normal(5, 0.05, 40) * np.exp(1j * rng.uniform(0, 2.5, 40))
add(circle_residuals, [2, 0], (arc.real.copy(), arc.imag.copy()), "residuals")
