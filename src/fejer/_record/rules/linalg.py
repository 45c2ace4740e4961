"""Norms, linear systems and factorizations. LAPACK computes them, and each has its differential."""

import math
from collections import namedtuple
from collections.abc import Callable
from functools import partial, wraps
from typing import Any

import numpy as np
import scipy.linalg

from fejer._kernels.tracing import bare, lift, wrap
from fejer._record import operations as op
from fejer._record.blocks import Tangent, block
from fejer._record.rules.products import cross, einsum, matmul
from fejer._record.rules.reductions import largest, smallest, squared, total
from fejer._record.rules.table import rule, rules
from fejer._record.values import is_complex, joined, present, refuse, require

_TAYLOR_DEGREE = 14  # of the exponential: for a norm up to 1/2, the rest is below rounding
# Beyond these, the recorded form is slower than differences: a loop, and a system of all entries.
_LONGEST_STACK, _MOST_UNKNOWNS = 200, 150

SlogdetResult = namedtuple("SlogdetResult", "sign logabsdet")
EighResult = namedtuple("EighResult", "eigenvalues eigenvectors")
SVDResult = namedtuple("SVDResult", "U S Vh")
QRResult = namedtuple("QRResult", "Q R")


def _stacked(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a function of one matrix take a stack of them."""

    @wraps(function)
    def each(a: Any, *rest: Any, **more: Any) -> Any:
        a = lift(a)
        if a.ndim <= 2:
            return function(a, *rest, **more)
        require(
            a.size <= _LONGEST_STACK * a.shape[-1] * a.shape[-2],
            "the stack of matrices is too long",
        )
        results = [each(matrix, *rest, **more) for matrix in a]
        if isinstance(results[0], tuple):
            return results[0]._make(lift(part) for part in zip(*results, strict=True))  # type: ignore[attr-defined]
        return lift(results)

    return each


def _as_real(a: Any) -> Any:
    """The real matrix of twice the size that multiplies as a complex one does."""
    return wrap(np.block(bare([[a.real, -a.imag], [a.imag, a.real]])))


def _symmetric(d: Tangent, size: int) -> Tangent:
    """A symmetric factorization reads only the lower triangle."""
    return d * np.tri(size) + (d * np.tri(size, k=-1)).T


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


@rule("numpy.linalg", "inv")
@rule("scipy.linalg", "inv")
def inv(a: Any) -> Any:
    a = lift(a)
    if a.ndim == 2 or a.shape[-1] not in (2, 3):
        return _inverse(a)
    if a.shape[-1] == 2:  # many small matrices at once, by cofactors
        adjugate = a[..., ::-1, ::-1].swapaxes(-1, -2) * wrap(np.array([[1.0, -1], [-1, 1]]))
    else:
        adjugate = cross(a[..., [1, 2, 0], :], a[..., [2, 0, 1], :]).swapaxes(-1, -2)
    return adjugate / det(a)[..., np.newaxis, np.newaxis]


@_stacked
def _inverse(a: Any) -> Any:
    if is_complex(a):
        real = inv(_as_real(a))[:, : len(a)]
        return joined(real[: len(a)], real[len(a) :])
    return block(lambda a: (np.linalg.inv(a),), lambda da, a, y: (-(y @ da @ y),), a)[0]


def _solved(function: Callable[[Any, Any], Any], rule: Callable[..., Any], a: Any, b: Any) -> Any:
    """The rule sees the right side as a matrix."""
    (x,) = block(lambda a, b: (function(a, b),), rule, a, b.reshape(len(b), -1))
    return x.reshape(b.shape)


@rule("numpy.linalg", "solve")
@rule("scipy.linalg", "solve")
def solve(
    a: Any, b: Any, *, assume_a: Any = None, lower: bool = False, transposed: bool = False
) -> Any:
    a, b = lift(a).T if transposed else lift(a), lift(b)
    if a.ndim > 2 or b.ndim > 2:
        return matmul(inv(a), b)
    if is_complex(a) or is_complex(b):
        real = solve(_as_real(a), wrap(np.concatenate(bare([b.real, b.imag]))))
        return joined(real[: len(a)], real[len(a) :])
    return _solved(np.linalg.solve, lambda da, db, a, b, x: (inv(a) @ (db - da @ x),), a, b)


def _lower_inverse(a: Any) -> Any:
    def rule(da: Tangent, a: Any, y: Any) -> tuple[Tangent]:
        return (-(y @ (da * np.tri(len(a))) @ y),)

    return block(lambda a: (np.tril(scipy.linalg.lapack.dtrtri(a, lower=1)[0]),), rule, a)[0]


@rule("scipy.linalg", "solve_triangular")
def solve_triangular(a: Any, b: Any, trans: Any = 0, lower: bool = False, **more: Any) -> Any:
    if more.get("unit_diagonal"):
        refuse("unit_diagonal has no recorded form")
    # The same lower triangle serves all four cases, so that it need not be copied.
    a, turned = lift(a) if lower else lift(a).T, (trans not in (0, "N")) == bool(lower)
    function = partial(scipy.linalg.solve_triangular, lower=True, trans=int(turned))

    def rule(da: Tangent, db: Tangent, a: Any, b: Any, x: Any) -> tuple[Tangent]:
        da, inverse = da * np.tri(len(a)), _lower_inverse(a)
        return (inverse.T @ (db - da.T @ x) if turned else inverse @ (db - da @ x),)

    return _solved(function, rule, a, lift(b))


@rule("numpy.linalg", "cholesky")
@_stacked
def cholesky(a: Any, *, upper: bool = False) -> Any:
    def rule(da: Tangent, a: Any, factor: Any) -> tuple[Tangent]:
        inverse, size = _lower_inverse(factor), len(a)
        inner = inverse @ _symmetric(da, size) @ inverse.T
        return (factor @ (inner * (np.tri(size) - np.eye(size) / 2)),)

    (factor,) = block(lambda a: (np.linalg.cholesky(a),), rule, a.T if upper else a)
    return factor.T if upper else factor


@rule("scipy.linalg", "cho_solve")
def cho_solve(c_and_lower: Any, b: Any, **_: Any) -> Any:
    factor = lift(c_and_lower[0]) if c_and_lower[1] else lift(c_and_lower[0]).T
    return solve_triangular(factor, solve_triangular(factor, b, lower=True), "T", lower=True)


@rule("numpy.linalg", "slogdet")
@_stacked
def slogdet(a: Any) -> Any:
    def rule(da: Tangent, a: Any, logarithm: Any, sign: Any) -> tuple[Tangent, Tangent]:
        return (da * inv(a).T).sum(), Tangent(da.links, None)

    return SlogdetResult(*block(lambda a: np.linalg.slogdet(a)[::-1], rule, a)[::-1])


@rule("numpy.linalg", "det")
@rule("scipy.linalg", "det")
def det(a: Any) -> Any:
    """Small matrices go by cofactors, which have a derivative where they are singular too."""
    a = lift(a)
    if a.shape[-1] == 2:
        return cross(a[..., 0, :], a[..., 1, :])
    if a.shape[-1] == 3:
        return total(a[..., 0, :] * cross(a[..., 1, :], a[..., 2, :]), -1)
    sign, logarithm = slogdet(a)
    return sign * op.exp(logarithm)


@rule("numpy.linalg", "eigh")
@_stacked
def eigh(a: Any, UPLO: str = "L") -> Any:
    def rule(da: Tangent, a: Any, values: Any, vectors: Any) -> tuple[Tangent, Tangent]:
        inner = vectors.T @ _symmetric(da, len(a)) @ vectors
        return inner.diagonal(), vectors @ (inner * _off_diagonal_reciprocals(values))

    return EighResult(*block(np.linalg.eigh, rule, a if UPLO.upper() == "L" else a.T))


def _eigenvalues(a: Any, UPLO: str = "L") -> Any:
    """The real form of a Hermitian matrix has each of its eigenvalues twice."""
    a = lift(a)
    if not is_complex(a):
        return eigh(a, UPLO).eigenvalues
    values = eigh(_as_real(a)).eigenvalues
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
        inverse = _lower_inverse(cholesky(b))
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


@rule("numpy.linalg", "matrix_power")
def matrix_power(a: Any, n: int) -> Any:
    a = lift(a)
    if n < 0:
        return matrix_power(inv(a), -n)
    if n < 2:
        return a if n else wrap(np.eye(a.shape[-1]))
    half = matrix_power(a @ a, n // 2)
    return half @ a if n % 2 else half


@rule("numpy.linalg", "svd")
@rule("scipy.linalg", "svd")
@_stacked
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
@_stacked
def qr(a: Any, mode: str = "reduced") -> Any:
    def rule(da: Tangent, a: Any, q: Any, r: Any) -> tuple[Tangent, Tangent]:
        scaled = da @ _lower_inverse(r.T).T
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
@_stacked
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


@rule("scipy.linalg", "solve_banded")
def solve_banded(l_and_u: tuple[int, int], ab: Any, b: Any) -> Any:
    ab = lift(ab)
    size = ab.shape[1]
    require(size <= _MOST_UNKNOWNS, "the system is too large")
    bands = l_and_u[1] + np.arange(size)[:, np.newaxis] - np.arange(size)
    inside = (bands >= 0) & (bands < len(ab))
    return solve(wrap(np.where(inside, ab.bare_[bands * inside, np.arange(size)], 0.0)), b)


@rule("scipy.linalg", "solve_sylvester")
def sylvester(a: Any, b: Any, q: Any) -> Any:
    """``a x + x b = q`` as one linear system, which suits the small matrices of control."""
    a, b, q = lift(a), lift(b), lift(q)
    require(q.size <= _MOST_UNKNOWNS, "the matrices are too large")
    system = einsum("ik,jl->ijkl", a, np.eye(len(b))) + einsum("ik,lj->ijkl", np.eye(len(a)), b)
    return solve(system.reshape(q.size, q.size), q.ravel()).reshape(q.shape)


@rule("scipy.linalg", "expm")
@_stacked
def expm(a: Any) -> Any:
    """By scaling and squaring. The record holds while the norm grows less than twofold."""
    size = largest(total(abs(a), 0))
    squarings = max(math.frexp(present(size))[1] + 2, 0)
    if not size <= 2.0 ** (squarings - 1):
        refuse("the matrix is not finite")
    identity = wrap(np.eye(len(a)))
    result = identity
    for k in range(_TAYLOR_DEGREE, 0, -1):
        result = identity + (a @ result) * (0.5**squarings / k)
    for _ in range(squarings):
        result = result @ result
    return result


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
    cholesky=lambda a, lower=False, **_: cholesky(a, upper=not lower),
    cho_factor=lambda a, lower=False, **_: (cholesky(a, upper=not lower), lower),
    solve_continuous_lyapunov=lambda a, q: sylvester(a, lift(a).T, q),
    sqrtm=partial(_of_eigenvalues, op.sqrt),
    logm=partial(_of_eigenvalues, op.log),
    lu_factor=lambda a, **_: ((lift(a).copy(),), None),
    eigvalsh=lambda a, b=None: _eigenvalues(a) if b is None else _eigh(a, b)[0],
    qr=lambda a, mode="full": tuple(qr(a, mode)),
    eig=lambda a: (eig(a)[0] + 0j, eig(a)[1]),
    eigvals=lambda a: eig(a)[0] + 0j,
    svdvals=partial(svd, compute_uv=False),
)


@rule("scipy.linalg", "lu_solve")
def _lu_solve(lu_and_piv: Any, b: Any) -> Any:
    """With no pivots, the recorded `lu_factor` has kept the matrix itself, in a tuple."""
    factors, pivots = lu_and_piv
    if pivots is None:
        return solve(factors[0], b)
    return matmul(wrap(scipy.linalg.lu_solve(bare((factors, pivots)), np.eye(len(factors)))), b)
