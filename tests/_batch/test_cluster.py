import runpy
from pathlib import Path

import numpy as np
import pytest
from cases.batches import (
    Logged,
    assert_ctrl_c_keeps_what_is_finished,
    assert_same,
    dying,
    valley,
    valleys,
)
from dask.distributed import Client, LocalCluster

import fejer

EXAMPLE = Path(__file__).parents[2] / "examples" / "dask_loss.py"


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 2}
    # Without this, the scheduler's status pages listen on every interface.
    pages = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(2, scheduler_kwargs=pages, **settings) as cluster, Client(cluster) as client:
        yield client


def test_results_equal_those_of_one_core(client, tmp_path):
    starts, a = valleys(300)
    log = Logged(tmp_path / "log")

    def closure(x, log, a):
        return valley(x, 100.0, a) + 0 // int(a < 1.45)

    given = {"args": (log,), "each": (a,), "bounds": [(-2, 1.2)] * 2}
    batch = fejer.minimize_many(closure, starts, workers=client, **given)
    assert_same(batch, fejer.minimize_many(closure, starts, **given))
    assert np.array_equal(batch.success, a < 1.45)
    assert 0 < len(log.arrivals()) == len(set(log.arrivals()))


def test_ctrl_c(client, tmp_path, monkeypatch):
    assert_ctrl_c_keeps_what_is_finished(client, tmp_path, monkeypatch)


def test_example_fits_data_that_stays_on_the_workers(client):
    example = runpy.run_path(str(EXAMPLE))
    features, labels = example["generate"](rows=20_000, chunk=5_000)
    result = example["fit"](features, labels)
    assert result.success
    x, y = features.compute(), labels.compute()
    gradient = x.T @ (1 / (1 + np.exp(-x @ result.x)) - y) / len(y)
    assert np.abs(gradient).max() < 1e-7
    np.testing.assert_allclose(result.x, example["TRUTH"], atol=0.1)


def test_a_killed_worker_loses_no_result(client, tmp_path):
    starts, a = valleys(400)
    given = {"args": (tmp_path / "killed",), "each": (a, np.arange(400) == 200)}
    batch = fejer.minimize_many(dying, starts, workers=client, **given)
    assert (tmp_path / "killed").exists()
    assert batch.success.all()
    assert_same(batch, fejer.minimize_many(dying, starts, **given))
