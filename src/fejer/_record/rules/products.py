"""Products of vectors, matrices and tensors."""

import math
import string
from functools import partial
from typing import Any

import numpy as np

from fejer._kernels.tracing import bare, is_traced, is_truth, lift, recording, wrap
from fejer._record.rules.reductions import mean, summed_into, total
from fejer._record.rules.table import rule, rules
from fejer._record.values import bilinearly, is_complex, refuse

_Term = tuple[Any, str]  # an array, and a letter for each of its axes
_BATCH_LETTERS = "αβγδεζηθ"  # for the axes that an ellipsis stands for


@rule("numpy", "matmul")
def matmul(a: Any, b: Any) -> Any:
    a, b = lift(a), lift(b)
    if not is_traced((a, b)):
        return wrap(bare(a) @ bare(b))
    if is_truth((a, b)):
        return matmul(a * 1.0, b) != 0
    if is_complex(a) or is_complex(b):
        return bilinearly(matmul, a, b)
    tape, left, right = recording(), a.bare_, b.bare_
    if right.ndim == left.ndim == 1 and left.shape == right.shape:
        product = tape.zeros(())
        tape.accumulate(product, left, right, left)
        return wrap(product)
    if right.ndim > 2:
        return einsum("j,...jk->...k" if left.ndim == 1 else "...ij,...jk->...ik", a, b)
    rows = left if left.ndim == 2 else left.reshape(math.prod(left.shape[:-1]), left.shape[-1])
    product = tape.product(rows, right if right.ndim == 2 else right[:, np.newaxis])
    return wrap(product.reshape(left.shape[:-1] + right.shape[1:]))


@rule("numpy", "dot")
def dot(a: Any, b: Any) -> Any:
    a, b = lift(a), lift(b)
    if a.ndim == 0 or b.ndim == 0:
        return a * b
    return matmul(a, b) if b.ndim <= 2 else tensordot(a, b, (-1, -2))


@rule("numpy", "tensordot")
def tensordot(a: Any, b: Any, axes: Any = 2) -> Any:
    a, b = lift(a), lift(b)
    if isinstance(axes, int):
        axes = range(-axes, 0), range(axes)
    left, right = string.ascii_lowercase[: a.ndim], list(string.ascii_uppercase[: b.ndim])
    for i, j in zip(*map(np.atleast_1d, axes), strict=True):
        right[j] = left[i]
    kept = [letter for letter in (*left, *right) if (letter in left) != (letter in right)]
    return einsum(f"{left},{''.join(right)}->{''.join(kept)}", a, b)


@rule("numpy", "einsum")
def einsum(subscripts: str, *operands: Any) -> Any:
    """The operands are contracted in pairs, first the pair that leaves the least."""
    terms, output = _parsed(subscripts, [lift(each) for each in operands])
    while len(terms) > 1:
        pairs = [(i, j) for j in range(len(terms)) for i in range(j)]
        i, j = min(pairs, key=lambda pair: _left_after(terms, pair, output))
        second, first = terms.pop(j), terms.pop(i)
        terms.append(_contracted(first, second, output + "".join(term[1] for term in terms)))
    array, letters = _summed(terms[0], output)
    return wrap(array.bare_.transpose([letters.index(letter) for letter in output]))


def _parsed(subscripts: str, arrays: list[Any]) -> tuple[list[_Term], str]:
    inputs, arrow, output = subscripts.replace(" ", "").partition("->")
    terms, batch = [], ""
    for array, letters in zip(arrays, inputs.split(","), strict=True):
        if "..." in letters:
            own = _BATCH_LETTERS[: array.ndim - len(letters.replace("...", ""))][::-1]
            letters, batch = letters.replace("...", own), max(batch, own, key=len)
        distinct = "".join(dict.fromkeys(letters))
        if distinct != letters:  # a diagonal, which NumPy gives as a view
            labels = [[distinct.index(letter) for letter in each] for each in (letters, distinct)]
            array = wrap(np.einsum(array.bare_, *labels))
        terms.append((array, distinct))
    if not arrow:
        output = "..." + "".join(sorted(c for c in inputs if c.isalpha() and inputs.count(c) == 1))
    return terms, output.replace("...", batch)


def _lengths(*terms: _Term) -> dict[str, int]:
    lengths: dict[str, int] = {}
    for array, letters in terms:
        for letter, length in zip(letters, array.shape, strict=True):
            lengths[letter] = length if lengths.get(letter, 1) == 1 else lengths[letter]
    return lengths


def _left_after(terms: list[_Term], pair: tuple[int, int], output: str) -> int:
    needed = output + "".join(term[1] for k, term in enumerate(terms) if k not in pair)
    lengths = _lengths(*(terms[k] for k in pair))
    return math.prod(length for letter, length in lengths.items() if letter in needed)


