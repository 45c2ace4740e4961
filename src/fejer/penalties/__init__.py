"""Convex penalties, for ``minimize(..., penalty=)``. Each has ``p(x)`` and ``p.prox(x, step)``."""

from fejer.penalties._base import Penalty
from fejer.penalties._custom import Prox
from fejer.penalties._groups import GroupL2
from fejer.penalties._separable import L1, ElasticNet
from fejer.penalties._variation import TotalVariation

__all__ = ["L1", "ElasticNet", "GroupL2", "Penalty", "Prox", "TotalVariation"]
