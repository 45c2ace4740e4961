"""The callback and ``allvecs`` of SciPy's ``minimize``."""

from collections.abc import Callable

from fejer._problem.constants import NAN
from fejer._problem.reasons import CALLBACK
from fejer._problem.result import OptimizeResult, Result
from fejer._problem.status import Status
from fejer._problem.stop import Stop
from fejer._problem.types import Array, Function
from fejer._problem.watchers import Callback, Watcher


class Progress(Watcher):
    """Shows the end of every ``stride`` iterations, and of the run. It keeps them in ``points``.

    ``describe`` may add to the state that a callback gets. With ``gives_state``, a callback of the
    old form gets that too, and may end the run by returning True.
    """

    describe: Callable[[OptimizeResult], object] | None = None

    def __init__(self, callback: Function | None, keeps: bool, stride: int) -> None:
        self.callback, self.keeps, self.stride = callback, keeps, stride
        self.wants_result = callback is not None and Callback(callback).wants_result
        self.gives_state = False
        self.points: list[Array] = []

    def see(self, nit: int, x: Array, value: float, step: float, optimality: float) -> None:
        if nit % self.stride == 0:
            self._show(nit // self.stride, x, value, optimality)

    def finish(self, result: Result) -> None:
        if result.nit % self.stride and result.status is not Status.STOPPED:
            try:
                self._show(result.nit // self.stride + 1, result.x, result.fun, NAN)
            except StopIteration:
                result.update(success=False, status=Status.STOPPED, message=str(Stop(CALLBACK)))

    def _show(self, nit: int, x: Array, value: float, optimality: float) -> None:
        if self.keeps:
            self.points[nit:] = [x.copy()]
        if self.callback is None or nit == 0:
            return
        if not (self.wants_result or self.gives_state):
            self.callback(x.copy())
            return
        state = OptimizeResult(x=x.copy(), fun=value, nit=nit, optimality=optimality)
        if self.describe is not None:
            self.describe(state)
        if self.wants_result:
            stops = self.callback(intermediate_result=state)
        else:
            stops = self.callback(x.copy(), state)
        if self.gives_state and stops:
            raise StopIteration
