"""Small programs that use SciPy's solvers, directly or through a library.

Each is a function of no arguments, whose data are made beforehand, off the clock.
Data are either shipped with a library or generated here from a fixed seed.
"""

import lifelines
import lifelines.datasets
import lmfit
import numpy as np
import statsmodels.api as sm
from scipy import optimize, special, stats
from sklearn import datasets, linear_model
from sklearn.preprocessing import scale
from statsmodels.miscmodels.ordinal_model import OrderedModel


def enzyme_kinetics():
    """Michaelis-Menten constants from generated rates, in SI units."""
    substrate = np.geomspace(2e-6, 2e-3, 18)

    def rate(s, top, half):
        return top * s / (half + s)

    rates = rate(substrate, 3.2e-7, 8e-5) * np.random.default_rng(1).normal(1, 0.03, 18)
    return lambda: optimize.curve_fit(rate, substrate, rates, p0=[rates.max(), 1e-4])


def decay_counts():
    """Two lifetimes and a background from generated counts, with Poisson errors."""
    time = np.linspace(0, 300, 120)

    def model(t, fast, short, slow, long, background):
        return fast * np.exp(-t / short) + slow * np.exp(-t / long) + background

    counts = np.random.default_rng(2).poisson(model(time, 4000, 9, 700, 70, 25))
    return lambda: optimize.curve_fit(
        model, time, counts, [3000, 5, 1000, 100, 10], sigma=np.sqrt(counts), absolute_sigma=True
    )


def dose_response():
    """A Hill curve with bounds, on generated responses."""
    dose = np.repeat(np.geomspace(0.01, 100, 9), 3)

    def hill(d, bottom, top, half, slope):
        return bottom + (top - bottom) / (1 + (half / d) ** slope)

    response = hill(dose, -1, 96, 1.7, 1.3) + np.random.default_rng(3).normal(0, 3, dose.size)
    bounds = ([0, 50, 1e-3, 0.1], [20, 120, 100, 5])
    return lambda: optimize.curve_fit(hill, dose, response, [5, 90, 1, 1], bounds=bounds)


def ring_down():
    """A damped oscillation by `leastsq`, on a generated trace."""
    time = np.linspace(0, 5, 250)

    def residuals(p, t, trace):
        return p[0] * np.exp(-p[1] * t) * np.cos(p[2] * t + p[3]) - trace

    trace = residuals([2, 0.6, 7.5, 0.4], time, np.random.default_rng(4).normal(0, 0.05, 250))
    return lambda: optimize.leastsq(residuals, [1, 1, 7, 0], args=(time, trace), full_output=True)


def epicentre():
    """An earthquake's place and time from generated arrivals at twelve stations."""
    rng = np.random.default_rng(5)
    stations = np.column_stack([rng.uniform(-60, 60, (12, 2)), np.zeros(12)])

    def arrivals(p):
        return p[3] + np.linalg.norm(stations - p[:3], axis=1) / 5.8

    seen = arrivals(np.array([12, -20, 14, 3])) + rng.normal(0, 0.05, 12)
    bounds = ([-np.inf, -np.inf, 0, -np.inf], np.inf)
    return lambda: optimize.least_squares(lambda p: arrivals(p) - seen, [0, 0, 5, 0], bounds=bounds)


def pipe_network():
    """Flows and the junction's head for three reservoirs, by `fsolve`."""
    heads, resistance = np.array([100.0, 80.0, 45.0]), np.array([520.0, 900.0, 410.0])

    def balance(z):
        return [*(heads - z[3] - resistance * z[:3] * np.abs(z[:3])), z[:3].sum()]

    return lambda: optimize.fsolve(balance, [0.1, 0.1, -0.1, 70])


def catalyst_slab():
    """Steady second-order reaction and diffusion on 30 nodes, by `root`."""

    def balance(c):
        padded = np.concatenate([[1], c, [1]])
        return np.diff(padded, 2) * 31**2 - 25 * c**2

    return lambda: optimize.root(balance, np.ones(30))


def black_body_peak():
    """The wavelength in micrometres at which the Sun is brightest."""

    def dimness(length):
        return -1 / (length**5 * np.expm1(14387.77 / (length * 5772)))

    return lambda: optimize.minimize_scalar(dimness, bounds=(0.1, 3), method="bounded")


