"""Each kernel against the NumPy expression that it stands for."""

import numpy as np
import pytest

from fejer._kernels.box import Box
from fejer._kernels.call import read_array
from fejer._kernels.factor import Factor
from fejer._kernels.history import History
from fejer._kernels.matrix import Matrix
from fejer._kernels.scalars import scatter
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view

# Around the widths of vector registers and the lengths at which the kernels change their route.
LENGTHS = [1, 2, 3, 7, 8, 9, 17, 31, 33, 100, 4099, 70_001]
ORDERS = [1, 2, 5, 24, 25, 40]


def vectors(count, size):
    arrays = np.random.default_rng(size).normal(size=(count, size))
    return arrays, [Vector.of(array) for array in arrays]


def holding(held):
    """A box that holds exactly these variables."""
    size = len(held)
    box = Box(Vector(size), Vector.of(np.ones(size)))
    box.hold(Vector.of(np.where(held, 0.0, 0.5)), Vector.of(np.ones(size)), 0.0, None)
    assert np.array_equal(box.held, held)
    return box


def bfgs(matrix, s, y):
    image = matrix @ s
    return matrix + np.outer(y, y) / (s @ y) - np.outer(image, image) / (s @ image)


def solved(matrix, rhs, held):
    solution = np.zeros(len(rhs))
    solution[~held] = np.linalg.solve(matrix[np.ix_(~held, ~held)], rhs[~held])
    return solution


