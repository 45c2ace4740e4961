"""How the recording of a function stands in a run: what the driver knows of it."""

from typing import Any, NoReturn

from fejer._kernels.box import Box
from fejer._kernels.replay import Replayer
from fejer._kernels.vector import Vector
from fejer._problem.constants import SAME_VALUE
from fejer._problem.status import Status
from fejer._problem.stop import Reason

# A run may end so because of its record, and differences will tell.
_DOUBTFUL = (Status.BAD_GRADIENT, Status.NOT_FINITE)


class Abandoned(BaseException):
    """Leaves the solver for the driver. If the record ``misled``, no iterate can be trusted."""

    def __init__(self, misled: bool) -> None:
        self.misled = misled


class Standing:
    """``name`` is the function's in messages, and ``refusal`` says why it is recorded no longer.

    ``latest`` refers weakly to the `Recording` that made the last record.
    """

    def __init__(self, name: str) -> None:
        self.name = name
        self.box: Box | None = None  # no point outside it is evaluated
        self.refusal: str | None = None
        self.latest: Any = None
        self.is_deferred = False  # a batch compares many answers with the function in one call

    def abandon(self, cause: str, misled: bool = False) -> NoReturn:
        self.refusal = cause
        raise Abandoned(misled)

    def kind(self) -> str:
        return "differences" if self.latest is None or self.refusal is not None else "recorded"

    def confirm(self, x: Vector, reason: Reason) -> None:
        """The run is about to end at ``x``."""
        if self.latest is None or self.refusal is not None:
            return
        recording = self.latest()
        if not (recording is None or self.is_deferred or _repeats(recording, x)):
            recording.confirm(x)
        if not reason.success and reason.status in _DOUBTFUL:
            self.abandon("its recorded derivative led nowhere")


def _repeats(replayer: Replayer, x: Vector) -> bool:
    return replayer.is_scalar and replayer.repeats_exactly(x, SAME_VALUE)
