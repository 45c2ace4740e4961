"""Read ``--subject-to`` into SciPy's constraints."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint

from fejer._cli.formula import Function, Relation, is_affine, parse_relations
from fejer._cli.formula.tokens import tokenize

_SIGNS = ("=", "<", "<=", ">", ">=")


@dataclass(frozen=True)
class Constraint:
    label: str
    relation: Relation

    @property
    def is_equation(self) -> bool:
        return self.relation.sign == "="

    def for_library(self, names: Sequence[str]) -> Any:
        """A linear constraint goes as a matrix, so that methods which project can take it."""
        residual = self.relation.residual
        function = Function(residual, names)
        offset = function(np.zeros(len(names)))
        if is_affine(residual) and np.isfinite(offset):
            row = function.gradient(np.zeros(len(names)))[np.newaxis]
            return LinearConstraint(row, -offset, -offset if self.is_equation else np.inf)
        kind = "eq" if self.is_equation else "ineq"
        return {"type": kind, "fun": function, "jac": function.gradient}


def read_constraints(texts: Sequence[str], known: Sequence[str]) -> list[Constraint]:
    """The constraints in the order of the library's multipliers: equations first."""
    constraints = []
    for text in texts:
        relations = parse_relations(text, known)
        signs = [token for token in tokenize(text) if token.kind == "sign" and token.text in _SIGNS]
        if len(signs) < len(relations):
            raise ValueError(f"{text!r} needs one of <=, >= and =")
        for part, relation in enumerate(relations, 1):
            if not relation.variables:
                raise ValueError(f"{text!r} has a relation without a variable")
            label = text.strip() + (f" (part {part})" if len(relations) > 1 else "")
            constraints.append(Constraint(label, relation))
    return sorted(constraints, key=lambda constraint: not constraint.is_equation)
