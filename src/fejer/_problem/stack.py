"""All values of a constrained or minimax problem as one vector, and the roles of its rows."""

from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fejer._kernels.box import Box
from fejer._kernels.rows import Rows
from fejer._kernels.sizes import Sizes
from fejer._kernels.vector import Vector, view
from fejer._problem.constants import EPS
from fejer._problem.constraints import Block, standard_rows
from fejer._problem.monitor import Monitor
from fejer._problem.types import Array
from fejer._problem.vector_function import VectorFunction

NO_ROWS = standard_rows([], [])


class Form:
    """Minimize the largest of the ``pieces`` subject to the ``constraints``."""

    def __init__(self, pieces: Rows, constraints: Rows) -> None:
        self.pieces = pieces
        self.constraints = constraints


def evaluator(block: Block, monitor: Monitor, box: Box | None, kind: type[VectorFunction]) -> Any:
    """A block's matrix, or else its function. The plain ``kind`` of those goes with dense ones."""
    if block.matrix is not None:
        return block.dense() if kind is VectorFunction else block.matrix
    assert block.derivatives is not None
    function = kind(monitor, box, block.derivatives, block.args)
    function.counted = False
    function.label = f"{block.label}: "
    return function


class Stack:
    """The objective's values, followed by those of each block of constraints."""

    def __init__(self, objective: VectorFunction, blocks: list[Block], absolute: bool) -> None:
        self.objective = objective
        self.blocks = blocks
        self.absolute = absolute
        self.parts: list[Any] = [objective]
        for block in blocks:
            self.parts.append(
                evaluator(block, objective.monitor, objective.region.box, type(objective))
            )
        self.functions = [part for part in self.parts if isinstance(part, VectorFunction)]

    def begin(self, x: Vector) -> Array:
        """The first values. This sets ``form``."""
        values = [
            part.begin(x).array if isinstance(part, VectorFunction) else part @ x.array
            for part in self.parts
        ]
        counts = [len(part) for part in values]
        self.starts = [0, *accumulate(counts)]
        index = np.arange(counts[0])
        signs = np.ones(counts[0])
        if self.absolute:
            index, signs = np.concatenate([index, index]), np.concatenate([signs, -signs])
        rows = standard_rows(self.blocks, counts[1:], counts[0]) if self.blocks else NO_ROWS
        self.form = Form(Rows(index, signs, np.zeros(len(index))), rows)
        return np.concatenate(values) if self.blocks else values[0]

    def restoration(self) -> Form:
        """The problem of making the largest violation as small as possible."""
        rows = self.form.constraints
        both: NDArray[np.intp] = np.r_[: rows.count, : rows.equalities]
        signs = np.concatenate([-rows.signs, rows.signs[: rows.equalities]])
        return Form(Rows(rows.index[both], signs, rows.limits[both], 0), NO_ROWS)

    def values(self, x: Array) -> Array:
        point = view(x)
        if not self.blocks:
            return self.objective.values(point).array
        return np.concatenate(
            [p.values(point).array if isinstance(p, VectorFunction) else p @ x for p in self.parts]
        )

    def jacobian(self, x: Array, values: Array) -> Any:
        point = view(x)
        if not self.blocks:
            return self.objective.jacobian(point, view(values)).dense()
        pieces = zip(self.parts, self.starts, self.starts[1:], strict=False)
        return np.vstack(
            [
                part.jacobian(point, view(values[start:stop])).dense()
                if isinstance(part, VectorFunction)
                else part
                for part, start, stop in pieces
            ]
        )

    def noise(self, x: Array) -> Array:
        """The error of each value, as of the latest Jacobian."""
        if not self.blocks:
            error = self.objective.magnitudes.copy()
            error.assign_scaled(self.objective.precision, error)
            return error.array
        errors = [
            part.precision * part.magnitudes.array
            if isinstance(part, VectorFunction)
            else EPS * (abs(part) @ np.abs(x))
            for part in self.parts
        ]
        return np.concatenate(errors)

    def magnification(self, move: Vector) -> float:
        """How many times the error of a value is that of its linearised change over ``move``."""
        largest = 0.0
        for function in self.functions:
            largest = max(largest, move.abs_dot(function.magnification))
        return largest

    def set_sizes(self, typical: Vector) -> None:
        """Choose the steps of differences as if the run had started from these magnitudes."""
        for function in self.functions:
            if not function.exact:
                function.begin_differences(typical)

    def is_forward(self) -> bool:
        return True in [function.forward for function in self.functions]

    def is_overdue(self, iterations: int) -> bool:
        return True in [function.is_overdue(iterations) for function in self.functions]

    def is_exact(self) -> bool:
        return False not in [function.exact for function in self.functions]

    def given(self) -> NDArray[np.bool_]:
        """Which rows have a derivative that could be wrong."""
        exact = [isinstance(part, VectorFunction) and part.exact for part in self.parts]
        return np.repeat(exact, np.diff(self.starts))

    def locate(self, row: int) -> tuple[str, VectorFunction, int]:
        """The name of a row that is not linear, its function, and its place in that."""
        part = int(np.searchsorted(self.starts, row, side="right")) - 1
        label = self.blocks[part - 1].label if part else "fun"
        function, place = self.parts[part], row - self.starts[part]
        assert isinstance(function, VectorFunction)
        return label if function.size == 1 else f"value {place} of {label}", function, place

    def use_central_differences(self) -> bool:
        return True in [function.use_central_differences() for function in self.functions]

    def estimate_noise(self, x: Vector, sizes: Sizes) -> bool:
        return True in [function.estimate_noise(x, sizes) for function in self.functions]
