"""Formulas as people type them, turned into NumPy functions with exact derivatives.

Text becomes tokens (`tokens`), then a graph of operations (`parser`, `expression`), which
is recorded on a tape (`functions`). The text is never
evaluated as Python, and every fault in it raises `FormulaError`.

>>> f = Function(parse_expression("100(y - x²)² + (1 - x)²"), ["x", "y"])
>>> f.gradient([0.0, 1.0]).tolist()
[-2.0, 200.0]
"""

from fejer._cli.formula.errors import FormulaError
from fejer._cli.formula.expression import Expression, Relation, is_affine, is_smooth, max_pieces
from fejer._cli.formula.functions import Function, VectorFunction
from fejer._cli.formula.parser import (
    parse_condition,
    parse_expression,
    parse_expressions,
    parse_number,
    parse_relations,
)

__all__ = [
    "Expression",
    "FormulaError",
    "Function",
    "Relation",
    "VectorFunction",
    "is_affine",
    "is_smooth",
    "max_pieces",
    "parse_condition",
    "parse_expression",
    "parse_expressions",
    "parse_number",
    "parse_relations",
]
