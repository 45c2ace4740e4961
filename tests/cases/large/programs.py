"""Sparse nonlinear programs: optimal control, PDE control, networks and allocation."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from . import dynamics
from .assembly import Pattern, Symmetric, laplacian
from .collocation import Defects, integral


@dataclass(frozen=True)
class Program:
    """Minimize fun(x) subject to low <= constraints(x) <= high and lower <= x <= upper."""

    name: str
    fun: Callable
    grad: Callable
    hess: Callable
    constraints: Callable
    jac: Callable
    constraint_hess: Callable
    low: np.ndarray
    high: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    x0: np.ndarray
    linear: bool

    def arguments(self, hessians=True):
        """The keywords of `minimize(program.fun, program.x0, ...)`."""
        if self.linear:
            offset = self.constraints(np.zeros(self.x0.size))
            constraint = LinearConstraint(self.jac(self.x0), self.low - offset, self.high - offset)
        else:
            second = {"hess": self.constraint_hess} if hessians else {}
            constraint = NonlinearConstraint(
                self.constraints, self.low, self.high, self.jac, **second
            )
        bounds = Bounds(self.lower, self.upper)
        keywords = {"jac": self.grad, "bounds": bounds, "constraints": [constraint]}
        return keywords | ({"hess": self.hess} if hessians else {})


def _program(name, objective, constraints, limits, bounds, x0, linear=False):
    """Triples of a function and its two derivatives; limits and bounds may be scalars."""
    count = constraints[0](x0).size
    limits = [np.full(count, each, float) for each in limits]
    bounds = [np.full(x0.size, each, float) for each in bounds]
    return Program(name, *objective, *constraints, *limits, *bounds, x0, linear)


def _affine(matrix):
    matrix = sparse.csr_array(matrix)
    matrix.sum_duplicates()
    zero = sparse.csr_array((matrix.shape[1],) * 2)
    return (lambda x: matrix @ x), (lambda x: matrix), (lambda x, v: zero)


def _one_variable(size, index, sign):
    zero = sparse.csr_array((size, size))
    return (lambda x: sign * x[index]), (lambda x: sign * np.eye(1, size, index)[0]), lambda x: zero


def _diagonal(size, at):
    return Pattern((size, size), [(at, at)])


def _tracking(weights, targets):
    at = np.flatnonzero(weights)
    hessian = _diagonal(weights.size, at).fill([weights[at]])
    return (
        lambda x: weights @ (x - targets) ** 2 / 2,
        lambda x: weights * (x - targets),
        lambda x: hessian,
    )


def _fixed_time(name, motion, cost, guess, duration, first, last, bounds):
    """The first and last states are equality constraints."""
    nodes = guess.shape[1]
    ends = [*(nodes * np.arange(len(first))), *(nodes * np.arange(1, len(last) + 1) - 1)]
    defects = Defects(motion, guess, duration, ends)
    level = np.concatenate([np.zeros(defects.count), first, last])
    constraints = defects.values, defects.jac, defects.hess
    bounds = [np.repeat(each, nodes) for each in bounds]
    objective = integral(cost, guess, duration)
    return _program(name, objective, constraints, (level, level), bounds, guess.ravel())


def _free_time(name, motion, objective, guess, duration, first, last, bounds):
    """The first and last states, keyed by their rows, are fixed by equal bounds."""
    defects = Defects(motion, guess)
    lower, upper = (np.outer(each, np.ones(guess.shape[1])) for each in bounds)
    for node, states in ((0, first), (-1, last)):
        for row, value in states.items():
            lower[row, node] = upper[row, node] = value
    bounds = np.append(lower, 0), np.append(upper, np.inf)
    constraints = defects.values, defects.jac, defects.hess
    return _program(name, objective, constraints, (0, 0), bounds, np.append(guess, duration))


def van_der_pol(n):
    """Damp a Van der Pol oscillator with a bounded force and a floor under its velocity."""
    guess, cost = np.zeros((3, n // 3)), dynamics.squares(0, 1, 2)
    bounds = [-np.inf, -0.25, -1], [np.inf, np.inf, 0.9]
    return _fixed_time("van_der_pol", dynamics.OSCILLATOR, cost, guess, 10, [1, 0], [], bounds)


def cart_pole(n):
    """Swing a pole up in two seconds with the least squared force, on a track of finite length."""
    last = [1, np.pi, 0, 0]
    guess = np.outer([*last, 0], np.linspace(0, 1, n // 5))
    reach = np.array([1.1, np.inf, np.inf, np.inf, 12])
    motion, cost = dynamics.CART_POLE, dynamics.squares(4)
    return _fixed_time("cart_pole", motion, cost, guess, 2, [0] * 4, last, (-reach, reach))


def hanging_chain(n):
    """A chain of length 4 and least potential energy between posts of heights 1 and 3."""
    t = np.linspace(0, 1, n // 3)
    guess = np.array([1 - 2 * t + 4 * t**2, 4 * t, 8 * t - 2])
    motion, cost, bounds = dynamics.CHAIN, dynamics.CHAIN_ENERGY, ([-np.inf] * 3, [np.inf] * 3)
    return _fixed_time("hanging_chain", motion, cost, guess, 1, [1, 0], [3, 4], bounds)


def goddard_rocket(n):
    """The highest vertical ascent on a given fuel, with a free final time and a singular arc."""
    t = np.linspace(0, 1, n // 4)
    guess = np.array([1 + 0.01 * t, 0.3 * t * (1 - t), 1 - 0.4 * t, np.full(t.size, 1.75)])
    objective = _one_variable(guess.size + 1, t.size - 1, -1)
    ends, bounds = ({0: 1, 1: 0, 2: 1}, {2: 0.6}), ([1, 0, 0.6, 0], [np.inf, np.inf, 1, 3.5])
    return _free_time("goddard_rocket", dynamics.ROCKET, objective, guess, 0.2, *ends, bounds)


def particle_steering(n):
    """Steer a constant thrust to level flight at a given height and speed in the least time."""
    guess = np.outer([0, 5, 45, 0, 0], np.linspace(0, 1, n // 5))
    objective = _one_variable(guess.size + 1, guess.size, 1)
    reach = np.array([np.inf] * 4 + [np.pi / 2])
    ends, bounds = (dict.fromkeys(range(4), 0), {1: 5, 2: 45, 3: 0}), (-reach, reach)
    return _free_time("particle_steering", dynamics.PARTICLE, objective, guess, 1, *ends, bounds)


def _with_power(matrix, factor, power):
    """A matrix product plus factor * x ** power, for the states that lead the variables."""
    matrix, at = sparse.csr_array(matrix), np.flatnonzero(factor)
    entries, weights = matrix.tocoo(), power * factor[at]
    first = Pattern(matrix.shape, [(entries.row, entries.col), (at, at)])
    second = _diagonal(matrix.shape[1], at)
    return (
        lambda x: matrix @ x + factor * x[: factor.size] ** power,
        lambda x: first.fill([entries.data, weights * x[at] ** (power - 1)]),
        lambda x, v: second.fill([v[at] * weights * (power - 1) * x[at] ** (power - 2)]),
    )


def _unit_square(side):
    h = 1 / (side + 1)
    return h, *(h * (np.indices((side, side)).reshape(2, -1) + 1))


def distributed_control(n):
    """Track a profile by a bounded source u in -Δy - y + y³ = u, with a ceiling on the state."""
    side = round((n / 2) ** 0.5)
    (h, s, t), nodes = _unit_square(side), side**2
    mass = h**2 * sparse.eye_array(nodes)
    state = _with_power(sparse.hstack([laplacian(side, 2) - mass, -mass]), np.full(nodes, h**2), 3)
    targets = np.concatenate([1 + 2 * (s * (s - 1) + t * (t - 1)), np.zeros(nodes)])
    objective = _tracking(np.repeat([h**2, 0.001 * h**2], nodes), targets)
    bounds = np.repeat([-np.inf, 1.5], nodes), np.repeat([0.185, 4.5], nodes)
    return _program(
        "distributed_control", objective, state, (0, 0), bounds, np.repeat([0.0, 3.0], nodes)
    )


def boundary_control(n):
    """Track a profile by the edge values of -Δy = 20, with a ceiling on the state: a convex QP."""
    side = round((n + 4) ** 0.5) - 2
    (h, s, t), counts = _unit_square(side), [side**2, 4 * side]
    grid = np.arange(side**2).reshape(side, side)
    beside = np.concatenate([grid[0], grid[-1], grid[:, 0], grid[:, -1]])
    edges = Pattern(tuple(counts), [(beside, np.arange(4 * side))]).ones()
    state = _affine(sparse.hstack([laplacian(side, 2), -edges]))
    targets = np.concatenate([3 + 5 * s * (s - 1) * t * (t - 1), np.zeros(4 * side)])
    objective = _tracking(np.repeat([h**2, 0.01 * h], counts), targets)
    bounds = np.repeat([-np.inf, 0], counts), np.repeat([3.5, 10], counts)
    x0 = np.ones(sum(counts))
    return _program("boundary_control", objective, state, (20 * h**2,) * 2, bounds, x0, True)


def _rod(cells, steps):
    """Implicit Euler in time and finite volumes in space, with the control's flux at one end."""
    at = np.arange(steps * cells).reshape(steps, cells)
    left, right, fourier = at[:, :-1], at[:, 1:], cells**2 / steps
    blocks = [(at, at), (at[1:], at[:-1]), (at[:, -1], at.size + np.arange(steps))]
    blocks += [(left, left), (right, right), (left, right), (right, left)]
    values = [1, -1, -cells / steps, fourier, fourier, -fourier, -fourier]
    return Pattern((at.size, at.size + steps), blocks).fill(values)


