"""``jac="auto"`` at every entry point, and that it is never silently wrong."""

import math
import pickle
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import integrate, stats
from scipy.optimize import NonlinearConstraint, rosen, rosen_der, rosen_hess

import fejer
from fejer import Status, methods, optimize, penalties, sets

START = [-1.2, 1.0]
T = np.linspace(0, 4, 30)
Y = 3 * np.exp(-0.7 * T) + 0.01 * np.cos(9 * T)


def valley(x, a=1.0):
    return (a - x[0]) ** 2 + 100 * (x[1] - x[0] ** 2) ** 2


def decay(p, t, y):
    return p[0] * np.exp(-p[1] * t) - y


def auto(fun, x0, *args, **keywords):
    return fejer.minimize(fun, x0, *args, jac="auto", **keywords)


class TestEntryPoints:
    @pytest.mark.parametrize(
        "keywords",
        [
            {},
            {"method": "L-BFGS-B"},
            {"method": "newton"},
            {"method": "Nelder-Mead"},
            {"method": methods.ProximalPoint(weight=0.01)},
            {"method": methods.Bundle()},
            {"hess": "auto"},
            {"bounds": [(-2, 2), (0, 3)]},
            {"constraints": sets.Ball(0.0, 5.0)},
            {"constraints": {"type": "ineq", "fun": lambda x: 9 - x @ x}},
            {"penalty": penalties.L1(1e-9)},
        ],
    )
    def test_minimize(self, keywords):
        result = auto(valley, START, (1.0,), **keywords)
        assert (result.success, result.derivatives) == (True, "recorded")
        assert_allclose(result.x, 1, atol=1e-3)

    def test_a_named_method_has_the_iterates_of_the_exact_derivatives(self):
        given = fejer.minimize(
            rosen, [0.5] * 5, jac=rosen_der, hess=rosen_hess, method="newton", trace=True
        )
        found = fejer.minimize(rosen, [0.5] * 5, hess="auto", method="newton", trace=True)
        assert (given.derivatives, found.derivatives) == ("given", "recorded")
        assert_allclose(found.trace.x[:6], given.trace.x[:6], rtol=1e-10)

    @pytest.mark.parametrize("jac", [rosen_der, True])
    def test_a_recorded_hessian_beside_a_given_gradient(self, jac):
        fun = (lambda x: (rosen(x), rosen_der(x))) if jac is True else rosen
        result = fejer.minimize(fun, START, jac=jac, hess="auto")
        assert (result.success, result.derivatives) == (True, "given")
        assert result.nhev > 0
        assert "Differences" not in result.message

    @pytest.mark.parametrize("coupling", [0.0, 1.0], ids=["sparse", "products"])
    def test_a_large_hessian(self, coupling):
        def fun(x):
            chain = np.sum(np.cosh(x - 1)) + np.sum(np.diff(x) ** 2)
            return chain + coupling * (x.mean() - 1) ** 2 if coupling else chain

        result = fejer.minimize(fun, np.linspace(-1, 2, 3000), hess="auto")
        assert (result.success, result.derivatives) == (True, "recorded")
        assert result.nit < 25
        assert_allclose(result.x, 1, atol=1e-7)

    def test_least_squares(self):
        result = fejer.least_squares(decay, [1, 1], args=(T,), kwargs={"y": Y}, jac="auto")
        a, b = result.x
        assert (result.success, result.derivatives) == (True, "recorded")
        assert_allclose(result.jac, np.c_[np.exp(-b * T), -a * T * np.exp(-b * T)], rtol=1e-6)
        assert_allclose(result.x, fejer.least_squares(decay, [1, 1], args=(T, Y)).x, rtol=1e-7)

    @pytest.mark.parametrize("method", [None, "newton"])
    def test_root(self, method):
        result = fejer.root(lambda x: 4 * math.cos(x) - math.exp(x), 1.0, jac="auto", method=method)
        assert (result.derivatives, float(result.x)) == ("recorded", pytest.approx(0.90478822))
        result = fejer.root(lambda v: [v @ v - 2, v[0] - v[1]], [2, 3], jac="auto", method=method)
        assert (result.derivatives, result.x) == ("recorded", pytest.approx([1, 1]))

    def test_minimax(self):
        result = fejer.minimax(lambda x: [x[0] ** 2, (x[0] - 2) ** 2], [5.0], jac="auto")
        assert (result.derivatives, result.x) == ("recorded", pytest.approx([1]))
        result = fejer.minimax(
            lambda x, t: x[0] + x[1] * t - np.exp(t),
            [0, 0],
            over=[(0, 1)],
            absolute=True,
            jac="auto",
        )
        assert (result.derivatives, result.x[1]) == ("recorded", pytest.approx(math.e - 1))

    @pytest.mark.parametrize("jac", [None, "auto"])
    def test_constraints(self, jac):
        calls = []

        def disc(x, radius=1.0):
            calls.append(1)
            return radius**2 - x @ x

        own = {} if jac else {"jac": "auto"}
        for constraint in (
            {"type": "eq", "fun": disc, "args": (1.0,), **own},
            NonlinearConstraint(disc, 0, np.inf, **own),
        ):
            calls.clear()
            result = fejer.minimize(lambda x: -x.sum(), [0.1, 0.7], jac=jac, constraints=constraint)
            assert_allclose(result.x, math.sqrt(0.5), rtol=1e-7)
            assert len(calls) <= 4

    def test_a_constraint_with_no_values_or_constant_ones(self):
        limits = [{"type": "ineq", "fun": lambda x: x[:0]}, {"type": "ineq", "fun": lambda x: 1}]
        result = auto(valley, START, constraints=limits)
        assert (result.success, result.derivatives) == (True, "recorded")

    def test_prox_and_the_drop_in(self):
        assert fejer.prox(lambda x: x @ x, [3.0], 2.0, jac="auto").derivatives == "recorded"
        assert_allclose(optimize.minimize(valley, START, jac="auto").x, 1, atol=1e-4)
        assert_allclose(optimize.root(lambda x: x**3 - 8, [1.0], jac="auto").x, 2)
        calls = []
        model = lambda t, a, b: calls.append(1) or a * np.exp(-b * t)  # noqa: E731
        assert_allclose(optimize.curve_fit(model, T, Y, jac="auto")[0], [3, 0.7], rtol=1e-2)
        assert len(calls) <= 4

    def test_other_sources_are_named(self):
        kinds = [
            fejer.minimize(rosen, START, jac=jac).derivatives
            for jac in (None, "3-point", rosen_der)
        ]
        assert kinds == ["differences", "differences", "given"]

    def test_a_result_holds_no_record(self):
        assert pickle.loads(pickle.dumps(auto(valley, START))).derivatives == "recorded"

    def test_no_python_runs_in_the_loop(self):
        def softness(x):
            matrix = np.eye(6) + np.outer(x, x)
            solved = np.linalg.solve(matrix, x) @ np.linalg.cholesky(matrix) @ np.exp(-(x**2))
            return (solved + np.linalg.slogdet(matrix)[1]) / 9

        def python_calls(start):
            calls = []
            sys.setprofile(lambda frame, event, _: calls.append(event == "call"))
            try:
                result = auto(lambda x: rosen(x) + softness(x), start)
            finally:
                sys.setprofile(None)
            return sum(calls), result.nit

        python_calls(np.ones(6))
        (few, short), (many, long) = python_calls(np.ones(6)), python_calls(np.full(6, -30.0))
        assert long > short + 30
        assert many < few + 10


