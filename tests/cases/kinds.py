"""Families of awkward optimization problems from science and engineering. All data are generated.

``FAMILIES`` maps a name to a function of a seed. The name begins with the kind of difficulty and
ends in ``_v`` (minimize from values), ``_g`` (minimize with a gradient) or ``_lsq`` (least
squares), unless it is a root problem. Each problem holds ``entry``, ``args`` and ``kwargs`` for the
call, ``right`` to judge a result by its ``x``, and ``reference``, a point that ``right`` accepts.
"""

import numpy as np
import scipy.optimize
from scipy.integrate import odeint, solve_ivp
from scipy.special import expit, softmax, xlogy

FAMILIES = {}


def family(build):
    """Register a builder, which takes a random generator, as a function of a seed."""

    def seeded(seed):
        return _quiet(build)(np.random.default_rng(seed))

    seeded.__doc__ = build.__doc__
    FAMILIES[build.__name__] = seeded
    return seeded


def _quiet(f):
    return np.errstate(all="ignore")(f)


def _problem(entry, fun, start, best, accepts, **kwargs):
    if "jac" in kwargs:
        kwargs["jac"] = _quiet(kwargs["jac"])
    return {
        "entry": entry,
        "args": (_quiet(fun), np.array(start, dtype=float)),
        "kwargs": kwargs,
        "right": _quiet(lambda result: bool(accepts(np.asarray(result.x, dtype=float)))),
        "solvable": True,
        "reference": np.array(best, dtype=float),
    }


def _feasible(x, bounds=None, constraints=(), **_):
    """Whether x meets the bounds (given as pairs), and the constraints to within 1e-6."""
    if bounds is not None:
        low, high = np.array(bounds, dtype=float).T
        if np.any(x < low - 1e-12) or np.any(x > high + 1e-12):
            return False
    return all(
        np.all(np.abs(c["fun"](x)) <= 1e-6 if c["type"] == "eq" else c["fun"](x) >= -1e-6)
        for c in constraints
    )


def _minimum(f, start, best, rtol=1e-4, atol=0.0, **kwargs):
    """A minimize problem: a feasible point is right if its value is near f(best), or lower."""
    least = f(np.array(best, dtype=float))
    limit = least + rtol * abs(least) + atol
    return _problem(
        "minimize", f, start, best, lambda x: _feasible(x, **kwargs) and f(x) <= limit, **kwargs
    )


def _squares(residuals):
    return lambda p: np.sum(residuals(p) ** 2)


def _fit(residuals, start, best, rtol=1e-4, **kwargs):
    """A least_squares problem, judged in the same way by its sum of squares."""
    f = _squares(residuals)
    limit = (1 + rtol) * f(np.array(best, dtype=float))
    pairs = np.transpose(kwargs["bounds"]) if "bounds" in kwargs else None

    def accepts(x):
        return _feasible(x, pairs) and f(x) <= limit

    return _problem("least_squares", residuals, start, best, accepts, **kwargs)


def _observe(rng, model, truth, sigma):
    """The weighted residuals of a model against noisy data generated from it."""
    clean = model(np.array(truth, dtype=float))
    data = clean + sigma * rng.standard_normal(clean.shape)
    return lambda p: (model(p) - data) / sigma


def _polish(residuals, truth, scales=None):
    """The least-squares point near the truth, found in centred and scaled variables."""
    truth = np.array(truth, dtype=float)
    scales = truth if scales is None else np.array(scales)
    fit = scipy.optimize.least_squares(
        lambda q: residuals(truth + (q - 1) * scales),
        np.ones(len(truth)),
        jac="3-point",
        diff_step=1e-3,
    )
    return truth + (fit.x - 1) * scales


# phase: a variable that starts at zero beside variables in huge or tiny units.


@family
def phase_ring_down_v(rng):
    """Microvolts, hertz, seconds and the phase of a decaying 20 MHz oscillation."""
    t = np.linspace(0, 4e-7, 160)
    truth = np.array([5e-6, 2e7, 2e-7, rng.choice([-0.6, 0.6])]) * rng.uniform(0.7, 1.3, 4)

    def volts(p):
        return p[0] * np.exp(-t / p[2]) * np.cos(2 * np.pi * p[1] * t + p[3])

    residuals = _observe(rng, volts, truth, 1e-7)
    start = truth * [0.7, rng.uniform(0.99, 1.01), 1.4, 0]
    return _minimum(_squares(residuals), start, _polish(residuals, truth))


