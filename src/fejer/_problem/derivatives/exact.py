"""Exact derivatives that the user need not write: the complex step, and JAX."""

from typing import Any

import numpy as np

from fejer._kernels.sparse import Pattern, Sparse
from fejer._problem.monitor import Monitor
from fejer._problem.types import Array, Function

# Relative to the variable. Nothing is subtracted, so the step can be far below rounding.
_COMPLEX_STEP = 1e-30
_LEAST_SIZE = 1e-100  # stands in for a variable at zero, and keeps the step from underflowing
_SHORTEST_PADDED, _PADDING_GROWTH = 64, 4  # few lengths of t, so few compilations


def complex_step(
    fun: Function, monitor: Monitor | None, pattern: Pattern | None = None
) -> Function:
    """The derivative of an analytic ``fun``, scalar or vector, with the variables last.

    With a ``pattern`` it is `Sparse`, and all columns of one colour take one call.
    """
    colours = None if pattern is None else pattern.colours()

    def changes(x: Array, steps: Array, args: Any) -> Array:
        if monitor is not None:
            monitor.count_call()
        shifted = x.astype(complex)
        shifted.imag = steps
        value = np.asarray(fun(shifted, *args))
        if value.dtype.kind != "c":
            raise TypeError("jac='cs' needs a fun that returns complex values for complex x")
        return np.asarray(value.imag.reshape(-1))

    def derivative(x: Array, *args: Any) -> Array | Sparse:
        steps = _COMPLEX_STEP * np.maximum(np.abs(x), _LEAST_SIZE)
        groups = np.arange(len(x)) if colours is None else colours
        columns = [changes(x, steps * (groups == k), args) for k in range(groups.max() + 1)]
        sums = np.stack(columns, axis=-1)
        if pattern is None:
            return np.asarray(sums / steps)
        return Sparse(
            pattern, sums[pattern.row_of, groups[pattern.indices]] / steps[pattern.indices]
        )

    return derivative


def with_jax(fun: Function, kind: str) -> Function:
    """``fun`` or a derivative of it, compiled by JAX and evaluated in double precision.

    ``kind`` is "value", "value_and_gradient", "jacobian", "hessian", or "product" for a ``hessp``.
    """
    try:
        import jax
    except ImportError as error:
        raise ImportError("jac='jax' needs JAX: install fejer with the extra 'jax'") from error
    modes = [_compiled(jax, each) for each in _transformed(jax, fun, kind)]

    def call(*inputs: Any) -> Any:
        if len(modes) == 1:
            return modes[0](*inputs)
        try:
            result = modes[0](*inputs)
        except (TypeError, NotImplementedError):  # custom_vjp and odeint have only a reverse mode
            del modes[0]
            return modes[0](*inputs)
        del modes[1]
        return result

    return call


def _compiled(jax: Any, transformed: Function) -> Function:
    compiled: dict[tuple[int, ...], tuple[Function, list[Any]]] = {}
    errors = jax.errors
    needs_values = (
        errors.ConcretizationTypeError,
        errors.NonConcreteBooleanIndexError,
        errors.TracerArrayConversionError,
        errors.TracerIntegerConversionError,
    )

    def evaluate(inputs: tuple[Any, ...]) -> Any:
        # Arrays and floats are traced, so that new data needs no new compilation. Any other
        # argument may steer Python code, and is built in.
        traced = [v if _is_data(jax, v) else None for v in inputs]
        fixed = [v if t is None else None for v, t in zip(inputs, traced, strict=True)]

        def merged(*values: Any) -> Any:
            return transformed(*(f if v is None else v for v, f in zip(values, fixed, strict=True)))

        key = tuple(map(id, fixed))
        if key not in compiled:
            compiled[key] = jax.jit(merged), fixed  # keeping `fixed` keeps its ids unique
        try:
            return compiled[key][0](*traced)
        except needs_values:  # such as a branch on x, or NumPy on the data: no compiling
            compiled[key] = merged, fixed
        return merged(*traced)

    def call(*inputs: Any) -> Any:
        try:
            with _doubles():
                return jax.tree.map(np.asarray, evaluate(inputs))
        except needs_values as error:
            raise TypeError(
                "jac='jax' cannot differentiate this function: compute with x through jax.numpy, "
                "not through NumPy, math or float()"
            ) from error

    return call


def _doubles() -> Any:
    import jax.experimental

    return (jax if hasattr(jax, "enable_x64") else jax.experimental).enable_x64(True)


def in_doubles(fun: Function) -> Function:
    """``fun`` with JAX in double precision, in case it is written with ``jax.numpy``."""

    def call(*inputs: Any) -> Any:
        with _doubles():
            return fun(*inputs)

    return call


def with_jax_over(fun: Function, kind: str) -> Function:
    """`with_jax` for ``fun(x, t)``. Each length of ``t`` costs a compilation, so it is padded."""
    compiled = with_jax(fun, kind)

    def call(x: Array, t: Array, *args: Any) -> Any:
        length = _SHORTEST_PADDED
        while length < len(t):
            length *= _PADDING_GROWTH
        return compiled(x, np.resize(t, (length, *t.shape[1:])), *args)[: len(t)]

    return call


def _is_data(jax: Any, value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype.kind in "fiubc"
    return isinstance(value, jax.Array | float)


def _transformed(jax: Any, fun: Function, kind: str) -> list[Function]:
    """With forward mode if that is cheaper, and then with reverse mode alone."""

    def scalar(*inputs: Any) -> Any:
        return jax.numpy.reshape(fun(*inputs), ())

    def vector(*inputs: Any) -> Any:
        return jax.numpy.atleast_1d(jax.numpy.asarray(fun(*inputs)))

    def product(x: Array, p: Array, *args: Any) -> Any:
        return jax.jvp(lambda y: jax.grad(scalar)(y, *args), (x,), (p,))[1]

    def reverse_product(x: Array, p: Array, *args: Any) -> Any:
        return jax.grad(lambda y: jax.grad(scalar)(y, *args) @ p)(x)

    kinds: dict[str, list[Function]] = {
        "value": [vector],
        "value_and_gradient": [jax.value_and_grad(scalar)],
        "jacobian": [jax.jacfwd(vector), jax.jacrev(vector)],
        "hessian": [jax.hessian(scalar), jax.jacrev(jax.grad(scalar))],
        "product": [product, reverse_product],
    }
    return kinds[kind]