class TestBatches:
    def test_one_record_serves_all_problems(self):
        calls = []

        def fun(x, t, y, weight):
            calls.append(1)
            return weight * np.sum(decay(x, t, y) ** 2)

        rates = np.linspace(0.3, 1, 50)
        each = (2 * np.exp(-np.outer(rates, T)) + 1e-3 * np.cos(T), list(range(1, 51)))
        batch = fejer.minimize_many(fun, np.ones((50, 2)), args=(T,), each=each, jac="auto")
        assert set(batch.derivatives) == {"recorded"} == {batch.best.derivatives}
        assert_allclose(batch.x[:, 1], rates, rtol=1e-2)
        assert len(calls) <= 2 * 50 + 2  # each answer is confirmed

    @pytest.mark.parametrize("workers", [None, ThreadPoolExecutor(2)])
    def test_it_gives_what_single_solves_give(self, workers):
        def fun(x, a):
            return valley(x, a) if a > 1 else valley(x, -a)

        a = np.linspace(0.5, 1.5, 20)
        batch = fejer.minimize_many(fun, [START] * 20, each=(a,), jac="auto", workers=workers)
        assert set(batch.derivatives) == {"recorded"}
        assert_allclose(batch.x, [auto(fun, START, (each,)).x for each in a], atol=1e-7)

    def test_rows_that_are_no_parameters_are_recorded_one_by_one(self):
        def fun(x, row):
            return np.sum((x[0] - np.unique(row)) ** 2)

        for rows in (np.array([[1.0, 1, 3], [2, 4, 4]]), [[1.0, 3.0], [2.0, 3.0, 4.0]]):
            batch = fejer.minimize_many(fun, [[0.0], [0.0]], each=(rows,), jac="auto")
            assert list(batch.derivatives) == ["recorded"] * 2
            assert_allclose(batch.x[:, 0], [2, 3])


