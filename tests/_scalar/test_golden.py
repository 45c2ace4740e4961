import math

import pytest

from fejer._problem.curve import Curve
from fejer._scalar.golden import golden_ray

THETA = (math.sqrt(5) - 1) / 2


class Recorded(Curve):
    def __init__(self, function):
        self.function = function
        self.points = []

    def value(self, t):
        self.points.append(t)
        return self.function(t)


@pytest.mark.parametrize("centre", [1e-7, 0.3, 5 / 11, 7.0, 1e9])
def test_ray_follows_the_definition(centre):
    def f(t):
        return (t - centre) ** 2

    a, s, b = 0.0, 0.5, 1.0
    while f(b) < f(s):
        a, s, b = s, b, 2 * b
    u, v = a + (1 - THETA) * (b - a), a + THETA * (b - a)
    while b - a > 1e-6 * b:
        if f(u) < f(v):
            b, v = v, u
            u = a + (1 - THETA) * (b - a)
        else:
            a, u = u, v
            v = a + THETA * (b - a)
    assert golden_ray(Recorded(f), 0.5, 1e-6, math.inf) == (u + v) / 2


@pytest.mark.parametrize("longest", [1e-3, 1.0, 37.0])
def test_ray_stops_exactly_at_its_end(longest):
    curve = Recorded(lambda t: -t)
    assert golden_ray(curve, 1.0, 1e-8, longest) == longest
    assert max(curve.points) == longest


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
@pytest.mark.parametrize("edge", [1e-9, 1.5, 100.0])
def test_ray_backs_off_from_values_that_are_not_finite(bad, edge):
    inside = Recorded(lambda t: (t - edge / 3) ** 2 if t < edge else bad)
    assert golden_ray(inside, 1.0, 1e-8, math.inf) == pytest.approx(edge / 3, rel=1e-7)
    falling = Recorded(lambda t: -t if t < edge else bad)
    assert edge * (1 - 1e-7) < golden_ray(falling, 1.0, 1e-8, math.inf) < edge


def test_ray_always_ends():
    assert golden_ray(Recorded(lambda t: -t), 1.0, 0.0, math.inf) == 2.0**1023
    assert golden_ray(Recorded(lambda t: math.nan), 1.0, 0.0, math.inf) == 0.0
    assert golden_ray(Recorded(lambda t: t), 1.0, 0.0, math.inf) < 1e-300
