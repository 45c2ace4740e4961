import numpy as np
from numpy.typing import NDArray

from fejer._kernels.box import Box
from fejer._kernels.rows import Rows
from fejer._problem.types import Array

class Step:
    target: Array
    weights: Array
    multipliers: Array
    held: NDArray[np.bool_]
    squared: float
    binding: int

class Program:
    def __init__(self, x: Array, basis: Array, box: Box | None) -> None: ...
    def set_pieces(self, rows: Rows, jacobian: Array, values: Array) -> None: ...
    def set_constraints(
        self, rows: Rows, jacobian: Array, values: Array, scales: Array
    ) -> None: ...
    def solve(self, penalty: float = ...) -> Step | None: ...
