"""A result with fields that are computed only if they are read."""

from collections.abc import Callable
from typing import Any

from scipy.sparse import issparse

from fejer._problem.constants import MOST_VARIABLES
from fejer._problem.result import Result


class Deferred(Result):
    """A copy or a pickle is a plain `Result`.

    It has all the fields if there are few enough variables for dense matrices, and otherwise those
    that have been read.
    """

    def __init__(self, result: Result, pending: dict[str, Callable[[], Any]]) -> None:
        super().__init__({name: value for name, value in result.items() if name not in pending})
        vars(self)["_pending"] = pending

    def __missing__(self, name: str) -> Any:
        self[name] = value = self._pending[name]()
        return value

    def __contains__(self, name: object) -> bool:
        return super().__contains__(name) or name in self._pending

    def get(self, name: str, default: Any = None) -> Any:
        return self[name] if name in self else default  # noqa: SIM401

    def __dir__(self) -> list[str]:
        return sorted({*self, *self._pending})

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        names = [*self, *(self._pending if len(self.x) <= MOST_VARIABLES else ())]
        return Result, ({name: self[name] for name in names},)

    def _rows(self) -> list[tuple[str, str]]:
        return Result(self.items())._rows()  # noqa: SLF001


def deferring(result: Result, keeps_form: bool, **pending: Callable[[], Any]) -> Result:
    """Unless the caller has asked for a sparse ``jac``, it is an array wherever one is possible."""
    if issparse(result.jac) and not keeps_form and len(result.x) <= MOST_VARIABLES:
        pending["jac"] = result["jac"].toarray
    return Deferred(result, pending) if pending else result
