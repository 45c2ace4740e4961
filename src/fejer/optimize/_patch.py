"""`patch`: put fejer's solvers in the place of SciPy's, in every module that holds one."""

import dis
import sys
from collections.abc import Iterator
from functools import lru_cache
from threading import RLock
from types import CodeType, FrameType, ModuleType
from typing import Any

import scipy.optimize

from fejer._problem.types import Function
from fejer.optimize import _curve_fit, _fmin, _least_squares, _leastsq, _minimize, _root, _scalar

OURS: dict[str, Function] = {
    function.__name__: function
    for function in (
        _minimize.minimize,
        _scalar.minimize_scalar,
        _root.root,
        _root.fsolve,
        _least_squares.least_squares,
        _leastsq.leastsq,
        _curve_fit.curve_fit,
        _fmin.fmin,
        _fmin.fmin_powell,
        _fmin.fmin_bfgs,
        _fmin.fmin_l_bfgs_b,
        _fmin.fmin_cg,
        _fmin.fmin_ncg,
        _fmin.fmin_tnc,
        _fmin.fmin_slsqp,
        _fmin.fmin_cobyla,
    )
}

Namespace = dict[str, Any]


class _Swap:
    """What holds while any patch is on, and how to undo it.

    A module that is imported meanwhile takes our functions from SciPy, and must get SciPy's back.
    So `undo` turns every holder of ours, except those in ``kept``: the variables that held it
    before, or have since been set from `fejer.optimize`.
    """

    def __init__(self) -> None:
        self.patches = 0
        self.theirs = {name: getattr(scipy.optimize, name) for name in OURS}
        self.kept = {(id(space), key) for space, key, _ in _holders(OURS)}
        self.turned: list[tuple[Namespace, str, str]] = []

    def apply(self) -> None:
        # Where SciPy defines its functions they stay, so that one which was saved is all SciPy's.
        homes = {getattr(function, "__module__", "") for function in self.theirs.values()}
        homes = {home for home in homes if str(home).startswith("scipy.optimize.")}
        for space, key, name in _holders(self.theirs):
            if space.get("__name__") not in homes:
                space[key] = OURS[name]
                self.turned.append((space, key, name))

    def undo(self) -> None:
        late = [
            (space, key, name)
            for space, key, name in _holders(OURS)
            if (id(space), key) not in self.kept
        ]
        for space, key, name in self.turned + late:
            if space.get(key) is OURS[name]:
                space[key] = self.theirs[name]


_lock = RLock()
_swap: _Swap | None = None


def _holders(functions: dict[str, Function]) -> Iterator[tuple[Namespace, str, str]]:
    """Each global of a module that is one of these functions, with that function's name."""
    names = {id(function): name for name, function in functions.items()}
    for module in list(sys.modules.values()):
        if issubclass(type(module), ModuleType):
            space = object.__getattribute__(module, "__dict__")  # which wakes no lazy module
            if not names.keys().isdisjoint(map(id, list(space.values()))):
                held = [(key, names.get(id(value))) for key, value in list(space.items())]
                yield from ((space, key, name) for key, name in held if name)


def note_taken(frame: FrameType, name: str) -> None:
    """This frame asks `fejer.optimize` for a function, perhaps to keep it in a global variable."""
    if (swap := _swap) is not None and (key := _stored_as(frame.f_code, frame.f_lasti, name)):
        swap.kept.add((id(frame.f_globals), key))


@lru_cache(maxsize=256)
def _stored_as(code: CodeType, offset: int, name: str) -> str | None:
    """The global variable that gets what the instruction at ``offset`` is fetching, if any."""
    instructions = [each for each in dis.get_instructions(code) if each.opname != "EXTENDED_ARG"]
    place = sum(each.offset <= offset for each in instructions)
    fetching, following = instructions[place - 1], instructions[place]
    if "IMPORT_STAR" in fetching.opname + fetching.argrepr:
        return name
    return following.argval if following.opname in ("STORE_NAME", "STORE_GLOBAL") else None


class _Patch:
    def __init__(self) -> None:
        self._is_on = False
        self.__enter__()

    def __enter__(self) -> None:
        global _swap
        with _lock:
            if not self._is_on:
                _swap = _swap or _Swap()
                _swap.patches += 1
                self._is_on = True
                _swap.apply()

    def __exit__(self, *exception: object) -> None:
        global _swap
        with _lock:
            if self._is_on and _swap is not None:
                self._is_on = False
                _swap.patches -= 1
                if not _swap.patches:
                    _swap.undo()
                    _swap = None


def patch() -> _Patch:
    """Put fejer's solvers in the place of SciPy's: for a ``with`` block, or else for good.

    This reaches ``scipy.optimize`` and every module that has imported one of them, under any name,
    in all threads. It does not reach other processes, or a function that was stored elsewhere, as
    in a default argument. Patches nest, and SciPy's functions return when the last one ends.

    Examples
    --------
    >>> import scipy.optimize
    >>> from fejer import optimize
    >>> with optimize.patch():
    ...     scipy.optimize.minimize(scipy.optimize.rosen, [-1.2, 1.0]).solver
    'BFGS'
    """
    return _Patch()
