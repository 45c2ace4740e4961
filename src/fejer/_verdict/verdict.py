"""What the check concludes."""

from typing import Any

from fejer._problem.constants import NAN
from fejer._problem.stop import Reason, Stop
from fejer._problem.types import Array


class LowerPoint:
    """A point from which a run can go on. ``A'A`` models the Hessian, for ``A = hessian_root``."""

    def __init__(self, x: Array, value: float = NAN) -> None:
        self.x = x
        self.value = value
        self.hessian_root: Array | None = None


class Verdict(Stop):
    """A reason that the check stands behind, and the ``lower`` point if it found one."""

    def __init__(self, reason: Reason, lower: LowerPoint | None = None, **numbers: Any) -> None:
        self.reason = reason
        self.numbers = numbers
        self.notes = ()
        self.lower = lower


def upheld(stop: Stop) -> Verdict:
    """The solver's own account as the verdict."""
    verdict = Verdict.__new__(Verdict)  # nearly every solve ends here, and keywords are slow
    verdict.reason, verdict.numbers, verdict.notes = stop.reason, stop.numbers, stop.notes
    verdict.lower = None
    return verdict
