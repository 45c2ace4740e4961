"""The simplex method."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._kernels.returned import as_reals
from fejer._nonsmooth.nelder_mead import NelderMeadSolver
from fejer._problem.problem import Problem
from fejer._problem.spec import flag, spec
from fejer._problem.types import Array
from fejer._problem.wording import name_of, say
from fejer._run.solver import Solver
from fejer.methods._base import Method

_MOST_VARIABLES = 10_000  # the simplex then takes 800 MB


@spec
class NelderMead(Method):
    """Replace the worst of ``n + 1`` vertices by a point ``c + t (c - worst)``, where ``c`` is the
    centroid of the others. It uses values alone.

    It first reflects, with ``t = 1``. If that beats the best vertex, it also tries ``t = 2``. If it
    does not beat the second worst, it tries ``t = 1/2``, or ``-1/2`` if it does not beat the worst;
    and if that fails, all vertices move halfway to the best. With ``adaptive``, the three
    coefficients are ``1 + 2/n``, ``3/4 - 1/(2n)`` and ``1 - 1/n``, which suit many variables.
    Trial points are clipped to the bounds.

    ``initial_simplex`` has a row for each vertex. By default they are ``x0`` and, for each
    variable, ``x0`` with that one 5% larger, or at 0.00025 if it is zero.

    The best value never rises. But even on a smooth convex function of two variables the simplex
    may go flat short of the minimizer; the check of the answer then reports a failure.

    Examples
    --------
    >>> import fejer
    >>> method = fejer.methods.NelderMead(initial_simplex=[[0, 0], [1, 0], [0, 1]])
    >>> fejer.minimize(lambda x: (x[0] - 1) ** 2 + abs(x[1] - 2), [0, 0], method=method).x.round(6)
    array([1., 2.])
    """

    adaptive: bool = False
    initial_simplex: ArrayLike | None = None

    _options = frozenset({"xatol", "fatol", "adaptive", "initial_simplex"})

    def __post_init__(self) -> None:
        self._settle(adaptive=flag("adaptive", self.adaptive))
        self._settle(initial_simplex=_read_simplex(self.initial_simplex))

    def _solver(self, problem: Problem) -> Solver:
        self._refuse(problem, takes=("bounds",))
        if problem.size > _MOST_VARIABLES:
            raise ValueError(
                f"method {name_of(self)} keeps a vertex for each variable, and {say('$problem')} "
                f"has {problem.size}, more than {_MOST_VARIABLES}; use {say('$LBFGS')}"
            )
        own = problem.monitor.options.own
        adaptive = flag("option 'adaptive'", own.get("adaptive", self.adaptive))
        first = _read_simplex(own.get("initial_simplex", self.initial_simplex))
        if first is not None and first.shape[1] != problem.size:
            raise ValueError(
                f"initial_simplex has vertices of {first.shape[1]} variables, but "
                f"{say('$problem')} has {problem.size}"
            )
        return NelderMeadSolver(problem.values_only(), adaptive, first)


def _read_simplex(vertices: Any) -> Array | None:
    if vertices is None:
        return None
    simplex = np.array(as_reals(vertices, "initial_simplex"))
    if simplex.ndim != 2 or len(simplex) != simplex.shape[1] + 1:
        raise ValueError(f"initial_simplex must have the shape (n + 1, n), not {simplex.shape}")
    if not np.isfinite(simplex).all():
        raise ValueError("initial_simplex must be finite")
    simplex.flags.writeable = False
    return simplex
