"""The sources of derivatives. `resolve` is the only reader of ``jac`` and of names like "jax".

Whatever the source, the rest of the package sees a `Derivatives`. To add one, subclass that and
list the subclass in `SOURCES`.
"""

import copy
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from fejer._kernels.replay import Replay
from fejer._kernels.returned import as_pair
from fejer._kernels.sparse import Pattern
from fejer._problem.derivatives.exact import complex_step, in_doubles, with_jax, with_jax_over
from fejer._problem.derivatives.recording import Recording
from fejer._problem.derivatives.sparsity import Sparsity
from fejer._problem.derivatives.standing import Standing
from fejer._problem.monitor import Monitor
from fejer._problem.native import Native
from fejer._problem.spec import unknown
from fejer._problem.types import Function

# What fun returns: a number, a vector, or one value for each t of fun(x, t). The calls of a
# constraint, which returns a vector, are not counted.
Form = Literal["scalar", "vector", "over", "constraint"]

# JAX computes all columns of a Hessian at once, with this many times the memory of a gradient.
_LARGEST_BY_JAX = 200


class Derivatives:
    """``fun`` with its first derivative ``jac``: a function, True if ``fun`` returns both, or None
    for differences, which are ``central`` from the start or else forward at first."""

    central = False
    for_constraints: str | None = None  # the source of constraints that leave jac at its default
    for_hessian: "Derivatives | None" = None  # the source that hess names
    sparsity: Sparsity | None = None  # for differences

    def __init__(self, fun: Function, jac: Any = None) -> None:
        self.fun = self.original = fun
        self.jac = jac

    @classmethod
    def of(cls, fun: Function, form: Form, args: Any, monitor: Monitor, name: str) -> "Derivatives":
        """Differentiate ``fun(x, *args)``, which messages call ``name``, for this monitor's run."""
        return cls(fun)

    def kind(self) -> str:
        """For ``result.derivatives``."""
        return "differences" if self.jac is None else "given"

    def wrapped(self, wrap: Callable[[Function], Function]) -> "Derivatives":
        """The same, with ``wrap`` applied to each function."""
        other = copy.copy(self)
        other.fun, other.jac = wrap(self.fun), wrap(self.jac) if callable(self.jac) else self.jac
        return other

    def second(self, size: int) -> tuple[Function | None, Function | None]:
        """``hess`` and ``hessp`` of a scalar function; with neither, they are differenced."""
        return None, None

    def curvature(self) -> Function | None:
        """``curvature(x, weights)``: the Hessian of a weighted sum of the values, as a matrix."""
        return None

    def keep_sparse(self) -> None:
        """From now on ``jac`` may give a `Sparse` matrix, or an `Operator` for a vast one."""

    def by_colours(self, pattern: Pattern) -> Function | None:
        """A cheaper ``jac`` for this pattern, if there is one."""
        return None

    def companion(self, fun: Function) -> Function:
        """Another function of the same problem, such as a constraint, as it must be called."""
        return fun


class Central(Derivatives):
    central = True


class ComplexStep(Derivatives):
    counter: Monitor | None

    @classmethod
    def of(cls, fun: Function, form: Form, args: Any, monitor: Monitor, name: str) -> Derivatives:
        counter = None if form == "constraint" else monitor
        derivatives = cls(fun, complex_step(fun, counter))
        derivatives.counter = counter
        return derivatives

    def by_colours(self, pattern: Pattern) -> Function | None:
        return complex_step(self.fun, self.counter, pattern)

    def kind(self) -> str:
        return "differences"


class Jax(Derivatives):
    @classmethod
    def of(cls, fun: Function, form: Form, args: Any, monitor: Monitor, name: str) -> Derivatives:
        transform = with_jax_over if form == "over" else with_jax
        if form == "scalar":
            derivatives = cls(transform(fun, "value_and_gradient"), True)
        else:
            derivatives = cls(transform(fun, "value"), transform(fun, "jacobian"))
        derivatives.original = fun
        return derivatives

    def kind(self) -> str:
        return "jax"

    def second(self, size: int) -> tuple[Function | None, Function | None]:
        if size > _LARGEST_BY_JAX:
            return None, with_jax(self.original, "product")
        return with_jax(self.original, "hessian"), None

    def companion(self, fun: Function) -> Function:
        return in_doubles(fun)


