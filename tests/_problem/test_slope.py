import math

import numpy as np
import pytest

from fejer._problem.derivatives.slope import measure_slope


def smooth(rng):
    a, b, c = rng.normal(size=3)
    return (lambda t: a * math.sin(t + b) + c * math.atan(t) + 2.0), a * math.cos(b) + c


def spoil(kind, f, rng):
    size = 10 ** rng.uniform(-12, -4)
    return {
        "clean": f,
        "offset": lambda t: f(t) + 1e9,
        "cancelled": lambda t: (f(t) + 1e8) - 1e8,
        "single": lambda t: float(np.float32(f(float(np.float32(1 + t)) - 1))) * 0.3,
        "rounded": lambda t: round(f(t), 6),
        "random": lambda t: f(t) + size * rng.normal(),
    }[kind], 0.3 if kind == "single" else 1.0


@pytest.mark.parametrize("low", [-math.inf, 0.0])
@pytest.mark.parametrize("kind", ["clean", "offset", "cancelled", "single", "rounded", "random"])
def test_error_is_a_bound_and_a_useful_one(kind, low):
    rng = np.random.default_rng(1)
    errors = []
    for _ in range(300):
        f, truth = smooth(rng)
        value, factor = spoil(kind, f, rng)
        slope, error = measure_slope(value, 10 ** rng.uniform(-6, 0), low)
        assert abs(slope - factor * truth) <= error
        errors.append(error)
    assert np.median(errors) < (1e-6 if kind == "clean" else 2e-2)


@pytest.mark.parametrize("where", [0.0, 1e-14, -1e-12])
def test_error_spans_a_kink(where):
    rng = np.random.default_rng(2)
    for _ in range(100):
        f, truth = smooth(rng)
        jump = 10 ** rng.uniform(-4, 2)
        slope, error = measure_slope(lambda t, f=f, j=jump: f(t) + j * abs(t - where), 1e-3)
        assert abs(slope - truth) + jump <= error < 30 * jump


@pytest.mark.parametrize("frequency", [1e2, 1e4, 1e6])
def test_detail_finer_than_the_step_is_not_taken_for_noise(frequency):
    slope, error = measure_slope(lambda t: math.sin(frequency * t + 1), 1e-2)
    assert abs(slope - frequency * math.cos(1)) <= error < 1e-2 * frequency


@pytest.mark.parametrize(("low", "high"), [(-1, 1), (0, 1), (-1, 0), (-1e-9, 1e-5), (-2e-4, 3e-4)])
def test_seven_calls_within_the_range(low, high):
    seen = []
    slope, error = measure_slope(lambda t: seen.append(t) or math.exp(t), 1e-3, low, high)
    assert abs(slope - 1) <= error < 1e-6
    assert len(seen) == 7
    assert all(low <= t <= high for t in seen)


def test_edge_of_the_domain_and_nothing_to_say():
    slope, error = measure_slope(lambda t: math.exp(t) if t <= 0 else math.nan, 1e-3)
    assert abs(slope - 1) <= error < 1e-6
    assert measure_slope(lambda t: math.nan if t else 1.0, 1e-3)[1] == math.inf
    assert measure_slope(math.exp, 1e-3, 0.0, 0.0)[1] == math.inf
    assert measure_slope(lambda t: 0.0, 1e-3) == (0.0, 0.0)
