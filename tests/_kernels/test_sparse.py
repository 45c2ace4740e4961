import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from fejer._kernels.detection import Detection
from fejer._kernels.sparse import Pattern, Sparse
from fejer._sparse.normal import Gram
from fejer._sparse.reading import Reader, read_sparse
from fejer._sparse.square import SquareSolver


def generated(rows, columns, density, seed=0):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(rows, columns)) * (rng.random((rows, columns)) < density)


@pytest.mark.parametrize(("shape", "density"), [((1, 1), 1), ((7, 4), 0), ((30, 50), 0.1)])
def test_products_are_those_of_an_array(shape, density):
    array, rng = generated(*shape, density), np.random.default_rng(1)
    matrix, v, w = read_sparse(array, "A"), rng.random(shape[1]), rng.random(shape[0])
    assert_allclose(matrix @ v, array @ v, atol=1e-14)
    assert_allclose(w @ matrix, w @ array, atol=1e-14)
    assert_allclose(matrix.magnitudes(-v), np.abs(array) @ v)
    assert_allclose(matrix.column_norms(), np.linalg.norm(array, axis=0))
    assert_array_equal(matrix.row_maxima(v), np.abs(array * v).max(axis=1))
    assert_array_equal(matrix.column_maxima(w), np.abs(array.T * w).max(axis=1))
    assert_array_equal(matrix.with_scaled_rows(w).to_scipy().toarray(), (array.T * w).T)
    lower = matrix.pattern.gram()
    gram = Sparse(lower, matrix.gram(lower))
    assert_allclose(gram.toarray(), np.tril(array.T @ array), atol=1e-13)
    assert_allclose(gram.mirrored_times(v), array.T @ array @ v, atol=1e-13)


def test_columns_of_one_colour_share_no_row():
    present = generated(80, 60, 0.05) != 0
    colours = read_sparse(1.0 * present, "A").pattern.colours()
    assert max(present[:, colours == each].sum(axis=1).max() for each in set(colours)) == 1
    assert colours.max() < 20


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("size", [1, 5, 64, 333])
def test_a_pattern_is_found_from_responses(size, wide):
    present = generated(2 * size, size, 3 / size) != 0

    def probe(words):
        return np.bitwise_or.reduce(present * words, axis=1)

    found = Detection(probe, present.shape, wide, False).find(np.inf)
    assert_array_equal(found.keys(), np.flatnonzero(present))


@pytest.mark.parametrize("form", ["csr", "csc", "coo", "lil", "dia", "dok", "bsr"])
def test_a_pattern_keeps_entries_that_come_and_go(form):
    reader, whole = Reader((9, 6), "jac"), generated(9, 6, 0.5)
    arrays = [whole * (generated(9, 6, 0.7, seed) != 0) for seed in range(3)]
    patterns = []
    for array in (*arrays, whole, *arrays):
        matrix = reader.read(sparse.coo_array(array).asformat(form))
        assert_array_equal(matrix.toarray(), array)
        patterns.append(matrix.pattern)
    assert len(set(patterns[3:])) == 1


def test_repeated_and_unsorted_entries_add_up():
    matrix = sparse.csr_array(([1, 2, 3], [1, 0, 1], [0, 3, 3]), (2, 2))
    assert_array_equal(read_sparse(matrix, "jac").toarray(), [[2, 4], [0, 0]])


def test_indices_beyond_the_shape_are_refused():
    matrix = sparse.eye_array(3, format="csr")
    matrix.indices[1] = 7
    with pytest.raises(ValueError, match="jac gave a sparse matrix with indices beyond"):
        read_sparse(matrix, "jac")
    with pytest.raises(ValueError, match="within the matrix"):
        Pattern(np.array([4], np.int64), 2, 2)


@pytest.mark.parametrize("long_rows", [0, 2])
def test_the_diagonal_of_an_inverse(long_rows):
    array = np.vstack([generated(150, 90, 0.03), generated(long_rows, 90, 1)])
    matrix = read_sparse(array, "A")
    gram = Gram(matrix.pattern)
    assert gram.extra == long_rows
    assert gram.factor(matrix, np.full(90, 0.1))
    inverse = np.linalg.inv(array.T @ array + 0.1 * np.eye(90))
    assert_allclose(gram.factors.inverse_diagonal()[:90], inverse.diagonal())
    assert_allclose(gram.solve(np.ones(90)), inverse.sum(axis=1), atol=1e-12)


@pytest.mark.parametrize("kind", ["band", "shuffled band", "scattered", "no diagonal"])
def test_a_series_of_square_systems(kind):
    size, rng, solver = 400, np.random.default_rng(0), SquareSolver(inexact=False)
    array = generated(size, size, 0.01) + 5 * np.eye(size)
    if "band" in kind:
        array = np.triu(np.tril(generated(size, size, 1), 2), -1) + 5 * np.eye(size)
    order = rng.permutation(size)
    array = {"shuffled band": array[order][:, order], "no diagonal": array[order]}.get(kind, array)
    reader = Reader(array.shape, "jac")
    for change in (0, 1e-3, 0.3, 0.3):
        array = array * (1 + change * rng.uniform(-1, 1, array.shape))
        rhs = rng.normal(size=size)
        solution = solver.solve(reader.read(array), rhs, np.ones(size))
        assert_allclose(solution, np.linalg.solve(array, rhs), atol=1e-9)
