from typing import Any

from fejer._kernels.box import Box
from fejer._kernels.call import Call
from fejer._kernels.record import Record
from fejer._kernels.vector import Vector
from fejer._problem.types import Array

class Replayer:
    records: list[Record]
    parameters: Vector
    spared: int
    plain: Call
    is_scalar: bool
    keeps_sparse: bool
    last: Any
    box: Box | None
    trusted: Vector
    def __init__(self, plain: Call, is_scalar: bool) -> None: ...
    def use_table(self, table: Array | None) -> None: ...
    def select(self, row: int) -> None: ...
    def find(self, x: Vector) -> Record | None: ...
    def repeats_exactly(self, x: Vector, share: float) -> bool: ...

class Replay(Call):
    def __init__(self, replayer: Replayer, of_derivative: bool) -> None: ...
    def __call__(self, x: Any, *args: Any) -> Any: ...
