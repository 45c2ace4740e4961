"""The equations of motion and running costs of the optimal control problems."""

import numpy as np

from .collocation import Model

CART, POLE, LENGTH, GRAVITY = 1.0, 0.3, 0.5, 9.81
DRAG, THINNING, EXHAUST = 310.0, 500.0, 0.5
THRUST = 100.0


def squares(*rows):
    """The sum of the squares of some states and controls."""
    return Model(
        lambda z: [sum(z[j] ** 2 for j in rows)],
        lambda z: {(0, j): 2 * z[j] for j in rows},
        lambda z: {(0, j, j): 2 for j in rows},
    )


# Position, velocity; force.
OSCILLATOR = Model(
    lambda z: [z[1], (1 - z[0] ** 2) * z[1] - z[0] + z[2]],
    lambda z: {(0, 1): 1, (1, 0): -2 * z[0] * z[1] - 1, (1, 1): 1 - z[0] ** 2, (1, 2): 1},
    lambda z: {(1, 0, 0): -2 * z[1], (1, 0, 1): -2 * z[0]},
)


def _cart(z):
    """The sine and cosine of the pole's angle, the effective mass and the cart's acceleration."""
    sin, cos = np.sin(z[1]), np.cos(z[1])
    mass = CART + POLE * sin**2
    return sin, cos, mass, (z[4] + POLE * sin * (LENGTH * z[3] ** 2 + GRAVITY * cos)) / mass


def _cart_pole_rates(z):
    sin, cos, _, a = _cart(z)
    return [z[2], z[3], a, -(cos * a + GRAVITY * sin) / LENGTH]


def _cart_pole_slopes(z):
    sin, cos, mass, a = _cart(z)
    push = LENGTH * cos * z[3] ** 2 + GRAVITY * (cos**2 - sin**2) - 2 * a * sin * cos
    cart = {1: POLE * push / mass, 3: 2 * POLE * LENGTH * sin * z[3] / mass, 4: 1 / mass}
    slopes = {(0, 2): 1, (1, 3): 1}
    for j, slope in cart.items():
        slopes[2, j], slopes[3, j] = slope, -cos * slope / LENGTH
    slopes[3, 1] += (sin * a - GRAVITY * cos) / LENGTH
    return slopes


def _cart_pole_curvatures(z):
    (sin, cos, mass, a), slopes = _cart(z), _cart_pole_slopes(z)
    growth = 2 * POLE * sin * cos
    push = -POLE * (sin * (LENGTH * z[3] ** 2 + 4 * GRAVITY * cos) + 2 * a * (cos**2 - sin**2))
    cart = {
        (1, 1): push - 2 * growth * slopes[2, 1],
        (1, 3): 2 * POLE * LENGTH * cos * z[3] - growth * slopes[2, 3],
        (1, 4): -growth * slopes[2, 4],
        (3, 3): 2 * POLE * LENGTH * sin,
    }
    curvatures = {}
    for (j, k), each in cart.items():
        curvatures[2, j, k], curvatures[3, j, k] = each / mass, -cos * each / (mass * LENGTH)
    for k in (1, 3, 4):
        curvatures[3, 1, k] += sin * slopes[2, k] / LENGTH
    curvatures[3, 1, 1] += (sin * (slopes[2, 1] + GRAVITY) + cos * a) / LENGTH
    return curvatures


# Position, angle from hanging down, their rates; force.
CART_POLE = Model(_cart_pole_rates, _cart_pole_slopes, _cart_pole_curvatures)


def _air(height):
    return DRAG * np.exp(-THINNING * (height - 1))


def _rocket_rates(z):
    return [z[1], (z[3] - _air(z[0]) * z[1] ** 2) / z[2] - 1 / z[0] ** 2, -z[3] / EXHAUST]


def _rocket_slopes(z):
    height, speed, mass, thrust = z
    air = _air(height) / mass
    return {
        (0, 1): 1,
        (1, 0): THINNING * air * speed**2 + 2 / height**3,
        (1, 1): -2 * air * speed,
        (1, 2): (air * speed**2 - thrust / mass) / mass,
        (1, 3): 1 / mass,
        (2, 3): -1 / EXHAUST,
    }


def _rocket_curvatures(z):
    height, speed, mass, thrust = z
    air = _air(height) / mass
    return {
        (1, 0, 0): -(THINNING**2) * air * speed**2 - 6 / height**4,
        (1, 0, 1): 2 * THINNING * air * speed,
        (1, 0, 2): -THINNING * air * speed**2 / mass,
        (1, 1, 1): -2 * air,
        (1, 1, 2): 2 * air * speed / mass,
        (1, 2, 2): 2 * (thrust / mass - air * speed**2) / mass**2,
        (1, 2, 3): -1 / mass**2,
    }


# Height, speed, mass; thrust.
ROCKET = Model(_rocket_rates, _rocket_slopes, _rocket_curvatures)


def _arc(z):
    return np.sqrt(1 + z[2] ** 2)


# Height, length so far; slope.
CHAIN = Model(
    lambda z: [z[2], _arc(z)],
    lambda z: {(0, 2): 1, (1, 2): z[2] / _arc(z)},
    lambda z: {(1, 2, 2): _arc(z) ** -3},
)
CHAIN_ENERGY = Model(
    lambda z: [z[0] * _arc(z)],
    lambda z: {(0, 0): _arc(z), (0, 2): z[0] * z[2] / _arc(z)},
    lambda z: {(0, 0, 2): z[2] / _arc(z), (0, 2, 2): z[0] / _arc(z) ** 3},
)

# Two coordinates, their rates; the direction of thrust.
PARTICLE = Model(
    lambda z: [z[2], z[3], THRUST * np.cos(z[4]), THRUST * np.sin(z[4])],
    lambda z: {(0, 2): 1, (1, 3): 1, (2, 4): -THRUST * np.sin(z[4]), (3, 4): THRUST * np.cos(z[4])},
    lambda z: {(2, 4, 4): -THRUST * np.cos(z[4]), (3, 4, 4): -THRUST * np.sin(z[4])},
)
