"""Land on the Moon with the least fuel: 10,000 variables in plain NumPy, and no derivative written.

The flight is cut into equal steps, and the trapezoid rule ties each state to the next. Recording
finds the sparse Jacobian and Hessian, and the default takes the interior-point method.
"""

import numpy as np

import fejer

NODES = 2500
GRAVITY, EXHAUST = 1.62, 3000.0  # m/s^2 and m/s
START = np.array([2000.0, -40.0, 8000.0])  # height, velocity and mass
IDLE, FULL = 4e3, 30e3  # the engine's thrust, in newtons


def unpack(x):
    """The rows of height, velocity, mass and thrust; and the duration."""
    return x[:-1].reshape(4, NODES), x[-1]


def fuel(x):
    mass = unpack(x)[0][2]
    return mass[0] - mass[-1]


def flight(x):
    path, duration = unpack(x)
    height, velocity, mass, thrust = path
    rates = np.array([velocity, thrust / mass - GRAVITY, -thrust / EXHAUST])
    defects = np.diff(path[:3]) - duration / (NODES - 1) * (rates[:, 1:] + rates[:, :-1]) / 2
    return np.concatenate([defects.ravel(), path[:3, 0] - START, [height[-1], velocity[-1]]])


guess = np.append(np.linspace([*START, 15e3], [0, 0, 7600, 15e3], NODES).T, 60.0)
limits = [(0, None), (None, None), (5000, None), (IDLE, FULL)]
bounds = [pair for pair in limits for _ in range(NODES)] + [(1, 200)]
result = fejer.minimize(
    fuel, guess, jac="auto", bounds=bounds, constraints={"type": "eq", "fun": flight}
)
path, duration = unpack(result.x)
ignition = duration * np.mean(path[3] < (IDLE + FULL) / 2)
print(result.message)
print(f"Idle for {ignition:.1f} s, then full thrust until {duration:.1f} s: {result.fun:.1f} kg")