@family
def phase_polarizer_v(rng):
    """Malus's law in photons per second, with the axis of the polarizer started at zero."""
    angles = np.linspace(0, np.pi, 37)
    flux = 10 ** rng.uniform(11, 15)
    truth = [flux, flux * rng.uniform(0.05, 0.2), rng.uniform(0.15, 0.6)]
    residuals = _observe(rng, lambda p: p[0] * np.cos(angles - p[2]) ** 2 + p[1], truth, flux / 100)
    return _minimum(_squares(residuals), [0.7 * flux, 0.1 * flux, 0], _polish(residuals, truth))


@family
def phase_impedance_lsq(rng):
    """Ohms, henries and farads of a series circuit, and the phase error of the meter."""
    omega = 2 * np.pi * np.geomspace(3e6, 6e7, 50)
    truth = np.array([20, 1e-6, 1e-10, 0.08]) * rng.uniform(0.6, 1.5, 4)

    def impedance(p):
        return ((p[0] + 1j * (omega * p[1] - 1 / (omega * p[2]))) * np.exp(1j * p[3])).view(float)

    residuals = _observe(rng, impedance, truth, 0.5)
    return _fit(residuals, [10, 1e-6, 1e-10, 0], _polish(residuals, truth))


@family
def phase_quantum_oscillation_lsq(rng):
    """Carriers per square metre, an amplitude in ohm metres, a phase and an offset from zero."""
    tesla = np.linspace(2, 8, 150)
    truth = np.array([4e15, 3e-9, 3, 0.7, 4e-10]) * rng.uniform(0.7, 1.3, 5)

    def resistivity(p):
        return p[1] * np.exp(-p[2] / tesla) * np.cos(1.3e-14 * p[0] / tesla + p[3]) + p[4]

    residuals = _observe(rng, resistivity, truth, 4e-11)
    start = truth * [rng.uniform(0.99, 1.01), 0.6, 0.7, 0, 0]
    return _fit(residuals, start, _polish(residuals, truth))


# valley: polynomials in an abscissa that lies far from zero.


def _raw_coefficients(coefficients, x):
    """The coefficients in x, highest first, of a polynomial given in standardized x."""
    return np.poly1d(coefficients)(np.poly1d([1, -x.mean()]) / x.std()).coeffs


def _trend(rng, x, coefficients, sigma):
    """Noisy values of a polynomial in standardized x, and their best fit in raw x."""
    u = (x - x.mean()) / x.std()
    y = np.polyval(coefficients * rng.uniform(0.5, 1.5, len(coefficients)), u)
    y += sigma * rng.standard_normal(len(x))
    return y, _raw_coefficients(np.polyfit(u, y, len(coefficients) - 1), x)


def _regression(design, y, mean, variance):
    """The coefficients of a generalized linear model with canonical link, by Newton's method."""
    b = np.zeros(design.shape[1])
    for _ in range(40):
        m = mean(design @ b)
        b += np.linalg.solve(design.T * variance(m) @ design, design.T @ (y - m))
    return b


@family
def valley_sensor_drift_v(rng):
    """A straight line through days or weeks of barometer readings in Unix time."""
    t = 1.7e9 + np.sort(rng.uniform(0, 86400 * rng.uniform(2, 30), 60))
    y, best = _trend(rng, t, [2, 1000], 0.3)
    return _minimum(lambda p: np.mean((p[0] * t + p[1] - y) ** 2), [0, y.mean()], best, 1e-3)


@family
def valley_heat_capacity_g(rng):
    """A cubic in kelvin through the heat capacity of a liquid."""
    kelvin = np.linspace(280, rng.uniform(340, 400), 30)
    y, best = _trend(rng, kelvin, [0.3, 1, 6, 120], 0.1)
    powers = np.vander(kelvin, 4)
    f = _squares(lambda p: powers @ p - y)
    return _minimum(f, np.zeros(4), best, 1e-3, jac=lambda p: 2 * (powers @ p - y) @ powers)


@family
def valley_adoption_logistic_v(rng):
    """A logistic regression of yes-or-no answers on the calendar year."""
    years = rng.integers(rng.integers(1995, 2012), 2025, 300).astype(float)
    u = (years - years.mean()) / years.std()
    y = rng.random(300) < expit(rng.uniform(0.8, 2) * u + rng.normal(0, 0.5))
    best = _raw_coefficients(_regression(np.vander(u, 2), y, expit, lambda m: m * (1 - m)), years)

    def loss(p):
        z = p[0] * years + p[1]
        return np.sum(np.logaddexp(0, z) - y * z)

    return _minimum(loss, [0, 0], best, 1e-3)


