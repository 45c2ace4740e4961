from collections.abc import Sequence
from typing import Any

from fejer._kernels.vector import Vector
from fejer._problem.types import Function

def read_value(value: object, name: str) -> float: ...
def read_array(values: object, out: Vector, name: str) -> int: ...

class Call:
    function: Function
    args: tuple[Any, ...]
    name: str
    def __init__(self, function: Function, args: Sequence[Any], name: str) -> None: ...
    def raw(self, x: Vector) -> Any: ...
    def value(self, x: Vector) -> float: ...
    def value_and_gradient(self, x: Vector, gradient: Vector | None) -> float: ...
    def fill(self, x: Vector, out: Vector) -> int: ...

class NativeCall(Call):
    def __init__(
        self,
        function: Function | None,
        name: str,
        size: int,
        pointer: object,
        takes_gradient: bool,
        heavy: bool,
        table: object = None,
        owner: object = None,
    ) -> None: ...
    def select(self, row: int) -> int: ...
