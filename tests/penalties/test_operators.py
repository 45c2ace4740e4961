"""Every prox against its optimality condition and an independent plain twin."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import lsq_linear

from fejer import penalties

INF = np.inf

# Each case builds a penalty for points of about the size `unit`, twins of its value and its prox,
# and bounds that it accepts.


def any_bounds(rng, n, unit):
    return unit * rng.choice([-INF, -1, 0, 0.25], n), unit * rng.choice([0.25, 1, INF], n)


def elastic_twins(a, b):
    return (
        lambda x: a @ np.abs(x) + (b * x) @ x / 2,
        lambda x, step: np.sign(x) * np.maximum(np.abs(x) - step * a, 0) / (1 + step * b),
    )


def l1(rng, n, unit):
    a = unit * rng.integers(0, 3, n)
    return penalties.L1(a), *elastic_twins(a, 0), any_bounds(rng, n, unit)


def elastic_net(rng, n, unit):
    a, b = unit * rng.integers(0, 3, n), rng.integers(0, 3, n)
    return penalties.ElasticNet(a, b), *elastic_twins(a, b), any_bounds(rng, n, unit)


def group_l2(rng, n, unit):
    groups = np.array_split(rng.permutation(n)[: max(n - 1, 1)], (n + 2) // 3)
    pairs = [(unit * rng.integers(0, 3), group) for group in groups]
    lower, upper = any_bounds(rng, n, unit)
    for weight, group in pairs:
        if weight and len(group) > 1:
            lower[group], upper[group] = rng.choice([0, -INF]), rng.choice([0, INF], len(group))

    def prox(x, step):
        y = x.copy()
        for weight, group in pairs:
            length = math.hypot(*x[group])
            y[group] *= max(length - step * weight, 0) / (length or 1)
        return y

    def value(x):
        return sum(weight * math.hypot(*x[group]) for weight, group in pairs)

    return penalties.GroupL2([w for w, _ in pairs], groups), value, prox, (lower, upper)


def total_variation(rng, n, unit):
    weight = unit * rng.integers(0, 3, n - 1)

    def prox(x, step):
        """Try every pattern of jumps in exact arithmetic, and keep the cheapest point."""
        x, w = (np.array([Fraction(v) for v in a], dtype=object) for a in (x, step * weight))
        candidates = []
        for signs in itertools.product((-1, 0, 1), repeat=n - 1):
            pulled = x + np.diff([0, *(w * signs), 0])
            pieces = np.split(pulled, np.flatnonzero(signs) + 1)
            candidates.append(np.concatenate([[sum(p) / len(p)] * len(p) for p in pieces]))
        best = min(candidates, key=lambda y: sum((y - x) ** 2) / 2 + sum(w * abs(np.diff(y))))
        return best.astype(float)

    bounds = np.full(n, -0.5 * unit), np.full(n, unit)
    return penalties.TotalVariation(weight), lambda x: weight @ np.abs(np.diff(x)), prox, bounds


def own(rng, n, unit):
    twins = elastic_twins(np.full(n, unit), 1)
    return penalties.Prox(*twins), *twins, (np.full(n, -INF), np.full(n, INF))


def trials(case, unit, sizes):
    """Penalties with points that are generic, tied, zero, huge, tiny, and of mixed sizes."""
    rng = np.random.default_rng(0)
    for n in sizes:
        points = [
            *(2 * unit * rng.normal(size=(3, n))),
            unit * rng.integers(-2, 3, n),
            np.full(n, unit),
            np.zeros(n),
            1e150 * rng.normal(size=n),
            1e-150 * rng.normal(size=n),
            rng.normal(size=n) * 10.0 ** rng.integers(-150, 151, n),
        ]
        yield *case(rng, n, unit), rng.choice([0.5, 1.0, 2.0]), points


@pytest.mark.parametrize("unit", [1e-150, 1.0, 1e150])
@pytest.mark.parametrize("case", [l1, elastic_net, group_l2, total_variation, own])
class TestEveryProx:
    def test_agrees_with_its_twin(self, case, unit):
        for penalty, value, prox, _, step, points in trials(case, unit, (1, 2, 3, 4, 4)):
            for x in points:
                assert penalty(x) == pytest.approx(value(x), rel=1e-14, abs=1e-320)
                atol = 1e-14 * np.abs(x).max()
                assert_allclose(penalty.prox(x, step), prox(x, step), rtol=0, atol=atol)

    @pytest.mark.parametrize("bounded", [False, True])
    def test_is_optimal_and_does_not_expand(self, case, unit, bounded):
        for penalty, value, _, bounds, step, points in trials(case, unit, (1, 2, 5, 9, 9, 40)):
            lower, upper = bounds if bounded else (None, None)
            _, prox = penalty._operator(len(points[0]), lower, upper)
            for x in points:
                x.flags.writeable = False
            pairs = [(x, prox(x, step)) for x in points]
            for (x, p), (y, q) in itertools.permutations(pairs, 2):
                size = max(unit, np.abs(x).max(), np.abs(y).max())
                assert not bounded or np.all((lower <= p) & (p <= upper))
                assert math.dist(p, q) <= math.dist(x, y) + 1e-14 * size
                for z in q, p + 1e-3 * (q - p):  # (x - p) / step is a subgradient at p
                    assert (x - p) @ (z - p) <= step * (value(z) - value(p)) + 1e-12 * size**2


def test_long_total_variation_agrees_with_its_dual_and_has_exact_plateaus():
    rng = np.random.default_rng(1)
    x = np.repeat(rng.normal(size=6), 20) + 0.3 * rng.normal(size=120)
    differences = np.diff(np.eye(120), axis=0)
    dual = lsq_linear(differences.T, x, (-0.7, 0.7), method="bvls", tol=1e-14)
    p = penalties.TotalVariation(0.7).prox(x, 1.0)
    assert_allclose(p, x - differences.T @ dual.x, atol=1e-12)
    assert_array_equal(np.diff(p) == 0, dual.active_mask == 0)


def test_zeros_are_exact_and_positive():
    x = [-0.1, 0.2, -0.0]
    for penalty in penalties.L1(1), penalties.ElasticNet(1, 1), penalties.GroupL2(1, [range(3)]):
        assert penalty.prox(x, 1.0).tobytes() == np.zeros(3).tobytes()


def test_a_step_of_zero_changes_nothing():
    x = np.random.default_rng(2).normal(size=50)
    for penalty in penalties.L1(1), penalties.GroupL2(1, [range(3)]), penalties.TotalVariation(1):
        assert_array_equal(penalty.prox(x, 0), x)


def test_separable_penalties_give_their_coefficients():
    assert_array_equal(penalties.L1([1, 2])._separable(2), [[1, 2], [0, 0]])
    assert_array_equal(penalties.ElasticNet(1, [2, 3])._separable(2), [[1, 1], [2, 3]])
    assert penalties.TotalVariation(1)._separable(2) is None
