"""The default's answer and verdict do not depend on the origin or the unit of any variable.

Each problem is written in variables ``z`` of range 1, and posed in ``x = unit * (z + offset)``.
"""

import numpy as np
import pytest

import fejer
from fejer import Status

SAMPLES = np.linspace(-4, 4, 41)


def coupled(z):
    return np.cosh(z - 0.3).sum() + (np.cumsum(z - 0.3) ** 2).sum()


def valley(z):
    return 10 * (z[1] - z[0] ** 2) ** 2 + (1 - z[0]) ** 2 + (z[2] - z[1]) ** 2


def well(z):
    """Level a few ranges away, so that a long step is lost."""
    return -np.exp(-((z - 0.3) ** 2).sum() - (z[0] - z[1]) ** 2)


def peak(z):
    def model(z):
        return (2 + z[1]) * np.exp(-((SAMPLES - z[0]) ** 2) * np.exp(-z[2]))

    return model(z) - model([0.3, 0.3, 0.3]) + 0.05 * np.sin(7 * SAMPLES)


def equations(z):
    return np.array([np.tanh(z[0] - 0.3) + 0.2 * (z[1] - z[2]), np.sinh(z[1] - z[0]), z[2] - z[1]])


def derivative(fun, z):
    return np.array([fun(z + 1e-30j * axis).imag * 1e30 for axis in np.eye(len(z))]).T


class Units:
    def __init__(self, unit, offset):
        self.unit, self.offset = unit, offset

    def x(self, z):
        return self.unit * self.offset + self.unit * np.asarray(z)

    def z(self, x):
        return (x - self.unit * self.offset) / self.unit

    def pose(self, fun, given):
        jac = (lambda x: derivative(fun, self.z(x)) / self.unit) if given else None
        return {"fun": lambda x: fun(self.z(x)), "jac": jac}


def solve(entry, fun, z0, units, given, limits=None):
    keywords = units.pose(fun, given)
    if limits == "bounds":
        keywords["bounds"] = np.c_[units.x([-1, -1, -1]), units.x([0.2, 2, 2])]
    elif limits == "disc":
        keywords["constraints"] = {"type": "ineq", **units.pose(lambda z: 0.2 - z @ z, given)}
    with np.errstate(all="ignore"):
        return getattr(fejer, entry)(x0=units.x(z0), **keywords)


def draw(seed, change):
    """A start, and units in which some of the variables are shifted or scaled."""
    rng = np.random.default_rng(seed)
    z0 = rng.uniform(-0.6, 0.1, 3) * (rng.random(3) < 0.8)
    chosen = rng.random(3) < 0.5
    chosen[seed % 3] = True
    offset = rng.choice([-1, 1], 3) * 10.0 ** rng.choice([3, 5, 7, 8, 9], 3) * chosen
    unit = 10.0 ** (rng.choice([-9, -6, 6, 9], 3) * chosen)
    return z0, Units(unit if "scale" in change else np.ones(3), offset * ("shift" in change))


PLAIN = Units(np.ones(3), np.zeros(3))
CHANGES = pytest.mark.parametrize("change", ["shift", "scale", "shift and scale"])
GIVEN = pytest.mark.parametrize("given", [False, True], ids=["values", "derivative"])
SEEDS = range(10)


@CHANGES
@GIVEN
@pytest.mark.parametrize(
    ("entry", "fun", "limits"),
    [
        ("minimize", coupled, None),
        ("minimize", valley, None),
        ("minimize", well, None),
        ("minimize", lambda z: peak(z) @ peak(z), None),
        ("minimize", coupled, "bounds"),
        ("minimize", well, "bounds"),
        ("minimize", coupled, "disc"),
        ("minimize", well, "disc"),
        ("least_squares", peak, None),
        ("root", equations, None),
        ("minimax", lambda z: np.array([coupled(z), coupled(-z), 3 + valley(z)]), None),
    ],
    ids=lambda part: getattr(part, "__name__", part),
)
def test_same_answer(entry, fun, limits, given, change):
    for seed in SEEDS:
        z0, units = draw(seed, change)
        plain, result = (solve(entry, fun, z0, each, given, limits) for each in (PLAIN, units))
        assert plain.success, (seed, plain.message)
        # A double holds z to 1e-16 of its offset, and on a constraint the others move by the root.
        held = 2e-16 * np.abs(units.offset).max()
        allowed = 1e-6 + (3 * held**0.5 if limits == "disc" or entry == "minimax" else 100 * held)
        assert result.success, (seed, result.message)
        assert units.z(result.x) == pytest.approx(plain.x, abs=allowed, rel=0), seed


@CHANGES
@GIVEN
@pytest.mark.parametrize(
    "fun",
    [
        lambda z: 1 + np.exp(-z[0]) + (z[1] - 1) ** 2 + (z[2] - z[1]) ** 2,
        lambda z: z[0] ** 2 - (z[1] - 1) ** 2 + z[2] ** 2,
        lambda z: np.log((z[0] - 0.3) ** 2) + (z[1] - 1) ** 2 + z[2] ** 2,
    ],
    ids=["asymptote", "saddle", "pole"],
)
def test_no_minimum_in_any_units(fun, given, change):
    for seed in SEEDS:
        z0, units = draw(seed, change)
        result = solve("minimize", fun, z0, units, given)
        assert result.status == Status.DIVERGED, (seed, result.message)
