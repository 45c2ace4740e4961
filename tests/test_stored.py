"""What users pickled with a release must open, whole, in every later one.

``stored/0.1.0.pickle`` holds what `objects` returned in that release, and
``stored/0.1.0-classes.pickle`` what `every_class` did. Never write them anew: for a new format,
add a file.
"""

import pickle
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import fejer
from fejer import diagnostics, methods, penalties, sets, steps

STORED = Path(__file__).with_name("stored")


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


def descriptions():
    """One of each public class, away from its defaults. Their functions are importable ones."""
    return [
        methods.BFGS(steps.Wolfe(1e-3, 0.5)),
        methods.LBFGS(4, steps.Armijo(2.0, 0.1, 0.3)),
        methods.Bundle(),
        methods.ConjugateGradient(steps.Exact()),
        methods.GradientDescent(steps.BarzilaiBorwein(0.1, 5)),
        methods.Newton(steps.Fixed(1.0), modify=False),
        methods.ProjectedGradient(scale="interpolate"),
        methods.ProxLinear(),
        methods.ProximalGradient(False, steps.Lipschitz(2.0)),
        methods.ProximalPoint(2.0, "global"),
        steps.Armijo(2.0, 0.1, 0.3),
        steps.BarzilaiBorwein(0.1, 5),
        steps.Diminishing(np.exp2),
        steps.Exact(),
        steps.Fixed(0.25),
        steps.Forcing(np.square, 0.5),
        steps.GoldenSection(1e-6),
        steps.Lipschitz(2.0, [0.5, 0.25], 0.1, 0.2),
        steps.Proximal(3.0),
        steps.Wolfe(1e-3, 0.5),
        sets.Affine([[1, 2]], [3]),
        sets.Ball([0, 1], 2.0),
        sets.Box([0, -1], 0.5),
        sets.BoxHyperplane(0, 1, [1, 2], 1.5),
        sets.HalfSpace([1, 1], 1.0),
        sets.Intersection([sets.Ball(0, 1), sets.NonNegative()], 1e-9, 500),
        sets.L1Ball([0, 1], 0.5),
        sets.Monotone(False, 0, 1),
        sets.NonNegative(),
        sets.Polyhedron([[1, 1]], 0, 1, -1, 2),
        sets.PositiveSemidefinite(),
        sets.Product([sets.Ball(0, 1), sets.Simplex(3.0)], [1, 1]),
        sets.Projection(np.positive),
        sets.SecondOrderCone(),
        sets.Simplex(2.0),
        penalties.L1([0.1, 0.2]),
        penalties.ElasticNet(0.1, [1, 2]),
        penalties.GroupL2(0.3, [[0, 1]]),
        penalties.Prox(np.sum, np.subtract),
        penalties.TotalVariation(0.4),
    ]


def every_class():
    solve = partial(fejer.minimize, bowl, [0, 0], trace=True)
    traced = solve(method=methods.GradientDescent(steps.Fixed(0.25)))
    results = {
        "dense": solve(),
        "bounded": solve(bounds=[(-5, 5)] * 2),
        "limited": solve(method="L-BFGS-B"),
        "constrained": solve(constraints={"type": "ineq", "fun": lambda x: 9 - x @ x}),
        "fit": fejer.least_squares(lambda x: np.append(x - [1, 2], 1), [0, 0]),
        "minimax": fejer.minimax(lambda x: x - [1, 2], [0, 0], absolute=True),
        "root": fejer.root(lambda x: x - [1, 2], [0, 0]),
        "prox": fejer.prox(bowl, [1, 2], 1.0),
    }
    box = [(-1, 1)] * 2
    reports = [
        diagnostics.check_gradient(bowl, lambda x: x, [3, 3]),
        diagnostics.convergence_order(traced.trace),
        diagnostics.fejer_monotonicity(traced.trace, [1, 2]),
        diagnostics.find_counterexample(lambda x: -bowl(x), box),
        diagnostics.lipschitz_constant(bowl, box),
        diagnostics.stationary_point(bowl, [1, 2]),
    ]
    return {
        "descriptions": descriptions(),
        "results": results,
        "scalar": fejer.minimize_scalar(lambda x: (x - 3) ** 2, trace=True),
        "statuses": list(fejer.Status),
        "reports": [(report, str(report)) for report in reports],
    }


def test_every_released_class_opens():
    stored = pickle.loads((STORED / "0.1.0-classes.pickle").read_bytes())
    assert stored["descriptions"] == descriptions()
    assert stored["statuses"] == list(fejer.Status)
    for name, result in stored["results"].items():
        assert result.status is fejer.Status.CONVERGED
        assert_allclose(result.x, [1, 2], atol=1e-6, err_msg=name)
        assert result.message[:20] in repr(result)
    for name in ("dense", "bounded", "limited"):
        assert_allclose(stored["results"][name].hess_inv @ np.ones(2), 0.5, atol=1e-3)
    assert stored["scalar"].trace.bracket.shape == (stored["scalar"].nit + 1, 2)
    assert all(str(report) == text for report, text in stored["reports"])


def test_no_public_class_lacks_a_stored_example():
    public = {name for package in (methods, steps, sets, penalties) for name in package.__all__}
    bases = {"Line", "Step", "Set", "Penalty"}
    unreleased = {"NelderMead", "InteriorPoint"}  # stored with the release that first has them
    assert {type(each).__name__ for each in descriptions()} == public - bases - unreleased


def test_results_keep_their_fields_and_store_only_plain_data():
    stored = pickle.loads((STORED / "0.1.0-classes.pickle").read_bytes())["results"]
    for name, result in every_class()["results"].items():
        again = pickle.loads(pickle.dumps(result))
        assert {key: type(again[key]) for key in stored[name]} == {
            key: type(value) for key, value in stored[name].items()
        }
        assert set(again) - {"derivatives"} == set(stored[name])  # which is a string
        if "hess_inv" in again:
            assert_allclose(again.hess_inv @ np.ones(2), result.hess_inv @ np.ones(2))


def test_stored_objects_open():
    stored = pickle.loads((STORED / "0.1.0.pickle").read_bytes())
    assert stored["descriptions"] == objects()["descriptions"]
    traced = stored["traced"]
    assert traced.status is fejer.Status.CONVERGED
    assert_allclose(traced.trace.x[[0, -1]], [[0, 0], [1, 2]])
    for result in (traced, stored["limited"]):
        assert_allclose(result.hess_inv.todense(), np.eye(2) / 2, atol=1e-3)
    assert float(stored["root"].x) == pytest.approx(3)
    assert_allclose(stored["batch"].best.x, [1, 2])
