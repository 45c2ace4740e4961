"""How the models' generated data are drawn."""

import numpy as np


def enter(models, name, function):
    """Enter `function` in `models`, given a recipe that returns x and the true parameters."""

    def register(recipe):
        def draw(rng):
            x, true = recipe(rng)
            y = function(x, *true)
            span = max(np.ptp(y.real), np.ptp(y.imag))
            return x, tuple(map(float, true)), float(span * logu(rng, 0.005, 0.05))

        models[name] = (function, draw)
        return recipe

    return register


def logu(rng, low, high):
    return np.exp(rng.uniform(np.log(low), np.log(high)))


def grid(rng, low, high, least=12, replicates=True):
    """Even, uneven or triplicate x, with `least` to 600 rows."""
    rows = round(logu(rng, least, 600))
    kind = rng.integers(3 if replicates and rows >= 24 else 2)
    if kind == 0:
        return np.linspace(low, high, rows)
    if kind == 1:
        return low + (high - low) * np.sort(np.arange(rows) + rng.uniform(0, 2, rows)) / (rows + 1)
    return np.repeat(np.linspace(low, high, rows // 3), 3)


def log_grid(rng, low, high, least=12):
    return np.exp(grid(rng, np.log(low), np.log(high), least))


def height(rng):
    """A signal size, from nanoamperes to detector counts."""
    return rng.choice([1e-9, 1e-3, 1, 100, 1e5]) * logu(rng, 0.5, 5)


def duration(rng):
    """A record length, from nanoseconds to hours, in seconds."""
    return rng.choice([1e-8, 1e-5, 1e-2, 10, 3600]) * logu(rng, 0.5, 5)


def window(rng, least):
    """A spectral axis (1/cm, nm, m, eV, degrees, Hz or centred), its start and its width."""
    axes = [(1400, 250), (480, 150), (6.5e-7, 1.5e-8), (280, 14), (26, 4), (2.8e9, 1e8), (-5, 10)]
    start, span = axes[rng.integers(len(axes))]
    span *= rng.uniform(0.7, 1.4)
    return grid(rng, start, start + span, least, replicates=False), start, span
