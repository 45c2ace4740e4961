"""Each function beside SciPy's own: the same signature, forms of result, codes and warnings."""

import inspect
import pickle
import warnings

import numpy as np
import pytest
import scipy.optimize
from numpy.testing import assert_allclose
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeWarning
from scipy.optimize import rosen as f
from scipy.optimize import rosen_der as g
from scipy.optimize import rosen_hess as h
from scipy.sparse.linalg import LinearOperator

import fejer
from fejer import optimize
from fejer.optimize._patch import OURS

X0 = [1.3, 1.6, 2.4]
GIVEN = dict.fromkeys(["Nelder-Mead", "Powell", "COBYLA", "COBYQA"], {})  # noqa: RUF024
GIVEN |= {name: {"jac": g} for name in ["BFGS", "CG", "L-BFGS-B", "TNC", "SLSQP", "Newton-CG"]}
GIVEN |= {
    name: {"jac": g, "hess": h}
    for name in ["dogleg", "trust-ncg", "trust-exact", "trust-krylov", "trust-constr"]
}
T = np.linspace(0, 4, 30)
Y = 2.5 * np.exp(-1.3 * T) + 0.5 + 0.05 * np.random.default_rng(0).normal(size=30)


def decay(t, a, k, c):
    return a * np.exp(-k * t) + c


def residuals(p):
    return decay(T, *p) - Y


def system(x):
    return [x[0] * np.cos(x[1]) - 4, x[0] * x[1] - x[1] - 5]


def both(call):
    """What ours and SciPy's return, each with the categories of its warnings."""
    for library in (optimize, scipy.optimize):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            returned = call(library)
        yield returned, {each.category for each in caught} - {DeprecationWarning}


def form(value):
    if isinstance(value, dict):
        return {key: form(each) for key, each in value.items()}
    if isinstance(value, tuple):
        return tuple(map(form, value))
    if isinstance(value, LinearOperator):
        return "operator", value.todense().shape
    if isinstance(value, list | str | None):
        return type(value)
    return np.shape(value), np.asarray(value).dtype.kind.replace("u", "i")


@pytest.mark.parametrize("name", OURS)
def test_signature(name):
    ours, theirs = (
        inspect.signature(getattr(library, name)).parameters.values()
        for library in (optimize, scipy.optimize)
    )
    for mine, other in zip(ours, theirs, strict=False):
        assert (mine.name, mine.kind) == (other.name, other.kind)
        unset = type(other.default).__name__ == "_NoValueType" or type(other.default) is object
        assert unset or mine.default == pytest.approx(other.default), mine.name
    assert len(ours) >= len(theirs)


@pytest.mark.parametrize("method", GIVEN)
def test_method_gives_scipys_fields(method):
    (ours, warned), (theirs, _) = both(lambda o: o.minimize(f, X0, method=method, **GIVEN[method]))
    assert ours.success
    assert not warned
    assert ours.solver == (
        "Newton" if "hess" in GIVEN[method] else method if "Mead" in method else "BFGS"
    )
    assert_allclose(ours.x, 1, atol=2e-3)
    assert ours.status in {"TNC": (0, 1, 2), "trust-constr": (1, 2)}.get(method, (0,))
    for key in theirs.keys() - {"constr_nfev", "constr_njev", "constr_nhev", "constr_violation"}:
        assert form(ours[key]) == form(theirs[key]), key
    assert_allclose(pickle.loads(pickle.dumps(ours)).x, ours.x)


@pytest.mark.filterwarnings("ignore::scipy.optimize.OptimizeWarning")
@pytest.mark.parametrize("method", GIVEN)
def test_limit_gives_scipys_code(method):
    limit = {"TNC": {"maxfun": 3}, "COBYLA": {"maxiter": 6}}.get(method, {"maxiter": 2})
    (ours, _), (theirs, _) = both(
        lambda o: o.minimize(f, X0, method=method, options=limit, **GIVEN[method])
    )
    assert (ours.success, ours.status) == (False, theirs.status)
    assert ours.fun == f(ours.x) <= f(X0)


