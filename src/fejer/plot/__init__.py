"""Pictures of runs and fits, drawn with Matplotlib.

Each function draws on ``ax``, or on a new figure, and returns the Axes. Those that show
iterations need a result made with ``trace=True``.
"""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError("fejer.plot needs Matplotlib: pip install 'fejer[plot]'") from error

from fejer.plot._convergence import convergence
from fejer.plot._fits import equioscillation, fit
from fejer.plot._one_variable import brackets, iterates
from fejer.plot._path import path

__all__ = ["brackets", "convergence", "equioscillation", "fit", "iterates", "path"]
