"""What goes into an inquiry, and what comes out."""

import math
from dataclasses import dataclass

import numpy as np

from fejer._problem.status import Status
from fejer._problem.types import Array

LEVELS_OFF = (
    "The value levels off at {:.6g} without ever turning up: the infimum is approached as x "
    "grows, and not attained. Add bounds or a penalty."
)
GOES_ON = " The default method (method=None) goes on from such points."


@dataclass
class Doubts:
    """Why an answer needs a closer look."""

    unfinished: bool  # the local model promises a gain that matters
    disagrees: bool  # values and gradients do not fit one smooth function
    leads: list[Array]  # directions along which the function was not seen to rise
    residual: Array  # the gradient, or on a set the gradient mapping
    gain: float = math.inf  # what the probes think is left
    obstacle: str = ""  # why the method could take no step, if it knows
    walled: bool = False  # the last search met values that are not finite
    bottomless: bool = False  # some trial had the value -inf
    requested: bool = False  # the run met the caller's own criterion, such as gtol
    refuted: bool = False  # the run has stopped short before
    smooth: bool = True  # False if kinks are expected, so that a steep rise is no surprise


@dataclass
class Finding:
    """A verdict. The default goes on from ``lower``, or hands a kink to another method."""

    status: Status
    message: str
    lower: Array | None = None
    hessian: Array | None = None  # a square A, such that A'A is a positive model of the Hessian
    kink: bool = False


def ran_off(x: Array, value: float, first_value: float) -> Finding:
    reach = f"The iterates ran off to |x| = {np.max(np.abs(x)):.1e}"
    if value > first_value:
        advice = "while the value rose; try a shorter step, or one that searches such as Armijo()"
    else:
        advice = (
            f"while the value fell to {value:.6g}: the function seems to have no minimum that "
            "way. Check its signs, or add bounds"
        )
    return Finding(Status.DIVERGED, f"{reach} {advice}.")
