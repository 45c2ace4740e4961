import numpy as np
import pytest

from fejer.diagnostics import find_counterexample

KINDS = ("convex", "pseudoconvex", "quasiconvex")
SQUARE = [(-2, 2), (-1, 3)]

# Each function, its box, and how many of KINDS, from the first, it fails.
CASES = {
    "x exp x": (lambda x: x * np.exp(x), (-5, 2), 1),
    "cubic": (lambda x: x**3, (-1, 1), 2),
    "moved cubic": (lambda x: 4 - (x - 0.3) ** 3, (-1, 2), 2),
    "tilted cubic": (lambda x: x**3 + 1e-6 * x, (-1, 2), 1),
    "root": (lambda x: np.sqrt(abs(x)), (-1, 2), 1),
    "well with tails": (lambda x: -np.exp(-x * x), (-40, 50), 1),
    "double well": (lambda x: 1e-12 * ((x / 1e9) ** 2 - 1) ** 2, (-2e9, 2e9), 3),
    "log valley": (lambda x: np.log1p((x[0] + x[1] - 1) ** 2), SQUARE, 1),
    "saddle": (lambda x: x[0] * x[1], SQUARE, 3),
    "plane": (lambda x: 1e9 + 0.1 * x[0] - x[1] / 3, SQUARE, 0),
    "cancelled plane": (lambda x: (1e12 + 0.1 * x[0] - x[1]) - 1e12, SQUARE, 0),
    "single": (lambda x: 0.3 * float(np.float32(1e3 + (x[0] + x[1]) ** 2)), SQUARE, 0),
    "far line": (lambda x: 3 * (x - 1e9), (1e9, 1e9 + 1), 0),
    "hinge": (lambda x: max(0, x[0] - x[1]) ** 2, SQUARE, 0),
    "constant": (lambda x: np.sin(x) ** 2 + np.cos(x) ** 2 - 1, (0, 9), 0),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("kind", KINDS)
def test_known_functions(name, kind):
    f, bounds, fails = CASES[name]
    result = find_counterexample(f, bounds, kind, samples=300)
    assert result.found == (KINDS.index(kind) < fails), result
    assert kind in str(result)


def test_witnesses_are_real_and_repeat():
    def f(x):
        return x[:-1] @ x[:-1] - 0.2 * x[-1] ** 2

    result = find_counterexample(f, [(-1, 1)] * 8)
    t = np.linalg.norm(result.between - result.x) / np.linalg.norm(result.y - result.x)
    assert f(result.between) > (1 - t) * f(result.x) + t * f(result.y)
    assert str(find_counterexample(f, [(-1, 1)] * 8)) == str(result)
    hill = find_counterexample(np.sin, (0, 3), "pseudoconvex", jac=np.cos)
    assert np.cos(hill.x) * (hill.y - hill.x) >= 0
    assert np.sin(hill.y) < np.sin(hill.x)
    level = find_counterexample(lambda x: x**3, (-1, 2), "pseudoconvex", jac=lambda x: 3 * x * x)
    assert abs(level.x) < 1e-6


@pytest.mark.parametrize("bounds", [(0, np.inf), (1, 0), [(0, None)], [1, 2, 3], "box"])
def test_bad_box(bounds):
    with pytest.raises(ValueError, match="bounds must be"):
        find_counterexample(np.sin, bounds)
