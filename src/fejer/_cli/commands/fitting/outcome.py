"""What a fit of one or more data sets found, whichever way it was solved."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fejer._cli.answer import Run
from fejer._fitting.result import Fit
from fejer._problem.types import Array


@dataclass(frozen=True)
class DataSet:
    """Its ``rows`` among the model's, and the ``places`` of its parameters among all.

    ``band`` gives the limits of its curve, at the predictors in the rows of an array.
    """

    label: str
    rows: NDArray[np.intp]
    places: NDArray[np.intp]
    band: Callable[[Array], tuple[Array, Array]] | None = None


@dataclass(frozen=True)
class Outcome:
    """``fits`` are the library's, by a label, each with the places of its parameters."""

    names: list[str]
    start: Array
    run: Run
    sets: list[DataSet]
    fits: dict[str, tuple[Fit, NDArray[np.intp]]] = field(default_factory=dict)