def _summed(term: _Term, needed: str) -> _Term:
    array, letters = term
    axes = tuple(k for k, letter in enumerate(letters) if letter not in needed)
    kept = "".join(letter for letter in letters if letter in needed)
    return lift(total(array, axes)) if axes else array, kept


def _contracted(first: _Term, second: _Term, needed: str) -> _Term:
    first, second = _summed(first, needed + second[1]), _summed(second, needed + first[1])
    lengths = _lengths(first, second)
    shared = [letter for letter in first[1] if letter in second[1]]
    rows, columns = ([c for c in term[1] if c not in shared] for term in (first, second))

    def arranged(term: _Term, order: list[str]) -> Any:
        data = term[0].bare_.transpose([term[1].index(c) for c in order if c in term[1]])
        return data[tuple(slice(None) if c in term[1] else None for c in order)]

    if shared and not any(letter in needed for letter in shared):
        a = np.broadcast_to(arranged(first, rows + shared), [lengths[c] for c in rows + shared])
        b = arranged(second, shared + columns)
        b = np.broadcast_to(b, [lengths[c] for c in shared + columns])
        inner = math.prod(lengths[c] for c in shared)
        product = matmul(a.reshape(-1, inner), b.reshape(inner, -1))
        return lift(product.reshape([lengths[c] for c in rows + columns])), "".join(rows + columns)
    order = list(lengths)
    product = lift(wrap(arranged(first, order)) * wrap(arranged(second, order)))
    return _summed((product, "".join(order)), needed)


@rule("numpy", "cross")
def cross(a: Any, b: Any, *, axis: int = -1) -> Any:
    a, b = lift(a), lift(b)
    if axis != -1:
        product = cross(a.swapaxes(axis, -1), b.swapaxes(axis, -1))
        return product.swapaxes(axis, -1) if a.shape[axis] == 3 else product
    if a.shape[-1] == b.shape[-1] == 2:
        return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]
    following, preceding = [1, 2, 0], [2, 0, 1]
    return a[..., following] * b[..., preceding] - a[..., preceding] * b[..., following]


def outer(a: Any, b: Any) -> Any:
    return lift(a).reshape(-1, 1) * lift(b).ravel()


@rule("numpy", "cov")
def covariance(
    m: Any, y: Any = None, rowvar: bool = True, bias: bool = False, ddof: int | None = None
) -> Any:
    parts = [lift(each).bare_ for each in (m, y) if each is not None]
    rows = wrap(np.vstack([part if rowvar else part.T for part in parts]))
    centred = rows - mean(rows, 1, keepdims=True)
    freedom = rows.shape[1] - (1 - bias if ddof is None else ddof)
    return (matmul(centred, centred.T.conj()) / freedom).squeeze()


@rule("numpy", "corrcoef")
def correlation(x: Any, y: Any = None, rowvar: bool = True) -> Any:
    matrix = covariance(x, y, rowvar)
    deviations = matrix.diagonal() ** 0.5
    return matrix / outer(deviations, deviations)


rules(
    "numpy",
    outer=outer,
    inner=lambda a, b: tensordot(a, b, (-1, -1)),
    vdot=lambda a, b: matmul(lift(a).ravel().conj(), lift(b).ravel()),
    matvec=partial(einsum, "...ij,...j->...i"),
    vecmat=lambda a, b: einsum("...i,...ij->...j", lift(a).conj(), b),
    vecdot=lambda a, b: total(lift(a).conj() * b, -1),
)


def sparse_product(matrix: Any, b: Any) -> Any:
    """A constant matrix of ``scipy.sparse`` times a vector or a matrix."""
    entries, b = matrix.tocoo(), lift(b)
    if entries.dtype.kind == "c":
        refuse("a complex sparse matrix has no recorded form")
    width = math.prod(b.shape[1:])
    places = entries.row[:, np.newaxis] * width + np.arange(width)
    terms = b.reshape(len(b), width)[entries.col]
    sums = summed_into(matrix.shape[0] * width, places, terms, entries.data[:, np.newaxis])
    return sums.reshape(matrix.shape[:1] + b.shape[1:])


@rule("scipy.sparse", "_spbase.__matmul__ _spbase.dot spmatrix.__mul__")
def _sparse_times(matrix: Any, b: Any) -> Any:
    return sparse_product(bare(matrix), b)


@rule("scipy.sparse", "_spbase.__rmatmul__ spmatrix.__rmul__")
def _times_sparse(matrix: Any, a: Any) -> Any:
    return sparse_product(bare(matrix).T, lift(a).T).T
