"""Sparse nonlinear systems on which Newton's method converges from the start, with full steps."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .assembly import Pattern, framed, laplacian, numbered, stencil


@dataclass(frozen=True)
class System:
    name: str
    fun: Callable
    jac: Callable
    x0: np.ndarray
    sparsity: sparse.csr_array


def _semilinear(name, stiffness, reaction, slope):
    nodes, entries = np.arange(stiffness.shape[0]), stiffness.tocoo()
    pattern = Pattern(stiffness.shape, [(entries.row, entries.col), (nodes, nodes)])
    return System(
        name,
        lambda u: stiffness @ u + reaction(u),
        lambda u: pattern.fill([entries.data, slope(u)]),
        np.zeros(nodes.size),
        pattern.ones(),
    )


def bratu(n):
    """Solid fuel ignition, -Δu = 6 exp(u) on the unit square."""
    side = round(n**0.5)
    load = 6 / (side + 1) ** 2

    def heat(u):
        return -load * np.exp(u)

    return _semilinear("bratu", laplacian(side, 2), heat, heat)


def reaction_diffusion(n):
    """A third-order reaction fed by a Gaussian source, -Δu + 50u³ = f on the unit cube."""
    side = round(n ** (1 / 3))
    h = 1 / (side + 1)
    x, y, z = h * (np.indices((side,) * 3).reshape(3, -1) + 1)
    source = 200 * np.exp(-20 * ((x - 0.4) ** 2 + (y - 0.5) ** 2 + (z - 0.65) ** 2))
    return _semilinear(
        "reaction_diffusion",
        laplacian(side, 3),
        lambda u: h**2 * (50 * u**3 - source),
        lambda u: h**2 * 150 * u**2,
    )


def burgers(n):
    """Steady Burgers flow, (u²/2)_x + u_y = Δu/200, upwinded, with a front and outflow layers."""
    side = round(n**0.5)
    h = 1 / (side + 1)
    viscosity = 0.005 / h
    inflow = 1 + 0.5 * np.cos(np.pi * h * np.arange(1, side + 1))
    edges = [np.full(side, 1.5), np.full(side, 0.5), inflow, np.ones(side)]
    nodes = stencil(numbered(side))
    pattern = Pattern((side**2, side**2), [(nodes[0], each) for each in nodes])

    def fun(x):
        u, east, west, north, south = stencil(framed(x.reshape(side, side), *edges))
        diffusion = viscosity * (east + west + north + south - 4 * u)
        return ((u**2 - west**2) / 2 + u - south - diffusion).reshape(-1)

    def jac(x):
        u, _, west, _, _ = stencil(framed(x.reshape(side, side), *edges))
        centre = u + 1 + 4 * viscosity
        return pattern.fill([centre, -viscosity, -west - viscosity, -viscosity, -1 - viscosity])

    return System("burgers", fun, jac, np.ones(side**2), pattern.ones())


def _cavity_pattern(side):
    psi, omega = stencil(numbered(side)), stencil(numbered(side, side**2))
    blocks = [(psi[0], each) for each in (*psi, omega[0])]
    blocks += [(omega[0], each) for each in (*omega, *psi)]
    return Pattern((2 * side**2,) * 2, blocks), [each < 0 for each in omega[1:]]


def cavity(n):
    """The lid-driven cavity at Re = 100: streamfunction, vorticity and Thom's wall condition."""
    side = round((n / 2) ** 0.5)
    h, advection, wall = 1 / (side + 1), 100 / 4, np.zeros(side)
    pattern, at_wall = _cavity_pattern(side)
    thom = -2 / h**2

    def fields(x):
        psi, omega = x[: side**2].reshape(side, side), x[side**2 :].reshape(side, side)
        walls = thom * psi[:, 0], thom * psi[:, -1], thom * psi[0], thom * (psi[-1] + h)
        return stencil(framed(psi, wall, wall, wall, wall)), stencil(framed(omega, *walls))

    def fun(x):
        (p, pe, pw, pn, ps), (w, we, ww, wn, ws) = fields(x)
        poisson = 4 * p - pe - pw - pn - ps - h**2 * w
        convection = advection * ((pn - ps) * (we - ww) - (pe - pw) * (wn - ws))
        transport = 4 * w - we - ww - wn - ws + convection
        return np.concatenate([poisson.reshape(-1), transport.reshape(-1)])

    def jac(x):
        (_, pe, pw, pn, ps), (_, we, ww, wn, ws) = fields(x)
        u, v, wx, wy = (advection * each for each in (pn - ps, pw - pe, we - ww, wn - ws))
        around = [u - 1, -u - 1, v - 1, -v - 1]
        walls = thom * sum(mask * each for mask, each in zip(at_wall, around, strict=True))
        return pattern.fill([4, -1, -1, -1, -1, -(h**2), 4, *around, walls, -wy, wy, wx, -wx])

    return System("cavity", fun, jac, np.zeros(2 * side**2), pattern.ones())


