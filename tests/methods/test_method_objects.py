"""Descent methods as values, and what they refuse."""

import copy
import pickle

import numpy as np
import pytest
from cases import smooth

from fejer import methods, penalties, sets, steps

NAMES = vars(methods) | vars(steps) | {"np": np}
WRITTEN = [
    "GradientDescent()",
    "GradientDescent(step=Fixed(size=0.05))",
    "Newton(step=Fixed(size=0.2), modify=False)",
    "BFGS(step=Exact())",
    "LBFGS(memory=3)",
    "ConjugateGradient(step=Wolfe(c2=0.4))",
    "ProjectedGradient(scale='interpolate')",
    "ProjectedGradient(step=Armijo(initial=2.0), along='arc')",
    "ProximalGradient(accelerate=False, step=Lipschitz(constant=11.0))",
]


@pytest.mark.parametrize("text", WRITTEN)
def test_method_is_an_immutable_value_that_prints_as_written(text):
    method = eval(text, NAMES)
    assert repr(method) == text
    twin = pickle.loads(pickle.dumps(method))
    assert len({method, twin, copy.deepcopy(method)}) == 1
    for name in vars(method):
        with pytest.raises(AttributeError):
            setattr(method, name, None)
    case = smooth.hyperbolic(0)
    first, *others = (case.solve(each) for each in (method, method, twin))
    assert first.success, first
    assert all(np.array_equal(first.trace.x, other.trace.x) for other in others)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Newton(BarzilaiBorwein())", "does not combine with Newton: .* model of the Hessian"),
        ("BFGS(Lipschitz(1))", "does not combine with BFGS: .* gradient's direction"),
        ("LBFGS(step=Diminishing(abs))", "does not combine with LBFGS: .* subgradients"),
        ("ConjugateGradient(Lipschitz(1))", "does not combine with ConjugateGradient"),
        ("ProjectedGradient(Wolfe(), 'arc')", "Wolfe needs a straight path"),
        ("ProximalGradient(step=Exact())", "Exact needs a straight path"),
        ("ProximalGradient(step=Diminishing(abs))", "accelerate=False"),
        ("ProximalGradient(step=BarzilaiBorwein())", "accelerate=False"),
        ("ProximalGradient(step=Armijo())", "accelerate=False"),
        ("ProjectedGradient(Diminishing(abs))", "use along='arc'"),
        ("ProjectedGradient(Armijo(initial=2))", r"must lie in \(0, 1\]"),
        ("ProjectedGradient(Fixed(1.5))", r"must lie in \(0, 1\]"),
        ("ProjectedGradient(along='arc', scale=2)", "scale belongs to along='segment'"),
        ("ProjectedGradient(along='ark')", "nearest known one is 'arc'"),
        ("ProjectedGradient(scale='spectrum')", "nearest known one is 'spectral'"),
        ("ProjectedGradient(scale=0)", "scale must be positive"),
        ("LBFGS(0)", "memory must be a whole number of at least 1"),
        ("LBFGS(2.5)", "memory must be a whole number"),
        ("LBFGS(10**6)", r"memory must lie in \[1, 1000\]"),
    ],
)
def test_meaningless_method_is_refused_with_the_reason(text, message):
    with pytest.raises(ValueError, match=message):
        eval(text, NAMES)


@pytest.mark.parametrize(
    "text", ["GradientDescent(0.1)", "BFGS(Wolfe)", "Newton(modify='no')", "ProximalGradient('no')"]
)
def test_parameter_of_the_wrong_kind_is_refused(text):
    with pytest.raises(TypeError, match="must be"):
        eval(text, NAMES)


@pytest.mark.parametrize(
    ("method", "keywords", "instead"),
    [
        (methods.GradientDescent(), {"bounds": [(0, 1)] * 5}, "ProjectedGradient"),
        (methods.ConjugateGradient(), {"bounds": [(0, 1)] * 5}, "LBFGS"),
        (methods.Newton(), {"constraints": sets.Simplex()}, "ProjectedGradient"),
        (methods.LBFGS(), {"penalty": penalties.L1(1.0)}, "ProximalGradient"),
        (methods.ProjectedGradient(), {"penalty": penalties.L1(1.0)}, "ProximalGradient"),
        (methods.ProjectedGradient(), {"constraints": {"type": "eq", "fun": sum}}, "ProxLinear"),
    ],
)
def test_what_a_method_cannot_handle_is_refused_with_one_that_can(method, keywords, instead):
    with pytest.raises(ValueError, match=f"cannot handle .*{instead}"):
        smooth.quadratic(0).solve(method, **keywords)


def test_an_unused_hessian_is_mentioned():
    case = smooth.quadratic(0)
    with pytest.warns(RuntimeWarning, match="BFGS does not use the Hessian"):
        case.solve(methods.BFGS(), hess=case.hess)