@family
def valley_continuum_poisson_v(rng):
    """Photon counts whose logarithm is quadratic in nanometres, by Poisson deviance."""
    nm = rng.uniform(500, 800) + np.linspace(0, rng.uniform(30, 80), 60)
    u = (nm - nm.mean()) / nm.std()
    y = rng.poisson(np.exp(np.polyval([-0.3, 0.3, 2.8] * rng.uniform(0.8, 1.2, 3), u)))
    best = _raw_coefficients(_regression(np.vander(u, 3), y, np.exp, lambda m: m), nm)

    def deviance(p):
        z = np.polyval(p, nm)
        return 2 * np.sum(np.exp(z) - y - y * z + xlogy(y, y))

    return _minimum(deviance, [0, 0, np.log(y.mean())], best, 1e-3)


# wall: the optimum lies on the edge of the region where the function is finite.


@family
def wall_uniform_v(rng):
    """The centre and width of a uniform distribution, whose optimum is a corner of two walls."""
    y = 10 ** rng.uniform(-1, 2) * (rng.uniform(1, 5) + rng.random(50))

    def f(p):
        return len(y) * np.log(p[1]) if np.abs(y - p[0]).max() <= p[1] / 2 else np.inf

    best = [(y.min() + y.max()) / 2, np.ptp(y) * (1 + 1e-12)]
    return _minimum(f, [y.mean(), 8 * y.std()], best, 0, 1e-2)


@family
def wall_dead_time_g(rng):
    """The dead time and mean wait of a counter, from shifted exponential intervals."""
    y = 10 ** rng.uniform(-2, 1) * (rng.uniform(0.5, 3) + rng.exponential(1, 120))

    def f(p):
        if p[0] > y.min() or p[1] <= 0:
            return np.inf
        return np.sum(np.log(p[1]) + (y - p[0]) / p[1])

    def gradient(p):
        return len(y) / p[1] * np.array([-1, 1 - (y.mean() - p[0]) / p[1]])

    return _minimum(f, [0, y.mean()], [y.min(), y.mean() - y.min()], 0, 1e-2, jac=gradient)


@family
def wall_budget_v(rng):
    """The Cobb-Douglas utility of three goods, with a cost of inf for overspending."""
    shares, prices = rng.dirichlet([4, 4, 4]), rng.uniform(1, 8, 3)
    income = rng.uniform(50, 500)

    def f(q):
        return np.inf if q.min() <= 0 or prices @ q > income else -shares @ np.log(q)

    return _minimum(f, np.ones(3), shares * income / prices * (1 - 1e-12), 0, 1e-4)


@family
def wall_qubit_tomography_g(rng):
    """The Bloch vector of a pure qubit, whose likelihood is NaN outside the unit ball."""
    state = rng.choice([-1, 1], 3) * rng.uniform(0.4, 1, 3)
    shots = rng.integers(100, 300, 3)
    up = shots / 2
    while np.linalg.norm(2 * up / shots - 1) < 1.02:
        up = rng.binomial(shots, (1 + state / np.linalg.norm(state)) / 2)

    def inside(r):
        return -np.sum(xlogy(up, (1 + r) / 2) + xlogy(shots - up, (1 - r) / 2))

    def f(r):
        return inside(r) if r @ r <= 1 else np.nan

    def gradient(r):
        return (shots - up) / (1 - r) - up / (1 + r)

    v = scipy.optimize.minimize(lambda v: inside(v / np.linalg.norm(v)), state).x
    return _minimum(f, np.zeros(3), v / np.linalg.norm(v) * (1 - 1e-12), 0, 1e-2, jac=gradient)


# offset: a narrow feature far from zero.


def _feature(rng, shape, centre, width, height, base):
    """Residuals, start and best point for base + height * shape((x - centre) / width)."""
    truth = np.array([centre, width * rng.uniform(0.7, 1.4), height * rng.uniform(0.7, 1.4), base])
    x = centre + width * (np.linspace(-8, 8, 160) + rng.uniform(-1, 1))
    sigma = 0.03 * abs(height)
    residuals = _observe(rng, lambda p: p[3] + p[2] * shape((x - p[0]) / p[1]), truth, sigma)
    start = [centre + width * rng.uniform(-0.5, 0.5), width, height, base + sigma]
    return residuals, start, _polish(residuals, truth, [width, width, height, height])


@family
def offset_maser_line_lsq(rng):
    """A water maser line, 30 kHz wide at 22 GHz, in hertz."""
    centre = 22.235e9 + rng.uniform(-2e6, 2e6)
    return _fit(*_feature(rng, lambda u: np.exp(-u * u / 2), centre, 3e4, 40, 2))


@family
def offset_burst_in_gps_time_lsq(rng):
    """A burst that rises fast and fades within a second, in GPS seconds."""
    centre = rng.uniform(1.1e9, 1.4e9)
    return _fit(*_feature(rng, lambda u: expit(3 * u) * expit(-u), centre, 0.2, 900, 100), 1e-3)


