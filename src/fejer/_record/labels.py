"""The stand-in of a pandas Series or DataFrame.

It is a real one whose numbers may be boxes. pandas itself selects, aligns and assigns, which only
moves entries. Arithmetic and reductions go to the arrays, and get their labels back.
"""

import operator
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fejer._kernels.tracing import Scalar, StandIn, bare, holds_boxes, is_traced, lift, wrap
from fejer._record.arrays import ARITHMETIC, COMPARISONS, SIGNS
from fejer._record.elementwise import apply
from fejer._record.labelled_methods import METHODS, SKIPPING
from fejer._record.proxies import Reflection
from fejer._record.values import pinned, refuse

_MOVING_NAMES = """copy drop get head items iterrows itertuples keys melt reindex rename
reset_index set_index shift sort_index squeeze tail to_dict to_frame transpose"""
_MOVING = frozenset(_MOVING_NAMES.split())
_INDEXERS = ("loc", "iloc", "at", "iat")
_NAMED = {"add": np.add, "sub": np.subtract, "mul": np.multiply, "div": np.divide, "pow": np.power}
_NAMED |= COMPARISONS | {
    "subtract": np.subtract,
    "multiply": np.multiply,
    "divide": np.divide,
    "truediv": np.divide,
}


def labelled(value: Any, mirror: Reflection, is_fresh: bool) -> "Labelled | None":
    pandas = sys.modules.get("pandas")
    if pandas is None or type(value) not in (pandas.Series, pandas.DataFrame):
        return None
    if value.ndim == 1 and value.dtype == object and is_traced(value.tolist()):  # from apply
        value = pandas.Series(bare(value.tolist()), value.index, name=value.name)
    return Labelled(value if is_fresh else value.copy(), mirror)


class Labelled(StandIn):
    __slots__ = ("is_truth_", "mirror_")
    __hash__ = None  # type: ignore[assignment]

    # NumPy hands these functions to the methods of the same name.
    overrides_ = frozenset(f"numpy.{name}" for name in (*SKIPPING, "clip", "cumsum", "cumprod"))

    def __init__(self, table: Any, mirror: Reflection, is_truth: bool = False) -> None:
        self.bare_, self.mirror_, self.is_truth_ = table, mirror, is_truth

    def is_traced_(self) -> bool:
        table = self.bare_
        values = (table if table.ndim == 1 else table.select_dtypes("number")).values
        if values.dtype == object:  # such as a row of a table that also has text
            values = np.array([entry for entry in values if isinstance(entry, float)], float)
        return holds_boxes(values)

    def override_(self, function: str, *args: Any, **keywords: Any) -> Any:
        name = function.removeprefix("numpy.")
        if name in ("var", "std"):
            keywords.setdefault("ddof", 0)
        if name in ("mean", "max", "min") and not args:
            keywords.setdefault("axis", None)
        return getattr(self, name)(*args, **keywords)

    def lift_(self) -> Any:
        values = self.bare_.to_numpy()
        return lift(
            wrap(values.astype(float) if values.dtype == object else values, self.is_truth_)
        )

    def like_(self, values: Any) -> "Labelled":
        table, array = self.bare_, lift(values)
        labels = {"name": table.name} if table.ndim == 1 else {"columns": table.columns}
        made = type(table)(array.bare_, table.index, **labels)
        return Labelled(made, self.mirror_, array.is_truth)

    def _run(self, function: Callable[..., Any], *args: Any, **keywords: Any) -> Any:
        """By pandas, on the boxes."""
        result = function(*bare(args), **bare(keywords))
        if hasattr(result, "__next__"):
            return (self.mirror_.of(entry, True) for entry in result)
        return self.part_(result)

    def part_(self, part: Any) -> Any:
        if self.is_truth_ and isinstance(part, float):
            return wrap(part, True)
        if self.is_truth_ and type(part) is type(self.bare_):
            return Labelled(part, self.mirror_, True)
        return self.mirror_.of(part, True)

    def apply_(self, ufunc: Any, operands: tuple[Any, ...], axis: Any = 1) -> Any:
        if not is_traced(operands):
            return self._run(ufunc, *operands)
        tables = [each.bare_ for each in operands if isinstance(each, Labelled)]
        by_rows = axis in (0, "index")
        if len(tables) == 2:
            tables = list(_aligned(tables[0], tables[1], by_rows))
        model = Labelled(max(tables, key=lambda table: table.ndim), self.mirror_)
        arrays = [
            Labelled(tables.pop(0), self.mirror_, each.is_truth_).lift_()
            if isinstance(each, Labelled)
            else each
            for each in operands
        ]
        if by_rows and model.bare_.ndim == 2:
            arrays = [lift(a)[:, np.newaxis] if lift(a).ndim == 1 else a for a in arrays]
        return model.like_(apply(ufunc, *arrays))

    def __getitem__(self, key: Any) -> Any:
        return self._run(operator.getitem, self, pinned(key))

    def __setitem__(self, key: Any, value: Any) -> None:
        is_mask = isinstance(value, Labelled) and value.is_truth_  # a column has no such mark
        self.bare_[pinned(key)] = value.like_(pinned(value)).bare_ if is_mask else bare(value)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.endswith("_"):
            object.__setattr__(self, name, value)
        else:
            setattr(self.bare_, name, bare(value))

    def __len__(self) -> int:
        return len(self.bare_)

    def __iter__(self) -> Any:
        return (self.mirror_.of(entry, True) for entry in self.bare_)

    def __contains__(self, key: Any) -> bool:
        return key in self.bare_

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return self.lift_().__array__(dtype, copy)

    def __matmul__(self, other: Any) -> Any:
        if isinstance(other, Labelled):
            other = Labelled(other.bare_.loc[self.bare_.axes[-1]], self.mirror_)
        return self._product(self.lift_() @ lift(other), self.bare_.axes[:-1], other, slice(1, 2))

    def __rmatmul__(self, other: Any) -> Any:
        return self._product(lift(other) @ self.lift_(), self.bare_.axes[1:], None, slice(0))

    def _product(self, values: Any, axes: list[Any], other: Any, more: slice) -> Any:
        pandas = sys.modules["pandas"]
        axes = axes + (other.bare_.axes[more] if isinstance(other, Labelled) else [])
        if not axes or lift(values).ndim < len(axes) or (lift(values).ndim == 2 and other is None):
            return values
        kind = pandas.Series if values.ndim == 1 else pandas.DataFrame
        return Labelled(kind(values.bare_, *axes), self.mirror_)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        if name in _INDEXERS:
            return _Indexer(self, getattr(self.bare_, name))
        if name == "values" and self.is_traced_():
            return self.lift_()
        member = getattr(self.bare_, name)
        if not callable(member):
            return self.mirror_.of(member, name != "index")
        return partial(self._call, name, member)

    def _call(self, name: str, member: Any, *args: Any, **keywords: Any) -> Any:
        is_lookup = name == "map" and isinstance(args[0], dict | Labelled) and not is_traced(self)
        if name == "assign":  # a function among its values must not see the boxes
            table = self._run(self.bare_.copy)
            for column, value in keywords.items():
                table[column] = value(table) if callable(value) else value
            return table
        if is_lookup or name in _MOVING or not is_traced((self, args, keywords)):
            return self._run(member, *args, **keywords)
        if name in _NAMED:
            return self.apply_(_NAMED[name], (self, args[0]), *args[1:], **keywords)
        if name not in METHODS:
            self.mirror_.failed_call = f"{type(self.bare_).__name__}.{name}"
            refuse("it has no recorded form")
        return METHODS[name](self, *args, **keywords)