def parabolic_control(n):
    """Heat a rod through its radiating end to follow a ramp, without overheating any point."""
    cells = round((n / 2) ** 0.5)
    steps = n // (cells + 1)
    counts = [steps * cells, steps]
    radiation = np.tile(np.append(np.zeros(cells - 1), cells / steps), steps)
    state = _with_power(_rod(cells, steps), radiation, 4)
    ramp = np.minimum(2 * np.arange(1, steps + 1) / steps, 1) * 0.7
    targets = np.concatenate([np.repeat(ramp, cells), np.zeros(steps)])
    objective = _tracking(np.repeat([1 / counts[0], 0.001 / steps], counts), targets)
    bounds = np.repeat([-np.inf, 0], counts), np.repeat([0.8, 1.8], counts)
    return _program(
        "parabolic_control", objective, state, (0, 0), bounds, np.repeat([0.0, 0.5], counts)
    )


def _planar_edges(side, rng):
    """A square grid with a diagonal in about a quarter of its cells."""
    grid = np.arange(side**2).reshape(side, side)
    braced = grid[:-1, :-1][rng.random((side - 1, side - 1)) < 0.25]
    tails = np.concatenate([grid[:, :-1].ravel(), grid[:-1].ravel(), braced])
    return tails, np.concatenate([grid[:, 1:].ravel(), grid[1:].ravel(), braced + side + 1])