def tuning_curve(solve):
    """A neuron's tuning by Poisson likelihood, on generated spike counts."""
    angle = np.tile(np.linspace(0, 2 * np.pi, 16, endpoint=False), 10)

    def rate(p):
        return np.exp(p[0]) + np.exp(p[1] + p[2] * (np.cos(angle - p[3]) - 1))

    spikes = np.random.default_rng(6).poisson(rate([1, 3, 2.5, 2]))
    return lambda: solve(lambda p: np.sum(rate(p) - spikes * np.log(rate(p))), [0.5, 2, 1, 1.5])


def league(method):
    """Bradley-Terry strengths of 15 teams from generated results, with derivatives."""
    rng = np.random.default_rng(7)
    pairs = np.array([rng.choice(15, 2, replace=False) for _ in range(400)])
    games = np.eye(15)[pairs[:, 0]] - np.eye(15)[pairs[:, 1]]
    won = rng.random(400) < special.expit(games @ rng.normal(size=15))

    def loss(s):
        return np.logaddexp(0, games @ s).sum() - won @ games @ s + 0.05 * s @ s

    def gradient(s):
        return games.T @ (special.expit(games @ s) - won) + 0.1 * s

    def hessian(s):
        p = special.expit(games @ s)
        return (games.T * p * (1 - p)) @ games + 0.1 * np.eye(15)

    second = {} if method == "CG" else {"hess": hessian}
    return lambda: optimize.minimize(loss, np.zeros(15), method=method, jac=gradient, **second)


def unmixing():
    """Non-negative amounts of eight overlapping bands in a generated spectrum, by TNC."""
    bands = np.exp(-(((np.linspace(0, 9, 90)[:, None] - np.arange(1, 9)) / 0.8) ** 2))
    spectrum = bands @ [2, 0, 1, 0, 0, 3, 0.5, 0] + np.random.default_rng(8).normal(0, 0.05, 90)

    def misfit(amounts):
        residuals = bands @ amounts - spectrum
        return residuals @ residuals, 2 * bands.T @ residuals

    return lambda: optimize.minimize(
        misfit, np.ones(8), jac=True, method="TNC", bounds=[(0, None)] * 8
    )


def tin_can():
    """The can of least surface that holds a litre, in decimetres, by COBYLA."""
    rules = [
        {"type": "ineq", "fun": lambda x: np.pi * x[0] ** 2 * x[1] - 1},
        {"type": "ineq", "fun": lambda x: x[0] - 0.1},
    ]
    return lambda: optimize.minimize(
        lambda x: 2 * np.pi * x[0] * (x[0] + x[1]), [1, 1], method="COBYLA", constraints=rules
    )


def portfolio():
    """The long-only portfolio of best Sharpe ratio, on generated daily returns, by SLSQP."""
    rng = np.random.default_rng(9)
    returns = rng.normal(6e-4, 0.012, (750, 10)) + rng.normal(0, 0.007, (750, 1))
    mean, covariance = 252 * returns.mean(axis=0), 252 * np.cov(returns.T)
    return lambda: optimize.minimize(
        lambda w: -(mean @ w) / np.sqrt(w @ covariance @ w),
        np.full(10, 0.1),
        method="SLSQP",
        bounds=[(0, 0.35)] * 10,
        constraints={"type": "eq", "fun": lambda w: w.sum() - 1},
    )


def dispatch():
    """The cheapest output of three power stations, with line losses, by trust-constr."""
    linear, square = np.array([7.92, 7.85, 7.97]), np.array([1.56e-3, 1.94e-3, 4.82e-3])
    losses = np.array([3e-5, 9e-5, 1.2e-4])
    return lambda: optimize.minimize(
        lambda p: linear @ p + square @ p**2,
        [300, 300, 150],
        method="trust-constr",
        jac=lambda p: linear + 2 * square * p,
        hess=lambda p: np.diag(2 * square),
        bounds=optimize.Bounds([150, 100, 50], [600, 400, 200]),
        constraints=optimize.NonlinearConstraint(lambda p: p.sum() - losses @ p**2, 850, 850),
    )


