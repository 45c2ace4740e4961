"""An honest answer: each function here has a known minimizer, or is known to have none."""

import math

import numpy as np
import pytest

from fejer import Status, minimize_scalar

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")

# Each has its minimizer at 1, and the accuracy that its values allow.
SHAPES = {
    "parabola": (lambda u: (u - 1) ** 2, 1e-7),
    "quartic": (lambda u: (u - 1) ** 4, 1e-6),
    "skewed": (lambda u: np.exp(u - 1) - u, 1e-6),
    "hyperbola": (lambda u: np.hypot(1, u - 1), 1e-6),
    "kink": (lambda u: max(u - 1, 3 * (1 - u)), 1e-7),
    "cusp": (lambda u: abs(u - 1) ** 0.5, 1e-7),
    "barrier": (lambda u: u - np.log(u), 1e-6),
    "lorentzian": (lambda u: -1 / (1 + (u - 1) ** 2), 1e-6),
    "morse": (lambda u: (1 - np.exp(1 - u)) ** 2, 1e-6),
}


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("unit", [1e-12, -1e-6, 1.0, -37.0, 1e9])
@pytest.mark.parametrize("factor", [1e-12, 1.0, 1e12])
def test_units_do_not_matter(shape, unit, factor):
    f, accuracy = SHAPES[shape]
    half_open = (0, None) if unit > 0 else (None, 0)
    for bounds in (None, half_open, sorted((0.01 * unit, 900 * unit))):
        result = minimize_scalar(lambda x: factor * f(x / unit), bounds=bounds)
        assert result.success, (bounds, result)
        assert abs(result.x / unit - 1) < accuracy, (bounds, result)


@pytest.mark.parametrize("method", ["brent", "golden"])
@pytest.mark.parametrize("shape", SHAPES)
def test_offsets(shape, method):
    f, _ = SHAPES[shape]
    raised = minimize_scalar(lambda x: 1e9 + f(x), bounds=(0.1, 7), method=method)
    assert raised.success, raised
    assert f(raised.x) - f(1.0) < 1e-5 or abs(raised.x - 1) < 1e-7
    moved = minimize_scalar(lambda x: f(x - 1e9), bounds=(1e9 + 0.1, 1e9 + 7), method=method)
    assert moved.success, moved
    assert abs(moved.x - 1e9 - 1) < 1e-5


@pytest.mark.parametrize("shape", ["parabola", "hyperbola", "kink", "cusp"])
def test_far_minimizer_is_found_to_its_own_width(shape):
    result = minimize_scalar(lambda x: SHAPES[shape][0](x - 1e9))
    assert result.success
    assert abs(result.x - 1e9 - 1) < 1e-4


FALLING = {
    "line": (lambda x: 3 * x, None),
    "cap": (lambda x: -x * x, None),
    "cubic": (lambda x: x**3, None),
    "exp": (lambda x: math.exp(-x), None),
    "raised exp": (lambda x: 5 + np.exp(x / 1e4), None),
    "narrow exp": (lambda x: np.exp(-1e9 * x), (0, None)),
    "faint reciprocal": (lambda x: 1e6 + 1.4e-9 / x, (0, None)),
    "narrowest exp": (lambda x: np.exp(-1e17 * x), (0, None)),
    "overflow": (lambda x: -math.exp(x), None),
    "numpy overflow": (lambda x: -np.exp(x), None),
    "gaussian": (lambda x: np.exp(-x * x), None),
    "softplus": (lambda x: np.log(1 + np.exp(-x)), None),
    "sigmoid": (lambda x: -math.exp(x) / (1 + math.exp(x)), None),
    "tanh": (np.tanh, None),
    "atan": (np.arctan, None),
    "ratio": (lambda x: -x / (1 + x), (0, None)),
    "lorentzian": (lambda x: 1 / (1 + x * x), None),
    "log": (lambda x: -math.log(x), (0, None)),
    "log log": (lambda x: -math.log(math.log(x)), (2, None)),
    "reciprocal": (lambda x: 1 / x, (0, None)),
    "raised reciprocal": (lambda x: 1 + 1 / x, (0, None)),
    "single exp": (lambda x: np.exp(np.float32(-x)), None),
    "log at bound": (math.log, (0, 1)),
    "log unbounded": (np.log, None),
    "pole at bound": (lambda x: -1 / x, (0, 1)),
    "pole": (lambda x: -1 / (x - 0.3) ** 2, None),
    "odd pole": (lambda x: 1 / (x - math.pi), (0, 5)),
    "log pole": (lambda x: np.log(abs(x * x - 2)), (0, 5)),
}


@pytest.mark.parametrize("method", ["brent", "golden"])
@pytest.mark.parametrize("name", FALLING)
def test_no_minimum_is_diverged(name, method):
    f, bounds = FALLING[name]
    result = minimize_scalar(f, bounds=bounds, method=method)
    assert result.status is Status.DIVERGED, result
    assert np.isfinite(result.x)


@pytest.mark.parametrize("start", [-300, 30, 1e3, 1e6])
def test_tail_is_diverged_from_any_start(start):
    for level in (0, 1):
        result = minimize_scalar(lambda x, c=level: c + np.exp(-x), (start, start + 1))
        assert result.status is Status.DIVERGED, result


