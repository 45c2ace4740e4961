"""What a search in one variable sees of a problem."""


class Curve:
    """A function of one number."""

    def value(self, t: float) -> float:
        """The value at ``t``, which may be inf or NaN."""
        raise NotImplementedError