def plain_programs():
    """Programs that call SciPy themselves."""
    return {
        "enzyme-kinetics": enzyme_kinetics(),
        "decay-counts": decay_counts(),
        "dose-response": dose_response(),
        "ring-down": ring_down(),
        "epicentre": epicentre(),
        "pipe-network": pipe_network(),
        "catalyst-slab": catalyst_slab(),
        "black-body-peak": black_body_peak(),
        "tuning-simplex": tuning_curve(lambda f, x: optimize.minimize(f, x, method="Nelder-Mead")),
        "tuning-powell": tuning_curve(lambda f, x: optimize.minimize(f, x, method="Powell")),
        "league-cg": league("CG"),
        "league-newton-cg": league("Newton-CG"),
        "league-trust-exact": league("trust-exact"),
        "unmixing": unmixing(),
        "tin-can": tin_can(),
        "portfolio": portfolio(),
        "dispatch": dispatch(),
        "tuning-fmin-l-bfgs-b": tuning_curve(
            lambda f, x: optimize.fmin_l_bfgs_b(f, x, approx_grad=True, bounds=[(-5, 5)] * 4)
        ),
    }


def spectral_line(method):
    """A Voigt line on a flat background, with bounds, on a generated spectrum."""
    energy = np.linspace(280, 290, 150)
    model = lmfit.models.VoigtModel() + lmfit.models.ConstantModel()
    counts = model.eval(model.make_params(amplitude=90, center=284.8, sigma=0.4, c=5), x=energy)
    counts = counts + np.random.default_rng(10).normal(0, 1, 150)
    start = model.make_params(
        amplitude={"value": 60, "min": 0},
        center={"value": 285, "min": 283, "max": 287},
        sigma={"value": 0.6, "min": 0.05, "max": 2},
        c={"value": 3, "min": 0},
    )
    return lambda: model.fit(counts, start, x=energy, method=method)


def library_fits():
    """Fits through libraries. The wind speeds and the line's spectrum are generated."""
    grades = sm.datasets.spector.load_pandas()
    marks = sm.add_constant(grades.exog)
    votes = sm.datasets.anes96.load_pandas().data
    voters = scale(votes[["selfLR", "age", "educ", "income"]])
    design = sm.add_constant(voters)
    visits = sm.datasets.randhie.load_pandas()
    patients, calls = sm.add_constant(scale(visits.exog[::10])), visits.endog.to_numpy()[::10]
    nile = sm.datasets.nile.load_pandas().data.volume.to_numpy()
    wind = stats.weibull_min.rvs(2.1, scale=7.5, size=400, random_state=11)
    flies = lifelines.datasets.load_waltons()
    wine, grower = datasets.load_wine(return_X_y=True)
    sparse_logit = {"method": "l1", "alpha": 5.0, "disp": 0}
    return {
        "probit-bfgs": lambda: sm.Probit(grades.endog, marks).fit(
            method="bfgs", maxiter=200, disp=0
        ),
        "logit-nm": lambda: sm.Logit(votes.vote, design).fit(method="nm", maxiter=2000, disp=0),
        "logit-l1": lambda: sm.Logit(votes.vote, design).fit_regularized(**sparse_logit),
        "multinomial-lbfgs": lambda: sm.MNLogit(votes.PID, design).fit(
            method="lbfgs", maxiter=200, disp=0
        ),
        "poisson-powell": lambda: sm.Poisson(calls, patients).fit(method="powell", disp=0),
        "ordered-bfgs": lambda: OrderedModel(votes.PID.to_numpy(), voters, distr="logit").fit(
            method="bfgs", disp=0
        ),
        "holt-winters": lambda: sm.tsa.ExponentialSmoothing(nile).fit(),
        "extreme-value": lambda: stats.genextreme.fit(nile, 0.1, loc=850, scale=150),
        "wind-weibull": lambda: stats.weibull_min.fit(wind, floc=0),
        "voigt-least-squares": spectral_line("least_squares"),
        "voigt-lbfgsb": spectral_line("lbfgsb"),
        "log-logistic": lambda: lifelines.LogLogisticFitter().fit(flies["T"], flies["E"]),
        "logistic-wine": lambda: linear_model.LogisticRegression(C=10).fit(scale(wine), grower),
    }
