import math

import numpy as np
import pytest
from scipy.optimize import minimize, rosen, rosen_der, rosen_hess

from fejer import minimize_scalar
from fejer.diagnostics import convergence_order, fejer_monotonicity

SEQUENCES = {
    "sublinear": lambda k: 1 / (k + 5),
    "linear": lambda k: 3.0**-k,
    "superlinear": lambda k: 2.0 ** -(k * k),
    "quadratic": lambda k: 2.0 ** -(2 ** min(k, 20)),
}


def kinds(points, limit):
    return {convergence_order(points, limit).kind, convergence_order(points).kind}


@pytest.mark.parametrize("kind", SEQUENCES)
@pytest.mark.parametrize(("limit", "unit"), [(0.0, 1.0), (1.0, 1.0), (0.0, 1e-12), (-3e9, 1e9)])
@pytest.mark.parametrize("first", [0, 1])
def test_the_four_sequences(kind, limit, unit, first):
    for length in [*range(5, 45), 100, 1000, 5000]:
        points = [limit + unit * SEQUENCES[kind](k) for k in range(first, first + length)]
        assert kinds(points, limit) == {kind}, length


def test_order_and_rate():
    linear = convergence_order([1 + 3.0**-k for k in range(60)])
    assert (linear.order, linear.rate) == (1, pytest.approx(1 / 3, rel=1e-3))
    quadratic = convergence_order([SEQUENCES["quadratic"](k) for k in range(7)], 0)
    assert (quadratic.order, quadratic.rate) == pytest.approx((2, 1))


@pytest.mark.parametrize("size", [2, 6])
@pytest.mark.parametrize("condition", [3, 10, 300])
def test_zigzag_is_linear(condition, size):
    rng = np.random.default_rng(0)
    weights = np.geomspace(1, condition, size)
    for length in (30 + condition, 101 + condition, 2000):
        points = [rng.uniform(1, 2, size) / weights]
        while len(points) < length and abs(points[-1]).max() > 1e-100:
            g = weights * points[-1]
            points.append(points[-1] - g @ g / (g @ (weights * g)) * g)
        assert kinds(np.array(points) + 1, np.ones(size)) == {"linear"}
        assert convergence_order(points).rate <= (condition - 1) / (condition + 1) + 1e-3


@pytest.mark.parametrize("start", [1.0, 1.5, 3.0, 6.0])
def test_newton_and_secant(start):
    def f(x):
        return 4 * math.cos(x) - math.exp(x)

    newton, secant = [start], [start + 0.1, start]
    for _ in range(20):
        x = newton[-1]
        newton.append(x + f(x) / (4 * math.sin(x) + math.exp(x)))
        a, b = secant[-2:]
        secant.append(b - f(b) * (b - a) / (f(b) - f(a)) if f(a) != f(b) else b)
    assert kinds(secant, secant[-1]) == {"superlinear"}
    assert convergence_order(secant).order == pytest.approx(1.618, abs=0.2)
    assert convergence_order(newton, newton[-1]).kind == "quadratic"
    assert convergence_order(newton).kind == "quadratic"
    if start > 2:  # enough points above the error of a limit with ten digits
        assert convergence_order(newton, 0.9047882179).kind == "quadratic"


def test_damped_newton_on_rosenbrock():
    points = [np.array([-1.2, 1.0])]
    for _ in range(30):
        x = points[-1]
        step = np.linalg.solve(rosen_hess(x), rosen_der(x))
        while rosen(x - step) > rosen(x) - 1e-4 * step @ rosen_der(x):
            step /= 2
        points.append(x - step)
    assert kinds(points, [1, 1]) == {"quadratic"}


def test_bfgs_is_superlinear():
    rng = np.random.default_rng(0)
    seen = []
    for _ in range(20):
        options = {"gtol": 1e-11, "return_all": True}
        result = minimize(rosen, rng.uniform(-2, 2, 2), jac=rosen_der, options=options)
        seen += [convergence_order(result).kind, convergence_order(result, [1, 1]).kind]
    assert seen.count("superlinear") >= 36, seen


def test_no_answer_is_said_and_not_raised():
    for points in ([], [1.0], [1, 0.5, 0.25], [2.0] * 9):
        assert convergence_order(points).kind == "too few points"
    k = np.arange(1.0, 60)
    for points in (k, (-1) ** k, 2**k, np.sin(k), np.log(k), np.sqrt(k), [1, 2, math.inf]):
        assert kinds(points, 0) == {"not converging"}
    assert convergence_order(1 + 0.8**k, 0).kind == "not converging"


def test_reads_a_result():
    result = minimize_scalar(math.cosh, (1, 2), method="golden", trace=True)
    widths = np.diff(result.trace.bracket).ravel()
    assert convergence_order(widths, 0).rate == pytest.approx(0.618034, rel=1e-4)
    assert convergence_order(result).kind == convergence_order(result.trace).kind
    with pytest.raises(ValueError, match="trace=True"):
        convergence_order(minimize_scalar(math.cosh))


def test_fejer_monotonicity():
    k = np.arange(80.0)
    assert fejer_monotonicity(1e9 + (-0.5) ** k, 1e9).fejer
    overshoot = fejer_monotonicity([1, -2, 1, 0.5], 0)
    assert (overshoot.fejer, overshoot.quasi_fejer) == (False, True)
    assert (overshoot.first_increase, overshoot.excess) == (1, 3)
    assert "iterate 1" in str(overshoot)
    for points in (k, (-2) ** k, 1 - 0.5**k):
        assert not fejer_monotonicity(points, 0).quasi_fejer
    with pytest.raises(ValueError, match="point must be of size 2"):
        fejer_monotonicity([[1, 2]], 0)
