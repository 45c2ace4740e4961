"""Objectives called through a C pointer: compiled by Numba, or given as a LowLevelCallable."""

import ctypes
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import LowLevelCallable

import fejer
from fejer import methods, penalties, sets

START = [-1.2, 1.0]
DOUBLES = ctypes.POINTER(ctypes.c_double)


@fejer.native
def valley(x, a, b):
    u, v = a - x[0], x[1] - x[0] * x[0]
    return u * u + b * v * v


@fejer.native
def slope(x, a, b):
    v = x[1] - x[0] * x[0]
    return np.array([-2 * (a - x[0]) - 4 * b * x[0] * v, 2 * b * v])


@fejer.native
def both(x, a, b):
    u, v = a - x[0], x[1] - x[0] * x[0]
    return u * u + b * v * v, (-2 * u - 4 * b * x[0] * v, 2 * b * v)


@fejer.native
def squares(x, a, b):
    total = 0.0
    for i in range(len(b)):
        r = -b[i]
        for j in range(len(x)):
            r += a[i, j] * x[j]
        total += r * r
    return total


def plain(function):
    return getattr(function, "__wrapped__", function)


@pytest.mark.parametrize(("fun", "jac"), [(valley, None), (valley, slope), (both, True)])
@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"method": methods.LBFGS(), "bounds": [(-2, 0.5), (-2, 2)]},
        {"method": methods.Newton()},
        {"constraints": sets.Ball(0.0, 1.0)},
        {"constraints": {"type": "ineq", "fun": lambda x: 1 - x @ x}},
        {"penalty": penalties.L1(0.5)},
        {"method": methods.ProximalPoint()},
        {"method": methods.Bundle()},
    ],
    ids=["default", "bounds", "Newton", "set", "constraint", "penalty", "proximal", "bundle"],
)
def test_the_run_is_that_of_the_python_function(fun, jac, keywords):
    compiled = fejer.minimize(fun, START, (1.5, 10.0), jac=jac, **keywords)
    python = fejer.minimize(plain(fun), START, (1.5, 10.0), jac=plain(jac), **keywords)
    assert compiled.success, compiled
    assert (compiled.x.tolist(), compiled.nfev) == (python.x.tolist(), python.nfev)


def test_no_python_function_is_called_in_the_loop():
    def python_calls(x0):
        events = []
        sys.setprofile(lambda frame, event, argument: events.append(event))
        try:
            result = fejer.minimize(both, x0, (1.0, 100.0), jac=True, options={"verify": False})
        finally:
            sys.setprofile(None)
        return result.nfev, events.count("call")

    python_calls(START)
    (few, short), (many, long) = python_calls([1.1, 1.2]), python_calls([-30.0, 40.0])
    assert many > few + 30
    assert long == short


def test_new_arguments_need_no_new_compilation():
    fejer.minimize(valley, START, (1.0, 100.0))
    before = dict(valley.compiled.wrappers)
    for a in (0.5, np.float32(2.0), np.array(3.0)):
        assert fejer.minimize(valley, START, (a, 100.0)).x[0] == pytest.approx(float(a), rel=1e-5)
    assert valley.compiled.wrappers == before


@pytest.mark.parametrize(
    "convert",
    [
        np.array,
        np.asfortranarray,
        np.ndarray.tolist,
        lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
        lambda a: np.broadcast_to(a, a.shape),
        lambda a: a.astype(">f8"),
        lambda a: a.astype(np.int16),
    ],
    ids=["plain", "by columns", "lists", "strided", "read-only", "swapped", "integers"],
)
def test_arrays_as_arguments(convert):
    for rows in (6, 300):
        rng = np.random.default_rng(rows)
        a, b = rng.integers(-9, 9, (rows, 3)).astype(float), rng.normal(size=rows)
        result = fejer.minimize(squares, np.zeros(3), (convert(a), b))
        assert result.x == pytest.approx(np.linalg.lstsq(a, b)[0], abs=1e-7)


