"""The threads that may help with a pass over long vectors: as many as BLAS is set to use."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _blas_libraries() -> list[Any]:
    """Finding them takes milliseconds, and reading their setting a microsecond."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


def allowed_threads() -> int:
    """The present setting; one for a BLAS that does not tell, such as Apple's."""
    return min((library.num_threads or 1 for library in _blas_libraries()), default=1)


class Helpers:
    """Threads that start at their first task, sleep between tasks, and end with this object."""

    def __init__(self, most: int) -> None:
        self._most = most
        self._executor: ThreadPoolExecutor | None = None
        self._made_for = (0, 0)

    def offer(self, task: Callable[[], None]) -> None:
        """Have each thread that is allowed beside the caller's run ``task``, late or never."""
        count = min(allowed_threads(), self._most) - 1
        if count < 1:
            return
        needed = (os.getpid(), count)  # a forked child has the executor without its threads
        if self._executor is None or self._made_for != needed:
            self._executor, self._made_for = ThreadPoolExecutor(count, "fejer"), needed
        with suppress(RuntimeError):  # the system has no thread left, or Python is shutting down
            for _ in range(count):
                self._executor.submit(task)
