"""The descent loop: limits, the trace, progress, units, memory, and a run on real data."""

import time
import tracemalloc

import numpy as np
import pytest
from cases import smooth
from scipy.special import expit
from sklearn.datasets import load_breast_cancer

import fejer
from fejer import Status, methods, penalties, sets, steps

SETUPS = {
    "default": {},
    "L-BFGS": {"method": methods.LBFGS(), "bounds": [(-1, 1)] * 8},
    "nonmonotone": {"method": methods.GradientDescent(steps.BarzilaiBorwein())},
    "Newton": {"method": methods.Newton()},
    "set": {"constraints": sets.Ball(0.0, 1.0)},
    "segment": {"method": methods.ProjectedGradient(), "constraints": sets.Simplex()},
    "penalty": {"method": methods.ProximalGradient(), "penalty": penalties.L1(0.3)},
}


@pytest.mark.parametrize("setup", SETUPS.values(), ids=SETUPS)
@pytest.mark.parametrize("given", [True, False], ids=["gradient", "differences"])
class TestRun:
    @pytest.fixture(autouse=True)
    def _problem(self, setup, given):
        self.case = case = smooth.hyperbolic(0, 8, condition=100)
        self.keywords = {"jac": case.jac if given else None, "trace": True} | setup
        self.total = lambda x: case.fun(x) + setup.get("penalty", lambda x: 0.0)(x)
        self.shape = setup.get("constraints", sets.Box(-np.inf, np.inf))

    def solve(self, fun=None, **options):
        result = fejer.minimize(
            fun or self.case.fun, self.case.x0, options=options, **self.keywords
        )
        assert result.x in self.shape
        assert result.fun == self.total(result.x)
        assert len(result.trace) == result.nit + 1
        return result

    def test_trace(self):
        result = self.solve()
        trace = result.trace
        assert trace.x.shape == (result.nit + 1, 8)
        assert trace.fun.shape == trace.step.shape == trace.optimality.shape == (result.nit + 1,)
        assert trace.fun.tolist() == [self.total(x) for x in trace.x]
        assert np.array_equal(trace.x[-1], result.x)
        assert trace.step[0] == 0
        assert trace.optimality[-1] == result.optimality < 1e-5 < trace.optimality[0]
        self.keywords["trace"] = False
        untraced = fejer.minimize(self.case.fun, self.case.x0, **self.keywords)
        assert (untraced.trace, untraced.nfev, untraced.fun) == (None, result.nfev, result.fun)

    def test_maxiter(self):
        whole = self.solve()
        for limit in (0, 1, 4):
            result = self.solve(maxiter=limit)
            assert (result.status, result.success, result.nit) == (Status.LIMIT, False, limit)
            assert np.array_equal(result.trace.x, whole.trace.x[: limit + 1])
            assert result.fun <= result.trace.fun.min()
            assert "maxiter" in result.message
        assert self.solve(maxiter=whole.nit + 1).success

    def test_maxfev(self):
        needed = self.solve().nfev
        for limit in (1, 2, 5, needed // 2, needed - 1):
            fun = smooth.Recorded(self.case.fun)
            result = self.solve(fun, maxfev=limit)
            assert (result.status, result.nfev, len(fun.points)) == (Status.LIMIT, limit, limit)
            if "constraints" not in self.keywords:
                assert result.fun == min(map(self.total, fun.points))
        assert self.solve(maxfev=needed).success

    def test_maxtime(self):
        fun = smooth.Recorded(
            lambda x: time.sleep(0.02 * (len(fun.points) == 3)) or self.case.fun(x)
        )
        result = self.solve(fun, maxtime=0.01)
        assert result.status is Status.LIMIT
        assert "maxtime" in result.message
        assert 1 <= result.nfev <= 3

    def test_target(self):
        whole = self.solve()
        target = whole.fun + 1e-3
        result = self.solve(target=target)
        assert result.success
        assert result.fun <= target
        assert result.nfev < whole.nfev
        assert "target" in result.message
        assert np.array_equal(self.solve(target=whole.fun - 1).x, whole.x)


def test_disp_shows_progress_and_the_result(capsys):
    result = smooth.rosenbrock().solve(options={"disp": True})
    out, err = capsys.readouterr()
    assert err.split()[:4] == ["iteration", "0", "fun", "24.2"]
    assert out == f"{result}\n"
    smooth.rosenbrock().solve()
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize("method", [None, "BFGS", "L-BFGS-B", "CG", "newton", "projected-gradient"])
def test_the_run_does_not_depend_on_a_common_unit_of_f_or_x(method):
    # Powers of two change no digit.
    case = smooth.hyperbolic(0)

    def solve(height, width):
        result = fejer.minimize(
            lambda y: height * case.fun(y / width),
            case.x0 * width,
            method=method,
            jac=lambda y: height * case.jac(y / width) / width,
        )
        assert result.success, result
        return result.nit, result.x / width

    count, x = solve(1.0, 1.0)
    for units in [(2.0**-80, 1.0), (2.0**80, 1.0), (1.0, 2.0**-40), (1.0, 2.0**40)]:
        other_count, other = solve(*units)
        assert other_count == count
        assert other == pytest.approx(x, abs=1e-9)


@pytest.mark.parametrize("method", [None, "L-BFGS-B", "CG", "newton", "proximal-gradient"])
@pytest.mark.parametrize("offset", [0.0, 1e6])
def test_a_tolerance_of_zero_ends_in_success_at_the_rounding_floor(method, offset):
    case = smooth.hyperbolic(1)
    result = fejer.minimize(lambda x: case.fun(x) + offset, case.x0, (), method, case.jac, tol=0)
    assert result.success, result
    assert case.error(result.x) < (1e-4 if offset else 1e-12)


def peak_in_vectors(condition, **keywords):
    size = 100_000
    weights, x0, work = np.geomspace(1, condition, size), np.ones(size), np.empty(size)

    def both(x):
        np.multiply(weights, x, out=work)
        return work @ x / 2, work

    tracemalloc.start()
    try:
        result = fejer.minimize(both, x0, jac=True, options={"maxiter": 70}, **keywords)
        return result, tracemalloc.get_traced_memory()[1] / x0.nbytes
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("memory", "keywords"),
    [
        (3, {"method": methods.LBFGS(3)}),
        (3, {"method": methods.LBFGS(3), "bounds": sets.Box(0.01, 2.0)}),
        (10, {}),
        (10, {"bounds": sets.Box(0.01, 2.0)}),
    ],
    ids=["named", "bounds", "default", "default with bounds"],
)
@pytest.mark.parametrize("condition", [10, 1e5], ids=["to the checks", "to the limit"])
def test_lbfgs_keeps_at_most_2m_plus_12_vectors(memory, keywords, condition):
    result, peak = peak_in_vectors(condition, **keywords)
    assert result.success or condition > 10
    assert 2 * memory < peak <= 2 * memory + 12