def test_integers_flags_and_empty_arrays_as_arguments():
    @fejer.native
    def fun(x, count, flip, empty):
        total = float(len(empty))
        for i in range(count):
            total += (x[0] - (-i if flip else i)) ** 2
        return total

    assert fejer.minimize(fun, [0.0], (5, True, np.empty(0))).x == pytest.approx([-2])


MASKED = np.ma.array([1.0, 2.0, 3.0, 1e6], mask=[0, 0, 0, 1])


def test_a_mask_is_never_dropped():
    fun = fejer.native(lambda x, data: ((x[0] - data) ** 2).sum())
    for each in (np.ma.array([MASKED, MASKED]), [MASKED, MASKED]):
        with pytest.raises(TypeError, match=r"each\[0\] of a native function has masked entries"):
            fejer.minimize_many(fun, [[0.0], [1.0]], each=(each,))
    assert fejer.minimize(fun, [0.0], (MASKED[:3],)).x == pytest.approx([2])


@pytest.mark.parametrize("flag", [True, np.True_])
def test_a_boolean_stays_one(flag):
    fun = fejer.native(lambda x, flag: (x[0] - (5.0 if ~flag else 1.0)) ** 2)
    assert fejer.minimize(fun, [0.0], (flag,)).x == pytest.approx([1])
    batch = fejer.minimize_many(fun, [[0.0], [0.0]], each=([flag, False],))
    assert batch.x[:, 0] == pytest.approx([1, 5])


@pytest.mark.parametrize(
    "argument",
    ["text", None, {"a": 1}, 1j, [[1], [1, 2]], 10**19, -(10**19), MASKED, [MASKED], np.ma.masked],
)
def test_other_arguments_are_refused(argument):
    with pytest.raises(TypeError, match=r"args\[1\] of a native function"):
        fejer.minimize(valley, START, (1.0, argument))


def test_the_function_may_overwrite_x_and_divide_by_zero():
    @fejer.native
    def fun(x):
        value = x[0] + 1 / max(x[0], 0.0)
        x[0] = np.nan
        return value

    assert fejer.minimize(fun, [50.0]).x == pytest.approx([1])


def test_an_exception_passes_through_with_the_best_point():
    @fejer.native
    def fun(x):
        if x[0] > 2:
            raise ArithmeticError("too far")
        return (x[0] - 5) ** 2 + x[1] ** 2

    with pytest.raises(ArithmeticError, match="too far") as caught:
        fejer.minimize(fun, [1.0, 0.0])
    assert caught.value.fejer_result.fun <= 16
    with pytest.raises(IndexError):
        fejer.minimize(fun, [1.0])


def test_a_gradient_of_the_wrong_length_is_refused():
    with pytest.raises(ValueError, match=r"must have shape \(3,\)"):
        fejer.minimize(both, [0, 0, 0], (1.0, 1.0), jac=True)


@pytest.mark.parametrize(("fun", "jac"), [(both, None), (valley, True), (slope, None)])
def test_the_wrong_kind_of_result_is_named(fun, jac):
    with pytest.raises(TypeError, match=r"Numba cannot compile fun .* returns"):
        fejer.minimize(fun, START, (1.0, 1.0), jac=jac)


def test_what_numba_cannot_compile_is_refused():
    with pytest.raises(TypeError, match="Numba cannot compile"):
        fejer.minimize(fejer.native(lambda x: pickle.loads(x)), START)
    with pytest.raises(TypeError, match="plain function"):
        fejer.native(np.sum)


def test_it_stays_a_python_function():
    assert valley([0, 0], 1.0, 100.0) == 1
    assert valley.__name__ == "valley"
    assert fejer.native(valley) is valley
    assert pickle.loads(pickle.dumps(valley))([0, 0], 2.0, 100.0) == 4
    result = fejer.minimize(valley, START, (1.0, 100.0), jac="cs")
    assert result.x == pytest.approx([1, 1], abs=1e-7)
    assert fejer.root(slope, [0.8, 0.7], (1.0, 100.0)).x == pytest.approx([1, 1])


