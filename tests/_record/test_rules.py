"""Library functions, as people call them, against the libraries themselves and differences."""

# The calls are lines of text, which use the imports and cannot be wrapped.
# ruff: noqa: E501, F401

import copy
import functools
import math
import operator
import statistics
import warnings

import numpy as np
import pandas as pd
import pytest
import scipy
from cases.replays import assert_replays
from numpy import linalg as la
from numpy import polynomial
from scipy import integrate, interpolate, linalg, ndimage, signal, sparse, special, stats
from scipy.spatial import distance

RNG = np.random.default_rng(0)
X = np.array([0.31, 0.47, 0.83, 0.62, 0.24, 0.71, 0.55, 0.18, 0.93, 0.39, 0.12, 0.77])
T = np.linspace(0, 1, 12)
A, WIDE, TALL = RNG.normal(size=(12, 12)), RNG.normal(size=(5, 12)), RNG.normal(size=(40, 3))
INTS = np.array([0, 2, 1, 2, 0, 1, 1, 0, 2, 2, 1, 0])
BAND = sparse.diags([1.0, -2.0, 1.0], [-1, 0, 1], (12, 12), format="csr")
TABLE = pd.DataFrame(
    {"a": T, "b": np.cos(3 * T), "g": list("xyz") * 4, "n": INTS}, np.arange(12) + 5
)
GAPS = TABLE.assign(b=TABLE.b.where(T < 0.7))
SPLINE, SMOOTH = (
    interpolate.CubicSpline(T, np.sin(3 * T)),
    interpolate.UnivariateSpline(T, T**4, s=0),
)
LINES, CUBIC = interpolate.interp1d(T, T**2), interpolate.interp1d(T, T**5, "cubic")
KNOTS = interpolate.splrep(T, np.sin(3 * T))
GAUSS, BELL = stats.norm(1, 2), stats.multivariate_normal([0, 1], [[2, 0.3], [0.3, 1]])
STEP = np.vectorize(lambda t, a: math.exp(a * t) if t > 0.5 else a)
NAMES = dict(globals())

