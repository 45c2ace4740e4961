"""Few rows in many variables: against planted solutions, closed forms and DAQP."""

import math
import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fejer
from fejer import sets
from fejer.sets import _dual_newton
from fejer.sets._dual_newton import DualNewton
from fejer.sets._dual_search import step_length
from fejer.sets._programme import Programme

INF = np.inf


def generic(rng, m, n):
    return rng.normal(size=(m, n))


def integers(rng, m, n):
    return rng.integers(-1, 2, (m, n)) * 1.0


def redundant(rng, m, n):
    A = integers(rng, m, n)
    return np.vstack([A, -A[:1], integers(rng, m, m) @ A, np.zeros(n)])


def badly_scaled(rng, m, n):
    return generic(rng, m, n) * 10.0 ** rng.integers(-3, 4, n)


def planted(rng, A, distance, free):
    """The parts of a polyhedron, a point, and its projection, built from the optimality conditions.

    A third of the rows and bounds that bind have the multiplier 0.
    """
    m, n = A.shape
    y = rng.integers(-2, 3, n) * 1.0
    row_sides = rng.integers(-1, 2, m)
    bound_sides = rng.choice([-1, 1], n) * (rng.random(n) > free)

    def around(values, sides):
        below, above = rng.choice([0, 1, 1, INF], (2, len(values)))
        return values - np.where(sides < 0, 0, below), values + np.where(sides > 0, 0, above)

    def multipliers(sides):
        return sides * rng.random(len(sides)) * rng.integers(0, 3, len(sides))

    normal = multipliers(row_sides) @ A / np.abs(A).max() + multipliers(bound_sides)
    return (*around(y, bound_sides), A, *around(A @ y, row_sides)), y + distance * normal, y


@pytest.mark.parametrize("rows", [generic, integers, redundant, badly_scaled])
@pytest.mark.parametrize("distance", [1e-6, 1, 1e6, 1e100])
def test_finds_the_planted_projection(rows, distance):
    rng = np.random.default_rng(0)
    for free in 0, 0.02, 0.5, 1:
        parts, x, y = planted(rng, rows(rng, 4, 300), distance, free)
        method = DualNewton(*parts)
        p = method.project(x)
        assert_allclose(p, y, rtol=0, atol=1e-10 * max(1, distance))
        assert method.holds(p, 1e-12)
        assert np.all((parts[0] <= p) & (p <= parts[1]))


@pytest.mark.parametrize("angle", [1e-3, 1e-6, 1e-9, 1e-16])
def test_nearly_parallel_rows(angle):
    # Rounding a limit moves the edge of two rows by EPS / angle, until they count as one row.
    error = 1e-12 / (angle if angle > 1e-15 else 1)
    rng = np.random.default_rng(0)
    for free in (0, 0.02, 0.5, 1) * 2:
        A = generic(rng, 3, 300)
        parts, x, y = planted(rng, np.vstack([A, A + angle * generic(rng, 3, 300)]), 1, free)
        method = DualNewton(*parts)
        p = method.project(x)
        assert_allclose(p, y, rtol=0, atol=error)
        assert method.holds(p, 1e-12)


