"""Rotations of ``scipy.spatial.transform``, which are compiled there, as matrices."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fejer._kernels.tracing import StandIn, bare, lift, wrap
from fejer._record import operations as op
from fejer._record.rules.products import einsum
from fejer._record.rules.reductions import total
from fejer._record.rules.table import rule, rules

_SERIES = 1e-6  # below this square of an angle, a series has the slope that a root of it lacks
# The matrix of the cross product with v is _CROSS @ v.
_CROSS = np.cross(np.eye(3)[:, np.newaxis], np.eye(3)).transpose(2, 1, 0)


class Rotation(StandIn):
    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix

    def is_traced_(self) -> bool:
        return True

    def as_matrix(self) -> Any:
        return self.matrix.copy()

    def inv(self) -> "Rotation":
        return Rotation(self.matrix.swapaxes(-1, -2))

    def apply(self, vectors: Any, inverse: bool = False) -> Any:
        return einsum("...ij,...j->...i", (self.inv() if inverse else self).matrix, vectors)

    def __mul__(self, other: Any) -> "Rotation":
        return Rotation(self.matrix @ other.as_matrix())


def _from_parts(vector: Any, first: Any, second: Any) -> Rotation:
    """``I + first K + second K^2``, where K is the matrix of the cross product with the vector."""
    cross = einsum("ijk,...k->...ij", _CROSS, vector)
    first, second = (lift(each)[..., np.newaxis, np.newaxis] for each in (first, second))
    return Rotation(wrap(np.eye(3)) + first * cross + second * (cross @ cross))


def from_rotvec(rotvec: Any, degrees: bool = False) -> Rotation:
    vector = lift(rotvec) * (math.pi / 180 if degrees else 1.0)
    square = total(vector**2, -1)
    half = op.sqrt(square) / 2
    sinc = op.select(square < _SERIES, 1 - square / 24 + square**2 / 1920, op.sin(half) / half)
    cosine = op.select(square < _SERIES, 1 - square / 8 + square**2 / 384, op.cos(half))
    return _from_parts(vector, sinc * cosine, sinc**2 / 2)


def from_quat(quat: Any, *, scalar_first: bool = False) -> Rotation:
    quat = lift(quat)[..., [1, 2, 3, 0]] if scalar_first else lift(quat)
    factor = 2 / total(quat**2, -1)
    return _from_parts(quat[..., :3], factor * quat[..., 3], factor)


def from_euler(seq: str, angles: Any, degrees: bool = False) -> Rotation:
    angles = lift(angles) * (math.pi / 180 if degrees else 1.0)
    angles = lift(angles) if len(seq) > 1 or angles.shape[-1:] == (1,) else angles[..., np.newaxis]
    product = Rotation(wrap(np.eye(3)))
    for k, letter in enumerate(seq):
        axis, angle = np.eye(3)["xyz".index(letter.lower())], angles[..., k]
        turn = _from_parts(axis, op.sin(angle), 1 - op.cos(angle))
        product = product * turn if letter.isupper() else turn * product
    return product


def _without_class(function: Callable[..., Rotation]) -> Callable[..., Rotation]:
    """These are static methods in some versions of SciPy, and class methods in others."""
    return lambda *args, **more: function(
        *[a for a in args if not isinstance(bare(a), type)], **more
    )


rules(
    "scipy.spatial",
    **{f"Rotation.{f.__name__}": _without_class(f) for f in (from_rotvec, from_quat, from_euler)},
)


@rule("scipy.spatial", "Rotation.apply")
def _apply(rotation: Any, *args: Any, **more: Any) -> Any:
    return Rotation(rotation.as_matrix()).apply(*args, **more)


@rule("scipy.spatial", "Rotation.__mul__")
def _compose(rotation: Any, other: Any) -> Any:
    return Rotation(rotation.as_matrix()) * other