def integral(p):
    return integrate.quad(lambda s: (p[0] + p[1] * s - math.exp(s)) ** 2, 0, 1)[0]


class TestFallingBack:
    def test_the_report_names_the_call_and_the_line(self):
        result, plain = auto(integral, [0.5, 0.5]), fejer.minimize(integral, [0.5, 0.5])
        assert (result.success, result.derivatives, result.nfev) == (
            True,
            "differences",
            plain.nfev,
        )
        assert_array_equal(result.x, plain.x)
        line = integral.__code__.co_firstlineno + 1
        assert f"line {line} of test_recording.py" in result.message
        assert "scipy.integrate.quad" in repr(result)

    def test_at_every_entry_point(self):
        def parts(x):
            return [integral(x) + x[0] - x[1], x[0] + x[1] - 2]

        results = [
            fejer.least_squares(parts, [1, 1], jac="auto"),
            fejer.root(parts, [1, 1], jac="auto"),
            fejer.minimax(parts, [1, 1], jac="auto", absolute=True),
            fejer.prox(integral, [1, 1], 1.0, jac="auto"),
            fejer.minimize(integral, [1, 1], hess="auto"),
            auto(integral, [1, 1], constraints=sets.Simplex()),
            fejer.minimize_many(integral, [[1, 1], [0, 0]], jac="auto").best,
        ]
        assert [(each.success, each.derivatives) for each in results] == [(True, "differences")] * 7

    def test_a_constraint_falls_back_alone(self):
        limit = {"type": "ineq", "fun": lambda x: 0.1 - integral(x)}
        result = auto(lambda x: x @ x, [1, 1], constraints=[limit])
        assert (result.success, result.derivatives) == (True, "recorded")
        assert "constraints[0] could not be recorded" in result.message

    def test_in_mid_run_the_trace_goes_on(self):
        def fun(x):
            return valley(x) + (0 * integral(x) if x[0] > 0.5 else 0)

        result = auto(fun, START, trace=True)
        assert (result.success, result.derivatives) == (True, "differences")
        assert len(result.trace) == result.nit + 1
        assert np.all(np.diff(result.trace.fun) <= 0)

    def test_branches_that_keep_changing(self):
        data = np.random.default_rng(0).standard_t(2, 2000)

        def huber(p):
            errors = [abs(y - p[0] - p[1] * k / 2000) for k, y in enumerate(data)]
            return sum(e * e / 2 if e < 1 else e - 0.5 for e in errors)

        result = auto(huber, [3.0, -4.0])
        assert "keeps changing its branches" in result.message
        assert_allclose(result.x, fejer.minimize(huber, [3.0, -4.0]).x, atol=1e-6)

    def test_a_few_branches_are_recorded(self):
        def fun(x):
            return (
                valley(x)
                + (x[0] ** 2 if x[0] < 0 else 0)
                + (0 if x[1] > 0.5 else (x[1] - 0.5) ** 2)
            )

        result = auto(fun, START)
        assert (result.success, result.derivatives) == (True, "recorded")

    def test_a_solve_within_the_function(self):
        def fun(x):
            return auto(lambda y: (y[0] - x[0]) ** 2 + y[0] ** 2, [0.0]).fun + (x[0] - 3) ** 2

        result = auto(fun, [0.0])
        assert (result.derivatives, result.x) == ("differences", pytest.approx([2]))

    def test_the_functions_own_error_passes(self):
        with pytest.raises(IndexError):
            auto(lambda x: x[5], START)

    def test_slow_differences_get_a_hint(self):
        def slow(x):
            time.sleep(0.02)
            return np.sum((x - 1) ** 2)

        assert "jac='auto'" in repr(fejer.minimize(slow, np.zeros(15), options={"maxiter": 1}))
        assert "hint" not in fejer.minimize(valley, START)


