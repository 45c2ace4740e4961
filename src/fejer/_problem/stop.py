"""Why a solver stopped, or a run ended: a reason from `reasons`, with its numbers."""

from typing import Any

from fejer._problem.status import Status
from fejer._problem.wording import terms


class Reason:
    """The ``status`` and ``sentence`` that the user gets if a run ends for this reason.

    The check does not examine a ``final`` stop. It decides an ``undecided`` one either way, since
    a solver that finds no step may be at the answer. Any other stop stands unless it is refuted.
    """

    def __init__(
        self, status: Status, sentence: str, final: bool = False, undecided: bool = False
    ) -> None:
        self.status = status
        self.sentence = sentence
        self.final = final
        self.undecided = undecided
        self.success = status is Status.CONVERGED


class Stop:
    """``notes`` are further sentences, which change no status."""

    def __init__(self, reason: Reason, **numbers: Any) -> None:
        self.reason = reason
        self.numbers = numbers
        self.notes: tuple[Stop, ...] = ()

    def __str__(self) -> str:
        text = terms().say(self.reason.sentence, self.numbers)
        for note in self.notes:
            text += " " + str(note)
        return text
