"""Whole calls on tiny problems, where argument handling and the checks are much of the time."""

from functools import partial

import nlopt
import numpy as np
from cases.systems import SYSTEMS
from scipy import optimize
from timing import header, race, require, row, versus

import fejer

START = np.array([-1.2, 1.0])
# SciPy's L-BFGS-B gets this near the minimizer by default.
ACCURACY = 1e-5


def value(x):
    return 100 * (x[1] - x[0] ** 2) ** 2 + (1 - x[0]) ** 2


def gradient(x):
    bend = x[1] - x[0] ** 2
    return np.array([-400 * x[0] * bend - 2 * (1 - x[0]), 200 * bend])


def hessian(x):
    return np.array([[1200 * x[0] ** 2 - 400 * x[1] + 2, -400 * x[0]], [-400 * x[0], 200]])


def both(x):
    a, b = x.tolist()
    bend = b - a * a
    return 100 * bend * bend + (1 - a) ** 2, np.array([-400 * a * bend - 2 * (1 - a), 200 * bend])


def by_nlopt(pair):
    def objective(x, out):
        result, slope = pair(x)
        out[:] = slope
        return result

    solver = nlopt.opt(nlopt.LD_LBFGS, 2)
    solver.set_min_objective(objective)
    solver.set_xtol_rel(ACCURACY)
    solver.set_vector_storage(10)  # by default, allocating the storage takes most of its time
    return solver.optimize(START)


def by_optimistix():
    import jax
    import optimistix

    jax.config.update("jax_enable_x64", True)
    solver = optimistix.BFGS(rtol=ACCURACY, atol=ACCURACY)
    solve = jax.jit(lambda x: optimistix.minimise(lambda y, _: value(y), solver, x).value)
    start = jax.numpy.asarray(START)
    return lambda: solve(start).block_until_ready()


def rosenbrock_races():
    def call(library, fun, **keywords):
        return lambda: library.minimize(fun, START, **keywords).x

    for form, fun, jac in (("`jac=True`", both, True), ("`jac=gradient`", value, gradient)):
        ours = call(fejer, fun, jac=jac)
        pair = both if jac is True else lambda x: (value(x), gradient(x))
        yield form, ours, "SciPy L-BFGS-B", call(optimize, fun, jac=jac, method="L-BFGS-B")
        yield form, ours, "NLopt LD_LBFGS", partial(by_nlopt, pair)
    yield "values only", call(fejer, value), "SciPy BFGS", call(optimize, value)
    compiled, peer = fejer.native(value), by_optimistix()
    yield "`native`, values only", call(fejer, compiled), "Optimistix BFGS, `jit`", peer
    with_gradient = call(fejer, compiled, jac=fejer.native(gradient))
    yield "`native` with gradient", with_gradient, "Optimistix BFGS, `jit`", peer
    given = {"jac": gradient, "hess": hessian}
    newton = call(fejer, value, method="newton", **given)
    yield (
        "Newton",
        newton,
        "SciPy trust-exact",
        call(optimize, value, method="trust-exact", **given),
    )


def hybr_as_exact(fun, x0, residuals):
    """With the loosest tolerance, from its default down, that comes within ten times of these."""
    for tol in 1.49012e-8 * 0.1 ** np.arange(8):
        solve = partial(optimize.root, fun, x0, tol=tol)
        if np.abs(solve().fun).max() <= 10 * np.abs(residuals).max() + 1e-15:
            break
    return solve


def main():
    header("2-D Rosenbrock", "Peer", "fejer", "Peer's time", "Ratio", "Error", "Peer's error")
    for form, ours, name, theirs in rosenbrock_races():
        errors = [np.abs(solve() - 1).max() for solve in (ours, theirs)]
        require(errors[0] <= ACCURACY, form)
        row(form, name, *versus(*race(ours, theirs)), *(f"{error:.0e}" for error in errors))

    header(
        "`root`, from values", "fejer", "hybr", "Ratio", "Residual", "hybr's", "At that residual"
    )
    for name, (fun, x0) in SYSTEMS.items():
        calls = [partial(library.root, fun, x0) for library in (fejer, optimize)]
        require(calls[0]().success, name)
        residuals = [f"{np.abs(call().fun).max():.0e}" for call in calls]
        ours, theirs, as_exact = race(*calls, hybr_as_exact(fun, x0, calls[0]().fun), seconds=1)
        row(name, *versus(ours, theirs), *residuals, f"{as_exact / ours:.1f}x")


if __name__ == "__main__":
    main()
