"""The threads of L-BFGS obey the BLAS setting and change no digit."""

import gc
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import fejer

pytestmark = pytest.mark.skipif(
    not any(library["user_api"] == "blas" for library in threadpool_info()),
    reason="this BLAS has no setting to read",
)

SIZE = 530_003  # enough for four threads
WEIGHTS, TARGET = np.linspace(1, 30, SIZE), np.sin(np.arange(SIZE))


def bowl(x):
    """Without BLAS, whose digits do depend on its threads."""
    error = x - TARGET[: len(x)]
    slope = WEIGHTS[: len(x)] * error
    return (slope * error).sum() / 2, slope


def solve(function=bowl, size=SIZE, bounds=None):
    result = fejer.minimize(
        function, np.zeros(size), jac=True, bounds=bounds, options={"maxiter": 13}
    )
    return result.x.tobytes()


def helpers():
    return {thread for thread in threading.enumerate() if thread.name.startswith("fejer")}


def helpers_of_a_solve(size=SIZE):
    before, seen = helpers(), set()

    def watching(x):
        seen.update(helpers())
        return bowl(x)

    solve(watching, size)
    return seen - before


@pytest.fixture(scope="module")
def alone():
    with threadpool_limits(1):
        return solve()


@pytest.mark.parametrize("bounds", [None, (-0.5, 0.5)], ids=["free", "bounded"])
def test_any_number_of_threads_gives_the_same_digits(bounds):
    answers = set()
    for count in (1, 2, 3, 4):
        with threadpool_limits(count):
            answers.add(solve(bounds=bounds and fejer.optimize.Bounds(*bounds)))
    assert len(answers) == 1


@pytest.mark.parametrize(
    ("limit", "size", "counts"),
    [(1, SIZE, {0}), (2, SIZE, {1}), (3, SIZE, {1, 2}), (4, 10**5, {0})],
)
def test_the_blas_setting_and_the_length_limit_the_threads(limit, size, counts):
    with threadpool_limits(limit):
        assert len(helpers_of_a_solve(size)) in counts


def test_the_threads_end_with_the_solver():
    with threadpool_limits(2):
        (thread,) = helpers_of_a_solve()
    gc.collect()
    thread.join(60)
    assert not thread.is_alive()


def test_several_threads_may_solve_at_once(alone):
    with threadpool_limits(3), ThreadPoolExecutor(3) as callers:
        assert set(callers.map(solve, [bowl] * 3)) == {alone}


def test_the_caller_does_the_work_if_no_thread_can_start(alone, monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    with threadpool_limits(2):
        assert solve() == alone


def test_ctrl_c_while_a_pass_is_handed_out_carries_the_best_point(monkeypatch):
    submit, tasks = ThreadPoolExecutor.submit, []

    def interrupted(executor, task):
        tasks.append(submit(executor, task))
        if len(tasks) == 12:
            raise KeyboardInterrupt

    monkeypatch.setattr(ThreadPoolExecutor, "submit", interrupted)
    with threadpool_limits(2), pytest.raises(KeyboardInterrupt) as caught:
        solve()
    result = caught.value.fejer_result
    assert result.fun == bowl(result.x)[0] < bowl(np.zeros(SIZE))[0]


PROGRAM = """
import os, runpy, sys, warnings
from threadpoolctl import threadpool_limits
tests = runpy.run_path(sys.argv[1])
bowl, solve = tests["bowl"], tests["solve"]
"""
FORKING = """
warnings.simplefilter("ignore", DeprecationWarning)
threadpool_limits(2)
calls, children = [], []
def forking(x):
    calls.append(len(tests["helpers"]()))
    if len(calls) == 5:
        children.append(os.fork())
    return bowl(x)
right = solve(forking) == solve() and calls[-1] == 1
if children == [0]:
    os._exit(not right)
assert right and os.waitpid(children[0], 0)[1] == 0
"""


def run(program, **variables):
    inherited = {name: text for name, text in os.environ.items() if "NUM_THREADS" not in name}
    command = [sys.executable, "-c", PROGRAM + program, __file__]
    subprocess.run(command, env=inherited | variables, check=True, timeout=200)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_child_that_is_forked_within_a_solve_finishes_it_with_its_own_threads():
    run(FORKING)


def test_the_environment_can_ask_for_one_thread():
    run("assert not tests['helpers_of_a_solve']()", OMP_NUM_THREADS="1")
