"""Compile expressions into one straight-line Python function.

The source holds only arithmetic signs and numbered names made here. Variables come in by
position, and constants and functions through the namespace, so no typed text reaches it.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fejer._cli.formula.expression import Expression, in_order
from fejer._cli.formula.operations import OPERATIONS

_INLINE = {"+": "{} + {}", "-": "{} - {}", "*": "{} * {}", "/": "{} / {}", "negate": "-{}"}


def generate(outputs: Sequence[Expression], inputs: Sequence[str]) -> Callable[..., list[Any]]:
    """Return a function from NumPy values of the inputs to the list of the outputs."""
    arguments = {name: f"a{index}" for index, name in enumerate(inputs)}
    namespace: dict[str, Any] = {"__builtins__": {}}
    shared: dict[str, str] = {}

    def share(key: str, value: object) -> str:
        slot = shared.setdefault(key, f"g{len(shared)}")
        namespace[slot] = value
        return slot

    slots: dict[Expression, str] = {}
    steps: dict[str, str] = {}  # code to slot, so that equal parts are computed once
    last_reader: dict[str, str] = {}
    for node in in_order(outputs):
        if node.name is not None:
            slots[node] = arguments[node.name]
        elif node.value is not None:
            slots[node] = share(node.value.hex(), np.float64(node.value))
        else:
            operands = [slots[operand] for operand in node.operands]
            if template := _template(node):
                code = template.format(*operands)
            else:
                function = share(node.operation, OPERATIONS[node.operation])
                code = f"{function}({', '.join(operands)})"
            if code not in steps:
                steps[code] = f"t{len(steps)}"
                last_reader.update(dict.fromkeys(operands, steps[code]))
            slots[node] = steps[code]

    results = [slots[output] for output in outputs]
    temporaries = set(steps.values()) - set(results)
    lines = {slot: f"{slot} = {code}" for code, slot in steps.items()}
    for slot, reader in last_reader.items():
        if slot in temporaries:  # over a million rows, each one kept would cost 8 MB
            lines[reader] += f"; del {slot}"
    header = f"def formula({', '.join(arguments.values())}):"
    source = "\n    ".join([header, *lines.values(), f"return [{', '.join(results)}]"])
    exec(compile(source, "<formula>", "exec"), namespace)
    formula: Callable[..., list[Any]] = namespace["formula"]
    return formula


def _template(node: Expression) -> str | None:
    if node.operation != "^":
        return _INLINE.get(node.operation)
    base, exponent = (operand.value for operand in node.operands)
    if exponent == 2:
        return "{0} * {0}"
    passes_nan_on = exponent not in (None, 0) or base not in (None, 1)
    return "{} ** {}" if passes_nan_on else None
