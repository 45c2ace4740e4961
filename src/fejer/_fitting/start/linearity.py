"""Which parameters enter the model linearly, and which of the others shape each of their terms."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from fejer._fitting.start.trials import Trials
from fejer._problem.types import Array

Probe = tuple[Any, Array]  # predictors, or None for the data's; and parameters

_ROUNDING = 1e-12  # of the largest value involved
_VISIBLE = 1e-6  # an effect must be this share of the values, for a probe to vouch for linearity
_OTHER = 1.37  # any factor but 1, for a second value of a parameter


@dataclass(frozen=True)
class Structure:
    """The model is an offset plus a term times each ``linear`` parameter.

    ``shaping`` lists the other parameters that each term depends on, and last those of the offset.
    """

    linear: list[int]
    shaping: list[list[int]]
    has_offset: bool


def find_structure(
    trials: Trials, probes: list[Probe], candidates: list[int], others: list[int]
) -> Structure:
    """Of ``a * (1 + b * x)`` only one can be linear: the first among the ``candidates``."""
    linear: list[int] = []
    for place in candidates:
        if _is_affine(trials, probes, place) and _adds(trials, probes, linear, place):
            linear.append(place)
    others = [place for place in others if place not in linear]
    depends = np.zeros((len(linear) + 1, len(others)), bool)
    has_offset = False
    for x, values in probes:
        if (before := _terms(trials, x, values, linear)) is None:
            continue
        has_offset |= before[-1].any()
        rounding = _ROUNDING * (np.abs(before).max(axis=1) + np.abs(before[-1]).max())
        for k, place in enumerate(others):
            after = _terms(trials, x, _scaled(values, [place], _OTHER), linear)
            if after is not None:
                depends[:, k] |= np.abs(after - before).max(axis=1) > rounding
    depends[:, ~depends.any(axis=0)] = True  # no probe has shown where these act
    shaping = [[others[k] for k in np.flatnonzero(row)] for row in depends]
    return Structure(linear, shaping, has_offset or not linear)


def _scaled(values: Array, places: list[int], factor: float) -> Array:
    values = values.copy()
    values[places] *= factor
    return values


def _terms(trials: Trials, x: Any, values: Array, linear: list[int]) -> Array | None:
    base = _scaled(values, linear, 0.0)
    rows = [trials.at(base + np.eye(1, len(base), place)[0], x) for place in linear]
    offset = trials.at(base, x)
    if offset is None or any(row is None for row in rows):
        return None
    return np.array([*(row - offset for row in rows if row is not None), offset])


def _is_affine(trials: Trials, probes: list[Probe], place: int) -> bool:
    has_effect = False
    for x, values in probes:
        rows = [trials.at(_scaled(values, [place], factor), x) for factor in (1, 0, -_OTHER)]
        at, zero, opposite = rows
        if at is None or zero is None or opposite is None:
            return False
        largest = np.abs([at, zero, opposite]).max()
        if np.abs(opposite - zero + _OTHER * (at - zero)).max() > _ROUNDING * largest:
            return False
        has_effect |= np.abs(at - zero).max() > _VISIBLE * largest
    return has_effect


def _adds(trials: Trials, probes: list[Probe], linear: list[int], place: int) -> bool:
    """Whether its effect is the same with and without those that are ``linear`` already."""
    for x, values in probes if linear else ():
        zeros: tuple[list[int], ...] = ([], [place], linear, [*linear, place])
        rows = [trials.at(_scaled(values, places, 0.0), x) for places in zeros]
        if any(row is None for row in rows):
            return False
        table = np.array(rows)
        if np.abs([1, -1, -1, 1] @ table).max() > _ROUNDING * np.abs(table).max():
            return False
    return True
