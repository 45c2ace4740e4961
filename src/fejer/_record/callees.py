"""The stand-in of a library's function, or of a class.

With constant arguments, the original runs. With traced ones its rule does; and if it has none, its
own Python code is recorded like the user's.
"""

from types import FunctionType, GeneratorType
from typing import Any

from fejer._kernels.tracing import bare, is_traced
from fejer._record.origins import is_library, is_standard, package_of
from fejer._record.proxies import Proxy, Reflection, put
from fejer._record.rules.table import RULES, follow, name_of
from fejer._record.values import refuse

# SciPy's helpers that look at an array's type and shape alone.
_INSPECTING = {"scipy.array_namespace", "scipy.is_lazy_array", "scipy.xp_result_type", "scipy.size"}
_TABLE_MAKERS = ("Series", "DataFrame", "concat")  # of pandas; they only move their entries
# Traced values may reach these through a function, so their rules always run.
_CALLING_BACK = {"numpy.lib.vectorize.__call__", "numpy.apply_along_axis", "numpy.piecewise"}
_CALLING_BACK |= {"scipy.apply_where"}
# A refusal between such a call and the one that undoes it would leave it done.
_TO_BE_UNDONE = ("acquire", "chdir")
_SILENT = ("logging", "warnings", "pprint")  # the plain call at the same point has said it all


class Callee(Proxy):
    __slots__ = ("name_",)
    name_: str

    @classmethod
    def for_(cls, original: Any, mirror: Reflection, entered: bool = False) -> "Callee":
        made = super().for_(original, mirror)
        put(made, "name_", name_of(original))
        return made

    def __call__(self, *args: Any, **keywords: Any) -> Any:
        original = self.bare_
        if args and type(args[0]) in (GeneratorType, map) and self.name_ in RULES:
            args = (list(args[0]), *args[1:])  # so that it shows whether the terms are traced
        try:
            if self.name_.endswith(_TO_BE_UNDONE):
                refuse("a later call must undo it")
            if is_traced(args) or is_traced(keywords) or self._may_reach_traced(args, keywords):
                return self._record(args, keywords)
            # NumPy's compiled functions keep nothing, but may return a view of another object.
            is_fresh = self.name_.startswith("numpy.") and type(original) is not FunctionType
            is_fresh = is_fresh and Proxy not in map(type, args)
            return self.mirror_.of(original(*bare(args), **bare(keywords)), is_fresh)
        except BaseException as error:
            if is_library(original) and package_of(original) != "fejer":
                self.mirror_.failure, self.mirror_.failed_call = error, self.name_
            raise

    def _may_reach_traced(self, args: tuple[Any, ...], keywords: dict[str, Any]) -> bool:
        if self.name_.startswith(("numpy.", "scipy.")):
            # These convert what a callback returns, which is refused unless it is constant.
            return self.name_ in _CALLING_BACK
        if not is_library(self.bare_):
            return isinstance(self.bare_, type)
        # Any other library might keep the callback, or run it in another thread.
        return FunctionType in map(type, (*args, *keywords.values()))

    def _record(self, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        original, mirror, name = self.bare_, self.mirror_, self.name_
        if args and name in getattr(type(args[0]), "overrides_", ()):
            return args[0].override_(name, *args[1:], **keywords)
        if name in RULES:
            return follow(RULES[name], args, keywords)
        if name in _INSPECTING or (name.startswith("pandas") and name.endswith(_TABLE_MAKERS)):
            return mirror.of(original(*bare(args), **bare(keywords)), True)
        if package_of(original) in _SILENT:
            return None
        if is_standard(original) and package_of(original) != "dataclasses":
            refuse("it has no recorded form")
        if isinstance(original, type):
            return self._instantiate(args, keywords)
        code = _source_of(original)
        if code is None:
            refuse("it is compiled code with no recorded form")
        if args and type(args[0]) is Proxy and "." in code.__qualname__:
            put(args[0], "entered_", True)
        return mirror.function(code)(*args, **keywords)

    def _instantiate(self, args: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
        kind = self.bare_
        if kind.__new__ is not object.__new__ or hasattr(kind, "__del__"):
            refuse(f"an instance of {kind.__name__} cannot hold values that vary")
        instance = self.mirror_.of(object.__new__(kind))
        put(instance, "entered_", True)
        if kind.__init__ is not object.__init__:
            instance.__init__(*args, **keywords)
        return instance


def _source_of(original: Any) -> FunctionType | None:
    """Itself, or the Python function inside a dispatcher, a cache or a compiler's wrapper."""
    if original is None or type(original) is FunctionType:
        return original
    return _source_of(getattr(original, "__wrapped__", None))
