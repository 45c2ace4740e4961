"""`minimize_many` against Optimistix and a loop over SciPy, on generated Rosenbrock problems.

Every solver gets the function alone and must put 99% of its answers within `ACCURACY` of the
minimizer; a peer runs at the loosest of `TOLERANCES` that does. Times are by the wall clock,
after compiling unless a row says so, and after starting the workers. Recording is always included.
"""

import math
import os
import time
import tracemalloc

import numpy as np
from scipy import optimize

import fejer

COUNT = 20_000
# SciPy's time a problem does not depend on their number, and all of them would take minutes.
SCIPY_COUNT = 500
ACCURACY = 1e-4
TOLERANCES = [10.0**-k for k in range(3, 13)]


def rosenbrock(x, a):
    return (a - x[0]) ** 2 + 100 * (x[1] - x[0] ** 2) ** 2


def problems(count):
    rng = np.random.default_rng(0)
    return rng.uniform(-2, 2, (count, 2)), rng.uniform(0.5, 1.5, count)


def error(x, a):
    """The 99th percentile of the distance to the minimizer (a, a²)."""
    return np.quantile(np.abs(x - np.c_[a, a * a]).max(axis=1), 0.99)


def ours(fun, workers=None, jac=None):
    return lambda starts, a: fejer.minimize_many(fun, starts, each=(a,), workers=workers, jac=jac).x


def scipy_loop(tol):
    def solve(start, a):
        return optimize.minimize(rosenbrock, start, (a,), "L-BFGS-B", tol=tol).x

    return lambda starts, a: np.array(list(map(solve, starts, a)))


def optimistix_batch(tol):
    import jax
    import optimistix

    jax.config.update("jax_enable_x64", True)

    def solve(start, a):
        solver = optimistix.BFGS(rtol=tol, atol=tol)
        return optimistix.minimise(rosenbrock, solver, start, a, throw=False).value

    batched = jax.jit(jax.vmap(solve))
    return lambda starts, a: np.asarray(batched(starts, a))


def loosest(peer):
    return peer(loosest_tolerance(peer))


def loosest_tolerance(peer):
    starts, a = problems(SCIPY_COUNT)
    for tol in TOLERANCES:
        if error(peer(tol)(starts, a), a) <= ACCURACY / 2:  # a margin for the larger sample
            return tol
    raise RuntimeError(f"{peer.__name__} reaches {ACCURACY} at no tolerance")


def measure(solve, count, repeats=3):
    """Microseconds a problem, as the best of several timings, and the error."""
    starts, a = problems(count)
    reached = error(solve(starts, a), a)
    if not reached <= ACCURACY:
        raise RuntimeError(f"the error {reached:.0e} is above {ACCURACY}")
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        solve(starts, a)
        best = min(best, time.perf_counter() - start)
    return 1e6 * best / count, reached


def peak_bytes(solve, count):
    starts, a = problems(count)
    tracemalloc.start()
    solve(starts, a)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def show(work, measured, against, other):
    print(
        f"| {work} | {measured[0]:.1f} | {measured[1]:.0e} | {against} | {other[0]:.1f} "
        f"| {other[1]:.0e} | {other[0] / measured[0]:.2f}x |",
        flush=True,
    )


def main():
    print(f"| {COUNT:,} problems | µs a problem | Error | Against | Its µs | Its error | Ratio |")
    print("|---|---|---|---|---|---|---|")
    compiled = fejer.native(rosenbrock)
    native = measure(ours(compiled), COUNT)
    peer = measure(loosest(optimistix_batch), COUNT)
    show("`native`", native, f"Optimistix BFGS, `jit(vmap)`, {os.cpu_count()} cores", peer)
    show("`native`, `workers=2`", measure(ours(compiled, 2), COUNT), "one core", native)
    auto = measure(ours(rosenbrock, jac="auto"), COUNT)
    show('`jac="auto"`', auto, "the same Optimistix", peer)
    tol = loosest_tolerance(optimistix_batch)
    anew = measure(lambda starts, a: optimistix_batch(tol)(starts, a), COUNT)
    show('`jac="auto"`', auto, "the same, with its compiling", anew)
    plain = measure(ours(rosenbrock), COUNT)
    peer = measure(loosest(scipy_loop), SCIPY_COUNT)
    show("Python function", plain, "a loop over SciPy L-BFGS-B", peer)
    show("Python function, `workers=2`", measure(ours(rosenbrock, 2), COUNT), "one core", plain)

    longer = 10 * measure(ours(compiled), 10 * COUNT, repeats=2)[0] / native[0]
    larger = peak_bytes(ours(compiled), 10 * COUNT) / peak_bytes(ours(compiled), COUNT)
    print("\n| Ten times the problems | Time | Peak memory |\n|---|---|---|")
    print(f"| `native`, {10 * COUNT:,} problems | {longer:.1f}x | {larger:.1f}x |")


if __name__ == "__main__":
    main()