@pytest.mark.parametrize("method", sorted(set(GIVEN) - {"TNC"}))
def test_callback_is_called_once_an_iteration_and_may_stop(method):
    def stop(intermediate_result):
        raise StopIteration

    seen = []
    keywords = {"method": method, **GIVEN[method]}
    result = optimize.minimize(f, X0, callback=lambda x, *state: seen.append(x), **keywords)
    assert len(seen) == result.get("nit", len(seen)) - (method == "Nelder-Mead")
    assert_allclose(seen[-1], result.x)
    stopped = optimize.minimize(f, X0, callback=stop, **keywords)
    assert stopped.status == {"COBYLA": 30, "COBYQA": 3, "trust-constr": 3}.get(method, 99)


CALLS = {
    "fmin": lambda o: o.fmin(f, X0, full_output=1, retall=1),
    "fmin alone": lambda o: o.fmin(f, [X0], disp=0),
    "fmin at its limit": lambda o: o.fmin(f, X0, maxiter=3, full_output=1),
    "fmin_powell": lambda o: o.fmin_powell(f, X0, full_output=1, retall=1),
    "fmin_bfgs": lambda o: o.fmin_bfgs(f, X0, g, full_output=1, retall=1),
    "fmin_cg": lambda o: o.fmin_cg(f, X0, g, retall=1),
    "fmin_ncg": lambda o: o.fmin_ncg(f, X0, g, fhess=h, full_output=1),
    "fmin_l_bfgs_b": lambda o: o.fmin_l_bfgs_b(lambda x: (f(x), g(x)), X0, bounds=[(0, 0.9)] * 3),
    "fmin_l_bfgs_b from values": lambda o: o.fmin_l_bfgs_b(f, X0, approx_grad=True),
    "fmin_tnc": lambda o: o.fmin_tnc(f, X0, g, bounds=[(0, 0.9)] * 3, disp=0),
    "fmin_slsqp": lambda o: o.fmin_slsqp(f, X0, ieqcons=[lambda x: 2 - x @ x], full_output=1),
    "fmin_cobyla": lambda o: o.fmin_cobyla(f, np.ones(2), lambda x: 1 - x @ x, rhoend=1e-7),
    "fsolve": lambda o: o.fsolve(system, [1, 1], full_output=True),
    "fsolve of a number": lambda o: o.fsolve(lambda x, a: x * x - a, 1, 2.0),
    "leastsq": lambda o: o.leastsq(residuals, [1, 1, 1], full_output=True),
    "curve_fit": lambda o: o.curve_fit(decay, T, Y, full_output=True),
    "curve_fit with bounds": lambda o: o.curve_fit(decay, T, Y, bounds=(0, 2), full_output=True),
}


@pytest.mark.parametrize("name", CALLS)
def test_function_returns_what_scipys_does(name):
    (ours, warned), (theirs, expected) = both(CALLS[name])
    assert form(ours) == form(theirs)
    assert warned == expected
    first = [each[0] if isinstance(each, tuple) else each for each in (ours, theirs)]
    assert_allclose(*first, atol=2e-3)


@pytest.mark.parametrize(
    "call",
    [
        lambda o: o.minimize_scalar(np.cosh, args=()),
        lambda o: o.minimize_scalar(lambda x: np.cosh(x - 1), (0, 3), method="golden"),
        lambda o: o.minimize_scalar(lambda x: np.cosh(x - 1), bounds=(0, 3), tol=1e-6),
        lambda o: o.root(system, [1, 1]),
        lambda o: o.root(residuals, [1, 1, 1], method="lm"),
        lambda o: o.root(lambda z: z * z - 2j, np.full((2, 2), 1 + 0.5j), method="krylov"),
        lambda o: o.least_squares(residuals, [1, 1, 1], bounds=(0, 2)),
        lambda o: o.minimize(f, X0, method="BFGS", bounds=[(2, 3)] * 3, options={"no_such": 1}),
        lambda o: o.minimize(f, X0, method="Nelder-Mead", jac=g, bounds=[(0, 1.2)] * 3),
    ],
)
def test_result_and_warnings_are_scipys(call):
    (ours, warned), (theirs, expected) = both(call)
    assert ours.success
    assert warned == expected
    assert {key: form(ours[key]) for key in theirs} == form(theirs)
    assert_allclose(ours.x, theirs.x, atol=2e-3)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"sigma": 0.1 + T, "absolute_sigma": True},
        {"sigma": 0.5 ** np.abs(T - T[:, np.newaxis])},
        {"bounds": (0, 9), "sigma": 0.1 + T},
        {"jac": lambda t, a, k, c: np.c_[np.exp(-k * t), -a * t * np.exp(-k * t), t**0]},
    ],
)
def test_covariance_is_scipys(keywords):
    (ours, _), (theirs, _) = both(lambda o: o.curve_fit(decay, T, Y, **keywords))
    assert_allclose(ours[0], theirs[0], rtol=1e-5)
    assert_allclose(ours[1], theirs[1], rtol=1e-3)