class Recorded(Derivatives):
    """Replays of a recording while that stands, and then the function itself with differences."""

    for_constraints = "auto"

    def __init__(self, fun: Function, form: Form, args: Any, standing: Standing) -> None:
        self.original, self.form, self.args, self.standing = fun, form, args, standing
        self.recording = Recording(fun, args, form == "scalar", standing)
        self.replays = Replay(self.recording, False), Replay(self.recording, True)

    @classmethod
    def of(cls, fun: Function, form: Form, args: Any, monitor: Monitor, name: str) -> Derivatives:
        standing = Standing(name)
        monitor.standings.append(standing)
        return cls(fun, form, args, standing)

    def kind(self) -> str:
        return self.standing.kind()

    def _stands(self) -> bool:
        """A function of ``t`` is recorded only once `wrapped` has fixed the points."""
        return self.standing.refusal is None and self.form != "over"

    @property
    def fun(self) -> Function:  # type: ignore[override]
        return self.replays[0] if self._stands() else self.original

    @property
    def jac(self) -> Function | None:
        return self.replays[1] if self._stands() else None

    def wrapped(self, wrap: Callable[[Function], Function]) -> Derivatives:
        return Recorded(wrap(self.original), "vector", self.args, self.standing)

    def second(self, size: int) -> tuple[Function | None, Function | None]:
        return self.recording.hessian if self._stands() else None, None

    def curvature(self) -> Function | None:
        return self.recording.curvature if self._stands() else None

    def keep_sparse(self) -> None:
        self.recording.keeps_sparse = True


SOURCES: dict[str, type[Derivatives]] = {
    "2-point": Derivatives,
    "3-point": Central,
    "cs": ComplexStep,
    "jax": Jax,
    "auto": Recorded,
}


def resolve(
    fun: Function, jac: Any, form: Form, args: Any, monitor: Monitor, name: str = "fun"
) -> Derivatives:
    """Read the ``jac`` of the function that messages call ``name``."""
    if jac is None or jac is False or jac is np.False_:
        source = Derivatives(fun, True if isinstance(fun, Native) and fun.has_gradient else None)
    elif jac is True or jac is np.True_ or callable(jac):
        source = Derivatives(fun, jac if callable(jac) else True)
    else:
        argument = f"jac of {name}" if form == "constraint" else "jac"
        if not isinstance(jac, str):
            raise TypeError(
                f"{argument} must be a function, True, or one of {tuple(SOURCES)}, not {jac!r}"
            )
        source = _named(jac, argument).of(fun, form, args, monitor, name)
    if form != "constraint":
        monitor.kind_of_derivatives = source.kind
    return source


def is_differenced(jac: Any) -> bool:
    return jac in ("2-point", "3-point") if isinstance(jac, str) else jac is None or jac is False


def _named(name: str, argument: str) -> type[Derivatives]:
    if name not in SOURCES:
        raise unknown(argument, name, SOURCES)
    return SOURCES[name]


def resolve_second(
    first: Derivatives, hess: Any, hessp: Function | None, args: Any, monitor: Monitor
) -> tuple[Function | None, Function | None]:
    """Read ``hess`` and ``hessp``. With neither, the source of the gradient may supply one."""
    size = monitor.best.size
    if callable(hess):
        return hess, None
    if hess is None:
        return (None, hessp) if hessp is not None else first.second(size)
    if not isinstance(hess, str):
        raise TypeError(f"hess must be a function or one of {tuple(SOURCES)}, not {hess!r}")
    kind = _named(hess, "hess")
    if type(first) is not kind and first.for_hessian is None:
        fun = (
            value_of(first.original)
            if first.jac is True and first.fun is first.original
            else first.original
        )
        first.for_hessian = kind.of(fun, "scalar", args, monitor, "the Hessian of fun")
    hess, product = (first.for_hessian or first).second(size)
    return hess, product or hessp


def value_of(fun: Function) -> Function:
    """For a function that returns its derivative too."""
    return lambda x, *args: as_pair(fun(x, *args), "fun")[0]
