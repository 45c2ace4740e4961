"""Closed convex sets, for ``minimize(..., constraints=)``. Each has ``project(x)`` and ``in``."""

from fejer.sets._balls import Ball, L1Ball
from fejer.sets._base import Set
from fejer.sets._box import Box, NonNegative
from fejer.sets._simplex import Simplex

__all__ = ["Ball", "Box", "L1Ball", "NonNegative", "Set", "Simplex"]
