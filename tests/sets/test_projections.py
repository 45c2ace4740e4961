"""Every projection against its optimality condition and an independent plain twin."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import polar
from scipy.optimize import isotonic_regression

from fejer import sets

INF = np.inf
SIZES = (1, 2, 3, 4)


def rational(x):
    return np.array([Fraction(entry) for entry in x])


def sorted_simplex(x, total):
    """The sort-based formula, in exact arithmetic."""
    x = rational(x)
    sums = itertools.accumulate(sorted(x, reverse=True))
    level = max((value - Fraction(total)) / k for k, value in enumerate(sums, 1))
    return np.maximum(x - level, 0).astype(float)


def by_enumeration(x, A, low, high):
    """The nearest feasible one among the projections on all faces."""
    unit = max(np.abs(x).max(), *(abs(side) for side in [*low, *high] if abs(side) < INF)) or 1
    x, low, high = x / unit, low / unit, high / unit
    choices = [[None, *{s for s in pair if abs(s) < INF}] for pair in zip(low, high, strict=True)]
    candidates = []
    for sides in itertools.product(*choices):
        active = [i for i, side in enumerate(sides) if side is not None]
        if len(active) <= len(x):
            y = x + np.linalg.lstsq(A[active], [sides[i] for i in active] - A[active] @ x)[0]
            if np.all(A @ y >= low - 1e-13) and np.all(A @ y <= high + 1e-13):
                candidates.append(y)
    return unit * min(candidates, key=lambda y: np.linalg.norm(y - x))


def through_breakpoints(x, lower, upper, normal, offset):
    """Interpolate the multiplier between the two breakpoints around it, in exact arithmetic."""
    x, lower, upper, normal = map(rational, (x, lower, upper, normal))

    def image(t):
        return np.minimum(np.maximum(x - t * normal, lower), upper)

    used = normal != 0
    knots = sorted(t for side in (lower, upper) for t in (x - side)[used] / normal[used])
    excess = [normal @ image(t) - Fraction(offset) for t in knots]
    for (s, above), (t, below) in itertools.pairwise(zip(knots, excess, strict=True)):
        if above > 0 >= below:
            return image(s + (t - s) * above / (above - below)).astype(float)
    return image(knots[0] if excess[0] <= 0 else knots[-1]).astype(float)


# Each case builds a set of about the size `unit` in n variables, and its twin.


def box(rng, n, unit):
    lower = unit * rng.choice([-INF, -1, 0], n)
    upper = unit * rng.choice([0, 1, INF], n)
    return sets.Box(lower, upper), lambda x: np.clip(x, lower, upper)


def nonnegative(rng, n, unit):
    return sets.NonNegative(), lambda x: np.where(x > 0, x, 0)


def ball(rng, n, unit):
    center = unit * rng.integers(-1, 2, n)
    return sets.Ball(center, unit), (
        lambda x: center + (x - center) / max(1, math.hypot(*(x - center)) / unit)
    )


def l1_ball(rng, n, unit):
    center = unit * rng.integers(-1, 2, n)

    def twin(x):
        away = x - center
        if np.abs(away).sum() <= unit:
            return x
        return center + np.sign(away) * sorted_simplex(np.abs(away), unit)

    return sets.L1Ball(center, unit), twin


def simplex(rng, n, unit):
    return sets.Simplex(unit), lambda x: sorted_simplex(x, unit)


def box_hyperplane(rng, n, unit):
    lower, upper = unit * rng.integers(-2, 1, n), unit * rng.integers(0, 3, n)
    normal = np.append(rng.normal(), rng.integers(-2, 3, n - 1))
    parts = lower, upper, normal, normal @ (lower + rng.choice([0, 0.3, 1], n) * (upper - lower))
    return sets.BoxHyperplane(*parts), lambda x: through_breakpoints(x, *parts)


def half_space(rng, n, unit):
    normal, offset = rng.normal(size=n), unit * rng.integers(-1, 2)
    return sets.HalfSpace(normal, offset), (
        lambda x: x - max(normal @ x - offset, 0) * normal / (normal @ normal)
    )


def affine(rng, n, unit):
    A = rng.normal(size=(rng.integers(1, n + 1), n))
    A = np.vstack([A, A.sum(axis=0), np.zeros(n)])
    b = A @ (unit * rng.integers(-1, 2, n))
    return sets.Affine(A, b), lambda x: x - np.linalg.pinv(A, 1e-13) @ (A @ x - b)


def second_order_cone(rng, n, unit):
    def twin(x):
        length = math.hypot(*x[1:])
        direction = x[1:] / (length or 1)
        return sum(max(x[0] + s * length, 0) / 2 * np.append(1, s * direction) for s in (1, -1))

    return sets.SecondOrderCone(), twin


def monotone(rng, n, unit):
    increasing, upper = bool(rng.integers(2)), rng.choice([unit, INF])
    return sets.Monotone(increasing, upper=upper), (
        lambda x: np.minimum(isotonic_regression(x, increasing=increasing).x, upper)
    )


def semidefinite(rng, n, unit):
    def twin(x):
        square = x.reshape(math.isqrt(n), -1)
        symmetric = (square + square.T) / 2
        return ((symmetric + polar(symmetric)[1]) / 2).ravel()

    return sets.PositiveSemidefinite(), twin


def polyhedron(rng, n, unit):
    A = rng.integers(-2, 3, (3, n)).astype(float)
    values = A @ rng.integers(0, 2, n)
    low = unit * (values - rng.choice([0, 1, INF], 3))
    high = unit * (values + rng.choice([0, 1, INF], 3))
    rows = np.vstack([A, np.eye(n)[:1]]), np.append(low, 0), np.append(high, INF)
    lower = np.append(0, np.full(n - 1, -INF))
    return sets.Polyhedron(A, low, high, lower), lambda x: by_enumeration(x, *rows)


def product(rng, n, unit):
    if n == 1:
        return sets.Product([sets.Simplex(unit)], 1), lambda x: np.array([unit])
    (first, head), (second, tail) = ball(rng, 1, unit), simplex(rng, n - 1, unit)
    return sets.Product([first, second], [1, n - 1]), lambda x: np.append(head(x[:1]), tail(x[1:]))


def ball_in_orthant(rng, n, unit):
    both = sets.Intersection([sets.Ball(0, unit), sets.NonNegative()])
    return both, lambda x: np.maximum(x, 0) / max(1, math.hypot(*np.maximum(x, 0)) / unit)


def l1_ball_in_box(rng, n, unit):
    lower, upper = unit * rng.choice([-INF, 0, 0.125], n), unit * rng.choice([0.25, INF], n)

    def twin(x):
        """Bisect on the multiplier of the ball, in exact arithmetic."""
        x, low, high = rational(x), Fraction(0), Fraction(np.abs(x).max())
        floor, ceiling = rational(lower.clip(-unit)), rational(upper.clip(max=unit))
        for _ in range(50):
            t = (low + high) / 2
            y = np.minimum(np.maximum(x - np.minimum(np.maximum(x, -t), t), floor), ceiling)
            low, high = (t, high) if np.abs(y).sum() > unit else (low, t)
        return y.astype(float)

    return sets.Intersection([sets.L1Ball(0, unit), sets.Box(lower, upper)]), twin


def projection(rng, n, unit):
    return sets.Projection(lambda x: np.clip(x, -unit, unit, out=x)), lambda x: x.clip(-unit, unit)


CASES = [
    box, nonnegative, ball, l1_ball, simplex, box_hyperplane, half_space, affine, second_order_cone,
    monotone, semidefinite, polyhedron, product, ball_in_orthant, l1_ball_in_box, projection,
]  # fmt: skip


def trials(case, unit, repeats):
    """Sets with points that are generic, tied, zero, far, tiny, and of mixed sizes."""
    rng = np.random.default_rng(0)
    for n in (1, 4, 9) * repeats if case is semidefinite else SIZES * repeats:
        points = [
            unit * rng.normal(size=n),
            unit * 3 * rng.normal(size=n),
            unit * rng.integers(-2, 3, n),
            np.full(n, unit),
            np.zeros(n),
            1e150 * rng.normal(size=n),
            1e150 * rng.integers(-1, 2, n),
            1e-150 * rng.normal(size=n),
            rng.normal(size=n) * 10.0 ** rng.integers(-150, 151, n),
        ]
        yield *case(rng, n, unit), points


@pytest.mark.parametrize("unit", [1e-150, 1.0, 1e150])
@pytest.mark.parametrize("case", CASES)
class TestEveryProjection:
    def test_agrees_with_its_twin(self, case, unit):
        for region, twin, points in trials(case, unit, 2):
            for x in points:
                size = max(unit, np.abs(x).max())
                assert_allclose(region.project(x), twin(x), rtol=0, atol=2e-13 * size)

    def test_is_optimal_and_does_not_expand(self, case, unit):
        for region, _, points in trials(case, unit, 3):
            pairs = [(x, region.project(x)) for x in points]
            for (x, p), (y, q) in itertools.permutations(pairs, 2):
                size = max(unit, np.abs(x).max(), np.abs(y).max())
                assert (x - p) / size @ ((q - p) / size) <= 1e-12
                assert math.dist(p, q) <= math.dist(x, y) + 1e-13 * size

    def test_lands_in_the_set_and_keeps_its_input(self, case, unit):
        for region, _, points in trials(case, unit, 5):
            n = len(points[0])
            project, (lower, upper), rows = region._projector(n), region._box(n), region._linear(n)
            for x in points:
                x.flags.writeable = False
                p = project(x)
                assert p in region
                assert not np.shares_memory(p, x)
                assert np.all((lower <= p) & (p <= upper))
                if rows:
                    A, low, high = rows
                    slack = 1e-12 * np.abs(p).max() + 1e-290
                    assert np.all((low - slack <= A @ p) & (A @ p <= high + slack))


@pytest.mark.parametrize("case", CASES)
def test_linear_description_is_the_same_set(case):
    for region, _, points in trials(case, 1.0, 2):
        n = len(points[0])
        rows = region._linear(n)
        same = sets.Polyhedron(*rows, *region._box(n)) if rows else region
        for x in points[:5]:
            assert_allclose(same.project(x), region.project(x), atol=1e-12)
            assert (x in region) == np.allclose(same.project(x), x, rtol=0, atol=1e-9)


def long_inputs(n):
    rng = np.random.default_rng(1)
    yield rng.normal(size=n)
    yield rng.random(n) / n
    yield np.sort(rng.random(n))
    yield np.full(n, 1e150)
    yield 1e15 + rng.integers(0, 3, n)
    yield np.append(0.9, np.zeros(n - 1))
    yield np.append(1e6 + 0.9, np.full(n - 1, 1e6))
    yield -(0.9 ** np.arange(n))


@pytest.mark.parametrize("x", list(long_inputs(3000)))
def test_long_simplex_is_exact_to_the_rounding_of_its_total(x):
    p, exact = sets.Simplex().project(x), sorted_simplex(x, 1.0)
    assert_allclose(p, exact, rtol=0, atol=3e-16)
    assert_array_equal(p[exact == 0], 0)
    assert abs(math.fsum(p) - 1) <= 5e-16


@pytest.mark.parametrize("x", list(long_inputs(3000)))
def test_long_box_hyperplane_finds_the_simplex(x):
    p = sets.BoxHyperplane(0, INF, 1, 1).project(x)
    assert_allclose(p, sets.Simplex().project(x), rtol=0, atol=1e-15)
    assert abs(math.fsum(p) - 1) <= 1e-15


def test_a_point_of_the_simplex_keeps_its_zeros_and_tiny_entries():
    x = np.array([0.1, 0.2, 0.7, 0.0, 1e-100])
    assert_array_equal(sets.Simplex().project(x), x)


@pytest.mark.parametrize("n", [3, 7, 10, 49, 1000])
def test_bounds_that_just_reach_the_plane(n):
    p = sets.BoxHyperplane(0, 1 / n, 1, 1).project(np.linspace(-1, 1, n))
    assert_allclose(p, 1 / n, rtol=1e-11)


def test_normals_of_any_size():
    rng = np.random.default_rng(2)
    for _ in range(100):
        normal = rng.normal(size=4) * 10.0 ** rng.integers(-150, 151, 4)
        parts = np.full(4, -1.0), np.ones(4), normal, normal @ rng.uniform(-1, 1, 4)
        x = 2 * rng.normal(size=4)
        expected = through_breakpoints(x, *parts)
        assert_allclose(sets.BoxHyperplane(*parts).project(x), expected, atol=1e-13)


def test_rows_of_any_size():
    A, b = np.array([[1e150, 1e150, 0], [0, 1e-150, 1e-150]]), [1e150, 1e-150]
    for region in sets.Affine(A, b), sets.Polyhedron(A, b, b):
        assert_allclose(region.project([0, 0, 0]), [1 / 3, 2 / 3, 1 / 3])


def test_polyhedron_with_redundant_equations_and_exact_zeros():
    rng = np.random.default_rng(3)
    k = 6
    margins = np.vstack([np.kron(np.eye(k), np.ones(k)), np.kron(np.ones(k), np.eye(k))])
    doubly_stochastic = sets.Polyhedron(margins, 1, 1, lower=0)
    corners = np.array(
        [np.eye(k)[list(order)].ravel() for order in itertools.permutations(range(k))]
    )
    for size in np.logspace(-3, 6, 40):
        x = size * rng.normal(size=k * k)
        p = doubly_stochastic.project(x)
        assert_allclose(margins @ p, 1, atol=1e-12)
        assert np.max((corners - p) @ (x - p)) <= 1e-12 * max(1, size) ** 2
        assert p.min() >= 0
    assert np.count_nonzero(doubly_stochastic.project(rng.normal(size=k * k)) == 0) >= k


def test_degenerate_polyhedra_from_any_distance():
    rng = np.random.default_rng(5)
    for _ in range(40):
        n, m = rng.integers(2, 25), rng.integers(1, 40)
        A = rng.normal(size=(m, n)) * 10.0 ** rng.integers(-2, 3, n) * (rng.random((m, n)) < 0.5)
        inside = rng.normal(size=n).clip(0)
        below, above = rng.choice([0, 1, INF], (2, m))
        region = sets.Polyhedron(A, A @ inside - below, A @ inside + above, lower=0)
        for size in 1, 1e4, 1e10, 1e15, 1e100:
            x = size * rng.normal(size=n)
            p = region.project(x)
            assert p in region
            assert (x - p) @ (inside - p) <= 1e-9 * size**2


def test_simplex_at_the_ends_of_the_doubles():
    assert_array_equal(sets.Simplex().project([1.7e308, -1.7e308, 1.7e308]), [0.5, 0, 0.5])
    assert_array_equal(sets.Simplex(5e-324).project([0, 0, 0]), 0)


def test_thin_wedge_is_not_taken_for_empty():
    wedge = sets.Polyhedron([[1e-6, 1], [1e-6, -1]], 1e-6, INF)
    assert_allclose(wedge.project([0, 0]), [1, 0], atol=1e-9)


def test_semidefinite_keeps_the_shape_and_is_symmetric():
    x = np.random.default_rng(4).normal(size=(20, 20))
    p = sets.PositiveSemidefinite().project(x)
    assert_array_equal(p, p.T)
    assert_array_equal(p.ravel(), sets.PositiveSemidefinite().project(x.ravel()))
    assert p in sets.PositiveSemidefinite()
    assert x not in sets.PositiveSemidefinite()
