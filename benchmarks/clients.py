"""Real libraries with fejer's default in the place of SciPy's solvers: calls, and the whole fit.

SciPy runs with the method and the tolerances that each library asks for. Arguments name the fits.
"""

import sys
import warnings
from contextlib import ExitStack
from dataclasses import dataclass, field
from time import process_time
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import scipy.optimize
from timing import duration, header, row
from workloads import further_workloads, workloads

import fejer

ENTRIES = ("minimize", "leastsq", "fmin_bfgs", "fmin_l_bfgs_b")
SCIPY = SimpleNamespace(**{name: getattr(scipy.optimize, name) for name in ENTRIES})
ROUNDS = 3


class Default:
    """SciPy's entry points, which run the default whatever method and tolerances they are given."""

    @staticmethod
    def minimize(fun, x0, args=(), method=None, jac=None, tol=None, options=None, **rest):
        return fejer.minimize(fun, x0, args, None, jac, **rest)

    @staticmethod
    def fmin_l_bfgs_b(fun, x0, fprime=None, args=(), approx_grad=False, bounds=None, **_):
        jac = None if approx_grad else fprime or True
        r = fejer.minimize(fun, x0, args, None, jac, bounds=bounds)
        return r.x, r.fun, {"warnflag": r.status, "grad": r.jac, "funcalls": r.nfev, "nit": r.nit}

    @staticmethod
    def fmin_bfgs(fun, x0, fprime=None, args=(), retall=False, **_):
        r = fejer.minimize(fun, x0, args, None, fprime)
        out = r.x, r.fun, r.jac, r.hess_inv, r.nfev, r.njev, int(r.status)
        return (*out, [r.x]) if retall else out

    @staticmethod
    def leastsq(fun, x0, args=(), **_):
        r = fejer.least_squares(fun, x0, args=args)
        return r.x, None, {"fvec": r.fun, "nfev": r.nfev}, r.message, 1 if r.success else 5


@dataclass
class Run:
    """One whole fit. ``value`` is that of the last answer that the client got."""

    value: float = np.nan
    calls: int = 0  # of the function and of a separate gradient
    cpu: float = 0.0
    seen: list = field(default_factory=list)  # (calls, x, value)

    def reach(self, target):
        """The calls until a point, feasible or not, first had this value to 9 digits."""
        level = target + 1e-9 * max(1, abs(target))
        return next((calls for calls, _, value in self.seen if value <= level), np.inf)

    def _counted(self, fun, is_objective):
        def call(x, *args, **keywords):
            self.calls += 1
            point, out = np.array(x), fun(x, *args, **keywords)
            if is_objective:
                value = np.ravel(out[0] if isinstance(out, tuple) else out)
                self.seen.append((self.calls, point, value @ value if len(value) > 1 else value[0]))
            return out

        return call if callable(fun) else fun

    def watch(self, solve):
        def watched(fun, *given, **named):
            first = len(self.seen)
            given = [self._counted(each, False) for each in given]
            for key in {"jac", "fprime", "Dfun"} & set(named):
                named[key] = self._counted(named[key], False)
            out = solve(self._counted(fun, True), *given, **named)
            x = out[0] if isinstance(out, tuple) else getattr(out, "x", out)
            self.value = min(self.seen[first:], key=lambda row: np.abs(row[1] - x).max())[2]
            return out

        return watched


def _holders():
    """Every place where a client has one of SciPy's functions, ``from ... import`` included."""
    originals = {id(solve): name for name, solve in vars(SCIPY).items()}
    for title, module in list(sys.modules.items()):
        if not title.startswith(("scipy.optimize.", "fejer")):
            for key, held in list(getattr(module, "__dict__", {}).items()):
                if id(held) in originals:
                    yield module, key, originals[id(held)]


def run(fit, library):
    """Run ``fit`` with the solvers of ``library`` in the place of SciPy's."""
    record = Run()
    with ExitStack() as stack, warnings.catch_warnings(action="ignore"):
        for module, key, name in list(_holders()):
            stack.enter_context(patch.object(module, key, record.watch(getattr(library, name))))
        start = process_time()
        fit()
        record.cpu = process_time() - start
    return record


def compare(fit):
    """The quickest of a few runs for each side, after one that pays for imports."""
    run(fit, SCIPY)
    pairs = [(run(fit, Default), run(fit, SCIPY)) for _ in range(ROUNDS)]
    return [min(runs, key=lambda each: each.cpu) for runs in zip(*pairs, strict=True)]


def main(chosen=()):
    titles = (
        "SciPy's calls",
        "To its value",
        "Whole run",
        "Its time",
        "Ratio",
        "Value, less SciPy's",
    )
    for title, fits in (("Fit", workloads()), ("Further fit", further_workloads())):
        header(title, *titles)
        ratios = []
        for name in [name for name in chosen if name in fits] if chosen else fits:
            ours, theirs = compare(fits[name])
            calls = np.array([ours.reach(theirs.value), ours.calls]) / theirs.calls
            ratios.append([*calls, theirs.cpu / ours.cpu])
            gap = (ours.value - theirs.value) / max(1, abs(theirs.value))
            shares = (f"{share:.2f}" for share in calls)
            row(
                name,
                theirs.calls,
                *shares,
                duration(theirs.cpu),
                f"{ratios[-1][2]:.2f}x",
                f"{gap:.0e}",
            )
        if ratios:
            reach, whole, speed = np.median(ratios, axis=0)
            row("**Median**", "", f"{reach:.2f}", f"{whole:.2f}", "", f"{speed:.2f}x", "")


if __name__ == "__main__":
    main(sys.argv[1:])
