"""The ``options`` and ``tol`` of a call, checked."""

from collections.abc import Collection, Mapping
from typing import Any

from scipy.optimize import OptimizeWarning

from fejer._problem.accuracy import Accuracy
from fejer._problem.constants import EPS, INF
from fejer._problem.spec import flag, positive, real, unknown, warn
from fejer._problem.wording import say, terms

COMMON = ("maxiter", "maxfev", "maxtime", "target", "verify", "disp", "return_all", "tol")
# SciPy's names for the same things.
SYNONYMS = {"maxfun": "maxfev", "f_target": "target"}
_TOLERANCES = frozenset({"ftol", "gtol", "xtol", "xrtol", "xatol", "fatol"})
UNLIMITED = 2**62
UNSET = -1


class Options:
    """The limits and switches that every method has; ``own`` holds those that only some have.

    ``maxiter`` and ``tol`` are negative when the method is to choose them. Only `fejer.optimize`
    sets an ``accuracy``, or leaves the calls for differences out of ``maxfev``.
    """

    def __init__(self) -> None:
        self.maxiter = UNSET
        self.maxfev = UNLIMITED
        self.maxtime = INF
        self.target = -INF
        self.tol = -1.0
        self.verify = True
        self.disp = False
        self.return_all = False
        self.own: dict[str, Any] = {}
        self.accuracy: Accuracy | None = None
        self.counts_differences = True

    def tol_or(self, default: float) -> float:
        """``tol`` as far as a double can meet it, or the method's default."""
        return max(self.tol, EPS) if self.tol >= 0 else default

    def x_tolerance(self) -> float:
        """The relative error of x that the caller asked for; negative if none."""
        if not self.own:
            return self.tol
        return self.own.get("xrtol") or self.own.get("xtol") or self.tol

    def read(self, name: str, value: Any) -> None:
        label = terms().option(name)
        key = SYNONYMS.get(name, name)
        if key in ("maxiter", "maxfev"):
            setattr(self, key, limit(label, value, 0 if key == "maxiter" else 1))
        elif key == "maxtime":
            self.maxtime = tolerance(label, value) if real(label, value) < INF else INF
        elif key == "target":
            self.target = real(label, value)
        elif key == "tol":
            self.tol = tolerance(label, value)
        elif key == "disp":  # also a level, where a negative one means silence
            self.disp = flag(label, value) and bool(value > 0)
        else:
            setattr(self, key, flag(label, value))


DEFAULTS = Options()


def limit(name: str, value: object, least: int) -> int:
    """``value`` as the largest count that it allows."""
    number = real(name, value)
    if number < least:
        raise ValueError(f"{name} must be at least {least}, not {number:g}" + say("$or_none"))
    return UNLIMITED if number >= UNLIMITED else int(number)


def tolerance(name: str, value: object) -> float:
    """``value`` as a finite float that is zero or positive."""
    return 0.0 if real(name, value) == 0 else positive(name, value)


def known_options(options: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """SciPy's rule for an unknown option: leave it out, with a warning if it asks for something."""
    if others := [name for name in options if name not in known and options[name] is not None]:
        names = ", ".join(map(str, others))
        warn(f"Unknown solver options: {names}", OptimizeWarning)
    return {name: value for name, value in options.items() if name in known}


def read_options(
    options: Mapping[str, Any] | Options | None, tol: float | None, own: Collection[str] = ()
) -> Options:
    """Check the options of a call; ``own`` names those that its method reads itself."""
    if options is None and tol is None:
        return DEFAULTS
    if isinstance(options, Options):  # `fejer.optimize` has read them in SciPy's way
        return options
    if options is not None and not isinstance(options, Mapping):
        raise TypeError(f"options must be a dict, not {type(options).__name__}")
    result = Options()
    if tol is not None:
        result.read("tol", tol)
    for name, value in (options or {}).items():
        if name not in COMMON and name not in SYNONYMS and name not in own:
            raise unknown("option", name, [*COMMON, *SYNONYMS, *own])
        if value is None:
            continue
        if name in own:
            result.own[name] = (
                tolerance(f"option {name!r}", value) if name in _TOLERANCES else value
            )
        else:
            result.read(name, value)
    return result
