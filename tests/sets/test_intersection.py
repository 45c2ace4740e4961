"""Intersections, and the sets that bounds and rows are recognised as."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from fejer import sets
from fejer.sets._intersection import intersect
from fejer.sets._planes import BoxSlab
from fejer.sets._recognise import recognise

INF = np.inf


def opaque(region):
    """The same set with its structure hidden, so that only Dykstra's algorithm applies."""
    return sets.Projection(region.project)


@pytest.mark.parametrize("unit", [1e-150, 1.0, 1e150])
def test_dykstra_agrees_with_the_exact_routes(unit):
    rng = np.random.default_rng(0)
    for parts in (
        [sets.Box(0, 0.4 * unit), sets.Affine(np.ones(4), unit)],
        [sets.Ball(0.2 * unit, unit), sets.Box(-unit, 0.5 * unit), sets.Monotone()],
        [sets.Ball(0, unit), sets.Ball(0.5 * unit, unit)],
        [sets.Ball(0, unit), sets.Box(-0.3 * unit, unit), sets.L1Ball(0.1 * unit, 1.5 * unit)],
        [sets.SecondOrderCone(), sets.HalfSpace([1, 2, 0, 0], 0)],
    ):
        exact, iterated = sets.Intersection(parts), sets.Intersection(map(opaque, parts))
        for x in unit * rng.normal(size=(6, 4)):
            p = iterated.project(x)
            assert_allclose(p, exact.project(x), rtol=0, atol=1e-8 * unit)
            assert p in iterated
            assert exact.project(x) in exact


def test_nearest_correlation_matrix():
    # The optimality condition: Z = P - X + diag(y) is semidefinite, and Z @ P = 0.
    x = np.array([[1.0, 1, 0], [1, 1, 1], [0, 1, 1]])
    diagonal = np.eye(3).ravel() == 1
    ones = sets.Box(np.where(diagonal, 1, -INF), np.where(diagonal, 1, INF))
    both = sets.Intersection([sets.PositiveSemidefinite(), ones])
    p = both.project(x.ravel()).reshape(3, 3)
    z = p - x - np.diag(np.diag((p - x) @ p))
    assert_array_equal(np.diag(p), 1)
    assert_allclose(z @ p, 0, atol=1e-9)
    assert np.linalg.eigvalsh(z).min() > -1e-9
    assert p.ravel() in both


def test_cones_that_share_only_their_tip():
    tip = sets.Intersection([sets.SecondOrderCone(), sets.HalfSpace([2, 1, 0], 0)])
    assert_array_equal(tip.project([1, 2, 3]), 0)


def test_a_ball_that_touches_a_set():
    touching = sets.Intersection([sets.Ball(0, 1), sets.HalfSpace([-1, 0], -1)])
    assert_array_equal(touching.project([5, 5]), [1, 0])


@pytest.mark.parametrize(
    "parts",
    [
        [sets.Box(0, 1), sets.Box(2, 3)],
        [sets.Ball(0, 1), sets.Ball(1.9, 1)],
        [sets.Simplex(), sets.HalfSpace(1, 0.5)],
        [sets.Simplex(), sets.Box(0, 0.25)],
        [sets.L1Ball(0, 1), sets.Box(0.6, 1)],
        [sets.L1Ball(0, 1), sets.L1Ball(1.5, 1)],
        [opaque(sets.Ball(0, 1)), opaque(sets.Ball(5, 1))],
    ],
)
def test_an_empty_intersection_is_an_error(parts):
    with pytest.raises(ValueError, match="empty"):
        sets.Intersection(parts).project([0.3, 0.1])


def test_running_out_of_sweeps_is_an_error():
    lens = sets.Intersection([opaque(sets.Ball([s, 0], 1)) for s in (-0.9, 0.9)], maxiter=5)
    with pytest.raises(ValueError, match="after 5 sweeps"):
        lens.project([0, 50])


RISES = np.diff(np.eye(3), axis=0)


def arrays(lower, upper, A, low, high):
    A = np.array(A, dtype=float)
    m, n = A.shape
    sides = [
        np.full(k, side, dtype=float) for k, side in [(n, lower), (n, upper), (m, low), (m, high)]
    ]
    return *sides[:2], A, *sides[2:]


