"""Many variables: the whole solve, the solver's own time for each call, and its memory."""

import os
import subprocess
import sys
import time
import timeit
import tracemalloc
from functools import partial

import numpy as np
from scipy import optimize
from threadpoolctl import threadpool_info
from timing import duration, header, race, require, row, versus

import fejer

MEMORY = 10
SIZES = (100, 10**4, 10**6)
FEWEST_RUNS = 4  # on a virtual machine, the first ones pay for memory that the host has taken back
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS")  # those that run.py sets to 1
# A textbook iteration reads the 2m stored vectors twice and writes a new pair; and it must read or
# write x, the gradient and the direction, old and new, about this many times more.
VECTORS_MOVED = 4 * MEMORY + 2 + 12


class Chain:
    """A generated convex problem with neighbours coupled. It times itself."""

    def __init__(self, size, bounded):
        rng = np.random.default_rng(0)
        self.target, self.start = rng.normal(size=size), np.zeros(size)
        self.bounds = optimize.Bounds(-0.1, 0.1) if bounded else None  # about a third bind
        self.spent = self.calls = 0

    def __call__(self, x):
        start = time.perf_counter()
        slope, steps = x - self.target, np.diff(x)
        value = slope @ slope / 2 + 5 * steps @ steps
        slope[1:] += 10 * steps
        slope[:-1] -= 10 * steps
        self.calls += 1
        self.spent += time.perf_counter() - start
        return value, slope

    def own_time(self, library, **keywords):
        """Seconds outside this function for each of its calls, and the result."""
        self.spent = self.calls = 0
        start = time.perf_counter()
        result = library.minimize(self, self.start, jac=True, bounds=self.bounds, **keywords)
        seconds = (time.perf_counter() - start - self.spent) / self.calls
        del result["hess_inv"]  # if its pairs were kept, every run would pay for new memory
        return seconds, result


def whole_times(problem):
    """Both to L-BFGS-B's own value, which takes a ``target``; then fejer to its own stop."""
    given = {"jac": True, "bounds": problem.bounds}
    peer = partial(optimize.minimize, problem, problem.start, method="L-BFGS-B", **given)
    ours = partial(fejer.minimize, problem, problem.start, **given)
    level = partial(ours, options={"target": peer().fun})
    if len(problem.start) < 10**6:
        return race(level, ours, peer)
    return [min(timeit.repeat(call, number=1, repeat=FEWEST_RUNS)) for call in (level, ours, peer)]


def best_own_times(problem):
    ours, theirs = [], []
    for _ in range(max(FEWEST_RUNS, min(100, 10**5 // len(problem.start)))):
        ours.append(problem.own_time(fejer))
        theirs.append(problem.own_time(optimize, method="L-BFGS-B"))
    require(ours[0][1].success and ours[0][1].fun <= theirs[0][1].fun, "the chain")
    return [min(runs, key=lambda run: run[0]) for runs in (ours, theirs)]


def bandwidth():
    """Bytes a second that one core moves: the better of reading and of copying 320 MB."""
    a, b = np.ones(2 * 10**7), np.ones(2 * 10**7)
    return 2 * a.nbytes / min(race(lambda: a @ b, lambda: np.copyto(a, b)))


def peak_vectors(size, iterations):
    """The peak in vectors, with the two that the function itself takes and returns."""
    weights, start = np.geomspace(1, 1e6, size), np.ones(size)

    def both(x):
        slope = weights * x
        return slope @ x / 2, slope

    tracemalloc.start()
    options = {"maxiter": iterations}
    fejer.minimize(both, start, jac=True, method=fejer.methods.LBFGS(MEMORY), options=options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / start.nbytes


def compare(size, bounded, remark=""):
    """Print a row; return fejer's own time for each call."""
    (ours, result), (theirs, other) = best_own_times(Chain(size, bounded))
    level, whole, peer = whole_times(Chain(size, bounded))
    cells = (*versus(ours, theirs), result.nfev, other.nfev)
    cells += (f"{peer / whole:.1f}x", f"{peer / level:.1f}x")
    row(f"{size:,}{remark}", "yes" if bounded else "no", *cells)
    return ours


def compare_with_default_threads():
    """In a process of its own, since BLAS reads its variables once. Both solvers get them."""
    unset = {name: text for name, text in os.environ.items() if name not in THREAD_VARIABLES}
    subprocess.run([sys.executable, __file__, "threads"], env=unset, check=True)


def threaded_row():
    threads = [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]
    compare(10**6, False, f", {min(threads, default=1)} threads")


def main():
    header(
        "Variables",
        "Bounds",
        "fejer",
        "L-BFGS-B",
        "Ratio",
        "Calls",
        "Its calls",
        "Whole solve",
        "To its value",
    )
    own = {(size, bounded): compare(size, bounded) for size in SIZES for bounded in (False, True)}
    compare_with_default_threads()

    rate, ours = bandwidth(), own[10**6, False]
    least = VECTORS_MOVED * 8e6 / rate
    header("L-BFGS with memory 10", "Measured")
    row("Bandwidth of one core", f"{rate / 1e9:.1f} GB/s")
    row(f"Least time to move {VECTORS_MOVED} vectors of 10⁶", duration(least))
    row("Own time for each call, over that", f"{ours / least:.2f}x")
    larger = Chain(10**7, False).own_time(fejer)[0] / ours
    row("Own time for each call at 10⁷ variables, over 10⁶", f"{larger:.1f}x")
    short, long = peak_vectors(10**5, 50), peak_vectors(10**5, 1000)
    row("Peak memory in vectors, over 50 and 1,000 iterations", f"{short:.1f}, {long:.1f}")
    row("Peak memory at 10⁶ variables, over 10⁵", f"{10 * peak_vectors(10**6, 50) / short:.1f}x")


if __name__ == "__main__":
    if sys.argv[1:] == ["threads"]:
        threaded_row()
    else:
        main()
