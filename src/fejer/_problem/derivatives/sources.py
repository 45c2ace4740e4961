"""The sources of derivatives. `resolve` is the only reader of ``jac`` and of names like "jax".

Whatever the source, the rest of the package sees a `Derivatives`. To add one, subclass that and
list the subclass in `SOURCES`.
"""

import copy
from collections.abc import Callable
from typing import Any, Literal

import numpy as np

from fejer._problem.derivatives.exact import complex_step, in_doubles, with_jax, with_jax_over
from fejer._problem.monitor import Monitor
from fejer._problem.native import Native
from fejer._problem.spec import unknown
from fejer._problem.types import Function

# What fun returns: a number, a vector, or one value for each t of fun(x, t).
Form = Literal["scalar", "vector", "over"]

# JAX computes all columns of a Hessian at once, with this many times the memory of a gradient.
_LARGEST_BY_JAX = 200


class Derivatives:
    """``fun`` with its first derivative ``jac``: a function, True if ``fun`` returns both, or None
    for differences, which are ``central`` from the start or else forward at first."""

    central = False

    def __init__(self, fun: Function, jac: Any = None) -> None:
        self.fun = self.original = fun
        self.jac = jac

    @classmethod
    def of(cls, fun: Function, form: Form, monitor: Monitor | None) -> "Derivatives":
        """Differentiate ``fun``. Any further calls of it count with ``monitor``, if given."""
        return cls(fun)

    def wrapped(self, wrap: Callable[[Function], Function]) -> "Derivatives":
        """The same, with ``wrap`` applied to each function."""
        other = copy.copy(self)
        other.fun, other.jac = wrap(self.fun), wrap(self.jac) if callable(self.jac) else self.jac
        return other

    def second(self, size: int) -> tuple[Function | None, Function | None]:
        """``hess`` and ``hessp`` of a scalar function; with neither, they are differenced."""
        return None, None

    def companion(self, fun: Function) -> Function:
        """Another function of the same problem, such as a constraint, as it must be called."""
        return fun


class Central(Derivatives):
    central = True


class ComplexStep(Derivatives):
    @classmethod
    def of(cls, fun: Function, form: Form, monitor: Monitor | None) -> Derivatives:
        return cls(fun, complex_step(fun, monitor))


class Jax(Derivatives):
    @classmethod
    def of(cls, fun: Function, form: Form, monitor: Monitor | None) -> Derivatives:
        transform = with_jax_over if form == "over" else with_jax
        if form == "scalar":
            derivatives = cls(transform(fun, "value_and_gradient"), True)
        else:
            derivatives = cls(transform(fun, "value"), transform(fun, "jacobian"))
        derivatives.original = fun
        return derivatives

    def second(self, size: int) -> tuple[Function | None, Function | None]:
        if size > _LARGEST_BY_JAX:
            return None, with_jax(self.original, "product")
        return with_jax(self.original, "hessian"), None

    def companion(self, fun: Function) -> Function:
        return in_doubles(fun)


SOURCES = {"2-point": Derivatives, "3-point": Central, "cs": ComplexStep, "jax": Jax}


def resolve(
    fun: Function, jac: Any, form: Form, monitor: Monitor | None, name: str = "jac"
) -> Derivatives:
    """Read the argument ``jac``, which errors call ``name``."""
    if jac is None or jac is False or jac is np.False_:
        return Derivatives(fun, True if isinstance(fun, Native) and fun.has_gradient else None)
    if jac is True or jac is np.True_ or callable(jac):
        return Derivatives(fun, jac if callable(jac) else True)
    if not isinstance(jac, str):
        raise TypeError(f"{name} must be a function, True, or one of {tuple(SOURCES)}, not {jac!r}")
    if jac not in SOURCES:
        raise unknown(name, jac, SOURCES)
    return SOURCES[jac].of(fun, form, monitor)


def resolve_second(
    first: Derivatives, hess: Any, hessp: Function | None, size: int
) -> tuple[Function | None, Function | None]:
    """Read ``hess`` and ``hessp``. With neither, the source of the gradient may supply one."""
    if callable(hess):
        return hess, None
    if hess is None:
        return (None, hessp) if hessp is not None else first.second(size)
    if not isinstance(hess, str):
        raise TypeError(f"hess must be a function or one of {tuple(SOURCES)}, not {hess!r}")
    hess, product = resolve(first.original, hess, "scalar", None, "hess").second(size)
    return hess, product or hessp
