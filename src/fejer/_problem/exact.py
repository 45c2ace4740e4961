"""Exact derivatives that the user need not write: the complex step, and JAX."""

from typing import Any

import numpy as np

from fejer._problem.monitor import Monitor
from fejer._problem.types import Array, Function

# Relative to the variable. Nothing is subtracted, so the step can be far below rounding.
_COMPLEX_STEP = 1e-30


def complex_step(fun: Function, monitor: Monitor | None) -> Function:
    """The derivative of an analytic ``fun``, scalar or vector, with the variables last."""

    def derivative(x: Array, *args: Any) -> Array:
        columns = []
        for i, entry in enumerate(x):
            step = _COMPLEX_STEP * max(abs(entry), 1e-100)
            shifted = x.astype(complex)
            shifted[i] += 1j * step
            if monitor is not None:
                monitor.charge()
            value = np.asarray(fun(shifted, *args))
            if value.dtype.kind != "c":
                raise TypeError("jac='cs' needs a fun that returns complex values for complex x")
            columns.append(value.imag.reshape(-1) / step)
        return np.stack(columns, axis=-1)

    return derivative


def with_jax(fun: Function, kind: str) -> Function:
    """``fun`` or a derivative of it, compiled by JAX and evaluated in double precision.

    ``kind`` is "value", "value_and_gradient", "jacobian" or "hessian".
    """
    try:
        import jax
    except ImportError as error:
        raise ImportError("jac='jax' needs JAX: install fejer with the extra 'jax'") from error
    enable_x64 = getattr(jax, "enable_x64", None) or jax.experimental.enable_x64

    def scalar(*inputs: Any) -> Any:
        return jax.numpy.reshape(fun(*inputs), ())

    def vector(*inputs: Any) -> Any:
        return jax.numpy.atleast_1d(jax.numpy.asarray(fun(*inputs)))

    transformed = {
        "value": vector,
        "value_and_gradient": jax.value_and_grad(scalar),
        "jacobian": jax.jacfwd(vector),
        "hessian": jax.hessian(scalar),
    }[kind]
    compiled: dict[tuple[int, ...], tuple[Function, list[Any]]] = {}

    def call(*inputs: Any) -> Any:
        # Arrays and floats are traced, so that new data needs no new compilation. Any other
        # argument may steer Python code, and is built in.
        traced = [v if isinstance(v, np.ndarray | jax.Array | float) else None for v in inputs]
        fixed = [v if t is None else None for v, t in zip(inputs, traced, strict=True)]

        def merged(*values: Any) -> Any:
            return transformed(*(f if v is None else v for v, f in zip(values, fixed, strict=True)))

        key = tuple(map(id, fixed))
        if key not in compiled:
            compiled[key] = jax.jit(merged), fixed  # keeping `fixed` keeps its ids unique
        with enable_x64(True):
            try:
                result = compiled[key][0](*traced)
            except jax.errors.ConcretizationTypeError:  # Python control flow on x: no compiling
                compiled[key] = merged, fixed
                result = merged(*traced)
        return jax.tree.map(np.asarray, result)

    return call
