"""Arguments that change from one problem of a batch to the next."""

from typing import Any

from fejer._kernels.call import NativeCall
from fejer._kernels.replay import Replayer


class Varying(list):  # type: ignore[type-arg]  # Cython takes no subscript here
    """``shared``, then one row of each of ``each``. It stands where a tuple of ``args`` would.

    Every call of a solver holds this one list, so `select` turns them all to another problem.
    """

    def __init__(self, shared: tuple[Any, ...], each: tuple[Any, ...]) -> None:
        super().__init__([*shared, *(column[0] for column in each)])
        self.shared = shared
        self.each = each
        self.row = 0
        self.natives: dict[tuple[object, str], NativeCall] = {}
        self.followers: list[Replayer] = []

    def select(self, row: int) -> None:
        self.row = row
        place = len(self.shared)
        for column in self.each:
            self[place] = column[row]
            place += 1
        for call in self.natives.values():
            call.select(row)
        for follower in self.followers:
            follower.select(row)

    def bind(self, fun: Any, name: str, kind: str, size: int) -> NativeCall:
        """A native call that follows `select`, also for a solver that takes over in mid-run."""
        if (fun, kind) not in self.natives:
            self.natives[fun, kind] = fun.bind(name, kind, size, self.shared, self.each)
            self.natives[fun, kind].select(self.row)
        return self.natives[fun, kind]
