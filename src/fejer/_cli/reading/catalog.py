"""The library's methods, step rules, sets and penalties, under the names that one types.

All of it is read from the packages and their dataclasses, so a new class or parameter is
reachable from the command at once.
"""

import dataclasses
import re
from collections.abc import Callable
from types import ModuleType
from typing import Any, get_args, get_origin

from fejer import methods, penalties, sets, steps
from fejer._problem.spec import Spec, unknown
from fejer.methods._base import Method
from fejer.methods._names import NAMED

DEFAULT = "default"
ONE_VARIABLE = ("brent", "golden")  # the methods of minimize_scalar


def spelled(class_name: str) -> str:
    """``GradientDescent`` is typed ``gradient-descent``."""
    return re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", class_name).lower()


def key(name: str) -> str:
    """Case, hyphens and underscores do not matter in a name."""
    return re.sub(r"[\s_-]", "", name).lower()


def parameters(cls: Any) -> list[dataclasses.Field[Any]]:
    return [field for field in dataclasses.fields(cls) if field.init]


def signature(cls: Any) -> str:
    parts = [
        field.name
        if field.default is dataclasses.MISSING
        else f"{field.name}={_typed(field.default)}"
        for field in parameters(cls)
    ]
    return spelled(cls.__name__) + (f"({', '.join(parts)})" if parts else "")


def _typed(value: Any) -> str:
    if isinstance(value, Spec):
        name = type(value).__name__
        return repr(value).replace(name, spelled(name)).removesuffix("()")
    return f"{value:g}" if isinstance(value, float) else str(value).lower()


def _can_be_typed(cls: Any) -> bool:
    """A formula can stand for a function of a number, but not for a function of a vector."""
    return "__dataclass_fields__" in vars(cls) and not any(
        get_origin(field.type) is Callable and get_args(field.type)[0] not in ([int], [float])
        for field in parameters(cls)
    )


class Kind:
    """The classes of one package. An alias names an object, whose parameters are its defaults."""

    def __init__(
        self, option: str, noun: str, base: type, package: ModuleType, aliases: dict[str, Any]
    ) -> None:
        self.option, self.noun, self.base, self.aliases = option, noun, base, aliases
        public = [getattr(package, name) for name in package.__all__]
        self.classes = {spelled(cls.__name__): cls for cls in public if _can_be_typed(cls)}

    def find(self, name: str) -> tuple[Any, dict[str, Any]]:
        """The class of a name, and the parameters that the name implies."""
        for known, cls in self.classes.items():
            if key(known) == key(name):
                return cls, {}
        for known, model in self.aliases.items():
            if key(known) == key(name):
                return type(model), {f.name: getattr(model, f.name) for f in parameters(model)}
        others = (DEFAULT, *ONE_VARIABLE) if self.base is Method else ()
        raise unknown(self.noun, name, [*self.classes, *others])


METHODS = Kind(
    "--method", "method", Method, methods, {**NAMED, "gradient": methods.GradientDescent()}
)
STEPS = Kind("--step", "step rule", steps.Step, steps, {"golden": steps.GoldenSection()})
SETS = Kind("--set", "set", sets.Set, sets, {})
PENALTIES = Kind("--penalty", "penalty", penalties.Penalty, penalties, {})
KINDS = (METHODS, STEPS, SETS, PENALTIES)


def listing() -> str:
    lines = []
    for kind in KINDS:
        lines += [kind.option, *(f"  {signature(cls)}" for cls in kind.classes.values())]
        if kind is METHODS:
            lines += [f"  {DEFAULT}", f"  {', '.join(ONE_VARIABLE)} (for one variable)"]
    return "\n".join(lines)


def owners(parameter: str) -> list[str]:
    """The ways to set a parameter of a method or a step rule."""
    return [
        f'{kind.option} "{name}({parameter}=...)"'
        for kind in (METHODS, STEPS)
        for name, cls in kind.classes.items()
        if any(field.name == parameter for field in parameters(cls))
    ]
