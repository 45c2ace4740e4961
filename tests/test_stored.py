"""What users pickled with a release must open, whole, in every later one.

``stored/0.1.0.pickle`` holds what `objects` returned in that release. Never write it anew: for a
new format, add a file.
"""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fejer
from fejer import methods, penalties, sets, steps


def bowl(x):
    return np.sum((x - [1, 2]) ** 2)


def objects():
    descriptions = [
        methods.GradientDescent(step=steps.Armijo(initial=2.0)),
        methods.LBFGS(memory=4),
        methods.Newton(step=steps.Fixed(1.0), modify=False),
        methods.ProjectedGradient(along="arc"),
        methods.ProximalPoint(weight=2.0, search="global"),
        methods.Bundle(),
        sets.Product([sets.Ball([0, 1], 2.0), sets.Simplex(3.0)], [2, 2]),
        penalties.ElasticNet(0.1, [1, 2]),
    ]
    return {
        "descriptions": descriptions,
        "traced": fejer.minimize(bowl, [0, 0], bounds=[(-5, 5)] * 2, trace=True),
        "limited": fejer.minimize(bowl, [0, 0], method="L-BFGS-B"),
        "root": fejer.root(lambda x: x - 3, 0.0),
        "batch": fejer.minimize_many(bowl, [[0, 0], [4, 4]]),
    }


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("stored").glob("*.pickle")))
def test_stored_objects_open(path):
    stored = pickle.loads(path.read_bytes())
    assert stored["descriptions"] == objects()["descriptions"]
    traced = stored["traced"]
    assert traced.status is fejer.Status.CONVERGED
    assert_allclose(traced.trace.x[[0, -1]], [[0, 0], [1, 2]])
    for result in (traced, stored["limited"]):
        assert_allclose(result.hess_inv.todense(), np.eye(2) / 2, atol=1e-3)
    assert float(stored["root"].x) == pytest.approx(3)
    assert_allclose(stored["batch"].best.x, [1, 2])