# Each line is a function of x. M is x as a 4-by-3 matrix, Q a square one, S a positive definite one,
# z is complex, and LONG has 300 entries.
SHAPES = """
np.concatenate(([0], x, [x[0]], T))
np.concatenate([M, M**2], axis=1)
np.vstack([x, T, x * T]).T
np.hstack([x[0], x[2:4], 1])
np.column_stack((np.ones(12), x, x**2))
np.stack([M, 2 * M], -1)
np.block([[Q, np.eye(3)], [np.zeros((3, 3)), Q.T]])
np.r_[0, x[:3] ** 2, x[5]]
np.c_[x, T]
np.append(x, 1 - x.sum())
np.insert(x, 0, x[3] ** 2)
np.delete(x, 2)
np.tile(x[:2], (2, 3))
np.repeat(x[:3], [1, 2, 3])
np.roll(x, -1) - x
np.flip(M, 0) * np.fliplr(M) * np.flipud(M)
np.diag(x[:3]) + np.diag(x[:2], 1) + np.diag(Q)
np.triu(Q, 1) + np.tril(Q) ** 2
np.pad(M, 1) + np.pad(M, 1, mode="edge") + np.pad(M, 1, constant_values=2)
np.split(x, [2, 5])[1]
np.meshgrid(x[:2], x[3:6])
np.full(3, x[0]) + np.full_like(T[:3], x[1]) + np.ones_like(x[:3]) + np.zeros_like(x)[:3]
np.array([[np.cos(x[0]), -np.sin(x[0])], [0, 1]], dtype=float)
np.array(x, dtype=np.float64, ndmin=2) * np.asarray(x).astype(float) * np.atleast_2d(x[0])
np.linspace(x[0], x[1], 5)
np.lib.stride_tricks.sliding_window_view(x, 3).mean(1)
np.take(x, INTS) + x.take(INTS) + x[INTS] + x[list(INTS)]
np.take_along_axis(M, np.argsort(M, 1), 1)
M[np.ix_([0, 2], [1, 2])]
M[::-1, None, 1:][..., 0] + M.T.ravel()[:4, None] + M.flatten("F")[2]
x[T > 0.5].sum() + x[x > 0.5].sum() + x[np.where(x < 0.5)].sum() + x[np.nonzero(INTS)[0]].sum()
T[(x * 10).astype(int)] * x + x[int(x[0] * 10)] + x[np.argmax(x)]
linalg.toeplitz(x[:4]) + linalg.circulant(x[4:8]) + linalg.block_diag(Q, x[0])
np.kron(Q, np.eye(2))
[*x.tolist(), x[:1].item(), *M.flat, float(x[0]), np.float64(x[1]), np.squeeze(x[:1])]
copy.deepcopy([x])[0] * copy.copy(x) * x.size * len(x) * np.ndim(x) * np.shape(M)[1]
np.ediff1d(x)
np.gradient(x**2, T) + np.gradient(x, 0.1) + np.gradient(T**2, np.cumsum(x))
np.gradient(M)
np.diff(M, 2, axis=0) + np.diff(x, prepend=0)[0] + np.diff(x, append=x[0])[-1]
np.unwrap(9 * x)
x[np.r_[True, np.diff(x) > 0]].sum() + np.diff(x > 0.5) * x[1:] + np.append(x > 0.5, 2.0)[1:-1]
np.delete(x, np.argmax(x)) + np.roll(T, np.argmin(x))[1:] + np.fromiter((v**2 for v in x), float)[1:]
np.logspace(x[0], x[1], 4) + np.geomspace(x[0], x[2], 4) + np.compress([0, 2, 1, 0, 1, 1], x[:6])
"""
REDUCTIONS = """
[x.sum(), x.prod(), x.mean(), x.var(), x.std(ddof=1), x.max(), x.min(), np.ptp(x), np.amax(x)]
[M.sum(0), M.prod(0), M.mean(axis=0), M.std(0), M.max(0), np.min(M, axis=0), np.median(M, 0)]
M / M.sum(axis=1, keepdims=True) - M.max(-1, keepdims=True)
np.sum([x[0], 2.0, x[1] ** 2]) + np.sum(x, where=T > 0.5) + np.mean([x, x**2], axis=0)
[x.cumsum(), np.cumprod(x), M.cumsum(0).ravel(), np.maximum.accumulate(x)]
[np.average(x, weights=T), np.average(T, weights=x), *np.average(M, 0, x[:4])]
[f(np.where(T > 0.7, np.nan, x)) for f in (np.nansum, np.nanmean, np.nanmax, np.nanmin, np.nanstd)]
[np.median(x), np.percentile(x, 30), *np.quantile(x, [0.1, 0.9]), statistics.median(x)]
[np.sort(x), np.sort(M, 0).ravel(), x[np.argsort(-x)], sorted(x), np.sort(x)[::-1]]
np.sort(np.partition(x, 3)[:3])
x * (np.any(x > 2) + 2 * np.all(x > 0) + (x > 0.5).sum() + np.count_nonzero(x < 0.5))
x * ((x > 0.5) + (x > 0.3)) + x * ((x > 0.3) & ~(x > 0.8) | (T > 0.9)) + (x > 0.5).astype(float)
np.bincount(INTS, weights=x**2)
[np.add.reduce(x), np.multiply.reduce(x), np.logaddexp.reduce(x), np.maximum.reduce([x, T])[3]]
np.subtract.outer(x[:3], x[3:]) ** 2
[special.logsumexp(x), special.logsumexp(x, b=T), *special.logsumexp(M, axis=1)]
special.softmax(M, axis=1) + special.log_softmax(M, 0) + special.logsumexp(M, 1, keepdims=True)
[np.trace(Q), np.trapezoid(x, T), np.trapezoid(T, x), integrate.simpson(x, x=T)]
integrate.cumulative_trapezoid(x, T, initial=0) + integrate.trapezoid(x**2, dx=0.1)
[sum(x), sum(v**2 for v in x), max(x), min(x[0], 0.4, x[1]), max(abs(v - 0.5) for v in x)]
[math.fsum(x), math.prod(x), statistics.mean(x), statistics.stdev(x), math.dist(x[:2], x[2:4])]
functools.reduce(operator.mul, map(math.cos, x)) + math.fsum(v**2 for v in x)
[np.cov(M.T), np.corrcoef(M, rowvar=False)]
np.corrcoef(x, T)[0, 1] + np.cov(x, T)[0, 1] + np.cov(x)
[stats.skew(x), stats.kurtosis(x), stats.entropy(x), stats.entropy(x, T + 1), stats.gmean(x)]
stats.zscore(x)
[np.sum(x, initial=1.0), np.mean(x, where=T > 0.5), np.max(x, where=T < 0.5, initial=0.0), x.sum(out=None)]
x * ((float(x[0]) > 0.2) + (float(x[1]) > 0.2) + np.dot(x > 0.5, T > 0.1) + ((x[0] > 0.2) ^ (x[1] > 0.6)))
"""
POINTWISE = """
np.clip(x, 0.3, 0.8) + x.clip(min=0.5) + np.clip(T, x[0], None)
np.where(x > 0.5, np.log(x - 0.5), T) + np.where(T > 0.5, x, 0)
np.select([x < 0.3, x < 0.6], [x**2, x**3], x[0])
np.piecewise(T, [T < x[0]], [lambda t: x[1] * t, lambda t: x[2] * t**2])
np.piecewise(x, [x < 0.3, x > 0.6], [-1, np.sin])
np.nan_to_num(np.log(x - 0.5)) + np.sinc(x) + np.i0(x) + x * np.round(x, 1) + round(x[0], 1)
np.divide(x, T, out=np.zeros_like(x), where=T != 0) + np.exp(x, where=T > 0.5, out=T.copy())
x * np.isclose(x, 0.31, atol=0.05) + np.allclose(x, 0) + x % 0.2 + x // 0.2 + 2**x
STEP(T, x[0]) + np.vectorize(lambda t: math.sin(x[1] * t))(T)
np.apply_along_axis(lambda row: row @ x[:3], 1, TALL)
np.apply_along_axis(np.cumsum, 0, M)
np.polyval(x[:4], T) + np.polyval([1, 2, 3], x) + np.poly1d(x[:3])(T) + np.poly1d([1, 0, 2])(x)
np.polyval(np.polyder(x[:4]), T) + np.polyval(np.polyint(x[:3]), T) + np.poly1d(x[:4]).deriv()(T)
np.polyadd(np.polymul(x[:3], x[3:5]), x[:2])
np.polyfit(T, x, 2)
np.vander(x, 3) + np.vander(x, 3, increasing=True)
polynomial.polynomial.polyval(T, x[:4]) + polynomial.chebyshev.chebval(x, x[:5])
polynomial.legendre.legval(T, x[:4]) + polynomial.hermite.hermval(x, [1, 2, 3])
polynomial.Polynomial(x[:4])(T) + polynomial.Chebyshev([1, 2, 3])(x)
polynomial.Polynomial(x[:4]).deriv()(T)
[special.polygamma(1, x), special.zeta(2, x), special.lambertw(x).real, special.factorial(x)]
special.comb(x + 5, 2) + special.digamma(x) + special.multigammaln(x + 2, 3)
np.interp(x, T, T**2) + np.interp(T, [0.1, 0.5, 0.9], x[:3]) + np.interp(T, np.sort(x), x, 0, 1)
T[np.searchsorted(T, x)] * x + np.digitize(x, T) * x
SPLINE(x) + SPLINE(x, 1) + SMOOTH(x) + LINES(x) + CUBIC(x) + interpolate.splev(x, KNOTS)
interpolate.CubicSpline(T, x)(T**2) + interpolate.interp1d(T, x, kind="cubic")(T**2)
interpolate.CubicSpline(np.arange(5), np.vstack([M, M[0]]), bc_type="periodic")(4 * T, 1)
interpolate.interp1d(T + x[0] / 9, x, fill_value="extrapolate")(T**2)
interpolate.BSpline(np.arange(16.0), x, 3)(4 + 6 * T)
"""
PRODUCTS = """
[A @ x, x @ A, A.dot(x), np.dot(x, A), A.T @ x, np.matmul(A, x), A[::-1, ::-1] @ x[::-1]]
x @ x + np.dot(x, T) + x.T @ A @ x + np.inner(x, x) + np.vdot(M, M) + INTS.dot(x) + np.dot(2, x[0])
[M @ Q, M @ Q.T, np.dot(M, np.eye(3)), (Q @ M.T).T]
TALL @ M.T @ M
(TALL @ Q).T @ (TALL * x[0])
np.outer(x, x) @ A @ np.outer(T, x).T
(WIDE @ x[:, None]).T @ WIDE + (x[None, :] @ A)
x.reshape(3, 2, 2) @ x.reshape(3, 2, 2) + x.reshape(3, 2, 2) @ M[:2, :2] + Q[:2, :2] @ x.reshape(3, 2, 2)
np.tensordot(x.reshape(2, 2, 3), Q, 1) + np.tensordot(M, M, axes=([0, 1], [0, 1]))
np.einsum("ij,jk,ik->i", M, Q, M) + np.einsum("ii", Q) + np.einsum("i,i", x, T)
np.einsum("ij,kj", M, Q) + np.einsum("...j,...j->...", M, M)[:, None] + np.einsum("ii->i", Q)
np.einsum("bi,bj->bij", M, M) + np.einsum("ij->ji", Q, optimize=True)
np.cross(x[:3], x[3:6]) + np.cross(M, [0, 0, 1])
la.matrix_power(Q, 5) + la.multi_dot([Q, M.T, M]) + la.matrix_power(S, -2)
[BAND @ x, BAND.dot(x), x @ BAND, BAND.T @ x, BAND * x]
BAND @ np.outer(x, x[:2])
np.convolve(x, [1, 2, 1], "same") + np.convolve(T, x)[:12] + np.correlate(x, x, "full")[11:]
[*np.convolve(x[:4], x, "valid"), *np.correlate(x[:4], x, "same"), *np.convolve(x, x[:4], "same")]
signal.fftconvolve(x, x[:4], "same") + signal.convolve(T, x, mode="same")
signal.lfilter(x[:2], [1, -x[2], x[3] / 2], T) + signal.lfilter([1], [2, -0.5], x)
np.concatenate(signal.lfilter([x[0]], [1, -x[1]], T, zi=[x[2]]))
abs(signal.freqz(x[:4], [1, x[5]], worN=T)[1])
ndimage.gaussian_filter1d(x, 2) + signal.savgol_filter(x, 5, 2) + scipy.fft.dct(x)
abs(np.fft.fft(x)) + np.fft.ifft(np.fft.fft(x) ** 2).real + np.fft.irfft(np.fft.rfft(x) ** 2)
abs(np.fft.fftshift(np.fft.fft(x, 16))) + abs(scipy.fft.ifft(z, 16, norm="ortho"))
abs(np.fft.fft(LONG)) + np.fft.irfft(np.fft.rfft(LONG)[:100] ** 2, 300) / 300
[*abs(np.fft.ifft2(np.fft.fft2(M) ** 2)).ravel(), *np.fft.irfft(z, 11), *abs(np.fft.rfft(M, axis=0))[1]]
np.convolve(LONG, LONG[:70] ** 2, "same") + np.convolve(np.cos(LONG), x)[:300]
signal.lfilter(x[:2], [1, -x[2], x[3] / 2, -0.1], LONG) + signal.lfilter([1], [2, x[0]], LONG)
"""
LINALG = """
[la.norm(x, p) for p in (None, 0, 1, 2, 3, np.inf, -np.inf)]
[la.norm(M, p) for p in (None, "fro", "nuc", 1, -1, 2, -2, np.inf)] + [linalg.norm(x), la.cond(S)]
la.norm(M, axis=1, keepdims=True) + la.norm(M, 1, 0) + la.norm([x[0], 1])
la.solve(S, Q) + la.solve(Q, [1, 2, 3]) + la.solve(A, x)[:3] + linalg.solve(S, x[:3], assume_a="pos")
la.inv(Q) + linalg.inv(S) + la.inv([Q, S])[1]
[la.det(Q), la.det(Q[:2, :2]), la.det(M @ M.T + np.eye(4)), *la.slogdet(Q), *la.det([Q, S])]
la.cholesky(S) + linalg.cholesky(S) + linalg.cholesky(S, lower=True) + la.cholesky(S + np.triu(Q, 1))
linalg.cho_solve(linalg.cho_factor(S), Q) + linalg.cho_solve((la.cholesky(S), True), x[:3])
[linalg.solve_triangular(Q, x[:3], t, lower) for t in (0, "T") for lower in (False, True)]
linalg.lu_solve(linalg.lu_factor(Q), x[:3]) + linalg.lu_solve(linalg.lu_factor(A), x)[:3]
[la.eigvalsh(S), la.eigh(S)[0], linalg.eigh(S, eigvals_only=True), la.eigh(S)[1][:, 0] ** 2]
linalg.eigh(Q + Q.T, S, eigvals_only=True)
la.svd(M, compute_uv=False) + linalg.svdvals(M.T)
(lambda u, s, vt: u @ vt)(*la.svd(M, full_matrices=False))
(lambda u, s, vt: u @ vt)(*la.svd(M.T, full_matrices=False))
np.vstack(la.qr(M))
la.pinv(M).T + la.pinv(M.T)
[*la.lstsq(M, x[:4] ** 2, rcond=None)[0], *la.lstsq(M, T[:4])[1], *linalg.lstsq(A[:, :2], x)[0]]
linalg.sqrtm(S) + linalg.logm(S) + linalg.qr(Q)[1] + linalg.eigh(S, subset_by_index=[0, 0])[0]
la.inv(x.reshape(3, 2, 2)).sum(0)[0, 1] + la.eigvalsh(S + 1j * (Q - Q.T)) + la.svd(M)[2][-1] ** 2
linalg.solve_banded((1, 1), M.T + [[0], [3], [0]], T[:4]) + linalg.lu_solve(linalg.lu_factor(S), T[:3])[0]
linalg.expm(Q) + linalg.expm(-5 * S)
linalg.solve_discrete_lyapunov(Q / 3, S) + linalg.solve_continuous_lyapunov(Q - 2 * S, Q)
"""
COMPLEX = """
abs(z) + np.angle(z) + z.real * z.imag + np.real(z.conj() * z) + np.imag(1 / z) + abs(z - 1j) ** 2
abs(np.exp(-2j * np.pi * np.outer(T, x)).sum(axis=1)) + abs(np.mean(z)) + abs(np.prod(z))
abs(z @ z) + abs(np.vdot(z, z**2)) + la.norm(z) + abs(A[:6, :6] @ z) + abs(np.cumsum(z))
abs(x[0] + x[1] / (1 + (1j * T * x[2] + 1e-3) ** x[3]))
np.concatenate([z, z**2]).view(float)
abs(la.solve(Q + 1j * S, z[:3])) + abs(la.inv(Q + 1j * np.eye(3)))
abs(np.polyval(x[:3], 1j * T)) + abs(np.where(T > 0.5, x * 1j, 1 + x))
abs(np.array([[z[0], 1], [1j, x[0]]]) @ np.array([1, x[1]], dtype=complex))
np.sqrt(1 - (3 * x + 0j) ** 2).imag + np.angle(0.5 - x * (1 + 0j)) + np.arcsin(3 * x + 0j).imag
[(x[0] * 1j + x[1]).real, abs(complex(x[0], 2)), abs(np.sqrt(x[0] - 1 + 0j) + 1), x[0].real]
"""
DISTANCES = """
[getattr(distance, name)(x, T) for name in ("euclidean", "sqeuclidean", "cityblock", "cosine")]
[distance.minkowski(x, T, 3), distance.chebyshev(x, T), distance.mahalanobis(x[:3], T[:3], S)]
distance.cdist(M, TALL) + distance.cdist(M, TALL, "correlation") + scipy.spatial.distance_matrix(M, TALL)
distance.squareform(distance.pdist(M)) + distance.squareform(distance.pdist(M, "sqeuclidean"))
scipy.spatial.transform.Rotation.from_rotvec(x[:3]).apply(TALL)
scipy.spatial.transform.Rotation.from_euler("xyz", x[:3]).as_matrix()
scipy.spatial.transform.Rotation.from_euler("ZX", 90 * x[:2], degrees=True).inv().apply(x[:3])
scipy.spatial.transform.Rotation.from_quat(x[:4]).as_matrix()
scipy.optimize.rosen(x)
"""
DISTRIBUTIONS = """
GAUSS.pdf(x) + GAUSS.logcdf(x) + stats.norm(x[0], x[1]).sf(T) + stats.norm.ppf(x, 1, scale=x[0])
stats.norm(loc=x[0], scale=x[1]).logpdf(T) + stats.norm.cdf(x[0]) + stats.norm.pdf(0.3, x[0])
stats.expon.pdf(T, x[0]) + stats.uniform.cdf(T, x[0], x[1]) + stats.gamma.sf(T, 2, x[0])
stats.t.cdf(x, 4) + stats.chi2.cdf(x, 3) + stats.poisson.cdf(INTS, x) + stats.poisson.pmf(INTS - 1, x)
stats.multivariate_normal.logpdf(TALL, x[:3], S) + stats.multivariate_normal(x[:3], S).pdf(TALL)
stats.multivariate_normal.pdf(x[:3], mean=T[:3], cov=x[3]) + BELL.pdf(x[:2]) + BELL.logpdf(M[:, :2])
stats.beta.cdf(x, 2, 3) + stats.gamma(x[0], scale=x[1]).mean() + stats.norm(x[0], 2).logpdf(x=T)
stats.dirichlet.logpdf([0.2, 0.3, 0.5], x[:3] + 1)
stats.multinomial.logpmf([1, 2, 3], 6, special.softmax(x[:3]))
"""
TABLES = """
x[0] * TABLE["a"] + np.exp(x[1] * TABLE.b) - TABLE.n / x[2]
TABLE[["a", "b"]].values @ x[:2] + TABLE[["a", "n"]].to_numpy().dot(x[:2]) + TABLE[["a", "b"]] @ x[:2]
(TABLE[["a", "b"]] * x[:2]).sum(axis=1) + TABLE[["a", "b"]].dot(x[:2]) + np.dot(TABLE[["a", "b"]], x[:2])
x[:2] @ TABLE[["a", "b"]].cov() @ x[:2] + np.dot(x[:2].T, np.dot(TABLE[["a", "b"]].cov() * 2, x[:2]))
[getattr(x * GAPS.b, name)() for name in ("sum", "mean", "std", "var", "max", "min", "prod")]
[np.sum(x * GAPS.b), np.mean(x * GAPS.b), np.std(x * TABLE.b), sum(x * TABLE.b), np.max(x * GAPS.b)]
((x * TABLE.a).iloc[1:] - (x * TABLE.b).iloc[:-1]).dropna()
(x * TABLE.a).shift(1).fillna(0) + (x * TABLE.a).diff().abs().sum() + (x * TABLE.b).cumsum().clip(0.1)
(x * TABLE.a)[TABLE.g == "x"].sum() + (x * TABLE.a).loc[7] + (x * TABLE.a)[x > 0.5].median()
TABLE.assign(e=x**2).groupby("g")["e"].sum() + (x * TABLE.a).groupby(TABLE.g).mean()
TABLE.assign(e=x**2).groupby("g").e.transform("sum") + TABLE.assign(e=x).groupby("g").e.max().sum()
[(part.a * x[0] - part.b).pow(2).sum() for _, part in TABLE.groupby("g")]
[x[0] * row.a + x[row.n] for row in TABLE.itertuples()] + [x[1] * r["b"] for _, r in TABLE.iterrows()]
TABLE.a.apply(lambda a: math.exp(a * x[0])) + TABLE.apply(lambda row: row["b"] * x[1], axis=1)
TABLE.g.map({"x": x[0], "y": x[1], "z": 2.0}) * x[TABLE.n] * x[TABLE["n"].values]
pd.Series(x, index=TABLE.index) * TABLE.a + pd.DataFrame({"u": x, "v": T}).mean()["u"]
np.where(TABLE.a > x[0], TABLE.b * x[1], 0) + np.maximum(TABLE.a - x[0], 0) + (TABLE.a > x[0]) * x[1]
stats.norm.logpdf(TABLE.b, x[0] * TABLE.a, x[1]) + special.expit(x[0] * TABLE.a)
(x * GAPS.b).cumsum().fillna(0) + (x * TABLE.b).where((TABLE.a > 0.5)[::-1], 1) + (x * TABLE.a).quantile()
TABLE.assign(e=x, f=lambda t: t.e**2).apply(lambda row: row.f * row.a, axis=1) + (x * GAPS.b).corr(TABLE.a)
TABLE[["a", "b"]].mul(x, axis=0).sub(TABLE.a, axis=0).mean()
(x * TABLE.b).rolling(3).mean().dropna() + (x * TABLE.b).ewm(alpha=x[0], adjust=False).mean()[2:]
"""
GROUPS = SHAPES, REDUCTIONS, POINTWISE, PRODUCTS, LINALG, COMPLEX, DISTANCES, DISTRIBUTIONS, TABLES
PREAMBLE = """
def fun(x):
    M, Q, z = x.reshape(4, 3), x[:9].reshape(3, 3), x[:6] + 1j * x[6:]
    S = Q @ Q.T + np.diag([1.0, 2.0, 3.0])
    LONG = np.sin(np.arange(300) / 40 * x[0]) + np.tile(x, 25)
    return """