@family
def offset_ring_resonance_v(rng):
    """The Lorentzian dip of an optical ring, 2 pm wide near 1550 nm, in nanometres."""
    centre = rng.uniform(1530, 1565)
    residuals, start, best = _feature(rng, lambda u: 1 / (1 + u * u), centre, 0.002, -0.6, 1)
    return _minimum(_squares(residuals), start, best)


@family
def offset_buried_pipe_v(rng):
    """The magnetic anomaly of a pipe two metres deep, in map northings and nanotesla."""
    centre = rng.uniform(4e6, 6e6)
    residuals, start, best = _feature(
        rng, lambda u: (1 - u * u) / (1 + u * u) ** 2, centre, 2, 150, 48000
    )
    return _minimum(_squares(residuals), start, best)


# entropy: x log x, with some of the optimal x close to a tiny bound.


@family
def entropy_level_populations_v(rng):
    """The populations of ten rotational levels with most entropy at a given mean energy."""
    j = np.arange(10)
    energy = j * (j + 1) * rng.uniform(0.12, 0.25)
    best = softmax(-energy)
    rows = [
        {"type": "eq", "fun": lambda p: p.sum() - 1},
        {"type": "eq", "fun": lambda p: energy @ (p - best)},
    ]
    limits = {"bounds": [(1e-15, 1)] * 10, "constraints": rows}
    return _minimum(lambda p: p @ np.log(p), np.full(10, 0.1), best, 1e-5, **limits)


@family
def entropy_trip_table_g(rng):
    """The trips among five towns nearest in KL divergence to a prior, with given margins."""
    places = rng.uniform(0, 14, (5, 2))
    prior = np.exp(-np.linalg.norm(places[:, None] - places, axis=2)).ravel()
    margins = np.r_[np.kron(np.eye(5), np.ones(5)), np.kron(np.ones(5), np.eye(5))][:-1]
    # Any rescaling of the rows and columns of the prior is optimal for its own margins.
    best = prior * np.exp(rng.normal(0, 0.7, 9) @ margins)
    best /= best.sum()
    totals = {"type": "eq", "fun": lambda t: margins @ (t - best), "jac": lambda t: margins}
    return _minimum(
        lambda t: t @ np.log(t / prior),
        np.full(25, 0.04),
        best,
        0,
        1e-4,
        jac=lambda t: np.log(t / prior) + 1,
        bounds=[(1e-14, None)] * 25,
        constraints=[totals],
    )


@family
def entropy_site_occupancy_v(rng):
    """The free energy of eight adsorption sites, some nearly empty and some nearly full."""
    energy = rng.permutation(np.linspace(-14, 18, 8)) + rng.normal(0, 1, 8)
    repulsion = rng.uniform(0.2, 1)

    def f(x):
        return energy @ x + repulsion / 2 * x.sum() ** 2 + x @ np.log(x) + (1 - x) @ np.log(1 - x)

    total = scipy.optimize.brentq(lambda s: expit(-energy - repulsion * s).sum() - s, 0, 8)
    best = expit(-energy - repulsion * total)
    return _minimum(f, np.full(8, 0.5), best, 0, 1e-4, bounds=[(1e-12, 1 - 1e-12)] * 8)


@family
def entropy_ions_in_a_gel_g(rng):
    """The concentrations of six ions in a charged gel, which nearly excludes the anions."""
    charge = np.array([1, 1, 2, -1, -2, -3.0])
    bath = 10 ** rng.uniform([-3, -4, -6, -3, -4, -5], [-2, -3, -5, -2, -3, -4])
    fixed, stiffness = rng.uniform(0.3, 1), rng.uniform(30, 100)

    def f(c):
        return c @ (np.log(c / bath) - 1) + stiffness / 2 * (charge @ c - fixed) ** 2

    def gradient(c):
        return np.log(c / bath) + stiffness * (charge @ c - fixed) * charge

    potential = scipy.optimize.brentq(
        lambda v: stiffness * (charge @ (bath * np.exp(-charge * v)) - fixed) - v, -10, 10
    )
    best = bath * np.exp(-charge * potential)
    return _minimum(f, np.full(6, 0.1), best, 1e-5, jac=gradient, bounds=[(1e-20, None)] * 6)


# ode: the model is computed to a loose tolerance, so it is rough at a small scale.


