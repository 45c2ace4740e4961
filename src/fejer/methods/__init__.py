"""Methods of several variables. Each runs as its recurrence says."""

from fejer.methods._gradient import ConjugateGradient, GradientDescent
from fejer.methods._interior_point import InteriorPoint
from fejer.methods._nelder_mead import NelderMead
from fejer.methods._newton import Newton
from fejer.methods._projected import ProjectedGradient, ProximalGradient
from fejer.methods._proximal import Bundle, ProxLinear
from fejer.methods._proximal_point import ProximalPoint
from fejer.methods._quasi_newton import BFGS, LBFGS

__all__ = [
    "BFGS",
    "LBFGS",
    "Bundle",
    "ConjugateGradient",
    "GradientDescent",
    "InteriorPoint",
    "NelderMead",
    "Newton",
    "ProjectedGradient",
    "ProxLinear",
    "ProximalGradient",
    "ProximalPoint",
]
