"""How user code is called: the forms of the gradient, its arrays, its exceptions, and nesting."""

import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from cases import smooth

import fejer
from fejer import Status, methods, penalties, sets

SETUPS = {
    "default": {},
    "L-BFGS": {"method": methods.LBFGS(), "bounds": [(-1, 1)] * 5},
    "gradient": {"method": methods.GradientDescent()},
    "Newton": {"method": methods.Newton()},
    "set": {"constraints": sets.Ball(0.0, 1.0)},
    "segment": {"method": methods.ProjectedGradient(), "constraints": sets.Simplex()},
    "penalty": {"method": methods.ProximalGradient(), "penalty": penalties.L1(0.3)},
}
each_setup = pytest.mark.parametrize("setup", SETUPS.values(), ids=SETUPS)


@each_setup
@pytest.mark.parametrize("form", ["function", True, None, "2-point", "3-point", "cs"])
def test_every_form_of_the_gradient_gives_the_answer_and_true_counts(setup, form):
    case = smooth.steep(0)
    fun = smooth.Recorded((lambda x: (case.fun(x), case.jac(x))) if form is True else case.fun)
    jac = smooth.Recorded(case.jac)
    result = fejer.minimize(fun, case.x0, jac=jac if form == "function" else form, **setup)
    assert result.success, result
    assert result.x == pytest.approx(case.solve(tol=1e-12, **setup).x, abs=1e-6)
    assert result.jac == pytest.approx(case.jac(result.x), rel=1e-6, abs=1e-6)
    assert result.nfev == len(fun.points)
    if form == "function":
        assert result.njev == len(jac.points)


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_difference_steps_follow_each_variables_scale(unit):
    case, units = smooth.rosenbrock(), np.array([unit, 1 / unit])
    result = fejer.minimize(lambda y: case.fun(y / units), case.x0 * units)
    assert result.success, result
    assert case.error(result.x / units) < 1e-6


@pytest.mark.parametrize("jac", [None, "3-point"])
@pytest.mark.parametrize("method", [None, "L-BFGS-B", "newton", "projected-gradient"])
def test_difference_steps_stay_within_narrow_and_closed_bounds(jac, method):
    bounds = np.array([(0, 1), (2, 2), (1, 1 + 1e-10), (-1, 0), (0, 5)])
    fun = smooth.Recorded(lambda x: np.sum((x - 3) ** 2) + x[0] * x[4])
    result = fejer.minimize(fun, np.zeros(5), (), method, jac, bounds=bounds)
    assert result.success, result
    assert result.x == pytest.approx([1, 2, 1, 0, 2.5], abs=1e-6)
    assert np.all((bounds[:, 0] <= fun.points) & (fun.points <= bounds[:, 1]))


def test_the_complex_step_needs_complex_values():
    with pytest.raises(TypeError, match="complex values"):
        fejer.minimize(lambda x: np.abs(x - 1).sum(), [0.0], jac="cs")


def careless(function, kept):
    """Keeps and spoils what it gets, and returns the same buffer each time."""
    buffers = {}

    def call(*arrays):
        result = function(*arrays)
        for array in arrays:
            array[:] = np.nan
        kept.extend(arrays)
        if np.ndim(result) == 0:
            return result
        buffer = buffers.setdefault(result.shape, np.empty(result.shape))
        buffer[:] = result
        return buffer

    return call


@pytest.mark.parametrize("setup", [*SETUPS, "hess", "hessp"])
@pytest.mark.parametrize("given", [True, False], ids=["gradient", "differences"])
def test_user_code_may_keep_overwrite_and_reuse_arrays(setup, given):
    case, kept = smooth.hyperbolic(0), []
    functions = {"fun": case.fun, "callback": np.sum} | ({"jac": case.jac} if given else {})
    if setup not in SETUPS:
        functions[setup] = case.hess if setup == "hess" else lambda x, p: case.hess(x) @ p
    keywords = {"x0": case.x0.copy(), "trace": True} | SETUPS.get(setup, {})
    clean = fejer.minimize(**functions, **keywords)
    rough = fejer.minimize(**{k: careless(f, kept) for k, f in functions.items()}, **keywords)
    assert np.array_equal(rough.trace.x, clean.trace.x)
    assert np.array_equal(rough.jac, clean.jac)
    assert np.isnan(kept).all()
    assert np.array_equal(keywords["x0"], case.x0)


