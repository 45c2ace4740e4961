"""Read a model and its data, and tell the columns from the parameters."""

import dataclasses
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fejer._cli.data import Data, Table, open_table
from fejer._cli.data.ambiguity import doubtful_names, settle
from fejer._cli.data.rows import quoted
from fejer._cli.formula import Expression, Function, parse_relations
from fejer._cli.options import Fitting, Layout, Restrictions, Variables
from fejer._cli.reading.selection import Selection, read_groups
from fejer._cli.reading.space import Declared, Space
from fejer._problem.types import Array


@dataclass(frozen=True)
class Model:
    """``observed = function(parameters, predictors)``, on the rows of `data`."""

    function: Function
    space: Space
    predictors: list[str]
    columns: Array  # a row for each predictor
    observed: Array
    sigma: Array | None
    groups: dict[str, NDArray[np.intp]]  # the rows of each data set; a single one has no label
    response: str  # what to call the observed values
    headers: dict[str, str]  # of each name that is a column
    file: str
    table: Table
    data: Data
    notes: list[str]


def read_model(
    file: str,
    text: str,
    layout: Layout,
    variables: Variables,
    restrictions: Restrictions,
    how: Fitting,
) -> Model:
    declared = Declared(variables, how.fix)
    typed = " ".join(filter(None, [text, how.sigma, how.by, *(how.where or ())]))
    table = open_table(file, formula=typed, **dataclasses.asdict(layout))
    selection = Selection(table, how.where or (), how.sigma)
    left, right, headers, notes = _read_equation(text, declared, table, selection)
    data = _chosen(
        table.read(dict.fromkeys([*headers, *selection.names]), left.variables), selection
    )
    observed = Function(left, [], list(data.columns))([], *data.columns.values())
    if not (finite := np.isfinite(observed)).all():
        row = data.rows[np.argmin(finite)]
        raise ValueError(f"row {row}: the observed side of the model has no finite value")
    notes += settle(doubtful_names(right, left, headers), right, headers, data, observed)
    predictors = [name for name in right.variables if name in headers]
    space = Space(declared, [right], restrictions, data=list(headers))
    return Model(
        function=Function(right, space.names, predictors),
        space=space,
        predictors=predictors,
        columns=np.array([data.columns[name] for name in predictors]),
        observed=observed,
        sigma=selection.error_bars(data),
        groups={"": np.arange(len(observed))}
        if how.by is None
        else read_groups(table, how.by, data),
        response=headers[left.name] if left.name else "observed",
        headers=headers,
        file=file,
        table=table,
        data=data,
        notes=data.notes + notes,
    )


def _read_equation(
    text: str, declared: Declared, table: Table, selection: Selection
) -> tuple[Expression, Expression, dict[str, str], list[str]]:
    """The observed side, the model, the header of each name that is a column, and notes."""
    relation, *others = parse_relations(text, [*declared.names, *table.names])
    if others or relation.sign != "=" or not (relation.left.variables and relation.right.variables):
        raise ValueError('the model must be one equation, such as "y = a*x + b"')
    headers = table.match(name for name in relation.variables if name not in declared.names)
    left, right = relation.left, relation.right
    if not set(left.variables) <= set(headers) and set(right.variables) <= set(headers):
        left, right = right, left
    reasons = {name: "it has a start or bounds" for name in declared.names if name in table.names}
    reasons |= {name: "it is fixed" for name in reasons if name in declared.fixed}
    bars = None if selection.sigma is None else selection.sigma.name
    if bars in right.variables and bars not in left.variables and len(headers) > 2:
        reasons[bars] = "that holds the error bars"  # as beside the width of a Gaussian
        headers.pop(bars, None)
    _check_sides(left, right, headers, declared, table)
    notes = [
        f"{name} is a parameter, and is not the column {quoted(name)}, since {reason}."
        for name, reason in reasons.items()
    ]
    return left, right, headers, notes


def _chosen(data: Data, selection: Selection) -> Data:
    is_chosen = selection.chosen(data)
    if not (selection.conditions or selection.label_tests):
        return data
    note = f"--where keeps {is_chosen.sum()} of {len(is_chosen)} rows."
    columns = {name: column[is_chosen] for name, column in data.columns.items()}
    return Data(columns, data.rows[is_chosen], [*data.notes, note])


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
