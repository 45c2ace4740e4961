"""Type aliases and the constants of double precision."""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Function = Callable[..., Any]

EPS = sys.float_info.epsilon
TINY = sys.float_info.min
INF = float("inf")
NAN = float("nan")