def network_flow(n):
    """Congested flow within generated capacities; every node is balanced, so one is redundant."""
    rng = np.random.default_rng(7)
    side = round((n / 4.5) ** 0.5 + 0.5)
    i, j = _planar_edges(side, rng)
    tails, heads, arcs = np.concatenate([i, j]), np.concatenate([j, i]), np.arange(2 * i.size)
    incidence = Pattern((side**2, arcs.size), [(tails, arcs), (heads, arcs)]).fill([1, -1])
    time, capacity = rng.uniform(1, 5, arcs.size), rng.uniform(1, 3, arcs.size)
    supply = incidence @ (capacity * rng.beta(0.5, 0.5, arcs.size))
    diagonal = _diagonal(arcs.size, arcs)
    objective = (
        lambda x: time @ (x + 0.15 * x * (x / capacity) ** 4),
        lambda x: time * (1 + 0.75 * (x / capacity) ** 4),
        lambda x: diagonal.fill([3 * time * x**3 / capacity**4]),
    )
    balance, bounds = _affine(incidence), (0, capacity)
    return _program("network_flow", objective, balance, (supply,) * 2, bounds, capacity / 2, True)


class _PowerBalance:
    """Active, then reactive, power at each bus. Variables: angles, voltages, P and Q generated."""

    def __init__(self, buses, i, j, admittance, plants):
        self.i, self.j = i, j = np.concatenate([i, j]), np.concatenate([j, i])
        g, b = np.tile(admittance.real, 2), np.tile(admittance.imag, 2)
        self.buses, self.along, self.across = buses, np.array([g, -b]), np.array([b, g])
        self.rows, self.plants = np.array([i, buses + i]), np.concatenate([plants, buses + plants])
        size, at = 2 * buses + self.plants.size, [i, j, buses + i, buses + j]
        generated = self.plants, np.arange(2 * buses, size)
        self.first = Pattern((2 * buses, size), [*((self.rows, each) for each in at), generated])
        self.second = Symmetric(size, [(at[p], at[q]) for p in range(4) for q in range(p, 4)])

    def _lines(self, x):
        """The voltages at both ends, the transfer term and its slope in the angle between."""
        angle = x[self.i] - x[self.j]
        cos, sin = np.cos(angle), np.sin(angle)
        transfer, slope = self.along * cos + self.across * sin, self.across * cos - self.along * sin
        return x[self.buses + self.i], x[self.buses + self.j], transfer, slope

    def values(self, x):
        near, far, transfer, _ = self._lines(x)
        flows, count = near * (far * transfer - self.along * near), 2 * self.buses
        arriving = np.bincount(self.rows.ravel(), flows.reshape(-1), count)
        return arriving + np.bincount(self.plants, x[count:], count)

    def jac(self, x):
        near, far, transfer, slope = self._lines(x)
        by_angle, by_near = near * far * slope, far * transfer - 2 * self.along * near
        return self.first.fill([by_angle, -by_angle, by_near, near * transfer, 1])

    def hess(self, x, v):
        near, far, transfer, slope = self._lines(x)
        prices = v[self.rows]
        transfer, slope, own = ((prices * each).sum(0) for each in (transfer, slope, self.along))
        bend, a, b = near * far * transfer, far * slope, near * slope
        return self.second.fill([-bend, bend, a, b, -bend, -a, -b, -2 * own, transfer, 0])