class TestTraps:
    """Each would give a wrong answer, or a wrong first step, to a recorder that trusts itself."""

    @pytest.mark.parametrize(
        "fun",
        [
            lambda x: (x[1] - 1) ** 2 + (4.0 if x[0] == 0 else (x[0] - 2) ** 2),
            lambda x: (x[1] - 1) ** 2 + (4.0 if abs(x[0]) < 1e-13 else (x[0] - 2) ** 2),
            lambda x: (x[1] - 1) ** 2 + np.where(x[0] == 0, 4.0, (x[0] - 2) ** 2),
            lambda x: (
                (x[1] - 1) ** 2 + (x[0] - 2) ** 2 * (1 if isinstance(x, np.ndarray) else x[0] + 1)
            ),
            lambda x: (
                (x[1] - 1) ** 2
                + (x[0] - 2) ** 2 * (1 if "nd" in x.__class__.__name__ else x[0] + 1)
            ),
            lambda x: (x[1] - 1) ** 2 + (float(str(x[0])) - 2) ** 2,
            lambda x: (x[1] - 1) ** 2 + (float("%.17g" % x[0]) - 2) ** 2,  # noqa: UP031
        ],
    )
    def test_the_value_agrees_at_the_start_but_not_the_slope(self, fun):
        first = auto(fun, [0.0, 0.0], method=methods.GradientDescent(), options={"maxiter": 0})
        assert_allclose(first.jac, [-4, -2], atol=1e-4)
        assert_allclose(auto(fun, [0.0, 0.0]).x, [2, 1], atol=1e-6)

    def test_misaligned_series_times_a_zero_start(self):
        a = pd.Series([1.0, 2.0, 4.0])
        result = auto(lambda x: ((x[0] * a[::-1] - 3 * a) ** 2).sum(), [0.0])
        assert (result.derivatives, result.x) == ("recorded", pytest.approx([3]))

    def test_noise(self):
        random = np.random.default_rng(0)
        result = auto(lambda x: valley(x) + 1e-9 * random.random(), START)
        assert result.derivatives == "differences"
        assert_allclose(result.x, 1, atol=1e-2)

    @pytest.mark.parametrize("limit", [{}, {"maxiter": 12}, {"maxfev": 12}])
    def test_state_that_changes_during_the_run(self, limit):
        state = {"a": 1.0}

        def fun(x):
            return valley(x, state["a"])

        result = auto(fun, START, callback=lambda x: state.update(a=2.0), options=limit)
        assert result.derivatives == "differences"
        assert result.fun == fun(result.x)
        assert result.success == (not limit)
        assert limit or result.x == pytest.approx([2, 4], rel=1e-5)

    def test_a_callback_stops_a_run_whose_record_is_stale(self):
        state, seen = {"a": 1.0}, []

        def stop(x):
            state["a"] = 2.0
            seen.append(x)
            if len(seen) == 5:
                raise StopIteration

        result = auto(lambda x: valley(x, state["a"]), START, callback=stop)
        assert (result.status, len(seen)) == (Status.STOPPED, 5)
        assert result.fun == valley(result.x, 2.0)

    def test_a_kink_on_a_bound(self):
        def fun(x):
            return 0.5 * (x[0] - 0.3) ** 2 + np.abs(x[0]) + (x[1] - 1) ** 2

        result = auto(fun, [1, 0.5], bounds=[(0, None)] * 2)
        assert result.derivatives == "recorded"
        assert_allclose(result.jac, [0.7, 0], atol=1e-6)

    def test_a_special_case_on_a_bound(self):
        def errors(x):
            with np.errstate(all="ignore"):
                rate = np.where(x[0] == 0, 0, np.expm1(x[0]) ** 2 / x[0])
            return [rate - 0.01 + (x[1] - 1) / 2, np.exp(x[1] - 1) - 1]

        bounds = [(0, None), (None, None)]
        assert fejer.minimax(errors, [0.5, 3], bounds=bounds, absolute=True, jac="auto").fun < 1e-9

    def test_a_start_at_the_edge_of_the_domain(self):
        result = auto(lambda x: (x[0] + 1) ** 2 + math.sqrt(-x[0]) ** 4, [0.0], bounds=[(None, 0)])
        assert result.x == pytest.approx([-0.5])

    def test_a_penalty_that_grows_with_the_calls(self):
        calls = []

        def fun(x):
            calls.append(x.copy())
            return (x[0] - 2) ** 2 + (1 if len(calls) < 3 else 3) * x[0] ** 2

        result = auto(fun, [5.0])
        assert result.x == pytest.approx([0.5])
        assert {type(x) for x in calls} == {np.ndarray}

    def test_an_exception_that_the_function_catches(self):
        def fun(x):
            try:
                return x[0] ** 2 + (1 if math.sqrt(x[0] - 1) > 5 else 0)
            except ValueError:
                return 1 + 3 * (x[0] - 1) * (x[0] + 2)

        assert auto(fun, [3.0]).x == pytest.approx([-0.5])

    def test_a_factorization_that_fails_on_the_way(self):
        def fun(x):
            try:
                factor = np.linalg.cholesky([[1, x[0]], [x[0], 1]])
            except np.linalg.LinAlgError:
                return 1e10
            return -np.log(factor[1, 1]) - 20 * x[0]

        result = auto(fun, [0.0])
        assert (result.derivatives, result.x) == ("recorded", pytest.approx([(1601**0.5 - 1) / 40]))

    def test_the_support_of_a_distribution(self):
        data = 1 + np.random.default_rng(0).gamma(3, 1, 50)

        def fun(p):
            return -stats.gamma.logpdf(data, 3, p[0], p[1]).sum()

        result = auto(fun, [-3.0, 0.3])
        assert (result.success, result.derivatives) == (True, "recorded")
        assert result.fun == pytest.approx(fejer.minimize(fun, [-3.0, 0.3]).fun, rel=1e-10)

    def test_an_infinite_slope_at_the_start(self):
        result = auto(lambda x: x[0] - np.sqrt(x[0]), [0.0], bounds=[(0, None)])
        assert (result.derivatives, result.x) == ("recorded", pytest.approx([0.25]))

    def test_no_point_outside_the_bounds_is_evaluated(self):
        def fun(x):
            assert np.all((x >= 0) & (x <= 1))
            return np.sum((x - 0.3) ** 2)

        for start in ([0, 0, 0, 0], [1, 1, 1, 1]):
            assert auto(fun, start, bounds=[(0, 1)] * 4).derivatives == "recorded"

    @pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
    @pytest.mark.parametrize("offset", [0.0, 1e6])
    def test_units_and_offsets_raise_no_false_alarm(self, unit, offset):
        def fun(x):
            return offset + np.sum(np.tanh(x / unit - [1, 2]) ** 2) + (x[0] / unit) ** 2 / 9

        first = auto(fun, [0.0, 0.0], method=methods.GradientDescent(), options={"maxiter": 0})
        assert first.derivatives == "recorded"
        assert_allclose(first.jac * unit, -2 * np.tanh([1, 2]) / np.cosh([1, 2]) ** 2, rtol=1e-12)

    def test_a_start_at_the_answer(self):
        result = auto(lambda x: np.linalg.norm(x) ** 2, [0.0, 0.0])
        assert (result.status, result.derivatives, result.fun) == (Status.CONVERGED, "recorded", 0)
