"""Build a library object from text such as ``armijo(sigma=0.3)``.

The annotation of each dataclass field says how its text is read: as a number, a word, a list,
another object, or a formula in ``k``. Nothing is evaluated as Python.
"""

import dataclasses
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from types import NoneType, UnionType
from typing import Any, Union, get_args, get_origin

from fejer._cli.formula import Function, parse_expression, parse_number
from fejer._cli.reading.catalog import KINDS, Kind, key, parameters, signature
from fejer._cli.reading.lists import about, name_and_value, split
from fejer._cli.wording import command_terms

_CALL = re.compile(r"\s*([\w -]+?)\s*(?:\((.*)\))?\s*", re.DOTALL)
_TRUTH = {"true": True, "yes": True, "false": False, "no": False}
_ARGUMENT = {int: "k", float: "u"}  # an iteration's number, or a step's length


class Schedule:
    """A formula in one name, as a function that prints as it was typed."""

    def __init__(self, text: str, name: str) -> None:
        self._text = text
        expression = parse_expression(text, [name], only=True)
        self.constant = expression.value
        self._function = Function(expression, [name])

    def __call__(self, argument: float) -> float:
        return float(self._function(argument))

    def __repr__(self) -> str:
        return self._text


def class_of(kind: Kind, text: str) -> Any:
    return kind.find(_name_and_arguments(kind, text)[0])[0]


def with_argument(kind: Kind, text: str, argument: str) -> str:
    """Add ``name=value`` to the text of an object."""
    name, arguments = _name_and_arguments(kind, text)
    return f"{name}({', '.join([*arguments, argument])})"


def read_object(kind: Kind, text: str, variables: Sequence[str] = ()) -> Any:
    """In a list of indices, the name of one of the `variables` stands for its position."""
    name, arguments = _name_and_arguments(kind, text)
    cls, values = kind.find(name)
    fields = {field.name: field for field in parameters(cls)}
    for parameter, typed in _bind(cls, arguments).items():
        with about(f"{parameter} of {name}"):
            values[parameter] = _read(typed, fields[parameter].type, variables)
    for field in fields.values():
        if field.name not in values and field.default is dataclasses.MISSING:
            raise ValueError(f"{name} needs a value for {field.name}: write {signature(cls)}")
    try:
        with command_terms(variables):
            return cls(**values)
    except (ValueError, TypeError) as error:
        raise ValueError(str(error)) from None


def read_plain(text: str) -> Any:
    """A truth value, a number, or a list of them."""
    return _TRUTH[text.lower()] if text.lower() in _TRUTH else _read(text, Any, ())


def _name_and_arguments(kind: Kind, text: str) -> tuple[str, list[str]]:
    if not (found := _CALL.fullmatch(text)):
        raise ValueError(f"expected a {kind.noun} as name or name(parameter=value), not {text!r}")
    return found[1], [part for part in split(found[2] or "", ",") if part]


def _bind(cls: Any, arguments: list[str]) -> Mapping[str, str]:
    names = {key(field.name): field.name for field in parameters(cls)}
    bound: dict[str, str] = {}
    for position, argument in enumerate(arguments):
        name, text = name_and_value(argument)
        if name is None and position >= len(names):
            raise ValueError(f"too many values for {signature(cls)}")
        if name is not None and key(name) not in names:
            raise ValueError(f"there is no parameter {name!r} in {signature(cls)}")
        parameter = list(names.values())[position] if name is None else names[key(name)]
        if parameter in bound:
            raise ValueError(f"{parameter} is given twice")
        bound[parameter] = text
    return bound


def _read(text: str, annotation: Any, variables: Sequence[str]) -> Any:
    is_union = get_origin(annotation) in (Union, UnionType)
    choices = get_args(annotation) if is_union else (annotation,)
    generic = {get_origin(choice): get_args(choice) for choice in choices}
    if NoneType in choices and text.lower() == "none":
        return None
    for kind in KINDS:
        if kind.base in choices:
            return read_object(kind, text, variables)
    if annotation is bool:
        if text.lower() not in _TRUTH:
            raise ValueError(f"expected true or false, not {text!r}")
        return _TRUTH[text.lower()]
    if text.startswith("[") and text.endswith("]"):
        (entry,) = generic.get(Sequence) or generic.get(Iterable) or (Any,)
        return [_read(part, entry, variables) for part in split(text[1:-1], ",") if part]
    if annotation is int and text in variables:
        return variables.index(text)
    # NumPy's ArrayLike admits str too, but no array here is one of words.
    if str in choices and bytes not in choices and text.strip("'\"").isalpha():
        return text.strip("'\"").lower()
    if Callable in generic:
        schedule = Schedule(text, _ARGUMENT[generic[Callable][0][0]])
        return schedule.constant if float in choices and schedule.constant is not None else schedule
    value = parse_number(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value
