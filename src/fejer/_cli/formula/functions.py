"""Expressions as NumPy functions of a parameter vector, with their derivatives.

Results are real. Outside the domain the value and its derivatives are NaN, with no warning
and no exception. Each derivative is compiled when it is first asked for.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._cli.formula.codegen import generate
from fejer._cli.formula.expression import Expression, variable
from fejer._problem.types import Array

_Code = Callable[..., list[Any]]


class Function:
    """An expression as ``f(x, *columns)``.

    Parameters
    ----------
    expression
        What to compute.
    variables
        The names of the ``n`` entries of ``x``. Derivatives are taken in these.
    data
        The names of the further arguments, such as data columns or ``t``. They broadcast
        to one ``shape``, which is ``()`` if there are none.
    """

    def __init__(
        self, expression: Expression, variables: Sequence[str], data: Sequence[str] = ()
    ) -> None:
        self._expression = expression
        self._variables = tuple(variables)
        self._inputs = (*variables, *data)
        if repeated := [name for name in self._inputs if self._inputs.count(name) > 1]:
            raise ValueError(f"the name {repeated[0]!r} is given twice")
        if missing := [name for name in expression.variables if name not in self._inputs]:
            raise ValueError(f"the formula has no value for {', '.join(map(repr, missing))}")
        self._value = generate([expression], self._inputs)

    def __call__(self, x: ArrayLike, *columns: ArrayLike) -> Any:
        """Return the value: a float, or a new array of the data's shape."""
        arguments, shape = self._arguments(x, columns)
        with np.errstate(all="ignore"):
            (value,) = self._value(*arguments)
        return np.full(shape, value) if shape else float(value)

    def gradient(self, x: ArrayLike, *columns: ArrayLike) -> Array:
        """Return an array ``(*shape, n)``: the gradient, or over data the Jacobian."""
        arguments, shape = self._arguments(x, columns)
        return _derivatives(self._gradient, arguments, shape)

    def hessian(self, x: ArrayLike, *columns: ArrayLike) -> Array:
        """Return an array ``(*shape, n, n)``."""
        arguments, shape = self._arguments(x, columns)
        n = len(self._variables)
        # One product of the Hessian with a direction, broadcast over the n unit vectors.
        directions = np.eye(n).reshape(n, n, *[1] * len(shape))
        rows = _derivatives(self._hessian_product, [*arguments, *directions], (n, *shape))
        rows = np.moveaxis(rows, 0, -2)
        return np.where(np.tri(n, dtype=bool), rows, rows.swapaxes(-1, -2))

    def _arguments(
        self, x: ArrayLike, columns: Sequence[ArrayLike]
    ) -> tuple[list[Any], tuple[int, ...]]:
        point = np.asarray(x, dtype=float).ravel()
        if len(point) != len(self._variables) or len(point) + len(columns) != len(self._inputs):
            raise ValueError(f"expected a value for each of {', '.join(self._inputs)}")
        arrays = [np.asarray(column, dtype=float) for column in columns]
        shape = np.broadcast_shapes(*(array.shape for array in arrays)) if arrays else ()
        return [*point, *arrays], shape

    @cached_property
    def _gradient(self) -> _Code:
        from fejer._cli.formula.derivatives import gradient  # SymPy is slow to load

        slopes = gradient(self._expression, self._variables)
        return generate([self._expression, *slopes], self._inputs)

    @cached_property
    def _hessian_product(self) -> _Code:
        from fejer._cli.formula.derivatives import dot, gradient

        prefix = max(self._inputs, key=len, default="") + "'"  # longer than any name in use
        direction = [prefix + name for name in self._variables]
        slope = dot(gradient(self._expression, self._variables), list(map(variable, direction)))
        outputs = [self._expression, *gradient(slope, self._variables)]
        return generate(outputs, [*self._inputs, *direction])


class VectorFunction:
    """Several expressions as one function: equations, constraints or the pieces of a maximum.

    The arguments are those of `Function`. Results have one more axis in front, of length ``m``.
    """

    def __init__(
        self, expressions: Sequence[Expression], variables: Sequence[str], data: Sequence[str] = ()
    ) -> None:
        self.components = [Function(each, variables, data) for each in expressions]

    def __call__(self, x: ArrayLike, *columns: ArrayLike) -> Array:
        return np.array([component(x, *columns) for component in self.components])

    def jacobian(self, x: ArrayLike, *columns: ArrayLike) -> Array:
        return np.array([component.gradient(x, *columns) for component in self.components])


def _derivatives(code: _Code, arguments: Sequence[Any], shape: tuple[int, ...]) -> Array:
    """Run code that gives a value and its derivatives, and stack these on a last axis."""
    with np.errstate(all="ignore"):
        value, *entries = code(*arguments)
    result = np.empty((len(entries), *shape))
    for index, entry in enumerate(entries):
        result[index] = entry
    np.copyto(result, np.nan, where=value != value)  # 1/x exists where log(x) does not
    return result.transpose(*range(1, result.ndim), 0)