def _rough_fit(rng, entry, model, truth, sigma):
    """A fit of model(p, exact=False), right within 5% of the least sum of either version."""
    truth = truth * rng.uniform(0.85, 1.15, len(truth))
    clean = model(truth, True)
    data = clean + sigma * rng.standard_normal(len(clean))

    def residuals(p, exact=False):
        return (model(p, exact) - data) / sigma

    best = _polish(lambda p: residuals(p, True), truth)
    limit = 1.05 * np.sum(residuals(best, True) ** 2)

    def accepts(p):
        return any(np.sum(residuals(p, exact) ** 2) <= limit for exact in (False, True))

    start = truth * (1 + rng.choice([-1, 1], len(truth)) * rng.uniform(0.15, 0.3, len(truth)))
    fun = _squares(residuals) if entry == "minimize" else residuals
    return _problem(entry, fun, start, best, accepts)


def _integrate(rates, initial, t, exact):
    """The states at times t, accurately or by solve_ivp's defaults; NaN if that blows up."""
    if exact:
        return odeint(rates, initial, t, tfirst=True, rtol=1e-8, atol=1e-8).T
    calls = iter(range(3000))

    def limited(time, u):
        next(calls)
        return rates(time, u)

    failed = np.full((len(initial), len(t)), np.nan)
    try:
        solution = solve_ivp(limited, (t[0], t[-1]), initial, t_eval=t)
    except StopIteration:
        return failed
    return solution.y if solution.success else failed


@family
def ode_epidemic_lsq(rng):
    """The contact rate, recovery rate and first cases of an SIR epidemic."""
    days = np.arange(0.0, 50, 2)

    def infected(p, exact):
        def rates(_, u):
            new = p[0] * u[0] * u[1] / 1000
            return [-new, new - p[1] * u[1]]

        return _integrate(rates, [1000 - p[2], p[2]], days, exact)[1]

    return _rough_fit(rng, "least_squares", infected, [0.5, 0.15, 4], 4)


@family
def ode_oral_dose_v(rng):
    """The absorption, saturable elimination and volume of distribution of a drug."""
    hours = np.array([0, 0.25, 0.5, 1, 1.5, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16])

    def plasma(p, exact):
        def rates(_, u):
            return [-p[0] * u[0], p[0] * u[0] / p[2] - p[1] * u[1] / (4 + abs(u[1]))]

        return _integrate(rates, [500, 0], hours, exact)[1]

    return _rough_fit(rng, "minimize", plasma, [1.1, 2, 30], 0.15)


@family
def ode_pendulum_v(rng):
    """The length, damping and release angle of a widely swinging pendulum."""
    t = np.linspace(0, 3, 40)

    def angle(p, exact):
        def rates(_, u):
            return [u[1], -9.81 / p[0] * np.sin(u[0]) - p[1] * u[1]]

        return _integrate(rates, [p[2], 0], t, exact)[0]

    return _rough_fit(rng, "minimize", angle, [1.5, 0.4, 1.3], 0.02)


@family
def ode_kepler_iteration_lsq(rng):
    """Radial velocities of a binary star, with Kepler's equation iterated only to 1e-3."""
    anomaly = np.sort(rng.uniform(0, 2 * np.pi, 40))

    def velocity(p, exact):
        amplitude, e, periastron, drift = p
        eccentric = anomaly
        for _ in range(100):
            previous, eccentric = eccentric, anomaly + e * np.sin(eccentric)
            if np.abs(eccentric - previous).max() < (1e-12 if exact else 1e-3):
                break
        true = np.arctan2(np.sqrt(1 - e * e) * np.sin(eccentric), np.cos(eccentric) - e)
        return drift + amplitude * (np.cos(true + periastron) + e * np.cos(periastron))

    return _rough_fit(rng, "least_squares", velocity, [30, 0.5, 1.2, 12], 0.3)


# kinkfit: least squares whose answer lies on a kink.


def _kinked_fit(rng, model, truth, sigma, start):
    """A fit whose noise makes the truth, on a kink in the last variable, a strict minimum.

    The residuals are orthogonal to the mean of the one-sided Jacobians, so that zero is a
    subgradient, and their sign makes the kink in the sum of squares convex.
    """
    truth = np.array(truth, dtype=float)
    clean, steps = model(truth), 1e-7 * np.diag(truth)
    slopes = np.transpose([model(truth + h) - model(truth - h) for h in steps])
    bend = model(truth + steps[-1]) + model(truth - steps[-1]) - 2 * clean
    bend /= np.linalg.norm(bend)
    noise = rng.standard_normal(len(clean))
    noise += (2 - noise @ bend) * bend
    noise -= slopes @ np.linalg.lstsq(slopes, noise)[0]
    data = clean - sigma * noise * np.sign(noise @ bend)
    return _fit(lambda p: model(p) - data, start, truth)


