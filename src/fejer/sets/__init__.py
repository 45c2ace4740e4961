"""Closed convex sets, for ``minimize(..., constraints=)``. Each has ``project(x)`` and ``in``."""

from fejer.sets._affine import Affine
from fejer.sets._balls import Ball, L1Ball
from fejer.sets._base import Set
from fejer.sets._box import Box, NonNegative
from fejer.sets._cones import PositiveSemidefinite, SecondOrderCone
from fejer.sets._custom import Projection
from fejer.sets._intersection import Intersection
from fejer.sets._monotone import Monotone
from fejer.sets._planes import BoxHyperplane, HalfSpace
from fejer.sets._polyhedron import Polyhedron
from fejer.sets._product import Product
from fejer.sets._simplex import Simplex

__all__ = [
    "Affine",
    "Ball",
    "Box",
    "BoxHyperplane",
    "HalfSpace",
    "Intersection",
    "L1Ball",
    "Monotone",
    "NonNegative",
    "Polyhedron",
    "PositiveSemidefinite",
    "Product",
    "Projection",
    "SecondOrderCone",
    "Set",
    "Simplex",
]
