"""What a search in one variable sees of a problem."""

from fejer._problem.constants import INF


class Curve:
    """A function of one number."""

    def value(self, t: float) -> float:
        """The value at ``t``, which may be inf or NaN."""
        raise NotImplementedError


def height(curve: Curve, t: float) -> float:
    """The value at ``t``, with anything not finite counted as higher than all else."""
    value = curve.value(t)
    return value if -INF < value < INF else INF
