"""The picture of a fit. Matplotlib is loaded only when it is drawn."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from fejer._cli.commands.fitting.outcome import DataSet, Outcome
from fejer._cli.reading.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def draw_fit(figure: "Figure", model: Model, outcome: Outcome, log: str | None) -> None:
    from fejer.plot._curves import Series, draw_series

    def series(each: DataSet) -> Series:
        curve, band = partial(model.function, outcome.run.x[each.places]), each.band
        columns = model.columns[:, each.rows]
        return Series(
            columns[0] if len(columns) == 1 else None,
            model.observed[each.rows],
            curve(*columns),
            curve,
            None if model.sigma is None else model.sigma[each.rows],
            band and (lambda grid: band(grid[np.newaxis])),
            each.label,
        )

    names = (model.headers[model.predictors[0]], model.response)
    draw_series(figure.subplots(), list(map(series, outcome.sets)), names, log)
