"""The methods of SciPy's ``minimize``: what each takes, when it stops, and what it returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from scipy.optimize import OptimizeWarning

from fejer._problem.accuracy import ERROR_OF_GTOL, Accuracy
from fejer._problem.constants import EPS, HALF_DIGITS, INF
from fejer._problem.spec import real
from fejer.methods._base import Method
from fejer.methods._default import DEFAULT
from fejer.methods._stand_ins import HINTS, DirectSearch, FullMatrix, RestartedNelderMead
from fejer.optimize._outcome import Codes, read_tolerance

Given = Mapping[str, Any]

FORWARD_STEP = HALF_DIGITS
# Powell's method ends with exact line searches, which leave this share of its tolerances in x.
_BEYOND_POWELL = 1e-2


def _tolerance(given: Given, name: str) -> float:
    return read_tolerance(f"option {name!r}", given.get(name))


def _on_gradient(given: Given) -> Accuracy:
    norm = real("option 'norm'", given.get("norm", 2))
    return Accuracy(_tolerance(given, "gtol"), xtol=_tolerance(given, "xrtol") or -1.0, norm=norm)


def _on_gradient_or_value(given: Given) -> Accuracy:
    return Accuracy(_tolerance(given, "gtol"), _tolerance(given, "ftol"), floor=1.0)


def _on_any(given: Given) -> Accuracy:
    """A negative tolerance asks for the default, which is about as exact as a gradient of 1e-6."""
    gtol, ftol, xtol = (_tolerance(given, name) for name in ("gtol", "ftol", "xtol"))
    return Accuracy(1e-6 if gtol < 0 else gtol, ftol, FORWARD_STEP if xtol < 0 else xtol)


def _on_sweep(given: Given) -> Accuracy:
    return Accuracy(xtol=_BEYOND_POWELL * min(_tolerance(given, "xtol"), _tolerance(given, "ftol")))


def _on_step(name: str) -> Callable[[Given], Accuracy]:
    return lambda given: Accuracy(xtol=_tolerance(given, name))


def _on_simplex(given: Given) -> Accuracy:
    """The solver applies both tolerances itself; the check goes by this."""
    return Accuracy(
        xtol=ERROR_OF_GTOL * _tolerance(given, "xatol"), ftol=_tolerance(given, "fatol")
    )


@dataclass(frozen=True)
class Protocol:
    """One of SciPy's methods.

    It ``takes`` and ``needs`` some of the arguments, and has ``options`` with these defaults; None
    leaves the choice to the solver. ``tol`` sets some of them. It returns the usual ``fields`` and
    these.
    """

    name: str
    takes: str
    options: Given
    tol: str
    accuracy: Callable[[Given], Accuracy]
    codes: Codes
    fields: str
    needs: str = ""
    method: Method = field(default=DEFAULT)
    calls: str = "maxfev"  # the option that limits them
    counts_differences: bool = True  # among those calls
    first_iteration: int = 0  # the count at the start
    sweeps: bool = False  # without a Hessian, an iteration does the work of one for each variable
    prints: bool = True  # with disp
    warning: type[Warning] | None = None  # for a failure, with disp
    warns_of_start: bool = False  # outside the bounds
    gives_operator: bool = False  # as hess_inv
    catches_stop: bool = True  # a callback's StopIteration

    def defaults(self) -> dict[str, Any]:
        return dict.fromkeys(HINTS.get(self.name, "").split()) | {"disp": False, **self.options}


def _unset(names: str) -> dict[str, None]:
    return dict.fromkeys(names.split())


_DIFFERENCES = _unset("finite_diff_rel_step workers")
_SEARCH = _unset("maxiter return_all workers") | {"eps": FORWARD_STEP, "c1": 1e-4, "c2": 0.9}
_BY_GRADIENT = _SEARCH | _DIFFERENCES | {"gtol": 1e-5, "norm": INF}
_SEARCH_CODES = Codes(iterations=1, calls=1, stalled=2, not_finite=3)
_DIRECT_CODES = Codes(iterations=2, calls=1, stalled=2, not_finite=3)
_TRUST_REGION = Protocol(
    "trust-ncg",
    takes="jac hess hessp",
    needs="jac hess",
    options=_unset("maxiter return_all workers") | {"gtol": 1e-4},
    tol="gtol",
    accuracy=_on_gradient,
    codes=_SEARCH_CODES,
    fields="nit jac njev nhev hess",
    warning=RuntimeWarning,
    sweeps=True,
)
_PROTOCOLS = (
    Protocol(
        "Nelder-Mead",
        takes="bounds",
        options=_unset("maxiter maxfev return_all initial_simplex adaptive")
        | {"xatol": 1e-4, "fatol": 1e-4},
        tol="xatol fatol",
        accuracy=_on_simplex,
        codes=_DIRECT_CODES,
        fields="nit final_simplex",
        warning=RuntimeWarning,
        method=RestartedNelderMead(),
        first_iteration=1,
        warns_of_start=True,
    ),
    Protocol(
        "Powell",
        takes="bounds",
        options=_unset("maxiter maxfev return_all") | {"xtol": 1e-4, "ftol": 1e-4},
        tol="xtol ftol",
        accuracy=_on_sweep,
        codes=_DIRECT_CODES,
        fields="nit direc",
        method=DirectSearch(),
        warns_of_start=True,
        warning=RuntimeWarning,
        sweeps=True,
    ),
    Protocol(
        "BFGS",
        takes="jac",
        options=_BY_GRADIENT | _unset("xrtol hess_inv0"),
        tol="gtol",
        accuracy=_on_gradient,
        codes=_SEARCH_CODES,
        fields="nit jac njev hess_inv",
        warning=OptimizeWarning,
        method=FullMatrix(),
    ),
    Protocol(
        "CG",
        takes="jac",
        options=_BY_GRADIENT | {"c2": 0.4},
        tol="gtol",
        accuracy=_on_gradient,
        codes=_SEARCH_CODES,
        fields="nit jac njev",
        warning=OptimizeWarning,
    ),
    Protocol(
        "Newton-CG",
        takes="jac hess hessp",
        needs="jac",
        options=_SEARCH | {"xtol": 1e-5},
        tol="xtol",
        accuracy=_on_step("xtol"),
        codes=_SEARCH_CODES,
        fields="nit jac njev nhev",
        warning=OptimizeWarning,
        sweeps=True,
    ),
    Protocol(
        "L-BFGS-B",
        takes="jac bounds",
        options=_DIFFERENCES
        | _unset("maxiter maxfun iprint")
        | {"maxcor": 10, "ftol": 1e7 * EPS, "gtol": 1e-5, "eps": 1e-8, "maxls": 20},
        tol="ftol gtol",
        accuracy=_on_gradient_or_value,
        codes=Codes(iterations=1, calls=1, stalled=2, not_finite=2),
        fields="nit jac njev hess_inv",
        calls="maxfun",
        prints=False,
        gives_operator=True,
    ),
    Protocol(
        "TNC",
        takes="jac bounds",
        options=_DIFFERENCES | _unset("maxfun ftol xtol gtol") | {"eps": 1e-8},
        tol="xtol ftol gtol",
        accuracy=_on_any,
        codes=Codes(iterations=3, calls=3, stalled=4, not_finite=6, by_value=1, by_step=2),
        fields="nit jac",
        calls="maxfun",
        counts_differences=False,
        catches_stop=False,
    ),
    Protocol(
        "COBYLA",
        takes="bounds constraints",
        options=_unset("maxiter f_target") | {"tol": 1e-4},
        tol="tol",
        accuracy=_on_step("tol"),
        codes=Codes(20, calls=3, stalled=7, not_finite=-2, infeasible=2, stopped=30, target=1),
        fields="maxcv",
        method=DirectSearch(),
        calls="maxiter",
    ),
    Protocol(
        "COBYQA",
        takes="bounds constraints",
        options=_unset("maxiter maxfev f_target") | {"final_tr_radius": 1e-6},
        tol="final_tr_radius",
        accuracy=_on_step("final_tr_radius"),
        codes=Codes(6, calls=5, stalled=-2, not_finite=-2, infeasible=-1, stopped=3, target=1),
        fields="nit maxcv",
        method=DirectSearch(),
    ),
    Protocol(
        "SLSQP",
        takes="jac bounds constraints",
        options=_DIFFERENCES | _unset("maxiter") | {"ftol": 1e-6, "iprint": 1, "eps": FORWARD_STEP},
        tol="ftol",
        accuracy=lambda given: Accuracy(ftol=_tolerance(given, "ftol")),
        codes=Codes(iterations=9, calls=9, stalled=8, not_finite=8),
        fields="nit jac njev multipliers",
    ),
    Protocol(
        "trust-constr",
        takes="jac hess hessp bounds constraints",
        options=_DIFFERENCES | _unset("maxiter") | {"gtol": 1e-8, "xtol": 1e-8},
        tol="xtol gtol barrier_tol",
        accuracy=_on_any,
        codes=Codes(0, 0, stalled=0, not_finite=0, stopped=3, by_gradient=1, by_value=2, by_step=2),
        fields="nit njev nhev",
    ),
    _TRUST_REGION,
    replace(_TRUST_REGION, name="trust-krylov"),
    replace(_TRUST_REGION, name="trust-exact", takes="jac hess"),
    replace(_TRUST_REGION, name="dogleg", takes="jac hess"),
)
PROTOCOLS = {protocol.name.lower(): protocol for protocol in _PROTOCOLS}