@pytest.mark.parametrize("method", ["brent", "golden"])
@pytest.mark.parametrize("level", [0.0, 7.0])
@pytest.mark.parametrize("power", [0, 1, 2, 3])
@pytest.mark.parametrize("edge", [-2.0, 0.0, 3.3, 1e4])
def test_flat_bottom_is_a_success(edge, power, level, method):
    def half_line(x):
        return level + ((edge - x) ** power if x < edge else 0.0)

    for f in (half_line, lambda x: half_line(x) + max(x - edge - 3, 0)):
        if power == 0 and edge > 0 and method == "golden":
            continue  # a step is not unimodal
        result = minimize_scalar(f, method=method)
        assert result.success, result
        assert (
            min(f(result.x * (1 + side * 3e-8) + side * 1e-15) for side in (-1, 1)) - level < 1e-13
        )


@pytest.mark.parametrize(
    ("f", "bounds", "answers"),
    [
        (lambda x: 1 - np.exp(-((x - 50) ** 2)), None, [50]),
        (lambda x: -np.exp(-((x + 400) ** 2)), None, [-400]),
        (lambda x: 1 - np.exp(-((x - 7) ** 2)), (-1000, 1000), [7]),
        (lambda x: 1 - np.exp(-((x - 777) ** 2)), (0, 1000), [777]),
        (lambda x: x**-12.0 - 2 * x**-6.0 + 1, (0.1, 1e6), [1]),
        (lambda x: -x * np.exp(-x), (0, 1e5), [1]),
        (lambda x: (x * x - 1e-4) ** 2, None, [-0.01, 0.01]),
        (np.cos, None, [-math.pi, math.pi]),
        (lambda x: x**4 + 4 * x**3, None, [-3]),
        (lambda x: np.log(x * x + 1e-24), None, [0]),
        (lambda x: x * x * np.log(x) if x > 0 else math.inf, None, [math.exp(-0.5)]),
        (lambda x: x - 2 if x >= 2 else math.inf, None, [2]),
        (lambda x: -np.sqrt(1 - (x - 20) ** 2), None, [20]),
        (lambda x: x * math.log(x) + 40 * x, (0, 1), [math.exp(-41)]),
        (lambda x: abs(x - 3), (-1e308, 1e308), [3]),
    ],
)
def test_awkward_starts(f, bounds, answers):
    result = minimize_scalar(f, bounds=bounds)
    assert result.success, result
    assert any(result.x == pytest.approx(x, rel=1e-6, abs=1e-18 * (x == 0)) for x in answers)


@pytest.mark.parametrize("method", ["brent", "golden"])
@pytest.mark.parametrize("bounds", [None, (0, 1)])
def test_nothing_to_go_on(bounds, method):
    rng = np.random.default_rng(0)
    for f, status in [
        (lambda x: 2.0, Status.STALLED),
        (lambda x: math.nan, Status.NOT_FINITE),
        (lambda x: x if x > 0.5 else math.nan, Status.NOT_FINITE),
    ]:
        assert minimize_scalar(f, bounds=bounds, method=method).status is status
    assert not minimize_scalar(lambda x: rng.random(), bounds=bounds, method=method).success


@pytest.mark.parametrize("bounds", [None, (-5, 9)])
def test_single_precision(bounds):
    rng = np.random.default_rng(1)
    for _ in range(100):
        centre, level = np.float32(rng.uniform(-4, 8)), np.float32(rng.choice([0, 1, 100]))

        def f(x, c=centre, level=level):
            x = np.float32(x)
            return level + (x * x - 2 * c * x + c * c)

        result = minimize_scalar(f, bounds=bounds)
        assert result.success, result
        assert abs(result.x - centre) < 2e-2


@pytest.mark.parametrize("bounds", [None, (-5, 9)])
def test_noise(bounds):
    rng = np.random.default_rng(2)
    for _ in range(200):
        centre, size = rng.uniform(-4, 8), 10 ** rng.uniform(-14, -3)
        result = minimize_scalar(
            lambda x, c=centre, s=size: np.cosh(x - c) + s * rng.normal(), bounds=bounds
        )
        assert result.success, result
        assert np.cosh(result.x - centre) - 1 < 50 * size


@pytest.mark.parametrize("method", ["brent", "golden"])
@pytest.mark.parametrize("fault", ["nan", "inf", "-inf", "spike", "for good"])
def test_faults_at_random_calls_give_no_false_success(fault, method):
    rng = np.random.default_rng(3)
    successes = 0
    for trial in range(200):
        centre, rate, calls = rng.uniform(-4, 8), rng.choice([0.02, 0.1, 0.3]), []

        def f(x, centre=centre, rate=rate, calls=calls):
            calls.append(rng.random() < rate)
            if fault == "for good" and any(calls):
                return math.nan
            if calls[-1]:
                return rng.normal(0, 10) if fault == "spike" else float(fault)
            return math.hypot(1, x - centre)

        result = minimize_scalar(f, bounds=(-5, 9) if trial % 2 else None, method=method)
        if result.success:
            successes += 1
            assert abs(result.x - centre) < 1e-3, (trial, rate, result)
    assert successes > (170 if method == "brent" and fault != "for good" else 0)


def test_golden_on_a_flat_tail_that_ends_at_a_bound_is_no_success():
    result = minimize_scalar(SHAPES["morse"][0], bounds=(0.18, 160), method="golden")
    assert result.status is Status.STALLED
