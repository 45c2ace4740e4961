"""Read a model and its data, and tell the columns from the parameters."""

import dataclasses
from dataclasses import dataclass

import numpy as np

from fejer._cli.data import Data, Table, open_table
from fejer._cli.data.ambiguity import refuse_ambiguous
from fejer._cli.data.rows import quoted
from fejer._cli.formula import Expression, Function, parse_relations
from fejer._cli.options import Layout, Restrictions, Variables
from fejer._cli.reading.space import Declared, Space
from fejer._problem.types import Array


@dataclass(frozen=True)
class Model:
    """``observed = expression(parameters, predictors)``, on the rows of `data`."""

    expression: Expression
    space: Space
    predictors: dict[str, Array]
    observed: Array
    response: str  # what to call the observed values
    headers: dict[str, str]  # of each name that is a column
    data: Data
    notes: list[str]


def read_model(
    file: str, text: str, layout: Layout, variables: Variables, restrictions: Restrictions
) -> Model:
    declared = Declared(variables)
    table = open_table(file, formula=text, **dataclasses.asdict(layout))
    relation, *others = parse_relations(text, [*declared.names, *table.names])
    if others or relation.sign != "=" or not (relation.left.variables and relation.right.variables):
        raise ValueError('the model must be one equation, such as "y = a*x + b"')
    headers = table.match(name for name in relation.variables if name not in declared.names)
    left, right = relation.left, relation.right
    if not set(left.variables) <= set(headers) and set(right.variables) <= set(headers):
        left, right = right, left
    _check_sides(left, right, headers, declared, table)
    refuse_ambiguous(right, left, headers)
    space = Space(declared, [right], restrictions, data=list(headers))

    data = table.read(headers, observed=left.variables)
    observed = Function(left, [], list(headers))([], *data.columns.values())
    if not (finite := np.isfinite(observed)).all():
        row = data.rows[np.argmin(finite)]
        raise ValueError(f"row {row}: the observed side of the model has no finite value")
    notes = data.notes + [
        f"{name} is fitted, and is not the column {quoted(name)}, since it has a start or bounds."
        for name in declared.names
        if name in table.names
    ]
    predictors = {name: data.columns[name] for name in right.variables if name in headers}
    response = headers[left.name] if left.name else "observed"
    return Model(right, space, predictors, observed, response, headers, data, notes)


def _check_sides(
    left: Expression, right: Expression, headers: dict[str, str], declared: Declared, table: Table
) -> None:
    """A misspelled column would otherwise be fitted as one more parameter."""
    columns = ", ".join(map(quoted, table.headers))
    if strays := [name for name in left.variables if name not in headers]:
        if strays[0] in declared.names:
            raise ValueError(
                f"one side of the model must hold only columns, but {strays[0]} has a start or "
                f"bounds; the columns are {columns}"
            )
        table.read(strays)  # raises, with what the reader knows of the header
    if not any(name in headers for name in right.variables):
        raise ValueError(
            f"the model has no column as a predictor: none of {', '.join(right.variables)} is "
            f"one. The columns are {columns}; col1, col2, ... name them by position"
        )
