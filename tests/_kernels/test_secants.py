import numpy as np
import pytest
from numpy.testing import assert_allclose

from fejer._kernels.factor import Factor
from fejer._kernels.secants import Secants, end_curvature
from fejer._kernels.vector import Vector


def updated(steps, changes, error=0.0):
    size = steps.shape[1]
    factor, secants = Factor(size), Secants(size)
    factor.reset(None, 1.0)
    for s, y in zip(steps, changes, strict=True):
        secants.update(factor, Vector.of(s), Vector.of(y), s @ y, error)
    return np.linalg.inv(factor.inverse()), secants


@pytest.mark.parametrize("size", [1, 2, 5, 9, 30])
def test_matrix_fits_the_recent_steps_on_a_quadratic(size):
    rng = np.random.default_rng(size)
    root, steps = rng.normal(size=(size, size)), rng.normal(size=(25, size))
    hessian = root @ root.T + np.eye(size)
    matrix, secants = updated(steps, steps @ hessian)
    assert secants.count == min(size, 9)
    recent = steps[-secants.count :]
    assert_allclose(recent @ matrix, recent @ hessian, atol=1e-8)


@pytest.mark.parametrize("seed", range(5))
def test_pairs_that_disagree_leave_it_definite_and_true_to_the_last(seed):
    rng = np.random.default_rng(seed)
    steps = rng.normal(size=(20, 6))
    changes = steps * rng.lognormal(0, 2, steps.shape)
    matrix, _ = updated(steps, changes)
    assert np.linalg.eigvalsh(matrix).min() > 0
    assert_allclose(matrix @ steps[-1], changes[-1], rtol=1e-6)


def test_pairs_within_their_error_are_not_imposed_again():
    steps = np.random.default_rng(0).normal(size=(4, 4))
    assert updated(steps, steps, error=1e3)[1].count == 1


def test_end_curvature_is_exact_for_a_cubic():
    """f = t^2 + t^3 / 4 from 0 to 1 has f'' = 3.5 at the end, and 2.75 on average."""
    assert end_curvature(-1.25, 2.75, 0.0) == pytest.approx(3.5 / 2.75)
    assert end_curvature(-1.25, 2.75, 1.0) == 1
