"""How a run ended."""

from enum import IntEnum


class Status(IntEnum):
    """The verdict on a run; the same codes serve every method.

    Attributes
    ----------
    CONVERGED
        The answer passed the stopping test and the checks, or reached the target value.
    LIMIT
        The limit on iterations, calls or time came first.
    STALLED
        No step makes progress, and the point is not an answer.
    NOT_FINITE
        The function or a derivative is inf or NaN where the method needs it.
    INFEASIBLE
        No point nearby meets the constraints.
    DIVERGED
        The iterates run off; the function has no minimum along their path.
    SADDLE
        The point is stationary, but the function falls in some direction.
    BAD_GRADIENT
        A given derivative disagrees with the function's values.
    STOPPED
        The callback or an exception ended the run.
    """

    CONVERGED = 0
    LIMIT = 1
    STALLED = 2
    NOT_FINITE = 3
    INFEASIBLE = 4
    DIVERGED = 5
    SADDLE = 6
    BAD_GRADIENT = 7
    STOPPED = 99
