"""The derivatives of the large sparse problems agree with central differences."""

import numpy as np
import pytest
from cases.large.fits import FITS
from cases.large.systems import SYSTEMS
from scipy import sparse

SIZE = 100
STEP = 1e-6


def near(x0):
    return x0 + np.random.default_rng(0).uniform(-0.02, 0.02, x0.size)


def assert_derivative(fun, derivative, x):
    steps = STEP * np.eye(x.size)
    differences = np.array([fun(x + step) - fun(x - step) for step in steps]).T / (2 * STEP)
    scale = np.abs(differences).max(axis=-1, keepdims=True) + np.abs(fun(x))[..., None]
    assert np.all(np.abs(derivative - differences) <= 1e-6 * scale + 1e-10)


def assert_same_pattern(first, *others):
    assert isinstance(first, sparse.csr_array)
    assert first.has_canonical_format
    for other in others:
        assert np.array_equal(first.indptr, other.indptr)
        assert np.array_equal(first.indices, other.indices)


@pytest.mark.parametrize("name", SYSTEMS | FITS)
def test_residuals(name):
    problem = (SYSTEMS | FITS)[name](SIZE)
    x = near(problem.x0)
    assert problem.name == name
    assert 0.7 * SIZE <= x.size <= 1.3 * SIZE
    assert_derivative(problem.fun, problem.jac(x).toarray(), x)
    assert_same_pattern(problem.jac(x), problem.jac(problem.x0), problem.sparsity)