@pytest.mark.parametrize("n", [1000, 33_333, 50_000])
def test_equal_terms_whose_rounding_adds_up_take_few_steps(n, monkeypatch):
    steps, search = [], _dual_newton.step_length

    def counted(*args):
        steps.append(None)
        assert len(steps) <= 20
        return search(*args)

    monkeypatch.setattr(_dual_newton, "step_length", counted)
    sets.Polyhedron(np.kron(np.eye(2), np.ones(n // 2)), 1, 1, lower=0)  # projects 0


@pytest.mark.parametrize("unit", [1e-150, 1, 1e150])
def test_agrees_with_daqp_in_any_units(unit):
    rng = np.random.default_rng(1)
    for rows in (generic, integers, redundant) * 5:
        (lower, upper, A, low, high), _, _ = planted(rng, rows(rng, 4, 12), 0, 0.5)
        sizes = 10.0 ** rng.integers(-100, 101, len(A))
        scaled = A * sizes[:, np.newaxis], unit * low * sizes, unit * high * sizes
        newton = DualNewton(unit * lower, unit * upper, *scaled)
        daqp = Programme(lower, upper, A, low, high)
        for x in 3 * rng.normal(size=12), np.zeros(12):
            assert_allclose(newton.project(unit * x) / unit, daqp.project(x), rtol=0, atol=1e-11)


def test_line_search_ends_where_the_slope_vanishes():
    rng = np.random.default_rng(2)
    for n in 1, 5, 1000:
        z, move = rng.integers(-3, 4, n) * 1.0, rng.choice([-2, -0.5, 1], n)
        lower, upper = rng.choice([-INF, -1, 0], n), rng.choice([0, 1, INF], n)

        def fall(t, z=z, move=move, box=(lower, upper)):
            return move @ (z.clip(*box) - (z - t * move).clip(*box))

        for t, guess in (0.3, 1), (1, 1), (2.5, INF), (40, 1):
            found = step_length(z, move, lower, upper, fall(t), INF, guess)
            assert fall(found) == pytest.approx(fall(t), rel=1e-12, abs=1e-12)
            assert step_length(z, move, lower, upper, fall(t) + 1, t, guess) == t


@pytest.mark.parametrize("size", [1e-6, 1, 1e4])
def test_two_long_simplices_with_exact_zeros_and_sums(size):
    n = 50_000
    halves = np.kron(np.eye(2), np.ones(n))
    both = sets.Polyhedron([*halves, np.ones(2 * n)], [1, 2, 3], [1, 2, 3], lower=0)
    for x in size * np.random.default_rng(3).normal(size=2 * n), np.full(2 * n, size):
        p, exact = both.project(x), sets.Product([sets.Simplex(), sets.Simplex(2)], n).project(x)
        assert_allclose(p, exact, rtol=0, atol=1e-14 * max(1, size))
        assert_array_equal(p[exact == 0], 0)
        assert abs(math.fsum(p) - 3) <= 3e-14
        assert p in both
        assert 1.001 * p not in both


def test_transport_with_a_redundant_equation():
    k = 25
    margins = np.vstack([np.kron(np.eye(k), np.ones(k)), np.kron(np.ones(k), np.eye(k))])
    rng = np.random.default_rng(4)
    corner = np.eye(k)[rng.permutation(k)].ravel()
    x = corner + rng.normal(size=2 * k) @ margins - rng.random(k * k) * (corner == 0)
    assert_allclose(sets.Polyhedron(margins, 1, 1, lower=0).project(x), corner, atol=1e-13)


def test_a_single_point_a_tip_a_wedge_and_no_rows():
    n = 1000
    x = np.linspace(-1, 1, n)
    assert_allclose(sets.Polyhedron(np.ones(n), 1, 1, 0, 1 / n).project(x), 1 / n, rtol=1e-11)
    assert_allclose(sets.Polyhedron([1 + x * x, x], -INF, 0, lower=0).project(x), 0, atol=1e-290)
    assert_array_equal(sets.Polyhedron(np.zeros(n), -1, 1, lower=0).project(x), x.clip(0))
    wedge = sets.Polyhedron(np.pad([[1e-9, 1], [1e-9, -1]], [(0, 0), (0, n - 2)]), 1e-9, INF)
    assert_allclose(wedge.project(0 * x), np.eye(1, n)[0], atol=1e-6)


@pytest.mark.parametrize("box", [(0, 1), (0, INF), (-INF, INF)])
@pytest.mark.parametrize("rows", [generic, redundant, badly_scaled])
def test_an_empty_set_is_reported(rows, box):
    rng = np.random.default_rng(5)
    for gap in 1e-7, 1, 1e3:
        A = rows(rng, 4, 300)
        high, weights = A @ rng.random(300), rng.random(len(A))
        A, last = np.vstack([A, -weights @ A]), -weights @ high
        sets.Polyhedron(A, -INF, [*high, last], *box)
        with pytest.raises(ValueError, match="the set is empty"):
            sets.Polyhedron(A, -INF, [*high, last - gap * np.abs(A).max()], *box)


def test_an_empty_set_is_reported_where_the_multipliers_diverge_without_a_ray():
    rng = np.random.default_rng(6)
    for _ in range(20):
        A = redundant(rng, 12, 10) * 10.0 ** rng.integers(-3, 4, 10)
        high, weights = A @ rng.random(10), rng.random(len(A))
        high = np.append(high, -weights @ high - 10 * np.abs(A).max())
        parts = np.vstack([A, -weights @ A]), np.full(len(high), -INF), high
        with pytest.raises(ValueError, match="the set is empty"):
            DualNewton(np.zeros(10), np.ones(10), *parts).project(np.zeros(10))


def test_keeps_its_input_and_no_state():
    rng = np.random.default_rng(7)
    (lower, upper, *rows), x, y = planted(rng, generic(rng, 3, 500), 1, 0.5)
    region = sets.Polyhedron(*rows, lower, upper)
    x.flags.writeable = False
    first = region.project(x)
    assert not np.shares_memory(region.project(y), y)
    assert_array_equal(region.project(x), first)
    assert_allclose(pickle.loads(pickle.dumps(region)).project(x), y, atol=1e-12)


@pytest.mark.parametrize("method", [None, fejer.methods.ProjectedGradient()])
def test_minimize_on_a_long_simplex_and_a_half_space(method):
    n = 50_000
    rng = np.random.default_rng(8)
    c, curvatures = rng.random(n), 1 + rng.random(n)
    best = rng.random(n) * (c < 0.2)
    best /= best.sum()
    center = best + (c - 0.3 - rng.random(n) * (best == 0)) / n / curvatures
    result = fejer.minimize(
        lambda x: curvatures @ (x - center) ** 2 / 2,
        np.full(n, 1 / n),
        jac=lambda x: curvatures * (x - center),
        constraints=[sets.Simplex(), sets.HalfSpace(c, c @ best)],
        method=method,
    )
    assert result.success
    assert_allclose(result.x, best, rtol=0, atol=1e-6 * best.max())
