"""Norms, eigenvalues, singular values and orthogonal factors, each with its differential."""

import math
from collections import namedtuple
from functools import partial
from typing import Any

import numpy as np

from fejer._kernels.tracing import lift
from fejer._record import operations as op
from fejer._record.blocks import Tangent, block
from fejer._record.rules.linalg import as_real, cholesky, inv, lower_inverse, stacked, symmetric
from fejer._record.rules.products import matmul
from fejer._record.rules.reductions import largest, smallest, squared, total
from fejer._record.rules.table import rule, rules
from fejer._record.values import is_complex, joined, present, refuse, require

EighResult = namedtuple("EighResult", "eigenvalues eigenvectors")
SVDResult = namedtuple("SVDResult", "U S Vh")
QRResult = namedtuple("QRResult", "Q R")


def _off_diagonal_reciprocals(values: Any) -> Any:
    """``1 / (values[j] - values[i])``, and zero on the diagonal."""
    return op.drop(np.eye(len(values)), 1 / (values - values[:, np.newaxis]))


@rule("numpy.linalg", "norm")
@rule("scipy.linalg", "norm")
def norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False, **_: Any) -> Any:
    x = lift(x)
    is_matrix = isinstance(axis, tuple) or (axis is None and x.ndim == 2)
    if ord is None and axis is None and x.ndim == 1 and not (keepdims or is_complex(x)):
        return op.sqrt(matmul(x, x))
    if ord in (None, "fro") or (ord == 2 and not is_matrix):
        return op.sqrt(total(squared(x), axis, keepdims=keepdims))
    if is_matrix:
        if keepdims or x.ndim > 2 or axis not in (None, (0, 1), (-2, -1)):
            refuse("this norm of several matrices has no recorded form")
        if ord in (2, -2, "nuc"):
            values = svd(x, compute_uv=False)
            return total(values) if ord == "nuc" else values[0 if ord > 0 else -1]
        return (largest if ord > 0 else smallest)(total(abs(x), 0 if abs(ord) == 1 else 1))
    if abs(ord) == math.inf:
        return (largest if ord > 0 else smallest)(abs(x), axis, keepdims=keepdims)
    if ord == 0:
        return total(x != 0, axis, keepdims=keepdims)
    return total(abs(x) ** ord, axis, keepdims=keepdims) ** (1 / ord)


@rule("numpy.linalg", "eigh")
@stacked
def eigh(a: Any, UPLO: str = "L") -> Any:
    def rule(da: Tangent, a: Any, values: Any, vectors: Any) -> tuple[Tangent, Tangent]:
        inner = vectors.T @ symmetric(da, len(a)) @ vectors
        return inner.diagonal(), vectors @ (inner * _off_diagonal_reciprocals(values))

    return EighResult(*block(np.linalg.eigh, rule, a if UPLO.upper() == "L" else a.T))


def _eigenvalues(a: Any, UPLO: str = "L") -> Any:
    """The real form of a Hermitian matrix has each of its eigenvalues twice."""
    a = lift(a)
    if not is_complex(a):
        return eigh(a, UPLO).eigenvalues
    values = eigh(as_real(a)).eigenvalues
    return (values[::2] + values[1::2]) / 2


@rule("scipy.linalg", "eigh")
def _eigh(
    a: Any,
    b: Any = None,
    *,
    lower: bool = True,
    eigvals_only: bool = False,
    subset_by_index: Any = None,
) -> Any:
    a = lift(a) if lower else lift(a).T
    if b is None:
        values, vectors = eigh(a)
    else:
        inverse = lower_inverse(cholesky(b))
        values, vectors = eigh(inverse @ a @ inverse.T)
        vectors = inverse.T @ vectors
    if subset_by_index is not None:
        chosen = slice(subset_by_index[0], subset_by_index[1] + 1)
        values, vectors = values[chosen], vectors[:, chosen]
    return values if eigvals_only else (values, vectors)


@rule("numpy.linalg", "eig")
def eig(a: Any) -> Any:
    """Complex eigenvalues come without their vectors, and have no second derivative."""

    def real(a: Any) -> Any:
        values, vectors = np.linalg.eig(a)
        if np.iscomplexobj(values):
            raise ValueError("the eigenvalues have turned complex")
        return values, vectors

    def rule(da: Tangent, a: Any, values: Any, vectors: Any) -> tuple[Tangent, Tangent]:
        inner = inv(vectors) @ da @ vectors
        turn = vectors @ (inner * _off_diagonal_reciprocals(values))
        stretch = (vectors.T @ turn) * np.eye(len(a))  # each vector keeps its length
        return inner.diagonal(), turn - vectors @ stretch

    if is_complex(a := lift(a)) or a.ndim > 2:
        refuse("it has a recorded form only for one real matrix")
    if np.iscomplexobj(np.linalg.eigvals(present(a))):
        return EighResult(_complex_eigenvalues(a), None)
    return EighResult(*block(real, rule, a))


def _complex_eigenvalues(a: Any) -> Any:
    def function(a: Any) -> tuple[Any, ...]:
        values, right = np.linalg.eig(a)
        left = np.linalg.inv(right)
        return values.real, values.imag, left.real, left.imag, right.real, right.imag

    def rule(da: Tangent, a: Any, *results: Any) -> tuple[Tangent, Tangent]:
        p, q, real, imaginary = *results[2:4], da @ results[4], da @ results[5]
        return (p @ real - q @ imaginary).diagonal(), (p @ imaginary + q @ real).diagonal()

    return joined(*block(function, rule, a)[:2])