def function_of(text):
    names = dict(NAMES)
    exec(PREAMBLE + text, names)
    return names["fun"]


@pytest.mark.parametrize("text", [line for group in GROUPS for line in group.strip().splitlines()])
def test_as_the_library_computes_it(text):
    with warnings.catch_warnings(action="ignore"):
        assert_replays(function_of(text), X)


def test_general_eigenvalues_have_first_derivatives():
    text = "[abs(la.eigvals(Q - Q.T + S / 9)).max(), la.eigvals(S).max(), la.eig(Q)[0].real.min()]"
    assert_replays(function_of(text), X, second=False)


CONTINUOUS = """norm expon laplace logistic cauchy gumbel_r gumbel_l rayleigh halfnorm maxwell uniform
gamma:2 beta:2,3 t:4 lognorm:0.5 weibull_min:1.5 chi2:3 invgamma:3 genextreme:0.2 genpareto:0.2
pareto:2 lomax:2 skewnorm:2 fisk:3 f:4,5 gennorm:1.5 invgauss:1 nakagami:2 rice:1 vonmises:2
truncnorm:-1,2 exponnorm:1.5 gompertz:1 burr:2,3 johnsonsu:1,2 exponweib:2,1.5 triang:0.4"""
TAILED = "norm expon logistic cauchy gumbel_r lognorm:0.5 weibull_min:1.5 genextreme:0.2 fisk:3"
DISCRETE = "poisson:2 bernoulli:0.3 geom:0.3 nbinom:3,0.4 binom:5,0.4 betabinom:5,2,3"


