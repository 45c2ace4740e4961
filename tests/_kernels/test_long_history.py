"""L-BFGS on long vectors, against the two-loop recursion and the compact form in NumPy."""

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import fejer
from fejer._kernels.box import Box
from fejer._kernels.history import History
from fejer._kernels.vector import Vector

# The shortest long vector; and several chunks, with a last strip that is not whole.
SIZES = [4096, 70_001]


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """On a busy machine, BLAS threads make the twins' many short products very slow."""
    with threadpool_limits(1):
        yield


def two_loops(pairs, first, rhs):
    """The inverse times ``rhs``, from the diagonal inverse ``first``."""
    shares = []
    for s, y in reversed(pairs):
        shares.append(s @ rhs / (s @ y))
        rhs = rhs - shares[-1] * y
    rhs = first * rhs
    for s, y in pairs:
        rhs = rhs + (shares.pop() - y @ rhs / (s @ y)) * s
    return rhs


def product(pairs, first, vector):
    """The matrix itself times ``vector``, by unrolling the BFGS updates."""
    terms = []

    def times(v):
        return v / first + sum(sign * (u @ v) * u for sign, u in terms)

    for s, y in pairs:
        image = times(s)
        terms += [(1, y / np.sqrt(s @ y)), (-1, image / np.sqrt(s @ image))]
    return times(vector)


def related_pairs(rng, size, count):
    """Steps with a common part: random ones alone would be nearly orthogonal."""
    common = rng.normal(size=size)
    for _ in range(count):
        s = common + rng.normal(size=size)
        yield s, s * rng.uniform(1, 5, size)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("memory", [1, 4, 35])
@pytest.mark.parametrize("scaled", [False, True])
def test_without_bounds_it_is_the_two_loop_recursion(size, memory, scaled):
    rng = np.random.default_rng(size)
    history, pairs, out, zero = History(size, memory), [], Vector(size), Vector(size)
    lengths, gradient = np.ones(size), Vector.of(rng.normal(size=size))
    history.solve(gradient, 2.0, out)
    assert np.array_equal(out.array, 2 * gradient.array)
    for k, (s, y) in enumerate(related_pairs(rng, size, memory + 5)):
        gradient.load(g := rng.normal(size=size) + y)
        sign = -1 if k == 2 else 1  # a pair of negative curvature is refused
        assert history.push(Vector.of(s), zero, gradient, Vector.of(g - sign * y / 2), 2.0) == (
            sign > 0
        )
        pairs = pairs[-memory:][len(pairs) >= memory :] + [(s, y)] * (sign > 0)
        if scaled and k == 3:
            history.rescale(lengths := rng.uniform(0.5, 2, size))
        if sign > 0:
            assert history.gamma == pytest.approx(s @ y / np.sum((y * lengths) ** 2))
        first = history.gamma * lengths**2
        expected = -two_loops(pairs, first, g)
        assert history.descend(gradient, out) == pytest.approx(g @ expected, rel=1e-11)
        np.testing.assert_allclose(out.array, expected, atol=1e-10)
        gradient.load(s)  # what the push has summed no longer holds
        history.solve(gradient, 0.5, out)
        np.testing.assert_allclose(out.array, two_loops(pairs, first, s) / 2, atol=1e-10)


@pytest.mark.parametrize("size", SIZES)
@pytest.mark.parametrize("memory", [3, 35])
@pytest.mark.parametrize("held_move", [False, True])
@pytest.mark.parametrize("scaled", [False, True])
def test_with_bounds_it_solves_the_free_block(size, memory, held_move, scaled):
    rng = np.random.default_rng(size)
    history, pairs, out, zero = History(size, memory), [], Vector(size), Vector(size)
    box, ones = Box(zero, Vector.of(np.ones(size))), Vector.of(np.ones(size))
    lengths, still = np.ones(size), rng.random(size) < 0.3
    if scaled:
        history.rescale(lengths := rng.uniform(0.5, 2, size))
    for k, (s, y) in enumerate(related_pairs(rng, size, memory + 3)):
        s[still] = 0.0
        assert history.push(Vector.of(s), zero, Vector.of(y), zero)
        pairs = [*pairs, (s, y)][-memory:]
        if 1 < k < memory:
            continue
        held = still | (rng.random(size) < 0.02 * held_move)
        if k > 0:  # the first pair is stored before there are bounds
            box.hold(Vector.of(np.where(held, 0.0, 0.5)), ones, 0.0, None)
            history.restrict(box)
        slope = history.descend(Vector.of(g := rng.normal(size=size) + y), out)
        assert slope == pytest.approx(g @ out.array, rel=1e-12)
        assert not out.array[box.held].any()
        image = product(pairs, history.gamma * lengths**2, out.array)
        np.testing.assert_allclose(image[~box.held], -g[~box.held], atol=1e-9)


@pytest.mark.parametrize("size", SIZES)
def test_the_named_method_follows_its_recurrence(size):
    rng = np.random.default_rng(0)
    weights, x = rng.uniform(1, 5, size), rng.uniform(-1, 1, size)

    def both(x):
        return weights @ np.cosh(x), weights * np.sinh(x)

    method = fejer.methods.LBFGS(3, step=fejer.steps.Fixed(1.0))
    result = fejer.minimize(both, x, jac=True, method=method, options={"maxiter": 8})
    pairs, g = [], both(x)[1]
    first = np.abs(x).max() / 2 / np.abs(g).max()
    for _ in range(8):
        s = -two_loops(pairs, first, g)
        y = both(x + s)[1] - g
        x, g, pairs, first = x + s, g + y, [*pairs, (s, y)][-3:], s @ y / (y @ y)
    np.testing.assert_allclose(result.x, x, atol=1e-12)
    np.testing.assert_allclose(result.hess_inv @ weights, two_loops(pairs, first, weights), 1e-7)
