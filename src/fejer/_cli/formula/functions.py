"""Expressions as NumPy functions of a parameter vector, with their derivatives.

A formula is recorded like any function under ``jac="auto"``, by a walk over its graph. It has no
branches, so one record holds everywhere. Data go through it a few rows at a time, as parameters.
Outside the domain the value and its derivatives are NaN, with no warning and no exception.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._cli.formula.expression import Expression, in_order
from fejer._cli.formula.operations import OPERATIONS
from fejer._kernels.record import Record
from fejer._problem.types import Array
from fejer._record.recorder import record

# A record takes this many rows at once, or fewer if it would then have more slots than this.
_MOST_ROWS, _MOST_SLOTS = 1024, 2**20

_Step = tuple[Any, tuple[int, ...]]  # a constant, or a function with the places of its operands


class VectorFunction:
    """Expressions as ``f(x, *columns)``: equations, constraints or the pieces of a maximum.

    Parameters
    ----------
    expressions
        The ``m`` things to compute.
    variables
        The names of the ``n`` entries of ``x``. Derivatives are taken in these.
    data
        The names of the further arguments, such as data columns or ``t``. They broadcast
        to one ``shape``, which is ``()`` if there are none.
    """

    def __init__(
        self, expressions: Sequence[Expression], variables: Sequence[str], data: Sequence[str] = ()
    ) -> None:
        self.expressions, self.variables, self.data = expressions, tuple(variables), tuple(data)
        inputs = (*variables, *data)
        if repeated := [name for name in inputs if inputs.count(name) > 1]:
            raise ValueError(f"the name {repeated[0]!r} is given twice")
        self._steps, self._outputs = _in_steps(expressions, inputs)
        self._records: dict[int, Record] = {}

    @property
    def components(self) -> list["Function"]:
        return [Function(each, self.variables, self.data) for each in self.expressions]

    def __call__(self, x: ArrayLike, *columns: ArrayLike) -> Array:
        """Return an array ``(m, *shape)``."""
        return self.over_rows(Record.values, x, columns, ())

    def jacobian(self, x: ArrayLike, *columns: ArrayLike) -> Array:
        """Return an array ``(m, *shape, n)``."""
        return self.over_rows(_jacobian, x, columns, (len(self.variables),))

    def over_rows(
        self,
        read: Callable[[Record], Array],
        x: ArrayLike,
        columns: Sequence[ArrayLike],
        last: tuple[int, ...],
    ) -> Array:
        """What ``read`` takes from a replay, as an array ``(m, *shape, *last)``."""
        point = np.array(x, dtype=float).ravel()
        if len(point) != len(self.variables) or len(columns) != len(self.data):
            raise ValueError(
                f"expected a value for each of {', '.join(self.variables + self.data)}"
            )
        if not columns:
            replay = self._record(0)
            replay.holds(point)
            return read(replay).reshape(len(self._outputs), *last)
        arrays = np.broadcast_arrays(*(np.asarray(column, dtype=float) for column in columns))
        flat, count = [array.ravel() for array in arrays], arrays[0].size
        most = max(min(_MOST_ROWS, _MOST_SLOTS // (len(self._steps) + len(self._outputs))), 1)
        width = min(2 ** math.ceil(math.log2(max(count, 1))), most)
        replay, rows = self._record(width), np.ones((len(flat), width))
        result = np.empty((len(self._outputs), count, *last))
        for first in range(0, count, width):
            used = min(width, count - first)
            rows[:, :used] = [column[first : first + used] for column in flat]
            replay.holds(point, rows.ravel())
            result[:, first : first + used] = read(replay).reshape(-1, width, *last)[:, :used]
        return result.reshape(len(self._outputs), *arrays[0].shape, *last)

    def _record(self, width: int) -> Record:
        if width not in self._records:
            walk = partial(_walk, self._steps, self._outputs)
            rows = np.ones((len(self.data), width))
            made, trouble = record(walk, np.ones(len(self.variables)), (), rows)
            if made is None:
                raise ValueError(f"the formula cannot be computed: {trouble}")
            self._records[width] = made
        return self._records[width]


class Function:
    """One expression, with the arguments of `VectorFunction`."""

    def __init__(
        self, expression: Expression, variables: Sequence[str], data: Sequence[str] = ()
    ) -> None:
        self._vector = VectorFunction([expression], variables, data)

    def __call__(self, x: ArrayLike, *columns: ArrayLike) -> Any:
        """Return the value: a float, or a new array of the data's shape."""
        value = self._vector(x, *columns)[0]
        return value if value.ndim else float(value)

    def gradient(self, x: ArrayLike, *columns: ArrayLike) -> Array:
        """Return an array ``(*shape, n)``: the gradient, or over data the Jacobian."""
        return self._vector.jacobian(x, *columns)[0, ...]

    def hessian(self, x: ArrayLike) -> Array:
        """For an expression with no data."""
        point = np.array(x, dtype=float).ravel()

        def read(replay: Record) -> Array:
            is_defined = not np.isnan(replay.values()[0])
            slopes = replay.of_gradient()
            slopes.holds(point)
            return slopes.jacobian() * (1.0 if is_defined else np.nan)

        rows = self._vector.over_rows(read, point, (), (len(point), len(point)))[0]
        symmetric: Array = np.where(np.tri(len(point), dtype=bool), rows, rows.T)
        return symmetric


def _jacobian(replay: Record) -> Array:
    jacobian = replay.jacobian()
    jacobian[np.isnan(replay.values())] = np.nan  # 1/x exists where log(x) does not
    return jacobian


def _in_steps(
    outputs: Sequence[Expression], inputs: Sequence[str]
) -> tuple[list[_Step], list[int]]:
    """The steps, whose places follow those of the inputs, and the places of the outputs."""
    places: dict[Expression, int] = {}
    steps: dict[tuple[str, tuple[int, ...]], tuple[int, _Step]] = {}  # equal parts are one step
    for node in in_order(outputs):
        if node.name is not None:
            if node.name not in inputs:
                raise ValueError(f"the formula has no value for {node.name!r}")
            places[node] = inputs.index(node.name)
            continue
        operands = tuple(places[operand] for operand in node.operands)
        key = node.operation if node.value is None else node.value.hex(), operands
        step = _function_of(node) if node.value is None else np.float64(node.value), operands
        places[node] = steps.setdefault(key, (len(inputs) + len(steps), step))[0]
    return [step for _, step in steps.values()], [places[output] for output in outputs]


def _function_of(node: Expression) -> Any:
    if node.operation == "^":
        base, exponent = (operand.value for operand in node.operands)
        if exponent not in (None, 0) or base not in (None, 1):  # so it passes NaN on by itself
            return operator.pow
    return OPERATIONS[node.operation]


def _walk(steps: list[_Step], outputs: list[int], x: Any, *columns: Any) -> list[Any]:
    values = [*x, *columns]
    for function, operands in steps:
        values.append(function(*[values[place] for place in operands]) if operands else function)
    shape = columns[0].shape if columns else ()
    return [np.broadcast_to(values[place], shape) for place in outputs]
