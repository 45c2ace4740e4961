"""The methods of pandas that compute. Each takes a `Labelled` with traced numbers."""

import operator
import sys
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from fejer._kernels.tracing import Scalar, bare, lift, wrap
from fejer._record import operations as op
from fejer._record.elementwise import where
from fejer._record.rules.reductions import scanned, summed_into
from fejer._record.rules.table import RULES
from fejer._record.values import refuse, require

SKIPPING = ("sum", "mean", "prod", "max", "min", "var", "std")  # NumPy has a nan-form of each


class _Groups:
    """``groupby`` of a table with traced numbers, by constant keys."""

    def __init__(self, table: Any, groups: Any) -> None:
        self.table, self.groups = table, groups

    def __getitem__(self, column: Any) -> "_Groups":
        return _Groups(self.table[column], self.groups[column])

    def __iter__(self) -> Any:
        return (self.table.mirror_.of(pair, True) for pair in self.groups)

    def _statistic(self, name: str) -> tuple[Any, Any]:
        """Its value in each group, and each row's group."""
        values, places = self.table.lift_(), self.groups.ngroup().to_numpy()
        if values.ndim > 1 or (values != values).any():
            refuse("groups have a recorded form only for one column with no gaps")
        if name not in ("sum", "mean"):
            parts = [self.table[places == k] for k in range(self.groups.ngroups)]
            return lift([getattr(part, name)() for part in parts]), places
        sums = summed_into(self.groups.ngroups, places, values)
        return sums / wrap(np.bincount(places)) if name == "mean" else sums, places

    def transform(self, name: str) -> Any:
        statistic, places = self._statistic(name)
        return self.table.like_(statistic[places])

    def agg(self, name: str) -> Any:
        series = type(self.table.bare_)(self._statistic(name)[0].bare_, self.groups.size().index)
        return self.table.mirror_.of(series, True)

    def __getattr__(self, name: str) -> Any:
        return partial(self.agg, name) if name in SKIPPING else self[name]


