"""Read a method with its step rule and weight: ``gradient:armijo(sigma=0.3)``."""

from dataclasses import dataclass
from typing import Any

from fejer._cli.options import Choice
from fejer._cli.reading.catalog import (
    DEFAULT,
    METHODS,
    ONE_VARIABLE,
    STEPS,
    key,
    parameters,
    signature,
)
from fejer._cli.reading.lists import about, split
from fejer._cli.reading.objects import class_of, read_object, with_argument


@dataclass(frozen=True)
class Chosen:
    """`method` is the library's object, the name of a method of one variable, or None."""

    label: str
    method: Any

    def refuse_search(self) -> None:
        if isinstance(self.method, str):
            raise ValueError(f"--method: {self.method} is for minimize and compare")


def read_choice(choice: Choice) -> Chosen:
    """A step rule alone means the gradient method, and a weight alone the proximal point."""
    text = choice.method
    if text is None:
        text = "gradient" if choice.step else "proximal-point" if choice.weight else DEFAULT
    with about(
        "--method" if choice.method is not None else "--step" if choice.step else "--weight"
    ):
        return read_method(f"{text}:{choice.step}" if choice.step else text, choice.weight)


def read_method(text: str, weight: str | None = None) -> Chosen:
    name, *rules = split(text, ":")
    if len(rules) > 1:
        raise ValueError(f"{text!r} has more than one step rule")
    if key(name) in (DEFAULT, *ONE_VARIABLE):
        if rules or weight is not None:
            raise ValueError(f"the method {key(name)} takes no step rule and no weight")
        return Chosen(key(name), None if key(name) == DEFAULT else key(name))
    cls = class_of(METHODS, name)
    if rules and not _has(cls, "step"):
        raise ValueError(f"{signature(cls)} takes no step rule")
    if weight is not None:
        if _has(cls, "weight"):
            name = with_argument(METHODS, name, f"weight={weight}")
        elif rules and _has(class_of(STEPS, rules[0]), "weight"):
            rules = [with_argument(STEPS, rules[0], f"weight={weight}")]
        else:
            raise ValueError("--weight belongs to proximal-point, or to the step rule proximal")
    whole = with_argument(METHODS, name, f"step={rules[0]}") if rules else name
    return Chosen(":".join([name, *rules]), read_object(METHODS, whole))


def _has(cls: Any, parameter: str) -> bool:
    return any(field.name == parameter for field in parameters(cls))
