import numpy as np
import pytest
from numpy.testing import assert_allclose

from fejer._kernels.damped import DampedSystem
from fejer._kernels.factor import Factor
from fejer._kernels.matrix import Matrix
from fejer._kernels.vector import Vector

SHAPES = [(1, 1), (9, 3), (3, 3), (2, 5), (40, 12), (40, 14), (200, 30), (10, 30)]


def matrix_of(array):
    matrix = Matrix(*array.shape)
    assert matrix.load(array)
    return matrix


@pytest.mark.parametrize("flaw", [None, "held", "twin", "tiny"])
@pytest.mark.parametrize("shape", SHAPES)
def test_steps_are_those_of_a_plain_solve(shape, flaw):
    rng, size = np.random.default_rng(sum(shape)), shape[1]
    jacobian, residuals = rng.normal(size=shape), rng.normal(size=shape[0])
    lengths = rng.uniform(0.5, 2, size) * (1e-90 if flaw == "tiny" else 1)
    if flaw == "held":
        lengths[size // 2] = 0
    if flaw == "twin":
        jacobian[:, -1], lengths[-1] = jacobian[:, 0], lengths[0]
    system, step = DampedSystem(size), Vector(size)
    system.factor(matrix_of(jacobian), Vector.of(residuals), Vector.of(lengths))
    scaled = jacobian * lengths
    undamped = -np.linalg.lstsq(scaled, residuals, rcond=1e-13)[0]
    assert_allclose(system.undamped.array, lengths * undamped, atol=1e-10)
    assert system.predicted == pytest.approx(0.5 * np.sum((scaled @ undamped) ** 2))

    radius = 0.2 * np.linalg.norm(undamped)
    weight = system.weight_for(radius)
    system.step(weight, step)
    if radius:
        damped = -np.linalg.solve(scaled.T @ scaled + weight * np.eye(size), scaled.T @ residuals)
        assert_allclose(step.array, lengths * damped, atol=1e-10)
        assert 0.99 * radius < np.linalg.norm(damped) < 1.11 * radius


@pytest.mark.parametrize("shape", SHAPES)
def test_factor_of_a_gram_matrix(shape):
    rng = np.random.default_rng(0)
    array, ridge = rng.normal(size=shape), rng.uniform(0.1, 1, shape[1])
    factor = Factor(shape[1])
    factor.load_gram(matrix_of(array), Vector.of(ridge))
    assert_allclose(factor.inverse(), np.linalg.inv(array.T @ array + np.diag(ridge**2)), atol=1e-9)