def test_memory_is_constant_over_a_long_run():
    weights, levels = np.geomspace(1, 1e9, 200), np.zeros(3001)

    def note(intermediate_result):
        levels[intermediate_result.nit] = tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    try:
        result = fejer.minimize(
            lambda x: (weights @ x**2 / 2, weights * x),
            np.ones(200),
            method=methods.LBFGS(),
            jac=True,
            callback=note,
            options={"maxiter": 3000},
        )
    finally:
        tracemalloc.stop()
    assert result.nit == 3000
    assert levels[-1] - levels[300] < 2700  # less than a byte an iteration


@pytest.fixture(scope="module")
def logistic():
    """Ridge logistic regression on the breast-cancer data, whose columns span six decades."""
    a, labels = load_breast_cancer(return_X_y=True)
    a = np.column_stack([a, np.ones(len(a))]) * (2 * labels - 1)[:, None]
    case = smooth.Case(
        lambda w: np.logaddexp(0, -a @ w).sum() + w @ w / 2,
        lambda w: w - a.T @ expit(-a @ w),
        lambda w: np.eye(31) + (a.T * (expit(a @ w) * expit(-a @ w))) @ a,
        np.zeros(31),
    )
    w = case.x0
    for _ in range(30):
        w = w - np.linalg.solve(case.hess(w), case.jac(w))
    assert np.abs(case.jac(w)).max() < 1e-8
    case.center = w
    return case


@pytest.mark.parametrize("given", ["values", "gradient", "hess", "hessp", "L-BFGS-B"])
def test_logistic_regression_on_unscaled_data_reaches_newtons_optimum(logistic, given):
    keywords = {
        "values": {"jac": None},
        "gradient": {},
        "hess": {"hess": logistic.hess},
        "hessp": {"hessp": lambda w, p: logistic.hess(w) @ p},
    }.get(given, {"method": given})
    result = logistic.solve(**keywords)
    assert result.success, result
    assert result.fun == pytest.approx(logistic.fun(logistic.center), rel=1e-10)
    assert result.x == pytest.approx(logistic.center, abs=1e-4)


@pytest.mark.parametrize("unit", [1e2, 1e4])
def test_many_variables_leave_a_saddle_along_one_in_far_larger_units(unit):
    def both(x):
        t, rest = x[0] / unit, x[1:] - 1
        return (t * t - 1) ** 2 + rest @ rest, np.r_[4 * t * (t * t - 1) / unit, 2 * rest]

    result = fejer.minimize(both, np.r_[0, np.full(999, 2.0)], jac=True)
    assert result.success, result.message
    assert abs(result.x[0]) == pytest.approx(unit, rel=1e-6)
    assert result.nfev < 100
