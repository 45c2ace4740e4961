"""Libraries and programs that call SciPy, unchanged under `fejer.optimize.patch`.

Each runs once to count its calls, and then several times on the clock. Arguments name them.
"""

import inspect
import sys
import warnings
from contextlib import ExitStack, nullcontext
from time import process_time
from unittest import mock

import numpy as np
import scipy.optimize
from programs import library_fits, plain_programs
from timing import duration, header, row
from workloads import further_workloads, workloads

from fejer import optimize
from fejer.optimize._patch import OURS

DERIVATIVES = ("jac", "fprime", "Dfun")
ROUNDS, SECONDS = 5, 0.05  # a short workload is repeated for this long in each round


class Count:
    """The ``calls`` of the function and of a separate gradient, and the last solve's ``value``."""

    def __init__(self):
        self.calls, self.value = 0, np.nan

    def counted(self, fun):
        def call(*args, **keywords):
            self.calls += 1
            return fun(*args, **keywords)

        return call if callable(fun) else fun

    def watch(self, solve):
        def watched(*args, **keywords):
            bound = inspect.signature(solve).bind(*args, **keywords)
            given = bound.arguments
            first, fun = next(iter(given.items()))
            for name in {first, *DERIVATIVES} & given.keys():
                given[name] = self.counted(given[name])
            out = solve(*bound.args, **bound.kwargs)
            x = out[0] if isinstance(out, tuple) else getattr(out, "x", out)
            self.value = value_at(x, fun, given)
            return out

        return watched


def value_at(x, fun, given):
    """For residuals, their sum of squares."""
    if "ydata" in given:
        values = (fun(given["xdata"], *x) - given["ydata"]) / given.get("sigma", 1.0)
    else:
        args = given.get("args", ())
        args = args if isinstance(args, tuple) else (args,)
        values = fun(x, *args, **given.get("kwargs") or {})
    values = np.ravel(values[0] if isinstance(values, tuple) else values)
    return values @ values if len(values) > 1 else values[0]


def count(fit):
    """Watch whichever solvers the clients hold now."""
    record = Count()
    solvers = {id(getattr(scipy.optimize, name)) for name in OURS}
    with ExitStack() as stack:
        for title, module in list(sys.modules.items()):
            if not title.startswith(("scipy.optimize.", "fejer")):
                for key, held in list(getattr(module, "__dict__", {}).items()):
                    if id(held) in solvers:
                        stack.enter_context(mock.patch.object(module, key, record.watch(held)))
        fit()
    return record


def clock(fit):
    start, runs = process_time(), 0
    while (spent := process_time() - start) < SECONDS:
        fit()
        runs += 1
    return spent / runs


def on_each_side(measure, fit):
    for side in (optimize.patch, nullcontext):
        with side():
            found = measure(fit)
        yield found


def compare(fit):
    """Both counts, and the least CPU time of each side."""
    fit()  # to pay for imports
    ours, theirs = on_each_side(count, fit)
    return ours, theirs, *np.min([list(on_each_side(clock, fit)) for _ in range(ROUNDS)], axis=0)


def main(chosen=()):
    warnings.simplefilter("ignore")
    groups = {
        "Fit": workloads(),
        "Further fit": further_workloads() | library_fits(),
        "Program": plain_programs(),
    }
    everything = []
    for title, fits in groups.items():
        header(title, "SciPy's calls", "Calls", "SciPy's time", "Time", "Value, less SciPy's")
        ratios = []
        for name in [name for name in fits if name in chosen or not chosen]:
            ours, theirs, time, peer = compare(fits[name])
            ratios.append([ours.calls / theirs.calls, time / peer])
            gap = (ours.value - theirs.value) / max(1, abs(theirs.value))
            calls, share = (f"{ratio:.2f}" for ratio in ratios[-1])
            row(name, theirs.calls, calls, duration(peer), share, f"{gap:.0e}")
        if ratios:
            calls, share = np.median(ratios, axis=0)
            row("**Median**", "", f"{calls:.2f}", "", f"{share:.2f}", "")
        everything += ratios
    calls, share = np.median(everything, axis=0)
    print(
        f"\nAll {len(everything)}: a median of {calls:.2f} of the calls, {share:.2f} of the time."
    )


if __name__ == "__main__":
    main(sys.argv[1:])