def _on_values(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda self, *args, **more: self.like_(function(self.lift_(), *args, **more))


def _running(operation: Any, neutral: float) -> Callable[..., Any]:
    """A gap stays one, and the running result passes over it."""
    return _on_values(
        lambda a, axis=0: where(a == a, scanned(operation, where(a == a, a, neutral), axis), np.nan)
    )


def _each(self: Any, function: Callable[..., Any], axis: Any = None) -> Any:
    """Of each entry of a column, or each row of a table."""
    if self.bare_.ndim == 2 and axis not in (1, "columns"):
        refuse("it has a recorded form only along rows")
    entries = self if self.bare_.ndim == 1 else (row for _, row in self.iterrows())
    values = bare([function(entry) for entry in entries])
    return self.mirror_.of(sys.modules["pandas"].Series(values, self.bare_.index), True)


def _by_label(value: Any, model: Any) -> Any:
    return (
        value.loc[model.bare_.index]
        if type(value) is type(model) and not value.bare_.index.equals(model.bare_.index)
        else value
    )


def _paired(first: Any, second: Any) -> tuple[Any, Any]:
    """Where both are known."""
    a, b = first + 0 * second, second + 0 * first
    return _dropna(a).lift_(), _dropna(b).lift_()


def _rolling(values: Any, window: int, name: str) -> Any:
    windows = np.lib.stride_tricks.sliding_window_view(values.bare_, window, axis=0)
    full = getattr(wrap(windows), name)(axis=-1).bare_
    return np.concatenate([np.full((window - 1, *full.shape[1:]), np.nan), full])


def _weighted(values: Any, alpha: Any = None, span: Any = None, adjust: bool = True) -> Any:
    """The exponentially weighted mean."""
    alpha = 2 / (span + 1) if alpha is None else alpha
    require(
        (alpha > 0) & (alpha <= 1) & (values == values), "it has gaps, or alpha is out of range"
    )
    means, weight = [values[0]], 1.0
    for value in values[1:]:
        weight = 1 + (1 - alpha) * weight
        means.append(means[-1] + (1 / weight if adjust else alpha) * (value - means[-1]))
    return means


def _dropna(self: Any) -> Any:
    known = self.lift_() == self.lift_()
    return self[known if known.ndim == 1 else known.all(axis=1)]


def _reduce(name: str, self: Any, *args: Any, axis: Any = 0, **keywords: Any) -> Any:
    """pandas skips NaN, and takes the variance of a sample."""
    if args and name != "quantile":
        axis, args = args[0], ()
    args = args or ((keywords.pop("q", 0.5),) if name == "quantile" else ())
    axis = {"index": 0, "columns": 1}.get(axis, axis)
    if name in ("var", "std"):
        keywords.setdefault("ddof", 1)
    values = self.lift_()
    has_gaps = keywords.pop("skipna", True) and (values != values).any()
    if has_gaps and name not in SKIPPING:
        return getattr(_dropna(self), name)(*args) if values.ndim == 1 else refuse("it has gaps")
    result = RULES[f"numpy.{'nan' if has_gaps else ''}{name}"](values, *args, axis, **keywords)
    if isinstance(result, Scalar) or values.ndim == 1:
        return result
    series = sys.modules["pandas"].Series(result.bare_, self.bare_.axes[1 - axis])
    return type(self)(series, self.mirror_, result.is_truth)


METHODS: dict[str, Callable[..., Any]] = {
    **{name: partial(_reduce, name) for name in (*SKIPPING, "any", "all", "median", "quantile")},
    "to_numpy": lambda self, dtype=None, copy=False: self.lift_().copy(),
    "tolist": lambda self: self.lift_().tolist(),
    "to_list": lambda self: self.lift_().tolist(),
    "item": lambda self: self.lift_().item(),
    "dot": operator.matmul,
    "abs": abs,
    "astype": _on_values(lambda a, dtype: a.astype(dtype)),
    "clip": _on_values(lambda a, lower=None, upper=None: a.clip(lower, upper)),
    "cumsum": _running(op.add, 0.0),
    "cumprod": _running(op.multiply, 1.0),
    "cummax": _running(op.maximum, -np.inf),
    "cummin": _running(op.minimum, np.inf),
    "round": _on_values(lambda a, decimals=0: a.round(decimals)),
    "count": lambda self: self.notna().sum(),
    "cov": lambda self, other: RULES["numpy.cov"](*_paired(self, other))[0, 1],
    "corr": lambda self, other: RULES["numpy.corrcoef"](*_paired(self, other))[0, 1],
    "between": lambda self, left, right: (self >= left) & (self <= right),
    "pipe": lambda self, function, *args, **more: function(self, *args, **more),
    "isnull": _on_values(lambda a: a != a),
    "isna": _on_values(lambda a: a != a),
    "notna": _on_values(lambda a: a == a),
    "fillna": _on_values(lambda a, value: where(a == a, a, value)),
    "where": lambda self, cond, other=np.nan: self.like_(
        where(_by_label(cond, self), self, _by_label(other, self))
    ),
    "mask": lambda self, cond, other=np.nan: self.where(~cond, other),
    "apply": _each,
    "map": _each,
    "agg": lambda self, name: getattr(self, name)(),
    "diff": lambda self, periods=1: self - self.shift(periods),
    "pct_change": lambda self, periods=1: self / self.shift(periods) - 1,
    "dropna": _dropna,
    "rolling": lambda self, window: SimpleNamespace(
        **{name: partial(_on_values(_rolling), self, window, name) for name in ("sum", "mean")}
    ),
    "ewm": lambda self, **more: SimpleNamespace(mean=partial(_on_values(_weighted), self, **more)),
    "groupby": lambda self, *args, **more: _Groups(self, self.bare_.groupby(*bare(args), **more)),
}
