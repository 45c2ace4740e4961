"""Algorithm B of Burachik, Graña Drummond, Iusem and Svaiter."""

from collections.abc import Callable

from fejer._descent.line import Line
from fejer._descent.paths import path_of
from fejer._problem.spec import positive, real, spec
from fejer.steps._base import Step, backtrack

# Two small arguments at which the behaviour of psi near 0 is checked.
_SMALL, _SMALLER = 1e-3, 1e-6
# A psi with a large curvature shows its slope at 0 only here.
_TINY = 2.0**-50
_VANISHING = 0.1  # psi(u) / u**2 tends to 0 if it falls by this factor between the two


@spec
class Forcing(Step):
    """Halve ``t`` from ``initial`` until ``f(x - t g) <= f(x) - psi(t) |g|^2``.

    The halving always ends, and for convex ``f`` the whole sequence converges to a minimizer,
    with no Lipschitz constant. Along another direction ``d``, ``-g·d`` replaces ``|g|^2``.

    Parameters
    ----------
    psi : function of one float
        Convex and smooth, with ``psi(0) = 0``, ``psi'(0) < 1``, and ``psi(u) / u**2`` bounded
        away from zero near 0; for example ``u**2`` or ``u / 2``.
    initial : positive float
    """

    psi: Callable[[float], float]
    initial: float = 1.0

    _straight = True

    def __post_init__(self) -> None:
        if not callable(self.psi):
            raise TypeError(f"psi must be a function of one number, not {self.psi!r}")
        self._settle(initial=positive("initial", self.initial))
        zero, smaller, small = (real("psi(u)", self.psi(u)) for u in (0.0, _SMALLER, _SMALL))
        if zero != 0:
            raise ValueError(f"psi(0) must be 0, not {zero:g}")
        if not (smaller > 0 and (smaller < _SMALLER or self.psi(_TINY) < _TINY)):
            raise ValueError(
                f"psi must be positive with psi'(0) in [0, 1), but psi(u) / u is "
                f"{smaller / _SMALLER:g} near 0"
            )
        if smaller / _SMALLER**2 < _VANISHING * small / _SMALL**2:
            raise ValueError("psi(u) / u**2 must have a limit in (0, inf] at 0, but it tends to 0")

    def search(self, line: Line) -> float:
        def enough(t: float) -> float:
            return line.start_value + self.psi(t) * line.start_slope

        return backtrack(path_of(line), self.initial, 0.5, enough)