@each_setup
@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt, StopIteration])
def test_an_exception_at_any_call_passes_through_with_the_best_point(setup, kind):
    case, penalty = smooth.hyperbolic(0), setup.get("penalty", lambda x: 0.0)
    total = case.solve(**setup).nfev
    for fatal in (0, 1, 2, total // 2, total - 1):
        error, values = kind("mine"), []

        def fun(x, fatal=fatal, error=error, values=values):
            if len(values) == fatal:
                raise error
            values.append(case.fun(x) + penalty(x))
            return case.fun(x)

        with pytest.raises(kind) as caught:
            fejer.minimize(fun, case.x0, jac=case.jac, trace=True, **setup)
        assert caught.value is error
        result = error.fejer_result
        assert (result.status, result.success) == (Status.STOPPED, False)
        assert len(result.trace) == result.nit + 1
        if values:
            assert result.fun == min(values) == case.fun(result.x) + penalty(result.x)


@pytest.mark.parametrize("name", ["jac", "hess", "hessp"])
def test_an_exception_in_a_derivative_carries_the_start(name):
    case = smooth.quadratic(0)
    with pytest.raises(ZeroDivisionError) as caught:
        case.solve(**{name: lambda *_: 1 / 0})
    assert caught.value.fejer_result.fun == case.fun(case.x0)


def test_ctrl_c_carries_the_best_point():
    case = smooth.rosenbrock()
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt) as caught:
            case.solve(callback=lambda x: x[0] > 0 and signal.raise_signal(signal.SIGINT))
    finally:
        signal.signal(signal.SIGINT, previous)
    result = caught.value.fejer_result
    assert result.x[0] > 0
    assert result.fun == case.fun(result.x)


@pytest.mark.parametrize("method", [None, methods.LBFGS(), methods.Newton()], ids=str)
def test_nested_solves_are_independent(method):
    def outer(y):
        # The least value over x of (x - y)^2 + (x - 4)^2 is (y - 4)^2 / 2.
        inner = fejer.minimize(lambda x: (x[0] - y[0]) ** 2 + (x[0] - 4) ** 2, [0.0], (), method)
        cut_short = fejer.minimize(np.sum, [0.0], (), method, options={"maxfev": 2})
        assert cut_short.status is Status.LIMIT
        return inner.fun + y[0] ** 2 / 2

    result = fejer.minimize(outer, [0.0], (), method)
    assert result.success, result
    assert result.x == pytest.approx([2], abs=1e-6)


def test_an_exception_from_a_nested_solve_carries_the_outer_result():
    def outer(y):
        return y @ y if y[0] > 0.9 else fejer.minimize(lambda x: 1 / 0, [7.0]).fun

    with pytest.raises(ZeroDivisionError) as caught:
        fejer.minimize(outer, [1.0, 1.0])
    assert caught.value.fejer_result.x.shape == (2,)


@each_setup
def test_threads_that_share_objects_are_independent(setup):
    def solve(seed):
        return smooth.hyperbolic(seed).solve(**setup).trace.x.tobytes()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, range(12))) == list(map(solve, range(12)))


def test_threads_on_vectors_long_enough_to_release_the_interpreter():
    weights = np.linspace(1, 10, 100_000)

    def solve(shift):
        def both(x):
            gradient = weights * (x - shift)
            return gradient @ (x - shift) / 2, gradient

        return fejer.minimize(both, 0 * weights, jac=True, options={"maxiter": 10}).x.tobytes()

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(solve, [1, 2, 3])) == list(map(solve, [1, 2, 3]))