def _right_triangles(side):
    """In a framed grid: each triangle's right angle, and its neighbours along x and along y."""
    grid = np.arange((side + 2) ** 2).reshape(side + 2, side + 2)
    lower = grid[:-1, :-1], grid[:-1, 1:], grid[1:, :-1]
    upper = grid[1:, 1:], grid[1:, :-1], grid[:-1, 1:]
    return np.concatenate([np.reshape(half, (3, -1)) for half in (lower, upper)], axis=1)


def minimal_surface(n):
    """The minimal surface equation in linear finite elements, on a wavy square frame."""
    side = round(n**0.5)
    h = 1 / (side + 1)
    y, x = h * np.indices((side + 2, side + 2))
    height = 0.3 * np.sin(np.pi * x) * (2 * y - 1) ** 2 - 0.3 * np.sin(np.pi * y) * x**2
    edges = height[1:-1, 0], height[1:-1, -1], height[0, 1:-1], height[-1, 1:-1]
    triangles, unknown = _right_triangles(side), numbered(side).ravel()
    inside, vertices = np.flatnonzero(unknown >= 0), unknown[triangles]
    pattern = Pattern((side**2, side**2), [(i, j) for i in vertices for j in vertices])

    def slopes(u):
        z = framed(u.reshape(side, side), *edges).reshape(-1)
        p, q = (z[triangles[1]] - z[triangles[0]]) / h, (z[triangles[2]] - z[triangles[0]]) / h
        return p, q, np.sqrt(1 + p**2 + q**2)

    def fun(u):
        p, q, area = slopes(u)
        forces = np.concatenate([-(p + q) / area, p / area, q / area])
        return h / 2 * np.bincount(triangles.ravel(), forces, unknown.size)[inside]

    def jac(u):
        p, q, area = slopes(u)
        a, b, c = np.array([1 + q**2, -p * q, 1 + p**2]) / (2 * area**3)
        return pattern.fill([a + 2 * b + c, -a - b, -b - c, -a - b, a, b, -b - c, b, c])

    return System("minimal_surface", fun, jac, height[1:-1, 1:-1].flatten(), pattern.ones())


def troesch(n):
    """Troesch's boundary value problem, u'' = 5 sinh(5u), by the trapezoidal rule: banded."""
    nodes = n // 2
    half = 0.5 / (nodes - 1)
    left = 2 * np.arange(nodes - 1)
    blocks = [(left + row, left + column) for row in (1, 2) for column in range(4)]
    pattern = Pattern((2 * nodes,) * 2, [(0, 0), *blocks, (2 * nodes - 1, 2 * nodes - 2)])

    def fun(x):
        y = x.reshape(nodes, 2)
        rates = np.stack([y[:, 1], 5 * np.sinh(5 * y[:, 0])], axis=1)
        defects = y[1:] - y[:-1] - half * (rates[1:] + rates[:-1])
        return np.concatenate([x[:1], defects.reshape(-1), x[-2:-1] - 1])

    def jac(x):
        pull = -half * 25 * np.cosh(5 * x[::2])
        return pattern.fill([1, -1, -half, 1, -half, pull[:-1], -1, pull[1:], 1, 1])

    x0 = np.column_stack([np.linspace(0, 1, nodes), np.ones(nodes)]).ravel()
    return System("troesch", fun, jac, x0, pattern.ones())


def broyden_banded(n):
    """Broyden's banded function, with five diagonals below the main one and one above."""
    band = sparse.diags_array([1.0] * 6, offsets=[-5, -4, -3, -2, -1, 1], shape=(n, n)).tocsr()
    nodes, entries = np.arange(n), band.tocoo()
    pattern = Pattern((n, n), [(nodes, nodes), (entries.row, entries.col)])
    return System(
        "broyden_banded",
        lambda x: x * (2 + 5 * x**2) + 1 - band @ (x * (1 + x)),
        lambda x: pattern.fill([2 + 15 * x**2, -1 - 2 * x[entries.col]]),
        np.full(n, -1.0),
        pattern.ones(),
    )


SYSTEMS = {
    build.__name__: build
    for build in (
        bratu,
        reaction_diffusion,
        burgers,
        cavity,
        minimal_surface,
        troesch,
        broyden_banded,
    )
}
