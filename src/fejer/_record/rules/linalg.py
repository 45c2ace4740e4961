"""Linear systems, determinants and matrix powers. LAPACK factors, and a differential follows it."""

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
from fejer._record.rules.reductions import largest, total
from fejer._record.rules.table import rule, rules
from fejer._record.values import is_complex, joined, present, refuse, require

_TAYLOR_DEGREE = 14  # of the exponential: for a norm up to 1/2, the rest is below rounding
# Beyond these, the recorded form is slower than differences: a loop, and a system of all entries.
_LONGEST_STACK, _MOST_UNKNOWNS = 200, 150

SlogdetResult = namedtuple("SlogdetResult", "sign logabsdet")


def stacked(function: Callable[..., Any]) -> Callable[..., Any]:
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


def as_real(a: Any) -> Any:
    """The real matrix of twice the size that multiplies as a complex one does."""
    return wrap(np.block(bare([[a.real, -a.imag], [a.imag, a.real]])))


def symmetric(d: Tangent, size: int) -> Tangent:
    """A symmetric factorization reads only the lower triangle."""
    return d * np.tri(size) + (d * np.tri(size, k=-1)).T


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


@stacked
def _inverse(a: Any) -> Any:
    if is_complex(a):
        real = inv(as_real(a))[:, : len(a)]
        return joined(real[: len(a)], real[len(a) :])
    return _solved(
        np.linalg.solve, lambda da, db, a, b, y: (-(y @ da @ y),), a, wrap(np.eye(len(a))), "solve"
    )


def _solved(
    function: Callable[[Any, Any], Any], rule: Callable[..., Any], a: Any, b: Any, native: str
) -> Any:
    """The rule sees the right side as a matrix."""
    (x,) = block(lambda a, b: (function(a, b),), rule, a, b.reshape(len(b), -1), native=native)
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
        real = solve(as_real(a), wrap(np.concatenate(bare([b.real, b.imag]))))
        return joined(real[: len(a)], real[len(a) :])
    return _solved(
        np.linalg.solve, lambda da, db, a, b, x: (inv(a) @ (db - da @ x),), a, b, "solve"
    )


def lower_inverse(a: Any) -> Any:
    def rule(da: Tangent, a: Any, y: Any) -> tuple[Tangent]:
        return (-(y @ (da * np.tri(len(a))) @ y),)

    return block(
        lambda a: (np.tril(scipy.linalg.lapack.dtrtri(a, lower=1)[0]),),
        rule,
        a,
        native="lower inverse",
    )[0]


@rule("scipy.linalg", "solve_triangular")
def solve_triangular(a: Any, b: Any, trans: Any = 0, lower: bool = False, **more: Any) -> Any:
    if more.get("unit_diagonal"):
        refuse("unit_diagonal has no recorded form")
    # The same lower triangle serves all four cases, so that it need not be copied.
    a, turned = lift(a) if lower else lift(a).T, (trans not in (0, "N")) == bool(lower)
    function = partial(scipy.linalg.solve_triangular, lower=True, trans=int(turned))

    def rule(da: Tangent, db: Tangent, a: Any, b: Any, x: Any) -> tuple[Tangent]:
        da, inverse = da * np.tri(len(a)), lower_inverse(a)
        return (inverse.T @ (db - da.T @ x) if turned else inverse @ (db - da @ x),)

    return _solved(function, rule, a, lift(b), "upper solve" if turned else "lower solve")


@rule("numpy.linalg", "cholesky")
@stacked
def cholesky(a: Any, *, upper: bool = False) -> Any:
    def rule(da: Tangent, a: Any, factor: Any) -> tuple[Tangent]:
        inverse, size = lower_inverse(factor), len(a)
        inner = inverse @ symmetric(da, size) @ inverse.T
        return (factor @ (inner * (np.tri(size) - np.eye(size) / 2)),)

    (factor,) = block(
        lambda a: (np.linalg.cholesky(a),), rule, a.T if upper else a, native="cholesky"
    )
    return factor.T if upper else factor


@rule("scipy.linalg", "cho_solve")
def cho_solve(c_and_lower: Any, b: Any, **_: Any) -> Any:
    factor = lift(c_and_lower[0]) if c_and_lower[1] else lift(c_and_lower[0]).T
    return solve_triangular(factor, solve_triangular(factor, b, lower=True), "T", lower=True)


@rule("numpy.linalg", "slogdet")
@stacked
def slogdet(a: Any) -> Any:
    def rule(da: Tangent, a: Any, logarithm: Any, sign: Any) -> tuple[Tangent, Tangent]:
        return (da * inv(a).T).sum(), Tangent(da.links, None)

    return SlogdetResult(
        *block(lambda a: np.linalg.slogdet(a)[::-1], rule, a, native="log determinant")[::-1]
    )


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


@rule("numpy.linalg", "matrix_power")
def matrix_power(a: Any, n: int) -> Any:
    a = lift(a)
    if n < 0:
        return matrix_power(inv(a), -n)
    if n < 2:
        return a if n else wrap(np.eye(a.shape[-1]))
    half = matrix_power(a @ a, n // 2)
    return half @ a if n % 2 else half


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
@stacked
def expm(a: Any) -> Any:
    """By scaling and squaring. The record holds while the norm grows less than twofold."""
    size = largest(total(abs(a), 0))
    squarings = max(math.frexp(present(size))[1] + 2, 0)
    require(size <= 2.0 ** (squarings - 1), "the matrix is not finite")
    identity = wrap(np.eye(len(a)))
    result = identity
    for k in range(_TAYLOR_DEGREE, 0, -1):
        result = identity + (a @ result) * (0.5**squarings / k)
    for _ in range(squarings):
        result = result @ result
    return result


@rule("scipy.linalg", "lu_solve")
def _lu_solve(lu_and_piv: Any, b: Any) -> Any:
    """With no pivots, the recorded `lu_factor` has kept the matrix itself, in a tuple."""
    factors, pivots = lu_and_piv
    if pivots is None:
        return solve(factors[0], b)
    return matmul(wrap(scipy.linalg.lu_solve(bare((factors, pivots)), np.eye(len(factors)))), b)


rules(
    "scipy.linalg",
    cholesky=lambda a, lower=False, **_: cholesky(a, upper=not lower),
    cho_factor=lambda a, lower=False, **_: (cholesky(a, upper=not lower), lower),
    solve_continuous_lyapunov=lambda a, q: sylvester(a, lift(a).T, q),
    lu_factor=lambda a, **_: ((lift(a).copy(),), None),
)