def power_flow(n):
    """AC optimal power flow in polar form on a generated grid, with a plant at every fifth bus."""
    rng = np.random.default_rng(8)
    side = round((n / 2.4) ** 0.5)
    buses, (i, j) = side**2, _planar_edges(side, rng)
    plants = np.arange(0, buses, 5)
    plants = np.minimum(plants + rng.integers(5, size=plants.size), buses - 1)
    admittance = 1 / (rng.uniform(0.01, 0.03, i.size) + 1j * rng.uniform(0.05, 0.15, i.size))
    balance = _PowerBalance(buses, i, j, admittance, plants)
    demand = np.outer([1, 0.3], rng.uniform(0.1, 0.5, buses)).ravel()
    counts = [1, buses - 1, buses, plants.size, plants.size]
    active = np.repeat([0, 0, 0, 1, 0], counts)
    steepness, price = rng.uniform(0.2, 1, active.size), rng.uniform(1, 3, active.size)
    weights, prices, at = active * steepness, active * price, np.flatnonzero(active)
    hessian = _diagonal(active.size, at).fill([weights[at]])
    cost = (
        lambda x: x @ (prices + weights * x / 2),
        lambda x: prices + weights * x,
        lambda x: hessian,
    )
    lower = np.repeat([0, -np.inf, 0.95, 0, -1], counts)
    upper = np.repeat([0, np.inf, 1.05, 2.5, 1], counts)
    constraints, x0 = (
        (balance.values, balance.jac, balance.hess),
        np.repeat([0, 0, 1.0, 1, 0], counts),
    )
    return _program("power_flow", cost, constraints, (demand, demand), (lower, upper), x0)