def test_minpack_factors_give_the_jacobian():
    x, _, info, _, _ = optimize.leastsq(residuals, [1, 1, 1], full_output=True)
    jacobian = scipy.optimize.approx_fprime(x, residuals)[:, info["ipvt"]]
    triangle = np.triu(info["fjac"].T[:3])
    assert_allclose(triangle.T @ triangle, jacobian.T @ jacobian, rtol=1e-3)
    result, triangle = optimize.root(system, [1, 1]), np.zeros((2, 2))
    triangle[np.triu_indices(2)] = result.r
    jacobian = scipy.optimize.approx_fprime(result.x, system)
    assert_allclose(result.fjac.T @ triangle, jacobian, rtol=0.1)


def test_trust_constr_gives_multipliers_by_constraint():
    keywords = {
        "method": "trust-constr",
        "bounds": Bounds([0, 0, 0.4], 9),
        "constraints": [
            NonlinearConstraint(lambda x: x @ x, 0, 0.6),
            LinearConstraint([[1, -1, 0], [1, 1, 1]], [0.2, 0], [0.2, 5]),
        ],
    }
    (ours, _), (theirs, _) = both(lambda o: o.minimize(f, X0, jac=g, **keywords))
    for key in ("v", "constr"):
        assert_allclose(np.concatenate(ours[key]), np.concatenate(theirs[key]), atol=2e-2)
    balance = ours.grad + sum(rows.T @ v for rows, v in zip(ours.jac, ours.v, strict=True))
    assert_allclose(balance, 0, atol=1e-4)


@pytest.mark.parametrize(
    "call",
    [
        lambda o: o.minimize(f, X0, method="no-such"),
        lambda o: o.minimize(f, [X0]),
        lambda o: o.minimize(f, X0, method="Newton-CG"),
        lambda o: o.minimize(f, X0, method="dogleg", jac=g),
        lambda o: o.minimize(f, X0, bounds=[(1, 0)] * 3),
        lambda o: o.minimize(f, X0, constraints={"fun": f}),
        lambda o: o.minimize(f, X0, method="trust-constr", hess="2-point"),
        lambda o: o.least_squares(residuals, X0, bounds=([0], [3, 4, 5])),
        lambda o: o.minimize_scalar(np.cosh, bounds=(0, np.inf)),
        lambda o: o.minimize_scalar(np.cosh, bounds=(0, 1), method="brent"),
        lambda o: o.fsolve(residuals, [1, 1, 1]),
        lambda o: o.leastsq(system, [1, 1, 1]),
        lambda o: o.least_squares(residuals, [1, 1, 1], bounds=(2, 3)),
        lambda o: o.least_squares(lambda x: np.nan * x, [1]),
        lambda o: o.curve_fit(decay, T, np.r_[np.nan, Y[1:]]),
        lambda o: o.curve_fit(decay, T, Y, maxfev=3),
        lambda o: o.curve_fit(decay, T, Y, sigma=[1, 2]),
        lambda o: o.curve_fit(lambda *p: 0, T, Y),
    ],
)
def test_exception_is_of_scipys_kind(call):
    with pytest.raises((ValueError, TypeError, KeyError, RuntimeError)) as theirs:
        call(scipy.optimize)
    with pytest.raises(theirs.type):
        call(optimize)


