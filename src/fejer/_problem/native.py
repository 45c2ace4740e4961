"""Objectives that the solvers call through a C pointer."""

import functools
import os
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import LowLevelCallable

from fejer._kernels.call import Call, NativeCall
from fejer._kernels.vector import Vector
from fejer._problem.types import Array, Function
from fejer._problem.varying import Varying

WITH_GRADIENT = "double (int, double *, double *, void *)"
VALUE_ONLY = ("double (int, double *, void *)", "double (int, double *)")


class Native:
    """A function compiled by Numba on first use. Called from Python, it acts as before."""

    has_gradient = False

    def __init__(self, fun: Function) -> None:
        try:
            from fejer._problem.compiled import Compiled
        except ImportError as error:
            message = "fejer.native needs Numba: install fejer with the extra 'native'"
            raise ImportError(message) from error
        self.fun = getattr(fun, "py_func", fun)
        self.compiled = Compiled(self.fun)
        functools.update_wrapper(self, self.fun, updated=())
        self.identity = os.urandom(16)

    def __call__(self, x: Any, *args: Any) -> Any:
        return self.compiled.dispatcher(np.asarray(x, float) if isinstance(x, list) else x, *args)

    def __reduce__(self) -> tuple[Any, ...]:
        # As a decorator this takes the function's name, so pickle could not find the function.
        # Numba's dispatcher pickles its code instead.
        return _received, (self.identity, self.compiled.dispatcher)

    def bind(
        self, name: str, kind: str, size: int, args: tuple[Any, ...], each: tuple[Array, ...] = ()
    ) -> NativeCall:
        """The call for one solve. ``kind`` is "value", "both" or "gradient".

        With ``each``, the call's ``select(i)`` passes row ``i`` of those arrays after ``args``.
        """
        return self.compiled.bind(name, kind, size, args, each)


@functools.lru_cache(maxsize=32)
def _place(identity: bytes) -> list[Native]:
    return []


def _received(identity: bytes, fun: Function) -> Native:
    """A worker that is sent the same function again need not compile it again."""
    place = _place(identity)
    if not place:
        place.append(Native(fun))
        place[0].identity = identity
    return place[0]


class CFunction(Native):
    def __init__(self, function: LowLevelCallable) -> None:
        self.function = function
        self.has_gradient = function.signature == WITH_GRADIENT
        if not self.has_gradient and function.signature not in VALUE_ONLY:
            raise ValueError(
                f"a LowLevelCallable must have the signature {VALUE_ONLY[0]!r} or "
                f"{WITH_GRADIENT!r}, not {function.signature!r}"
            )

    def __call__(self, x: Any, *args: Any) -> Any:
        """The value, or the pair (value, gradient) if the C function gives both."""
        if np.iscomplexobj(x):
            raise TypeError("a C function takes only real x, so jac='cs' does not apply")
        point = Vector.of(np.atleast_1d(x))
        gradient = Vector(point.size)
        value = self.bind("fun", "value", point.size, args).value_and_gradient(point, gradient)
        return (value, gradient.array) if self.has_gradient else value

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("a C function cannot be sent to another process; use threads")

    def bind(
        self, name: str, kind: str, size: int, args: tuple[Any, ...], each: tuple[Array, ...] = ()
    ) -> NativeCall:
        if args or each:
            raise ValueError("args cannot reach a C function: give the LowLevelCallable user_data")
        if kind != "value" and not self.has_gradient:
            raise ValueError(f"{name} must have the signature {WITH_GRADIENT!r} to give a gradient")
        capsule = tuple.__getitem__(self.function, 0)
        return NativeCall(None, name, size, capsule, self.has_gradient, True, None, self.function)


def native(fun: Any) -> Native:
    """Make an objective that `minimize` calls without the interpreter.

    Parameters
    ----------
    fun : function or scipy.LowLevelCallable
        A function ``fun(x, *args)`` that Numba can compile, whose ``args`` are numbers and
        arrays. It returns the value, or with ``jac=True`` the value and the gradient; a ``jac``
        may be native too. It is compiled once for each kind of arguments.

        Or a C function ``double f(int n, double *x, void *user_data)``, or
        ``double f(int n, double *x, double *gradient, void *user_data)``, which must fill the
        gradient. It runs without the GIL.

    Examples
    --------
    >>> import fejer
    >>> @fejer.native
    ... def bowl(x, a):
    ...     return (x[0] - a) ** 2 + 10 * (x[1] + a) ** 2
    >>> fejer.minimize(bowl, [0.0, 0.0], args=(3.0,)).x.round(6)
    array([ 3., -3.])
    """
    if isinstance(fun, Native):
        return fun
    if isinstance(fun, LowLevelCallable):
        return CFunction(fun)
    if not hasattr(getattr(fun, "py_func", fun), "__code__") or hasattr(fun, "__self__"):
        raise TypeError(f"native takes a plain function or a scipy.LowLevelCallable, not {fun!r}")
    return Native(fun)


def bind(fun: Any, name: str, kind: str, size: int, args: Sequence[Any]) -> Call:
    """The call of a function of any kind."""
    if isinstance(fun, Call):  # a replay
        return fun
    if not isinstance(fun, Native):
        return Call(fun, args, name)
    if isinstance(args, Varying):
        return args.bind(fun, name, kind, size)
    return fun.bind(name, kind, size, tuple(args))
