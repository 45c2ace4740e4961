"""One small problem, posed to each entry point, so that a test can ask the same of all.

Every function is built on the residuals ``exp(x - ANSWER) - 1``, which vanish at `ANSWER`.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import fejer

ANSWER = np.array([1.0, 2.0])
START = (3.0, 3.0)
SLACK = {"type": "ineq", "fun": lambda x: 100 - x @ x}


def residuals(x):
    return np.exp(x - ANSWER) - 1


def jacobian(x):
    return np.diag(np.exp(x - ANSWER))


def value(x):
    return residuals(x) @ residuals(x)


def gradient(x):
    return 2 * residuals(x) * np.exp(x - ANSWER)


def pieces(x):
    return np.concatenate([residuals(x), -residuals(x)])


def pieces_jacobian(x):
    return np.vstack([jacobian(x), -jacobian(x)])


@dataclass
class Entry:
    name: str
    solve: Callable
    fun: Callable
    jac: Callable
    fixed: dict = field(default_factory=dict)

    @property
    def scalar(self):
        return self.fun is value

    def __call__(self, fun=None, x0=START, **settings):
        return self.solve(fun or self.fun, x0, **(self.fixed | settings))

    def bounds(self, lower, upper):
        """The form that this entry point takes."""
        sides = (lower, upper)
        return sides if self.name == "least_squares" else list(zip(*sides, strict=True))

    def __repr__(self):
        return self.name


METHODS = [
    Entry(str(method), fejer.minimize, value, gradient, {"method": method})
    for method in (None, "BFGS", "L-BFGS-B", "CG", "Newton-CG", "SLSQP")
]
ITERATING = [
    *METHODS,
    Entry("constrained", fejer.minimize, value, gradient, {"constraints": SLACK}),
    Entry("root", fejer.root, residuals, jacobian),
    Entry("least_squares", fejer.least_squares, residuals, jacobian),
    Entry("minimax", fejer.minimax, pieces, pieces_jacobian),
]
# So light a proximal term moves the answer by less than the tests' tolerance.
ENTRIES = [*ITERATING, Entry("prox", fejer.prox, value, gradient, {"weight": 1e-8})]
BOUNDED = [entry for entry in ENTRIES if entry.name != "CG"]


def assert_solved(result, answer=ANSWER):
    assert result.success, result
    assert result.x.dtype == np.float64
    np.testing.assert_allclose(result.x, answer, atol=1e-5)