@family
def kinkfit_heating_balance_lsq(rng):
    """Daily energy use against whole degrees outdoors, flat above a balance temperature."""
    celsius = np.arange(-5.0, 28)
    truth = [rng.uniform(8, 15), rng.uniform(1.5, 4), rng.integers(13, 19)]
    start = [5, 1, rng.uniform(8, 12)]
    return _kinked_fit(rng, lambda p: p[0] + p[1] * np.maximum(p[2] - celsius, 0), truth, 1, start)


@family
def kinkfit_template_shift_lsq(rng):
    """A chromatogram is matched to an interpolated template, a whole number of scans away."""
    scans = np.arange(80.0)
    template = np.exp(-(((scans - 30) / 5) ** 2)) + 0.6 * np.exp(-(((scans - 47) / 4) ** 2))
    truth = [rng.uniform(50, 200), rng.uniform(2, 10), rng.choice([-3, -2, 2, 3])]

    def signal(p):
        return p[0] * np.interp(scans - p[2], scans, template) + p[1]

    return _kinked_fit(rng, signal, truth, 2, [100, 0, rng.uniform(-0.5, 0.5)])


@family
def kinkfit_amplifier_rail_lsq(rng):
    """The gain, offset and rail of an amplifier, one of whose readings just touches the rail."""
    volts = np.linspace(0, 1, 26)
    gain, offset = rng.uniform(5, 8), rng.uniform(0.1, 0.4)
    truth = [gain, offset, gain * volts[rng.integers(14, 21)] + offset]
    return _kinked_fit(rng, lambda p: np.minimum(p[0] * volts + p[1], p[2]), truth, 0.05, [5, 0, 3])


@family
def kinkfit_focus_curve_lsq(rng):
    """A tilted V of star diameter against focuser steps, with best focus on a sample."""
    steps = np.arange(4000.0, 6001, 100)
    truth = [*([2.5, 0.012, 0.001] * rng.uniform(0.7, 1.3, 3)), rng.choice(steps[7:14])]

    def diameter(p):
        return p[0] + p[1] * np.abs(steps - p[3]) + p[2] * (steps - p[3])

    return _kinked_fit(rng, diameter, truth, 0.2, [2, 0.01, 0, rng.uniform(4700, 5300)])


# abs: many kinks at once.


@family
def abs_turnover_limit_v(rng):
    """Twenty long positions are rebalanced for least variance under a limit on turnover."""
    loadings = rng.normal(0.1, 0.08, (20, 2))
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.1, 0.4, 20) ** 2)
    held, limit = rng.dirichlet(np.full(20, 5)), rng.uniform(0.2, 0.5)
    trade = np.c_[np.eye(20), -np.eye(20)]

    def split(z):
        w = held + trade @ z
        return 100 * w @ covariance @ w, 200 * w @ covariance @ trade

    z = scipy.optimize.minimize(
        split,
        np.zeros(40),
        jac=True,
        bounds=[(0, None)] * 20 + [(0, h) for h in held],
        constraints=[
            scipy.optimize.LinearConstraint(trade.sum(0), 0, 0),
            scipy.optimize.LinearConstraint(np.ones(40), -np.inf, limit),
        ],
        options={"ftol": 1e-12, "maxiter": 500},
    ).x
    rows = [
        {"type": "eq", "fun": lambda w: w.sum() - 1},
        {"type": "ineq", "fun": lambda w: limit - np.abs(w - held).sum()},
    ]
    limits = {"bounds": [(0, 1)] * 20, "constraints": rows}
    return _minimum(lambda w: w @ covariance @ w, held, held + trade @ z, 1e-3, **limits)


@family
def abs_hinge_classifier_v(rng):
    """A linear classifier of twelve features under hinge loss and an L1 penalty."""
    features = rng.standard_normal((80, 12))
    weights = rng.standard_normal(12) * (np.arange(12) < 6)
    signed = features * np.sign(features @ weights + rng.standard_normal(80))[:, None]
    penalty = rng.uniform(1, 3)
    cost = np.r_[np.full(24, penalty), np.ones(80)]
    z = scipy.optimize.linprog(cost, -np.c_[signed, -signed, np.eye(80)], -np.ones(80)).x

    def loss(w):
        return np.maximum(1 - signed @ w, 0).sum() + penalty * np.abs(w).sum()

    return _minimum(loss, np.zeros(12), z[:12] - z[12:24], 1e-3)


@family
def abs_total_variation_g(rng):
    """A well log of 60 to 120 samples is smoothed into layers by total variation."""
    y = np.repeat(rng.uniform(0, 5, 6), rng.integers(10, 21))
    y += 0.4 * rng.standard_normal(len(y))
    jumps = rng.uniform(0.7, 1.5) * np.diff(np.eye(len(y)), axis=0)
    dual = scipy.optimize.lsq_linear(jumps.T, y, (-1, 1), method="bvls").x

    def f(x):
        return np.sum((x - y) ** 2) / 2 + np.abs(jumps @ x).sum()

    return _minimum(f, y, y - dual @ jumps, 1e-3, jac=lambda x: x - y + np.sign(jumps @ x) @ jumps)


