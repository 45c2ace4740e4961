"""Sets in many variables stay lean, or are refused before they allocate."""

import tracemalloc

import numpy as np
import pytest
from scipy import sparse

from fejer import sets
from fejer.sets import _intersection
from fejer.sets._dual_newton import DualNewton
from fejer.sets._polyhedron import method_for
from fejer.sets._programme import Programme

N = 50_000
VECTOR = 8 * N  # bytes


@pytest.fixture
def peak():
    tracemalloc.start()
    yield lambda: tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()


@pytest.mark.parametrize(
    "region",
    [
        sets.Intersection([sets.Simplex(), sets.HalfSpace(np.linspace(0, 1, N), 0.1)]),
        sets.Intersection([sets.Affine([np.ones(N), np.arange(N)], [1, N / 4]), sets.Box(0, 1)]),
        sets.Intersection([sets.Product([sets.Simplex()] * 2, N // 2), sets.HalfSpace(1, 3)]),
        sets.Intersection([sets.Monotone(), sets.HalfSpace(1, -1)]),
    ],
)
def test_a_projection_takes_a_few_vectors(region, peak):
    assert region.project(np.sin(np.arange(N))) in region
    assert peak() < 60 * VECTOR


@pytest.mark.parametrize(
    ("build", "shape", "message"),
    [
        (lambda A: sets.Affine(A, 0), (N, N), r"A is sparse .*\(50000, 50000\).* 20 GB.*LinearCon"),
        (lambda A: sets.Polyhedron(A, 0, 1), (1000, 10**6), "A is sparse.* 8 GB.*LinearConstraint"),
        (lambda A: sets.Polyhedron(A, 0, 1), (3000, 10**4), "A has 3000 rows in 10000.*LinearCon"),
        (lambda A: sets.Box(A, 1), (N, N), "lower is sparse.*a vector"),
    ],
)
def test_a_large_sparse_matrix_is_not_made_dense(build, shape, message, peak):
    with pytest.raises(ValueError, match=message):
        build(sparse.eye_array(*shape))
    assert peak() < 10 * VECTOR


def test_a_small_sparse_matrix_is_read():
    A = sparse.eye_array(2, N)
    assert sets.Polyhedron(A, 0, 1) == sets.Polyhedron(A.toarray(), 0, 1)


def test_daqp_gets_only_what_fits():
    assert method_for("A", 2, 50) is method_for("A", 10**5, 10) is Programme
    assert method_for("A", 2, 10**6) is method_for("A", 2000, 7000) is DualNewton
    for shape in (2001, 7000), (10**7, 11):
        with pytest.raises(ValueError, match=r"the limit is 0\.8 GB"):
            method_for("A", *shape)


def test_a_product_stops_writing_out_rows_at_the_limit(peak):
    assert sets.Product([sets.Monotone()] * 50, 1000)._linear(N) is None
    assert sets.Product([sets.Simplex()] * 500, 500)._linear(250_000) is None
    assert peak() < 100 * VECTOR


def test_an_intersection_stops_writing_out_rows_at_the_limit(monkeypatch, peak):
    monkeypatch.setattr(_intersection, "MOST_ENTRIES", 10 * N)
    many = sets.Intersection([sets.HalfSpace(1, k) for k in range(200)])
    for use in lambda: many.project(np.zeros(N)), lambda: many._linear(N):
        with pytest.raises(
            ValueError, match=r"intersection .* 12 rows or more in 50000.*LinearCon"
        ):
            use()
    assert peak() < 30 * VECTOR
