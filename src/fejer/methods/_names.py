"""The strings that name a method."""

from fejer._problem.spec import unknown
from fejer.methods._base import Method
from fejer.methods._gradient import ConjugateGradient, GradientDescent
from fejer.methods._interior_point import InteriorPoint
from fejer.methods._nelder_mead import NelderMead
from fejer.methods._newton import Newton
from fejer.methods._projected import ProjectedGradient, ProximalGradient
from fejer.methods._proximal import Bundle, ProxLinear
from fejer.methods._proximal_point import ProximalPoint
from fejer.methods._quasi_newton import BFGS, LBFGS, WOLFE
from fejer.methods._stand_ins import STAND_INS

NAMED: dict[str, Method] = {
    "BFGS": BFGS(),
    "L-BFGS-B": LBFGS(),
    "CG": ConjugateGradient(),
    "Newton-CG": Newton(step=WOLFE),
    "SLSQP": ProxLinear(),
    "Nelder-Mead": NelderMead(),
    "gradient-descent": GradientDescent(),
    "conjugate-gradient": ConjugateGradient(),
    "newton": Newton(),
    "lbfgs": LBFGS(),
    "projected-gradient": ProjectedGradient(),
    "proximal-gradient": ProximalGradient(),
    "proximal-point": ProximalPoint(),
    "prox-linear": ProxLinear(),
    "interior-point": InteriorPoint(),
    "bundle": Bundle(),
}
_BY_LOWER_CASE = {name.lower(): method for name, method in (NAMED | STAND_INS).items()}


def read_method(method: object) -> Method:
    if isinstance(method, Method):
        return method
    if not isinstance(method, str):
        raise TypeError(
            f"method must be a string or a fejer.methods object such as BFGS(), not {method!r}"
        )
    if method.lower() in _BY_LOWER_CASE:
        return _BY_LOWER_CASE[method.lower()]
    raise unknown("method", method, NAMED | STAND_INS)