@family
def abs_relu_network_g(rng):
    """Twelve ReLU units learn noisy data from two, to within 1.5 times the error of those two."""
    inputs = np.c_[rng.standard_normal((150, 3)), np.ones(150)]

    def output(p):
        return np.maximum(inputs @ p[:48].reshape(4, 12), 0) @ p[48:60] + p[60]

    def gradient(p):
        hidden, r = np.maximum(inputs @ p[:48].reshape(4, 12), 0), (output(p) - y) / 75
        first = inputs.T @ ((hidden > 0) * np.outer(r, p[48:60]))
        return np.r_[first.ravel(), r @ hidden, r.sum()]

    teacher = np.r_[rng.normal(0, 0.7, 48), 1.5, -1, np.zeros(10), 0.5]
    y = output(teacher) + 0.05 * rng.standard_normal(150)
    start = rng.normal(0, 0.4, 61)
    return _minimum(lambda p: np.mean((output(p) - y) ** 2), start, teacher, 0.5, jac=gradient)


# root: square systems on which Newton's method runs away or crawls.


def _root(equations, start, root, rtol=1e-4, atol=0.0):
    return _problem("root", equations, start, root, lambda x: np.allclose(x, root, rtol, atol))


@family
def root_diode_ladder(rng):
    """The node voltages of a ladder of three resistors and three diodes, started at 1.2 V."""
    ohms, leak = rng.uniform(100, 1000, 3), 10 ** rng.uniform(-14, -12, 3)

    def diode(v, leak):
        return leak * np.expm1(v / 0.02585)

    # Working back from the last node gives the others and the supply in closed form.
    volts, amps = [0.02585 * np.log(rng.uniform(2e-5, 5e-5) / leak[2])], 0.0
    ohms[1:] /= 10
    for k in (2, 1, 0):
        amps += diode(volts[0], leak[k])
        volts.insert(0, volts[0] + amps * ohms[k])

    def milliamps(v):
        through = -np.diff(np.r_[volts[0], v]) / ohms
        return 1e3 * (through - np.r_[through[1:], 0] - diode(v, leak))

    return _root(milliamps, np.full(3, 1.2), volts[1:])


@family
def root_ligand_binding(rng):
    """The logarithms of free metal and two free ligands, from their totals in micromoles."""
    free = 10 ** rng.uniform([-2, 0, 0.5], [-1, 1, 1.5])
    recipe = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 0], [1, 2, 0], [1, 0, 1.0]])
    constants = np.r_[1, 1, 1, 10 ** rng.uniform([1, 0, 0.5], [2, 1, 1.5])]

    def totals(z):
        return (constants * 10 ** (recipe @ z)) @ recipe

    given = totals(np.log10(free))
    return _root(lambda z: totals(z) / given - 1, np.full(3, -3.0), np.log10(free), 0, 1e-4)


@family
def root_market_shares(rng):
    """The utilities of six products that give their logit shares, started where they saturate."""
    utility, prices = rng.normal(2, 0.7, 6), rng.uniform(1, 6, 6)
    utility += prices - 4

    def shares(u):
        return softmax(np.r_[0, u - prices])[1:]

    return _root(lambda u: shares(u) - shares(utility), np.zeros(6), utility, 0, 1e-3)


@family
def root_arm_at_full_reach(rng):
    """The joint angles of a planar arm at full stretch, where the Jacobian is singular."""
    links, heading = rng.uniform(0.3, 1, 3), rng.uniform(0.3, 1.2)

    def pose(q):
        angles = np.cumsum(q)
        return np.array([links @ np.cos(angles), links @ np.sin(angles), angles[-1]])

    root = np.array([heading, 0, 0])
    return _root(lambda q: pose(q) - pose(root), rng.uniform(0.1, 0.8, 3), root, 0, 5e-3)


# bold: a first step that is too long ends on a plateau or in a far worse basin.


@family
def bold_gaussian_process_v(rng):
    """The log length, signal and noise of a Gaussian process, flat at extreme lengths."""
    x = np.sort(rng.uniform(0, 10, 40))
    truth = np.log([0.5, 2, 0.15] * rng.uniform(0.8, 1.25, 3))

    def factor(p):
        length, signal, noise = np.exp(p)
        kernel = signal**2 * np.exp(-(((x[:, None] - x) / length) ** 2) / 2)
        return np.linalg.cholesky(kernel + (noise**2 + 1e-4) * np.eye(40))

    y = factor(truth) @ rng.standard_normal(40)

    def f(p):
        lower = factor(p)
        return np.sum(np.linalg.solve(lower, y) ** 2) / 2 + np.log(np.diag(lower)).sum()

    bounds = [(-7, 7)] * 3
    best = scipy.optimize.minimize(f, truth, method="SLSQP", bounds=bounds).x
    return _minimum(f, np.zeros(3), best, 0, 0.05, bounds=bounds)