@pytest.mark.parametrize("size", LENGTHS)
class TestVector:
    def test_updates_are_exactly_numpys(self, size):
        (a, b, c), (u, v, w) = vectors(3, size)
        for name, arguments, expected in [
            ("assign_moved", (v, 0.3, w), b + 0.3 * c),
            ("add_scaled", (-1.7, v), a - 1.7 * b),
            ("assign_scaled", (2.5, w), 2.5 * c),
            ("multiply", (v,), a * b),
            ("divide", (v,), a / b),
            ("assign_magnitudes", (v,), np.abs(b)),
            ("assign", (v,), b),
            ("fill", (3.0,), np.full(size, 3.0)),
        ]:
            out = u.copy()
            getattr(out, name)(*arguments)
            assert np.array_equal(out.array, expected), name
        u.assign_moved(v, 0.3, u)
        assert np.array_equal(u.array, b + 0.3 * a)

    def test_reductions(self, size):
        (a, b), (u, v) = vectors(2, size)
        assert u.dot(v) == pytest.approx(a @ b, abs=1e-15 * size)
        assert u.abs_dot(v) == pytest.approx(np.abs(a) @ np.abs(b), rel=1e-13)
        assert u.max_ratio(v) == pytest.approx(np.abs(a / b).max(), rel=1e-15)
        assert (u.max_abs(), u.argmax_abs()) == (np.abs(a).max(), np.abs(a).argmax())
        assert (u.equals(u.copy()), u.equals(v)) == (True, False)
        for scale in (0.0, 1e-200, 1.0, 1e200):
            expected = scale * np.linalg.norm(a)
            assert Vector.of(scale * a).norm() == pytest.approx(expected, rel=1e-13, abs=0)

    @pytest.mark.parametrize("odd", [np.nan, np.inf, -np.inf])
    def test_an_entry_that_is_not_finite_shows_wherever_it_is(self, size, odd):
        _, (u,) = vectors(1, size)
        assert u.is_finite()
        for i in {*range(min(size, 17)), size // 2, size - 1}:
            v = u.copy()
            v.put(i, odd)
            assert not v.is_finite()
            np.testing.assert_equal([v.max_abs(), v.norm()], [abs(odd)] * 2)


@pytest.mark.parametrize("dtype", ["f8", ">f8", "f4", "i4"])
def test_vector_copies_any_array(dtype):
    for source in (np.arange(4).astype(dtype), np.arange(8).astype(dtype)[::-2]):
        vector = Vector.of(source)
        assert vector.array.tolist() == source.tolist()
        assert not np.shares_memory(vector.array, source)
        assert not np.shares_memory(vector.array, vector.to_array())


def test_vector_over_an_array_shares_it():
    array = np.zeros(4)
    view(array).fill(2.0)
    assert array.tolist() == [2] * 4
    with pytest.raises(ValueError, match="contiguous"):
        view(array[::2])


@pytest.mark.parametrize("size", LENGTHS)
def test_box(size):
    (a, g, d), (outside, gradient, direction) = vectors(3, size)
    rng = np.random.default_rng(0)
    lower, upper = rng.choice([-np.inf, -0.5], size), rng.choice([np.inf, 0.5], size)
    box = Box(Vector.of(lower), Vector.of(upper))
    x = np.clip(a, lower, upper)
    box.clip(point := outside.copy())
    assert np.array_equal(point.array, x)

    box.move(out := Vector(size), point, 0.7, direction)
    assert np.array_equal(out.array, np.clip(x + 0.7 * d, lower, upper))
    times = (np.where(d > 0, upper, lower) - x) / d
    assert box.room(point, direction) == times[times > 0].min(initial=np.inf)
    box.turn_inward(point, out := direction.copy())
    assert np.array_equal(out.array, np.where(times <= 0, -d, d))

    pressed = ((x == lower) & (g > 0)) | ((x == upper) & (g < 0))
    assert box.residual(point, gradient) == np.abs(g[~pressed]).max(initial=0)
    box.hold(point, gradient, 0.0, None)
    assert np.array_equal(box.held, pressed)
    box.hold(point, gradient, 0.1, direction)
    stepped = x - 0.1 * d**2 * g
    held = ((stepped <= lower) & (g > 0)) | ((stepped >= upper) & (g < 0))
    assert np.array_equal(box.held, held)
    assert box.holds_any() == held.any()
    box.zero_held(out := direction.copy())
    assert np.array_equal(out.array, np.where(held, 0, d))

    box.fit(point, gradient, direction, True)
    box.move(out, point, 1.0, direction)
    expected = np.where(held, np.where(g > 0, lower, upper), np.clip(x + d, lower, upper))
    np.testing.assert_allclose(out.array, expected, rtol=0, atol=1e-15)
    assert np.array_equal(np.abs(out.array) == 0.5, np.abs(expected) == 0.5)


def test_box_walk_stops_at_the_first_bound():
    box = Box(Vector.of([0, 0, 0]), Vector.of([1, 1, 1]))
    x, path = Vector.of([0.5, 0.5, 0.5]), Vector(3)
    assert box.walk(x, path, Vector.of([1, -2, 0]), 1.0) == 0.25
    box.fit(x, x, path, False)
    assert path.array == pytest.approx([0.25, -0.5, 0], abs=1e-15)
    assert box.held.tolist() == [False, True, False]


def test_box_tames_only_the_slopes_that_a_bound_balances():
    box = Box(Vector.of([0, 0, 0, 0]), Vector.of([1, 1, 1, 1]))
    gradient = Vector.of([np.inf, -np.inf, np.inf, -3])
    box.tame(Vector.of([0, 1, 1, 0.5]), gradient)
    assert gradient.array.tolist() == [3, -3, np.inf, -3]


@pytest.mark.parametrize("size", ORDERS)
class TestMatrices:
    def test_products(self, size):
        rng = np.random.default_rng(size)
        a, u, v = (
            rng.normal(size=(size + 2, size)),
            rng.normal(size=size + 2),
            rng.normal(size=size),
        )
        matrix, tall, short = Matrix(size + 2, size), Vector(size + 2), Vector(size)
        assert matrix.load(a)
        assert not matrix.load(a.T)
        matrix.multiply(Vector.of(v), tall)
        np.testing.assert_allclose(tall.array, a @ v, atol=1e-13)
        matrix.add_magnitudes(Vector.of(v), tall)
        np.testing.assert_allclose(tall.array, a @ v + np.abs(a) @ np.abs(v), atol=1e-13)
        matrix.multiply_transposed(Vector.of(u), short)
        np.testing.assert_allclose(short.array, a.T @ u, atol=1e-13)
        matrix.add_outer(Vector.of(u), Vector.of(v))
        np.testing.assert_allclose(matrix.array, a + np.outer(u, v), atol=1e-15)

    @pytest.mark.parametrize("method", ["cholesky", "lu"])
    def test_shifted_solves_on_the_free_variables(self, size, method):
        rng = np.random.default_rng(size)
        a, lengths = rng.normal(size=(size, size)), rng.uniform(0.5, 1, size)
        held = rng.random(size) < 0.3
        source, work = Matrix(size, size), Matrix(size, size)
        source.load(a)
        source.symmetrize()
        work.assign_shifted(source, 12.0, Vector.of(lengths), holding(held))
        assert getattr(work, method)()
        rhs = rng.normal(size=size) * ~held
        work.solve(out := Vector.of(rhs))
        expected = solved((a + a.T) / 2 + np.diag(12 / lengths**2), rhs, held)
        np.testing.assert_allclose(out.array, expected, atol=1e-14)
        assert not getattr(Matrix(size, size), method)()

    def test_factor_is_the_bfgs_matrix(self, size):
        rng = np.random.default_rng(size)
        lengths, out = rng.uniform(0.5, 2, size), Vector(size)
        factor, matrix = Factor(size), np.diag(3 / lengths**2)
        factor.reset(Vector.of(lengths), 3.0)
        for _ in range(12):
            s, rhs = rng.normal(size=(2, size))
            y, held = s * rng.uniform(1, 5, size), rng.random(size) < 0.4
            factor.update(Vector.of(s), Vector.of(y), s @ y)
            factor.scale(0.9)
            matrix = 0.9 * bfgs(matrix, s, y)
            factor.restrict(holding(held))
            factor.solve(Vector.of(rhs), -2.0, out)
            np.testing.assert_allclose(out.array, -2 * solved(matrix, rhs, held), atol=1e-11)
        factor.apply(Vector.of(rhs), out)
        np.testing.assert_allclose(out.array, matrix @ rhs, atol=1e-12)
        assert factor.curvature(Vector.of(rhs)) == pytest.approx(rhs @ matrix @ rhs, rel=1e-12)
        factor.lengths(out)
        np.testing.assert_allclose(out.array, np.diag(matrix) ** -0.5, rtol=1e-12)
        root = factor.inverse_root()
        np.testing.assert_allclose(root.T @ matrix @ root, np.eye(size), atol=1e-12)
        np.testing.assert_allclose(factor.inverse() @ matrix, np.eye(size), atol=1e-12)


@pytest.mark.parametrize("size", [1, 3, 20, 150])
@pytest.mark.parametrize("memory", [1, 4])
@pytest.mark.parametrize("share", [0.0, 0.2, 0.8], ids=lambda share: f"held {share}")
@pytest.mark.parametrize("scaled", [False, True])
def test_history_is_the_bfgs_matrix_of_the_last_pairs(size, memory, share, scaled):
    rng = np.random.default_rng(size)
    history, pairs, out, zero = History(size, memory), [], Vector(size), Vector(size)
    lengths, held = np.ones(size), np.zeros(size, bool)
    for k in range(10):
        s, rhs = rng.normal(size=(2, size))
        y = s * rng.uniform(1, 5, size)
        if scaled and k == 3:
            history.rescale(lengths := rng.uniform(0.5, 2, size))
        assert history.push(Vector.of(s), zero, Vector.of(y), zero)
        pairs.append((s, y))
        if not held.all():  # the first matrix takes its scale from the variables that were free
            assert history.gamma == pytest.approx(s @ y / np.sum((y * lengths)[~held] ** 2))
        matrix, held = np.diag(1 / history.gamma / lengths**2), rng.random(size) < share
        for pair in pairs[-memory:]:
            matrix = bfgs(matrix, *pair)
        if share:
            history.restrict(holding(held))
        history.solve(Vector.of(rhs), -1.0, out)
        np.testing.assert_allclose(out.array, -solved(matrix, rhs, held), atol=1e-10)


def test_sizes_change_with_the_units():
    (x, start, step), _ = vectors(3, 6)
    x[0] = start[1] = x[2] = start[2] = 0.0
    measures = []
    for units in (np.ones(6), np.geomspace(1e-9, 1e9, 6)):
        sizes = Sizes()
        sizes.begin(Vector.of(start * units))
        sizes.locate(Vector.of(x * units), Vector.of(units))
        move = Vector.of(step * units)
        assert np.all(sizes.to_array() >= np.abs(x * units))
        assert sizes.span(move) == pytest.approx(np.abs(move.array / sizes.to_array()).max())
        measures.append([*sizes.to_array() / units, sizes.error(move, 1e-12)])
    np.testing.assert_allclose(*measures, rtol=1e-14)


@pytest.mark.parametrize("started", [0.0, 0.5, 1.0])
@pytest.mark.parametrize("width", [0.0, 1e-3, 0.05])
def test_the_span_of_a_long_step_misses_no_entry(started, width):
    (x, start, step), _ = vectors(3, 5003)
    rng, sizes = np.random.default_rng(0), Sizes()
    sizes.begin(Vector.of(3 * start * (rng.random(len(x)) < started)))
    sizes.locate(Vector.of(x), None)
    sizes.confine(width, False)
    each = sizes.to_array()
    for i in [*rng.integers(len(x), size=200), len(x) - 1]:
        move = np.sign(step) * each
        move[i] *= 1.001
        assert sizes.span(Vector.of(move)) == pytest.approx(1.001, rel=1e-14)
        move[300:] *= np.arange(300, len(x)) == i  # no other entry draws attention to its block
        assert sizes.span(Vector.of(move)) == pytest.approx(1.001, rel=1e-14)


def test_scatter_has_both_signs_and_no_small_entry():
    values = np.array([scatter(i) for i in range(2000)])
    assert np.all((np.abs(values) >= 0.5) & (np.abs(values) <= 1))
    assert abs(values.mean()) < 0.05
    assert abs(values[1:] @ values[:-1]) < 0.05 * len(values)


@pytest.mark.parametrize("size", [1, 15, 16, 17])
def test_a_vector_and_its_array_share_their_entries_from_the_first_use(size):
    vector = Vector(size)
    vector.put(size - 1, 3.0)
    array = vector.array
    assert array.tolist() == [0.0] * (size - 1) + [3.0]
    array[0] = 5.0
    vector.add_scaled(1.0, vector)
    assert array[0] == vector.get(0) == 10.0
    assert vector.array is array
    assert array.flags.owndata


@pytest.mark.parametrize(
    "values", [[1.0, 2.0], (1.0, 2.0), [np.float64(1), 2.0], [1.0, 2], [np.float32(1), 2.0]]
)
def test_a_sequence_is_read_as_numpy_reads_it(values):
    out = Vector(2)
    read_array(values, out, "fun")
    assert out.array.tolist() == [1.0, 2.0]
    with pytest.raises(ValueError, match=r"fun must have shape \(3,\)"):
        read_array(values, Vector(3), "fun")