def _clearances(points, centres):
    """The squared distance of each point from each centre."""
    at = np.arange(2 * points).reshape(2, 1, points)
    rows = np.arange(len(centres) * points).reshape(-1, points)
    first, second = Pattern((rows.size, at.size), [(rows, at)]), _diagonal(at.size, at)

    def offsets(x):
        return x.reshape(2, 1, points) - centres.T[:, :, None]

    return (
        lambda x: np.sum(offsets(x) ** 2, axis=0).reshape(-1),
        lambda x: first.fill([2 * offsets(x)]),
        lambda x, v: second.fill([2 * v.reshape(rows.shape).sum(axis=0)]),
    )


def obstacle_path(n):
    """The taut path through a slalom of five discs: five nonconvex inequalities at each point."""
    points = n // 2
    centres = np.array([[1.5, -0.4], [3.2, 0.5], [5, -0.3], [6.8, 0.45], [8.5, -0.35]])
    radii = np.array([0.7, 0.8, 0.75, 0.7, 0.6])
    at = np.arange(2 * points).reshape(2, points)
    blocks = [(at, at), (at[:, 1:], at[:, :-1])]
    stiffness = Symmetric(at.size, blocks).fill([2 * (points + 1), -(points + 1)])
    start, goal = np.zeros((2, 1)), np.array([[10.0], [0.0]])

    def strides(x):
        path = np.concatenate([start, x.reshape(2, points), goal], axis=1)
        return path[:, 1:] - path[:, :-1]

    energy = (
        lambda x: (points + 1) / 2 * np.sum(strides(x) ** 2),
        lambda x: -(points + 1) * np.diff(strides(x)).ravel(),
        lambda x: stiffness,
    )
    line = (goal * np.arange(1, points + 1) / (points + 1)).ravel()
    clearances, limits = _clearances(points, centres), (np.repeat(radii**2, points), np.inf)
    return _program("obstacle_path", energy, clearances, limits, (-np.inf, np.inf), line)


def budget_allocation(n):
    """Spend one budget, a dense row, over periods with diminishing returns and a cost of change."""
    rng = np.random.default_rng(9)
    gain, price, periods = rng.lognormal(0, 0.7, n), rng.uniform(0.5, 1.5, n), np.arange(n)
    pattern = Symmetric(n, [(periods, periods), (periods[1:], periods[:-1])])
    neighbours = np.concatenate([[1], np.full(n - 2, 2), [1]])
    objective = (
        lambda x: 0.1 * np.sum((x[1:] - x[:-1]) ** 2) - gain @ np.log1p(x),
        lambda x: -0.2 * np.diff(np.diff(x), prepend=0, append=0) - gain / (1 + x),
        lambda x: pattern.fill([0.2 * neighbours + gain / (1 + x) ** 2, -0.2]),
    )
    spending, limits, x0 = _affine(price[None]), (-np.inf, 0.5 * n), np.full(n, 0.25)
    return _program("budget_allocation", objective, spending, limits, (0, 2), x0, True)


PROGRAMS = {
    build.__name__: build
    for build in (
        van_der_pol,
        cart_pole,
        hanging_chain,
        goddard_rocket,
        particle_steering,
        distributed_control,
        boundary_control,
        parabolic_control,
        network_flow,
        power_flow,
        obstacle_path,
        budget_allocation,
    )
}
