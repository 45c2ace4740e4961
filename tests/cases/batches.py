"""Families of problems for batches, and the single solves that a batch must equal."""

import os
import signal
import time
from contextlib import contextmanager

import numpy as np
import pytest

import fejer

FIELDS = ("x", "fun", "success", "status", "message", "optimality", "nit", "nfev", "njev", "nhev")


def valley(x, steep, a):
    return (a - x[0]) ** 2 + steep * (x[1] - x[0] ** 2) ** 2


def valley_gradient(x, steep, a):
    bend = 2 * steep * (x[1] - x[0] ** 2)
    return np.array([2 * (x[0] - a) - 2 * x[0] * bend, bend])


def valley_both(x, steep, a):
    return valley(x, steep, a), valley_gradient(x, steep, a)


def valley_hessian(x, steep, a):
    corner = -4 * steep * x[0]
    return np.array([[2 + steep * (12 * x[0] ** 2 - 4 * x[1]), corner], [corner, 2 * steep]])


def valleys(count, seed=0):
    """Starts, and a parameter for each; the minimizer is (a, a^2)."""
    rng = np.random.default_rng(seed)
    return rng.uniform(-2, 2, (count, 2)), rng.uniform(0.5, 1.5, count)


def assert_equals_single_solves(batch, fun, starts, args=(), each=(), **settings):
    for i, start in enumerate(starts):
        single = fejer.minimize(fun, start, (*args, *(column[i] for column in each)), **settings)
        for name in FIELDS:
            np.testing.assert_array_equal(batch[name][i], single[name], f"{name} of problem {i}")


def assert_same(batch, other):
    for name in FIELDS:
        np.testing.assert_array_equal(batch[name], other[name], name)


class Logged:
    """Writes the process's id to a file whenever it is unpickled."""

    def __init__(self, path):
        self.path = path

    def __setstate__(self, state):
        self.path = state["path"]
        with self.path.open("a") as file:
            print(os.getpid(), file=file)

    def arrivals(self):
        return self.path.read_text().split()


def dying(x, marker, a, fatal):
    """Kills the process that first meets a fatal problem; without a marker, every such process."""
    if fatal and not (marker and marker.exists()):
        if marker:
            marker.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return valley(x, 100.0, a)


def interrupting(x, caller, folder, i):
    """Problem 1 sends Ctrl-C to the caller once problem 0 is in, and then waits to be let go."""
    if i == 1 and not (folder / "sent").exists():
        wait_for(folder / "received")
        (folder / "sent").touch()
        os.kill(caller, signal.SIGINT)
    if i > 0:
        wait_for(folder / "released")
    return (x[0] - 3) ** 2


def wait_for(path):
    deadline = time.monotonic() + 60
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.01)


def assert_ctrl_c_keeps_what_is_finished(workers, folder, monkeypatch):
    @contextmanager
    def bar(total, shown):
        yield lambda count: (folder / "received").touch()

    monkeypatch.setattr("fejer._batch.run.progress_bar", bar)
    with pytest.raises(KeyboardInterrupt) as caught:
        fejer.minimize_many(
            interrupting, [[0], [0]], args=(os.getpid(), folder), each=[0, 1], workers=workers
        )
    (folder / "released").touch()
    kept = caught.value.fejer_result
    assert kept.status.tolist() == [0, fejer.Status.STOPPED]
    np.testing.assert_allclose(kept.x[:, 0], [3, 0])