@family
def bold_lifetime_mixture_v(rng):
    """A mixture of short and long exponential lifetimes, flat once either weight vanishes."""
    truth = np.array([0, -1, 2]) + rng.uniform(-0.5, 0.5, 3)
    y = rng.exponential(np.exp(np.where(rng.random(500) < expit(truth[0]), *truth[1:])))

    def f(p):
        short = -np.logaddexp(0, -p[0]) - p[1] - y * np.exp(-p[1])
        long = -np.logaddexp(0, p[0]) - p[2] - y * np.exp(-p[2])
        return -np.logaddexp(short, long).sum()

    best = scipy.optimize.minimize(lambda p: f(p) / 500, truth).x
    return _minimum(f, [0, 0, 1], best, 0, 0.05)


@family
def bold_variogram_lsq(rng):
    """The nugget, sill and range of a spherical variogram, flat for a range below the first lag."""
    lags = np.linspace(20, 600, 30)
    truth = [0.3, 2, 150] * rng.uniform(0.7, 1.3, 3)

    def semivariance(p):
        h = np.minimum(lags / p[2], 1)
        return p[0] + p[1] * (1.5 * h - 0.5 * h**3)

    residuals = _observe(rng, semivariance, truth, 0.03)
    bounds = [0, 0, 1e-3], [10, 10, 2000]
    return _fit(residuals, [0.1, 1, 500], _polish(residuals, truth), 1e-2, bounds=bounds)


@family
def bold_soil_retention_lsq(rng):
    """A van Genuchten water retention curve of a fine soil, from a start that suits sand."""
    suction = np.geomspace(1, 15000, 25)
    truth = [0.1, 0.45, 0.008, 1.6] * rng.uniform(0.85, 1.15, 4)

    def water(p):
        return p[0] + (p[1] - p[0]) * (1 + (p[2] * suction) ** p[3]) ** (1 / p[3] - 1)

    residuals = _observe(rng, water, truth, 0.003)
    bounds = [0, 0.2, 1e-6, 1.001], [0.3, 0.7, 10, 10]
    return _fit(residuals, [0.05, 0.4, 0.15, 3], _polish(residuals, truth), 1e-3, bounds=bounds)


# zero: the start, all zeros, is a saddle with no gradient.


def _from_zeros(rng, model, truth, **kwargs):
    truth = truth * rng.uniform(0.6, 1.6, len(truth))
    residuals = _observe(rng, model, truth, 0.02 * np.abs(model(truth)).max())
    return _minimum(_squares(residuals), np.zeros(len(truth)), _polish(residuals, truth), **kwargs)


@family
def zero_magnetization_v(rng):
    """A magnetization that saturates as a * tanh(b * field)."""
    field = np.linspace(-200, 200, 41)
    return _from_zeros(rng, lambda p: p[0] * np.tanh(p[1] * field), [1.5, 0.015])


@family
def zero_langmuir_v(rng):
    """A Langmuir isotherm, whose capacity and affinity start on their bounds at zero."""
    bar = np.linspace(0.2, 12, 20)
    bounds = [(0, None)] * 2
    return _from_zeros(rng, lambda p: p[0] * p[1] * bar / (1 + p[1] * bar), [6, 0.5], bounds=bounds)


@family
def zero_tendon_stress_v(rng):
    """The stress in a tendon, which stiffens as a * (exp(b * strain) - 1)."""
    strain = np.linspace(0, 0.3, 25)
    return _from_zeros(rng, lambda p: p[0] * np.expm1(p[1] * strain), [2, 8])


@family
def zero_rank_one_table_g(rng):
    """A table of six mixtures by five wavelengths is factored into amounts and one spectrum."""
    table = np.outer(rng.uniform(0.5, 3, 6), rng.uniform(0.2, 1, 5))
    table += 0.03 * rng.standard_normal((6, 5))
    left, values, right = np.linalg.svd(table)

    def residuals(p):
        return np.outer(p[:6], p[6:]) - table

    def gradient(p):
        return 2 * np.r_[residuals(p) @ p[6:], p[:6] @ residuals(p)]

    best = np.sqrt(values[0]) * np.r_[left[:, 0], right[0]]
    return _minimum(_squares(residuals), np.zeros(11), best, jac=gradient)