@pytest.mark.parametrize(
    ("kind", "problem"),
    [
        (sets.Simplex, (0, INF, [[1, 1, 1]], 1, 1)),
        (sets.Simplex, (0, 2, [[-3, -3, -3]], -6, -6)),
        (sets.Simplex, (0, 1, [[1, 1, 1], [-1, -1, -1]], -INF, [1, -1])),
        (sets.Simplex, (-INF, INF, [*np.eye(3), [1, 1, 1]], [0, 0, 0, 1], [INF, INF, INF, 1])),
        (sets.BoxHyperplane, (0, 0.5, [[1, 1, 1]], 1, 1)),
        (sets.BoxHyperplane, (0, INF, [[0, 2, 1]], 1, 1)),
        (BoxSlab, (0, INF, [[1, 1, 1]], -INF, 1)),
        (BoxSlab, (-1, 1, [[1, -2, 1]], 1, INF)),
        (BoxSlab, (-INF, INF, [[1, -2, 1]], -1, 0.5)),
        (sets.HalfSpace, (-INF, INF, [[1, 2, 3]], -INF, 1)),
        (sets.HalfSpace, (-INF, INF, [[1, 2, 3], [1, 1, 1]], [1, -INF], INF)),
        (sets.Affine, (-INF, INF, [[1, 2, 3], [1, 1, 1]], 1, 1)),
        (sets.BoxHyperplane, (-INF, INF, [[1, 2, 3], [0, 1, 0]], 1, 1)),
        (sets.Monotone, (0, 1, RISES, 0, INF)),
        (sets.Monotone, ([-INF, -INF, 0], INF, 2 * RISES[::-1], -INF, 0)),
        (sets.Box, (-1, 1, [[0, -2, 0], [0, 0, 0]], [-1, -1], [0, 1])),
        (sets.Box, (0, 1, np.empty((0, 3)), 0, 0)),
    ],
)
def test_recognised_sets_are_the_same_set(kind, problem):
    lower, upper, A, low, high = arrays(*problem)
    found = recognise(lower, upper, A, low, high)
    general = sets.Polyhedron(A, *problem[3:], lower, upper)
    assert type(found) is kind
    for x in 2 * np.random.default_rng(1).normal(size=(20, 3)):
        assert_allclose(found.project(x), general.project(x), atol=1e-12)


@pytest.mark.parametrize(
    "problem",
    [
        (0, 1, [[1, 2, 3], [1, 1, 1]], 1, 1),
        ([0, 0.5, 0], 1, RISES, 0, INF),
        (-INF, INF, RISES, [0, -INF], [INF, 0]),
        (0, 0.25, [[1, 1, 1]], 1, 1),
        (0, INF, [[1, 1, 1]], -1, -1),
        (0, 1, [[1, 0, 0]], 2, 3),
        (0, 1, [[0, 0, 0]], 2, 3),
        (-INF, INF, [[1, 1, 1], [2, 2, 2]], 1, 1),
    ],
)
def test_general_and_empty_polyhedra_are_not_recognised(problem):
    assert recognise(*arrays(*problem)) is None


@pytest.mark.parametrize(
    ("parts", "bounds", "kind"),
    [
        ([sets.Simplex()], (0, 1), sets.Simplex),
        ([sets.Ball(0, 1)], (-1, 5), sets.Ball),
        ([], (0, 1), sets.Box),
        ([sets.NonNegative()], (-1, 1), sets.Box),
        ([sets.Simplex()], (0, 0.5), sets.BoxHyperplane),
        ([sets.Affine([1, 1, 1], 1)], (0, INF), sets.Simplex),
        ([sets.Monotone()], (0, 1), sets.Monotone),
        ([sets.Simplex(), sets.Monotone()], (0, 1), sets.Polyhedron),
        ([sets.Product([sets.Simplex(), sets.Ball(0, 1)], [2, 1])], (0, 0.6), sets.Product),
        ([sets.Ball(0, 1)], (0, 1), sets.Intersection),
        ([sets.L1Ball(0, 1)], (0, 0.5), sets.Intersection),
    ],
)
def test_intersect_picks_the_cheapest_description(parts, bounds, kind):
    found = intersect(parts, np.full(3, float(bounds[0])), np.full(3, float(bounds[1])), 3)
    plain = sets.Intersection(map(opaque, [*parts, sets.Box(*bounds)]))
    assert type(found) is kind
    for x in np.random.default_rng(2).normal(size=(5, 3)):
        assert_allclose(found.project(x), plain.project(x), atol=1e-8)


def test_intersect_keeps_a_long_sequence_monotone_and_a_given_tolerance():
    n = 100_000
    assert intersect([sets.Monotone()], np.zeros(n), np.ones(n), n) == sets.Monotone(True, 0, 1)
    loose = sets.Intersection([sets.L1Ball(0, 1), sets.SecondOrderCone()], tol=1e-6)
    assert intersect([loose], np.zeros(3), np.ones(3), 3).tol == 1e-6
    assert intersect([loose], None, None, 3) is loose
