"""Sets and penalties against specialised peers, to the same objective value.

Each first-order peer gets just the iterations that it needs to come within `GAP` of the best
value, found beforehand; fejer runs by default, to its own tighter stop, with its checks.
"""

import warnings
from functools import partial

import copt
import copt.penalty
import cvxpy
import numpy as np
import pylops
import pyproximal
from scipy.sparse.linalg import svds
from sklearn.datasets import load_diabetes
from sklearn.linear_model import Lasso
from sklearn.preprocessing import PolynomialFeatures, scale
from timing import duration, header, race, require, row

import fejer

GAP = 1e-9


def portfolio(assets=500):
    rng = np.random.default_rng(0)
    loadings = rng.normal(size=(assets, 20)) * 0.05
    covariance = loadings @ loadings.T + np.diag(rng.uniform(0.01, 0.1, assets))
    returns = rng.normal(0.05, 0.03, assets) / 10

    def both(w):
        risk = covariance @ w
        return w @ risk - returns @ w, 2 * risk - returns

    def ours(options=None):
        start, simplex = np.full(assets, 1 / assets), fejer.sets.Simplex()
        return fejer.minimize(both, start, jac=True, constraints=simplex, options=options).x

    def theirs():
        w = cvxpy.Variable(assets)
        cost = cvxpy.quad_form(w, cvxpy.psd_wrap(covariance)) - returns @ w
        cvxpy.Problem(cvxpy.Minimize(cost), [w >= 0, cvxpy.sum(w) == 1]).solve(solver="CLARABEL")
        return w.value

    goal = both(theirs())[0]
    require(both(ours())[0] <= goal + 1e-12, "the portfolio")
    *times, peer = race(ours, partial(ours, {"target": goal}), theirs, seconds=3)
    header("Portfolio", "fejer", "With `target`", "CVXPY, Clarabel", "Ratio", "With `target`")
    ratios = (f"{peer / time:.0f}x" for time in times)
    row(f"Generated, {assets} assets", *map(duration, (*times, peer)), *ratios)


def lasso_data():
    features, target = load_diabetes(return_X_y=True)
    terms = PolynomialFeatures(2, interaction_only=True, include_bias=False)
    yield "Diabetes with interactions", scale(terms.fit_transform(features)), target - target.mean()
    rng = np.random.default_rng(0)
    matrix = rng.normal(size=(1000, 5000))
    truth = rng.normal(size=5000) * (rng.random(5000) < 0.01)
    yield "Generated", matrix, matrix @ truth + 0.5 * rng.normal(size=1000)


class LassoSolvers:
    """Each takes a number of iterations. Time for a Lipschitz constant is not counted."""

    def __init__(self, matrix, target):
        self.matrix, self.target = matrix, target
        self.weight = 0.02 * np.abs(target @ matrix).max()
        self.start = np.zeros(matrix.shape[1])
        self.lipschitz = svds(matrix, 1, return_singular_vectors=False)[0] ** 2

    def both(self, x):
        residuals = self.matrix @ x - self.target
        return residuals @ residuals / 2, residuals @ self.matrix

    def cost(self, x):
        return self.both(x)[0] + self.weight * np.abs(x).sum()

    def fejer(self, options=None):
        penalty = fejer.penalties.L1(self.weight)
        return fejer.minimize(self.both, self.start, jac=True, penalty=penalty, options=options).x

    def pyproximal(self, count):
        smooth = pyproximal.L2(
            Op=pylops.MatrixMult(self.matrix), b=self.target, densesolver="numpy"
        )
        return pyproximal.optimization.primal.ProximalGradient(
            smooth,
            pyproximal.L1(sigma=self.weight),
            self.start,
            tau=1 / self.lipschitz,
            niter=count,
            acceleration="fista",
        )

    def copt(self, count, accelerated=False):
        prox = copt.penalty.L1Norm(self.weight).prox
        return copt.minimize_proximal_gradient(
            self.both, self.start, prox, jac=True, tol=0, max_iter=count, accelerated=accelerated
        ).x

    def scikit_learn(self, count):
        model = Lasso(self.weight / len(self.target), fit_intercept=False, tol=0, max_iter=count)
        return model.fit(self.matrix, self.target).coef_


def just_enough(solve, is_good):
    """The solver with about the fewest iterations that reach the value."""
    low, high = 0, 8
    while not is_good(solve(high)):
        require(high < 10**5, solve)
        low, high = high, 2 * high
    while high - low > max(1, high // 10):
        middle = (low + high) // 2
        low, high = (low, middle) if is_good(solve(middle)) else (middle, high)
    return partial(solve, high)


def lasso(name, solvers):
    goal = solvers.cost(solvers.scikit_learn(2000 if len(solvers.start) < 100 else 100)) * (1 + GAP)
    require(solvers.cost(solvers.fejer()) <= goal, name)
    peers = [solvers.pyproximal, solvers.copt, partial(solvers.copt, accelerated=True)]
    peers = [
        just_enough(p, lambda x: solvers.cost(x) <= goal) for p in (*peers, solvers.scikit_learn)
    ]
    to_goal = partial(solvers.fejer, {"target": goal})
    default, equal, fista, plain, fast, descent = race(solvers.fejer, to_goal, *peers)
    best = min(fista, plain, fast)
    times = (duration(time) for time in (default, equal, fista, min(plain, fast), descent))
    row(name, *times, f"{best / default:.1f}x", f"{best / equal:.1f}x")


def main():
    warnings.simplefilter("ignore")
    portfolio()
    peers = ("PyProximal", "copt", "scikit-learn")
    header("Lasso", "fejer", "With `target`", *peers, "Ratio", "With `target`")
    for name, matrix, target in lasso_data():
        lasso(f"{name}, {len(matrix):,} x {matrix.shape[1]:,}", LassoSolvers(matrix, target))


if __name__ == "__main__":
    main()
