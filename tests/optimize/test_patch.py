"""`optimize.patch` reaches every holder of SciPy's solvers, and undoes itself exactly."""

import importlib
import subprocess
import sys

import numpy as np
import pytest
import scipy.optimize
import scipy.stats
from scipy.optimize import minimize as imported_before

from fejer import optimize
from fejer.optimize import fsolve as ours_before
from fejer.optimize._patch import OURS

THEIRS = {name: getattr(scipy.optimize, name) for name in OURS}


def holders(functions):
    known = {id(function) for function in functions.values()}
    return {
        (title, key)
        for title, module in list(sys.modules.items())
        for key, value in list(getattr(module, "__dict__", {}).items())
        if id(value) in known
    }


@pytest.fixture
def load(tmp_path, monkeypatch):
    def load(source):
        (tmp_path / "late_module.py").write_text(source)
        importlib.invalidate_caches()
        return importlib.import_module("late_module")

    monkeypatch.syspath_prepend(tmp_path)
    yield load
    sys.modules.pop("late_module", None)


def test_swaps_and_restores_every_holder():
    before = holders(THEIRS), holders(OURS)
    with optimize.patch():
        assert all(getattr(scipy.optimize, name) is OURS[name] for name in OURS)
        assert all(title.startswith("scipy.optimize._") for title, _ in holders(THEIRS))
        assert imported_before is optimize.minimize
    assert (holders(THEIRS), holders(OURS)) == before
    assert ours_before is optimize.fsolve


def test_nests_and_survives_an_exception():
    with optimize.patch():
        with pytest.raises(ZeroDivisionError), optimize.patch():
            scipy.optimize.minimize(lambda x: 1 // 0, [1.0])
        assert scipy.optimize.root is optimize.root
    assert scipy.optimize.root is THEIRS["root"]


def test_patches_may_end_in_any_order():
    first, second = optimize.patch(), optimize.patch()
    for _ in range(2):
        first.__exit__()
    assert scipy.optimize.root is optimize.root
    second.__exit__()
    assert scipy.optimize.root is THEIRS["root"]


@pytest.mark.parametrize(
    "ours",
    [
        "from fejer.optimize import fmin",
        "from fejer.optimize import *",
        "from fejer import optimize; fmin = optimize.fmin",
    ],
)
def test_module_imported_meanwhile_keeps_what_it_asked_for(ours, load):
    with optimize.patch():
        module = load(f"from scipy.optimize import fmin as theirs\n{ours}")
        assert module.theirs is optimize.fmin
    assert (module.theirs, module.fmin) == (THEIRS["fmin"], optimize.fmin)


def test_name_that_was_rebound_meanwhile_is_left_alone(load):
    module = load("from scipy.optimize import fmin")
    with optimize.patch():
        module.fmin = print
    assert module.fmin is print


def test_saved_function_stays_wholly_scipys():
    with optimize.patch():
        assert "solver" not in THEIRS["minimize"](optimize.rosen, [0, 0])
        message = THEIRS["curve_fit"](lambda x, a: a * x, [1, 2], [2, 4.1], full_output=True)[3]
    assert "Converged" not in message


def test_stays_on_without_a_block():
    program = (
        "import scipy.optimize as s; from fejer import optimize; optimize.patch()\n"
        "with optimize.patch(): pass\n"
        "print(s.minimize(s.rosen, [0, 0]).solver)"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True).split() == ["BFGS"]


@pytest.mark.parametrize(
    "search",
    [
        lambda f, bounds: scipy.optimize.basinhopping(f, [0, 0], niter=2),
        lambda f, bounds: scipy.optimize.shgo(f, bounds),
        lambda f, bounds: scipy.optimize.dual_annealing(f, bounds, maxiter=5, seed=1),
        lambda f, bounds: scipy.optimize.differential_evolution(f, bounds, maxiter=5, seed=1),
    ],
)
def test_scipys_global_methods_use_ours(search, monkeypatch):
    calls = []
    solve = OURS["minimize"]
    monkeypatch.setitem(OURS, "minimize", lambda *a, **k: calls.append(1) or solve(*a, **k))
    with optimize.patch():
        assert search(optimize.rosen, [(-2, 2)] * 2).fun < 1e-6
    assert calls


def test_distribution_is_fitted_as_by_scipy():
    data = scipy.stats.t(5, 1, 2).rvs(200, random_state=0)
    with optimize.patch():
        ours = scipy.stats.t.fit(data)
    assert np.allclose(ours, scipy.stats.t.fit(data), rtol=1e-3)


def test_every_other_name_is_scipys_own():
    for name in set(scipy.optimize.__all__) - set(OURS):
        assert getattr(optimize, name) is getattr(scipy.optimize, name)
    assert {"patch", "brentq", "minimize"} <= set(dir(optimize))
    with pytest.raises(AttributeError, match="no_such_name"):
        optimize.no_such_name  # noqa: B018
