"""A saddle falls two ways, and nothing near it shows which of them leads to a minimum."""

from fejer._kernels.vector import Vector
from fejer._problem.constants import INF
from fejer._problem.result import Result

_FAR = 1e3  # an answer this many times further out than the way off the saddle may be none


class Sides:
    """``other`` is a point on the side that the run is not on."""

    def __init__(self, other: Vector) -> None:
        self.other: Vector | None = other
        self.other_value = INF
        self.switched = False
        self.kept: Result | None = None  # describes the first side's end, if that is feasible

    def is_astray(self, x: Vector) -> bool:
        """Whether ``x`` has gone far out while a side is untried."""
        if self.other is None or self.switched:
            return False
        return x.max_abs() > _FAR * self.other.max_abs()

    def switch(self, x: Vector, value: float, success: bool) -> Vector | None:
        """A side has ended at ``x``; return where to begin again, if anywhere.

        The other side is tried unless this one has a near answer. If it ends higher, the run
        comes back.
        """
        other = self.other
        if self.switched:
            self.other = None
            return other if self.other_value < value else None
        if success and not self.is_astray(x):
            return None
        self.other, self.other_value, self.switched = x.copy(), value, True
        return other
