"""The distances of ``scipy.spatial``."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from fejer._kernels.tracing import bare, lift, wrap
from fejer._record import operations as op
from fejer._record.rules.reductions import largest, mean, total
from fejer._record.rules.spectra import norm
from fejer._record.rules.table import rule, rules
from fejer._record.values import refuse


def _weighted(terms: Any, w: Any) -> Any:
    return total(terms if w is None else terms * w, -1)


def _cosine(u: Any, v: Any) -> Any:
    return 1 - total(u * v, -1) / (norm(u, axis=-1) * norm(v, axis=-1))


def _minkowski(u: Any, v: Any, p: float = 2, w: Any = None) -> Any:
    return norm(u - v, p, axis=-1) if w is None else _weighted(abs(u - v) ** p, w) ** (1 / p)


def _centred(u: Any) -> Any:
    return u - mean(u, -1, keepdims=True)


# Each takes arrays of points along their last axis.
_METRICS: dict[str, Callable[..., Any]] = {
    "euclidean": lambda u, v, w=None: op.sqrt(_weighted((u - v) ** 2, w)),
    "sqeuclidean": lambda u, v, w=None: _weighted((u - v) ** 2, w),
    "cityblock": lambda u, v, w=None: _weighted(abs(u - v), w),
    "chebyshev": lambda u, v: largest(abs(u - v), -1),
    "minkowski": _minkowski,
    "seuclidean": lambda u, v, V: op.sqrt(total((u - v) ** 2 / V, -1)),
    "mahalanobis": lambda u, v, VI: op.sqrt(total(((u - v) @ VI) * (u - v), -1)),
    "cosine": _cosine,
    "correlation": lambda u, v: _cosine(_centred(u), _centred(v)),
}


def _distance(metric: Any, u: Any, v: Any, *rest: Any, **more: Any) -> Any:
    if metric not in _METRICS:
        refuse(f"the metric {metric!r} has no recorded form")
    return _METRICS[metric](lift(u), lift(v), *rest, **more)


rules("scipy.spatial", **{name: partial(_distance, name) for name in _METRICS})


@rule("scipy.spatial", "cdist")
def cdist(XA: Any, XB: Any, metric: Any = "euclidean", **more: Any) -> Any:
    return _distance(metric, lift(XA)[:, np.newaxis], XB, **more)


@rule("scipy.spatial", "pdist")
def pdist(X: Any, metric: Any = "euclidean", **more: Any) -> Any:
    X = lift(X)
    first, second = np.triu_indices(len(X), 1)
    return _distance(metric, X[first], X[second], **more)


@rule("scipy.spatial", "distance_matrix")
def distance_matrix(x: Any, y: Any, p: float = 2) -> Any:
    return norm(lift(x)[:, np.newaxis] - y, p, axis=-1)


@rule("scipy.spatial", "squareform")
def squareform(X: Any, **_: Any) -> Any:
    X = lift(X)
    if X.ndim == 2:
        return X[np.triu_indices(len(X), 1)]
    size = int(np.ceil(np.sqrt(2 * len(X))))
    matrix, upper = np.zeros((size, size)), np.triu_indices(size, 1)
    matrix[upper] = matrix.T[upper] = bare(X)
    return wrap(matrix)
