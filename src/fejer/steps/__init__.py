"""Step rules: how far to go along a direction.

A rule sees only a `Line`, the function's value and slope at ``t``. To write one, subclass
`Step` and define ``search``.
"""

from fejer._descent.line import Line
from fejer.steps._armijo import Armijo
from fejer.steps._barzilai_borwein import BarzilaiBorwein
from fejer.steps._base import Step
from fejer.steps._exact import Exact, Proximal
from fejer.steps._fixed import Diminishing, Fixed
from fejer.steps._forcing import Forcing
from fejer.steps._golden_section import GoldenSection
from fejer.steps._lipschitz import Lipschitz
from fejer.steps._wolfe import Wolfe

__all__ = [
    "Armijo",
    "BarzilaiBorwein",
    "Diminishing",
    "Exact",
    "Fixed",
    "Forcing",
    "GoldenSection",
    "Line",
    "Lipschitz",
    "Proximal",
    "Step",
    "Wolfe",
]