def test_threads_with_different_arguments_are_independent():
    def solve(a):
        return fejer.minimize(both, START, (a, 100.0), jac=True).x.tolist()

    values = np.linspace(0.5, 3, 200)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(solve, values)) == list(map(solve, values))


INTERRUPTED = """
import os, signal, threading, fejer

@fejer.native
def slope(x):
    return x[0], (1.0,)

signal.signal(signal.SIGINT, signal.default_int_handler)
keywords = {"jac": True, "method": fejer.methods.LBFGS(step=fejer.steps.Fixed(1e-12))}
fejer.minimize(slope, [1.0], options={"maxiter": 1}, **keywords)
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    fejer.minimize(slope, [1.0], options={"maxiter": 10**15}, **keywords)
except KeyboardInterrupt as error:
    result = error.fejer_result
    print(result.status.name, result.fun == result.x[0] < 1, result.nit > 0)
"""


def test_ctrl_c_ends_a_native_solve_with_its_best_point():
    run = subprocess.run(
        [sys.executable, "-c", INTERRUPTED], capture_output=True, text=True, timeout=120, check=True
    )
    assert run.stdout.split() == ["STOPPED", "True", "True"]


def c_function(body, *pointers, data=None):
    kind = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, *pointers)
    return LowLevelCallable(kind(body), data)


def bowl(n, x, center=2.0):
    return sum((i + 1) * (x[i] - center) ** 2 for i in range(n))


def bowl_with_gradient(n, x, gradient, data):
    center = ctypes.cast(data, DOUBLES)[0]
    for i in range(n):
        gradient[i] = 2 * (i + 1) * (x[i] - center)
    return bowl(n, x, center)


class TestLowLevelCallable:
    center = ctypes.c_double(-3.0)
    data = ctypes.cast(ctypes.pointer(center), ctypes.c_void_p)
    with_gradient = c_function(bowl_with_gradient, DOUBLES, DOUBLES, ctypes.c_void_p, data=data)

    @pytest.mark.parametrize("wrap", [fejer.native, lambda function: function])
    def test_each_signature(self, wrap):
        with_data = c_function(
            lambda n, x, data: bowl(n, x, ctypes.cast(data, DOUBLES)[0]),
            DOUBLES,
            ctypes.c_void_p,
            data=self.data,
        )
        cases = [(c_function(bowl, DOUBLES), 2), (with_data, -3), (self.with_gradient, -3)]
        for function, answer in cases:
            result = fejer.minimize(wrap(function), np.ones(4))
            assert result.success
            assert result.x == pytest.approx(answer, abs=1e-6)
        assert result.njev == result.nfev < 30

    @pytest.mark.parametrize(
        "keywords",
        [
            {"jac": "3-point"},
            {"constraints": {"type": "ineq", "fun": lambda x: 100 - x @ x}},
            {"method": methods.ProximalPoint()},
            {"method": methods.Bundle()},
            {"method": methods.Newton()},
        ],
        ids=["differences", "constraint", "proximal", "bundle", "Newton"],
    )
    def test_every_kind_of_method_takes_it(self, keywords):
        result = fejer.minimize(self.with_gradient, np.ones(3), **keywords)
        assert result.success, result
        assert result.x == pytest.approx(-3, abs=1e-4)

    def test_it_can_be_called_from_python(self):
        assert fejer.native(c_function(bowl, DOUBLES))([3, 4]) == 9
        value, gradient = fejer.native(self.with_gradient)([-2, -1])
        assert (value, gradient.tolist()) == (9, [2, 8])

    def test_misuse_is_refused(self):
        with pytest.raises(ValueError, match="must have the signature"):
            fejer.native(c_function(lambda n: 0.0))
        with pytest.raises(ValueError, match="user_data"):
            fejer.minimize(self.with_gradient, [0.0], args=(1.0,))
        with pytest.raises(ValueError, match="to give a gradient"):
            fejer.minimize(c_function(bowl, DOUBLES), [0.0], jac=True)
        with pytest.raises(TypeError, match="real"):
            fejer.minimize(c_function(bowl, DOUBLES), [0.0], jac="cs")