def test_failures_warn():
    with pytest.warns(RuntimeWarning, match="No root"):
        optimize.fsolve(lambda x: x * x + 1, 1.0)
    with pytest.warns(OptimizeWarning, match="Covariance"):
        assert np.isinf(optimize.curve_fit(lambda t, a, b: a * t, T, Y)[1]).all()


def test_max_nfev_leaves_out_differences():
    calls = []
    result = optimize.least_squares(lambda p: calls.append(p) or residuals(p), X0, max_nfev=4)
    assert (result.status, result.nfev) == (0, 4)
    assert len(calls) >= 4 + 3 * result.njev


def test_trf_never_touches_a_bound():
    def fun(x):
        assert x[0] > 0
        return x + 1

    result = optimize.least_squares(fun, [2.0], bounds=(0, np.inf))
    assert result.x[0] < 1e-9
    assert result.active_mask[0] == -1


def test_rough_jacobian_still_leads_to_the_root():
    assert_allclose(
        optimize.fsolve(system, [1, 1], fprime=lambda x: -np.eye(2)), [6.504, 0.9084], 1e-3
    )


@pytest.mark.parametrize("method", GIVEN)
def test_fejer_minimize_takes_every_name_at_its_own_accuracy(method):
    result = fejer.minimize(f, X0, method=method, **GIVEN[method])
    assert result.status is fejer.Status.CONVERGED
    assert_allclose(result.x, 1, atol=1e-6)
    own = ("Nelder-Mead", "BFGS", "CG", "L-BFGS-B", "SLSQP", "Newton-CG")
    assert ("solver" in repr(result)) == (method not in own)


@pytest.mark.parametrize("high", [1e3, 1e12])
def test_wide_bounds_cut_off_no_answer(high):
    found = optimize.curve_fit(lambda t, a, b: a * t + b, T, 2 * T + 1e-6, bounds=(0, high))[0]
    assert_allclose(found, [2, 1e-6], rtol=1e-4)


@pytest.mark.parametrize("method", ["SLSQP", "trust-constr", "COBYLA"])
def test_start_that_is_not_finite_is_a_failure(method):
    constraint = LinearConstraint([1, 1], 0, 1)
    assert not optimize.minimize(f, [np.nan, 1], method=method, constraints=constraint).success


def test_limit_at_any_call_keeps_a_whole_result():
    """Some of these fall where one solver hands over to another."""

    def kinked(x):
        return abs(x[0] - 1) + 2 * abs(x[1] + x[0])

    for limit in range(1, 300):
        result = optimize.minimize(kinked, [3, 1], method="L-BFGS-B", options={"maxfun": limit})
        assert result.fun == kinked(result.x)
        assert result.success or "maxfun" in result.message
    for limit in range(1, 30):
        result = optimize.root(lambda x: x * x + 1, [1.0], options={"maxfev": limit})
        assert_allclose(result.fun, result.x**2 + 1)


@pytest.mark.parametrize("method", ["Powell", "COBYQA"])
def test_tolerance_beyond_forward_differences_is_met(method):
    assert_allclose(optimize.minimize(f, [0, 0], method=method, tol=1e-7).x, 1, atol=1e-6)


def test_success_by_fatol_has_status_one():
    result = optimize.root(lambda x: x * x - 2, [1.0], method="krylov", options={"fatol": 1e-3})
    assert (result.success, result.status) == (True, 1)


@pytest.mark.parametrize("radius", np.linspace(0.5, 1.3, 9))
def test_trust_constr_meets_inequalities_exactly(radius):
    disc = NonlinearConstraint(lambda x: x @ x, 0, radius)
    result = optimize.minimize(f, [0, 0], method="trust-constr", constraints=disc)
    assert radius - 1e-9 < result.x @ result.x <= radius
    assert result.fun == f(result.x)


def test_trust_constr_keeps_off_bounds_if_asked():
    def entropy(x):
        assert x[0] > 0
        return x[0] * np.log(x[0]) + 5 * x[0]

    bounds = Bounds(0, 1, keep_feasible=True)
    result = optimize.minimize(entropy, [0.5], method="trust-constr", bounds=bounds)
    assert_allclose(result.x, np.exp(-6), rtol=1e-5)