@pytest.mark.parametrize("entry", CONTINUOUS.split())
@pytest.mark.parametrize("method", ["logpdf", "pdf"])
def test_continuous_distribution(entry, method):
    name, _, shapes = entry.partition(":")
    data = np.array([0.3, 0.5, 0.9, 1.1]) + (1.2 if name == "pareto" else 0)

    def fun(x):
        return getattr(getattr(stats, name), method)(data, *x[2:], loc=x[0], scale=x[1])

    assert_replays(fun, [0.1, 1.2, *map(float, filter(None, shapes.split(",")))])


@pytest.mark.parametrize("entry", TAILED.split())
@pytest.mark.parametrize("method", ["cdf", "sf", "logcdf", "logsf", "ppf"])
def test_tails(entry, method):
    name, _, shapes = entry.partition(":")

    def fun(x):
        return getattr(getattr(stats, name), method)([0.3, 0.5, 0.9], *x[2:], x[0], x[1])

    assert_replays(fun, [0.1, 1.2, *map(float, filter(None, shapes.split(",")))])


@pytest.mark.parametrize("entry", DISCRETE.split())
@pytest.mark.parametrize("method", ["logpmf", "pmf"])
def test_discrete_distribution(entry, method):
    name, _, shapes = entry.partition(":")
    shapes = list(map(float, shapes.split(",")))
    trials = [int(shapes.pop(0))] if name in ("binom", "betabinom") else []
    counts = np.array([1, 1] if name == "bernoulli" else [1, 2, 4])
    assert_replays(lambda x: getattr(getattr(stats, name), method)(counts, *trials, *x), shapes)
