import ctypes
import multiprocessing
import os
import pickle
import threading
from concurrent import futures

import numpy as np
import pytest
import threadpoolctl
from cases.batches import (
    Logged,
    assert_ctrl_c_keeps_what_is_finished,
    assert_same,
    dying,
    valley,
    valleys,
)
from scipy import LowLevelCallable

import fejer
from fejer import methods, penalties, sets
from fejer._batch.workers import cores


class Remote(futures.Executor):
    """An executor of unknown kind, which pickles its tasks as one on other machines would."""

    def submit(self, function, *args):
        function, args = pickle.loads(pickle.dumps((function, args)))
        future = futures.Future()
        future.set_result(function(*args))
        return future


@pytest.fixture(scope="module", params=["two", "threads", "processes", "remote"])
def workers(request):
    if request.param == "two":
        yield 2
        return
    spawn = multiprocessing.get_context("spawn")
    makers = {
        "threads": lambda: futures.ThreadPoolExecutor(3),
        "processes": lambda: futures.ProcessPoolExecutor(2, spawn),
        "remote": Remote,
    }
    with makers[request.param]() as executor:
        yield executor


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"method": methods.Newton(), "bounds": [(-1, 0.8), (None, 2)]},
        {"constraints": sets.Ball([0, 0], 1.0)},
        {"constraints": {"type": "ineq", "fun": lambda x: 1 - x @ x}},
        {"penalty": penalties.L1(0.1), "options": {"maxiter": 20}},
    ],
    ids=" ".join,
)
def test_results_do_not_depend_on_the_workers(workers, settings):
    starts, a = valleys(70)
    steep = 10.0

    def closure(x, a):
        if a > 1.45:
            raise ValueError("too large")
        return valley(x, steep, a)

    batch = fejer.minimize_many(closure, starts, each=(a,), workers=workers, **settings)
    assert_same(batch, fejer.minimize_many(closure, starts, each=(a,), **settings))
    assert np.array_equal(batch.status == fejer.Status.STOPPED, a > 1.45)


def test_strided_data_and_iterators(workers):
    data = np.random.default_rng(0).normal(size=(500, 7)).T

    def solve(workers):
        return fejer.minimize_many(
            lambda x, row: x[0] * x[0] + x[0] * (row @ row) / 500,
            np.ones((7, 1)),
            each=data,
            bounds=zip([-9], [9], strict=True),
            workers=workers,
        )

    assert_same(solve(workers), solve(None))


def test_shared_arguments_arrive_once(workers, tmp_path):
    log = Logged(tmp_path / "log")
    log.path.touch()
    fejer.minimize_many(lambda x, log: x @ x, valleys(200)[0], args=(log,), workers=workers)
    assert len(log.arrivals()) == len(set(log.arrivals()))
    assert bool(log.arrivals()) != isinstance(workers, futures.ThreadPoolExecutor)


def test_progress(workers, capsys):
    fejer.minimize_many(lambda x: x @ x, valleys(77)[0], workers=workers, progress=True)
    assert "77/77" in capsys.readouterr().err


def test_processes_share_the_cores(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "64")

    def threads(x):
        return float(max(pool["num_threads"] for pool in threadpoolctl.threadpool_info()))

    batch = fejer.minimize_many(threads, [[0.0]] * 2, workers=2, options={"maxfev": 1})
    assert batch.fun.max() == max(cores() // 2, 1)


def test_all_cores():
    batch = fejer.minimize_many(
        lambda x: float(os.getpid()), [[0.0]] * 4, workers=-1, options={"maxfev": 1}
    )
    assert (os.getpid() in batch.fun) == (cores() == 1)


def test_a_light_native_function_runs_in_processes():
    starts, a = valleys(100)
    given = {"args": (100.0,), "each": (a,)}
    fun = fejer.native(valley)
    assert_same(*(fejer.minimize_many(fun, starts, workers=n, **given) for n in (2, 1)))
    assert pickle.loads(pickle.dumps(fun)) is pickle.loads(pickle.dumps(fun))


def test_a_heavy_native_function_runs_in_threads(monkeypatch):
    monkeypatch.delattr("fejer._batch.workers.on_processes")
    data = np.random.default_rng(0).normal(size=(9, 20_000))

    @fejer.native
    def spread(x, row):
        return np.sum((row - x[0]) ** 2)

    batch = fejer.minimize_many(spread, np.ones((9, 1)), each=data, workers=2)
    assert_same(batch, fejer.minimize_many(spread, np.ones((9, 1)), each=data))
    np.testing.assert_allclose(batch.x[:, 0], data.mean(axis=1), atol=1e-6)


def test_a_c_function_runs_in_threads():
    seen = set()

    @ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, ctypes.POINTER(ctypes.c_double))
    def bowl(n, x):
        seen.add(threading.get_ident())
        return (x[0] - 1) ** 2 + (x[1] + 2) ** 2

    batch = fejer.minimize_many(LowLevelCallable(bowl), valleys(20)[0], workers=2)
    np.testing.assert_allclose(batch.x, [[1, -2]] * 20, rtol=1e-6)
    assert threading.get_ident() not in seen


def test_what_cannot_be_pickled_is_explained():
    with pytest.raises(TypeError, match=r"cannot be sent to another process.*lock"):
        fejer.minimize_many(lambda x, lock: x @ x, [[1.0]], args=threading.Lock(), workers=2)


def test_a_killed_process_loses_no_result(tmp_path):
    starts, a = valleys(100)
    given = {"args": (tmp_path / "killed",), "each": (a, np.arange(100) == 50)}
    batch = fejer.minimize_many(dying, starts, workers=2, **given)
    assert (tmp_path / "killed").exists()
    assert_same(batch, fejer.minimize_many(dying, starts, **given))


def test_a_problem_that_always_kills_its_process_leaves_the_finished_results():
    starts, a = valleys(100)
    with pytest.raises(futures.BrokenExecutor) as caught:
        fejer.minimize_many(dying, starts, args=(None,), each=(a, np.arange(100) == 99), workers=2)
    kept = caught.value.fejer_result
    assert kept.success.any()
    assert not kept.success[99]
    np.testing.assert_allclose(kept.x[kept.success, 0], a[kept.success], atol=1e-5)


def test_ctrl_c_with_processes(tmp_path, monkeypatch):
    assert_ctrl_c_keeps_what_is_finished(2, tmp_path, monkeypatch)


def test_ctrl_c_with_threads(tmp_path, monkeypatch):
    with futures.ThreadPoolExecutor(2) as executor:
        assert_ctrl_c_keeps_what_is_finished(executor, tmp_path, monkeypatch)