def _aligned(first: Any, second: Any, by_rows: bool) -> tuple[Any, Any]:
    if first.ndim < second.ndim:
        return _aligned(second, first, by_rows)[::-1]
    axis = None if first.ndim == second.ndim else 0 if by_rows else 1
    return first.align(second, axis=axis)  # type: ignore[no-any-return]


class _Indexer:
    def __init__(self, table: Labelled, indexer: Any) -> None:
        self.table, self.indexer = table, indexer

    def __getitem__(self, key: Any) -> Any:
        return self.table.part_(self.indexer[pinned(key)])

    def __setitem__(self, key: Any, value: Any) -> None:
        key = pinned(key)
        # pandas would take a single box for any NaN, and assign its own.
        shape = np.shape(self.indexer[key]) if isinstance(value, Scalar) else ()
        self.indexer[key] = np.full(shape, bare(value)) if shape else bare(value)


def _in_place(ufunc: Any) -> Callable[..., Any]:
    def method(self: Labelled, other: Any) -> Labelled:
        result = self.apply_(ufunc, (self, other))
        aligned = (
            result.bare_ if len(result) == len(self) else result.bare_.reindex(self.bare_.index)
        )
        self.bare_, self.is_truth_ = aligned, result.is_truth_
        return self

    return method


def _operator(ufunc: Any, reflected: bool) -> Callable[..., Any]:
    return lambda self, *other: self.apply_(ufunc, (*other, self) if reflected else (self, *other))


for _name, _ufunc in (ARITHMETIC | COMPARISONS | SIGNS).items():
    setattr(Labelled, f"__{_name}__", _operator(_ufunc, False))
for _name, _ufunc in ARITHMETIC.items():
    setattr(Labelled, f"__r{_name}__", _operator(_ufunc, True))
    setattr(Labelled, f"__i{_name}__", _in_place(_ufunc))
