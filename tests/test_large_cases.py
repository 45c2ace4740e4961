"""The derivatives of the large sparse problems agree with central differences."""

import numpy as np
import pytest
from cases.large.fits import FITS
from cases.large.programs import PROGRAMS
from cases.large.systems import SYSTEMS
from scipy import sparse
from scipy.optimize import LinearConstraint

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


@pytest.mark.parametrize("name", PROGRAMS)
def test_objective(name):
    program = PROGRAMS[name](SIZE)
    x = near(program.x0)
    assert program.name == name
    assert 0.7 * SIZE <= x.size <= 1.3 * SIZE
    assert_derivative(program.fun, program.grad(x), x)
    assert_derivative(program.grad, program.hess(x).toarray(), x)
    assert_same_pattern(program.hess(x), program.hess(program.x0))


@pytest.mark.parametrize("name", PROGRAMS)
def test_constraints(name):
    program = PROGRAMS[name](SIZE)
    x, v = near(program.x0), np.random.default_rng(1).normal(size=program.low.size)
    hessian = program.constraint_hess(x, v)
    assert_derivative(program.constraints, program.jac(x).toarray(), x)
    assert_derivative(lambda x: v @ program.jac(x), hessian.toarray(), x)
    assert_same_pattern(program.jac(x), program.jac(program.x0))
    assert_same_pattern(hessian, program.constraint_hess(program.x0, 0 * v))
    assert program.linear == (hessian.nnz == 0)


@pytest.mark.parametrize("hessians", [True, False])
@pytest.mark.parametrize("name", ["van_der_pol", "network_flow"])
def test_arguments(name, hessians):
    program = PROGRAMS[name](SIZE)
    arguments = program.arguments(hessians)
    (constraint,) = arguments["constraints"]
    assert ("hess" in arguments) == hessians
    assert isinstance(constraint, LinearConstraint) == program.linear
    assert np.array_equal(constraint.lb, program.low)
    assert program.linear or (constraint.hess is program.constraint_hess) == hessians