def _of_eigenvalues(function: Any, a: Any) -> Any:
    values, vectors = eig(a)
    require(
        vectors is not None and values > 0, "it has a recorded form only for positive eigenvalues"
    )
    return (vectors * function(values)) @ inv(vectors)


@rule("numpy.linalg", "svd")
@rule("scipy.linalg", "svd")
@stacked
def svd(a: Any, full_matrices: bool = True, compute_uv: bool = True) -> Any:
    def rule(da: Tangent, a: Any, u: Any, s: Any, vt: Any) -> tuple[Tangent, Tangent, Tangent]:
        right, left, column = da @ vt.T, u.T @ da, s[:, np.newaxis]
        inner, gaps = u.T @ right, _off_diagonal_reciprocals(s * s)
        du = u @ ((inner * s + inner.T * column) * gaps)
        dv = vt.T @ ((inner * column + inner.T * s) * gaps)
        du = du + (right - u @ inner) * (1 / s) if len(u) > len(s) else du
        dv = dv + (left - inner @ vt).T * (1 / s) if vt.shape[1] > len(s) else dv
        return du, inner.diagonal(), dv.T

    u, s, vt = block(partial(np.linalg.svd, full_matrices=False), rule, a)
    if full_matrices:  # a basis of the rest of the longer side has no derivative, and is left out
        u, vt = u if len(u) == len(s) else None, vt if vt.shape[1] == len(s) else None
    factors = SVDResult(u, s, vt)
    return factors if compute_uv else factors.S


@rule("numpy.linalg", "qr")
@stacked
def qr(a: Any, mode: str = "reduced") -> Any:
    def rule(da: Tangent, a: Any, q: Any, r: Any) -> tuple[Tangent, Tangent]:
        scaled = da @ lower_inverse(r.T).T
        inner = q.T @ scaled
        below = inner * np.tri(len(r), k=-1)
        upper = inner - below + below.T
        return scaled - q @ upper, upper @ r

    if (
        len(a) < a.shape[1]
        or (len(a) > a.shape[1] and mode not in ("reduced", "economic"))
        or mode == "r"
    ):
        refuse("only the thin factors of a tall matrix have a recorded form")
    return QRResult(*block(np.linalg.qr, rule, a))


@rule("numpy.linalg", "pinv")
@rule("scipy.linalg", "pinv")
@stacked
def pinv(a: Any, rcond: Any = None, hermitian: bool = False, *, rtol: Any = None) -> Any:
    """The derivative holds while the rank stays the same."""

    def rule(da: Tangent, a: Any, y: Any) -> tuple[Tangent]:
        tall, wide = (y @ y.T) @ da.T, (da.T @ y.T) @ y
        return (tall - (tall @ a) @ y + wide - (y @ a) @ wide - (y @ da) @ y,)

    return block(lambda a: (np.linalg.pinv(a, rcond or rtol),), rule, a)[0]


@rule("numpy.linalg", "lstsq")
@rule("scipy.linalg", "lstsq")
def lstsq(a: Any, b: Any, rcond: Any = None, *, cond: Any = None) -> Any:
    """It gives no singular values. The derivative holds while the rank stays the same."""
    a, b, rcond = lift(a), lift(b), None if rcond == -1 else rcond or cond

    def rule(
        da: Tangent, db: Tangent, a: Any, b: Any, x: Any, rank: Any
    ) -> tuple[Tangent, Tangent]:
        y = pinv(a, rcond)
        free = da.T @ (y.T @ x)
        change = y @ (db - da @ x) + (y @ y.T) @ (da.T @ (b - a @ x)) + free - (y @ a) @ free
        return change, Tangent(da.links, None)

    x, rank = block(lambda a, b: np.linalg.lstsq(a, b, rcond)[::2], rule, a, b.reshape(len(b), -1))
    x = x.reshape(a.shape[1:] + b.shape[1:])
    is_determined = len(a) > a.shape[1] and rank == a.shape[1]
    return (
        x,
        lift(total((b - a @ x) ** 2, 0)).reshape(-1) if is_determined else lift([]),
        rank,
        None,
    )


rules(
    "numpy.linalg",
    eigvalsh=_eigenvalues,
    svdvals=partial(svd, compute_uv=False),
    eigvals=lambda a: eig(a).eigenvalues,
    cond=lambda x, p=2: (
        norm(x, 2) / norm(x, -2) if p in (None, 2) else norm(x, p) * norm(inv(x), p)
    ),
)
rules(
    "scipy.linalg",
    sqrtm=partial(_of_eigenvalues, op.sqrt),
    logm=partial(_of_eigenvalues, op.log),
    eigvalsh=lambda a, b=None: _eigenvalues(a) if b is None else _eigh(a, b)[0],
    qr=lambda a, mode="full": tuple(qr(a, mode)),
    eig=lambda a: (eig(a)[0] + 0j, eig(a)[1]),
    eigvals=lambda a: eig(a)[0] + 0j,
    svdvals=partial(svd, compute_uv=False),
)
