"""Sparse nonlinear least squares on generated data."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse, spatial

from .assembly import Pattern


@dataclass(frozen=True)
class Fit:
    name: str
    fun: Callable
    jac: Callable
    x0: np.ndarray
    sparsity: sparse.csr_array
    bounds: tuple[np.ndarray, np.ndarray] | None = None


def _cross(a, b):
    """Cross products of vectors held in columns."""
    return np.stack(
        [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
    )


def _rotate(rotation, points):
    """Rodrigues' formula."""
    angle = np.sqrt(np.sum(rotation**2, axis=0))
    axis = rotation / angle
    turn = _cross(axis, points)
    return points + np.sin(angle) * turn + (1 - np.cos(angle)) * _cross(axis, turn)


def _project(cameras, points):
    seen = _rotate(cameras[:3], points) + cameras[3:6]
    plane = -seen[:2] / seen[2]
    radius2 = plane[0] ** 2 + plane[1] ** 2
    return cameras[6] * (1 + radius2 * (cameras[7] + cameras[8] * radius2)) * plane


def _by_rotation(rotation, torque):
    """The transposed left Jacobian of the rotation group, applied to a torque."""
    angle = np.sqrt(np.sum(rotation**2, axis=0))
    turn = _cross(rotation, torque)
    first, second = (1 - np.cos(angle)) / angle**2, (angle - np.sin(angle)) / angle**3
    return torque - first * turn + second * _cross(rotation, turn)


def _projection_slopes(cameras, points):
    """For each image coordinate, its slopes in the camera's 9 and the point's 3 parameters."""
    rotation, (focal, k1, k2) = cameras[:3], cameras[6:]
    turned = _rotate(rotation, points)
    seen = turned + cameras[3:6]
    plane = -seen[:2] / seen[2]
    radius2 = plane[0] ** 2 + plane[1] ** 2
    distortion = 1 + radius2 * (k1 + k2 * radius2)
    for k in (0, 1):
        by_plane = 2 * focal * (k1 + 2 * k2 * radius2) * plane[k] * plane
        by_plane[k] += focal * distortion
        by_seen = np.vstack([by_plane, np.sum(by_plane * plane, axis=0)]) / -seen[2]
        by_lens = plane[k] * np.array([distortion, focal * radius2, focal * radius2**2])
        by_rotation = _by_rotation(rotation, _cross(turned, by_seen))
        yield np.vstack([by_rotation, by_seen, by_lens, _rotate(-rotation, by_seen)])


def _scene(n, rng):
    """Cameras on an arc around a cloud of points, each point seen by up to five of them."""
    views = max(4, round(n**0.5 / 4))
    count, track = (n - 9 * views) // 3, min(views, 5)
    spread = [0.3, 0.1, 0.3, 0.2, 0.2, 0.3, 30, 0.02, 0.005]
    cameras = rng.normal([0, 0, 0, 0, 0, -4, 800, -0.1, 0.02], spread, (views, 9))
    cameras[:, 1] += np.linspace(-1.5, 1.5, views)
    nearby = np.argsort(rng.random((count, min(views, 12))), axis=1)[:, :track]
    camera = (rng.integers(views, size=(count, 1)) + nearby).ravel() % views
    return cameras, rng.uniform(-1, 1, (count, 3)), camera, np.repeat(np.arange(count), track)


def bundle_adjustment(n):
    """Cameras and points from generated pixels, with the seven gauge freedoms left in."""
    rng = np.random.default_rng(1)
    cameras, points, camera, point = _scene(n, rng)
    pixels = _project(cameras[camera].T, points[point].T) + rng.normal(0, 0.5, (2, point.size))
    columns = np.vstack(
        [9 * camera + np.arange(9)[:, None], cameras.size + 3 * point + np.arange(3)[:, None]]
    )
    rows = 2 * np.arange(point.size)
    shape = pixels.size, cameras.size + points.size
    pattern = Pattern(shape, [(rows, columns), (rows + 1, columns)])

    def fun(x):
        return (_project(x[columns[:9]], x[columns[9:]]) - pixels).T.reshape(-1)

    def jac(x):
        return pattern.fill(_projection_slopes(x[columns[:9]], x[columns[9:]]))

    guess = rng.normal(cameras, [0.02, 0.02, 0.02, 0.05, 0.05, 0.05, 20, 0, 0])
    guess[:, 7:] = 0
    x0 = np.concatenate([guess.ravel(), rng.normal(points, 0.05).ravel()])
    return Fit("bundle_adjustment", fun, jac, x0, pattern.ones())


def _network(name, n, anchors):
    rng = np.random.default_rng(2)
    side = round((n / 2) ** 0.5)
    truth = np.indices((side, side)).reshape(2, -1).T + rng.uniform(-0.3, 0.3, (side**2, 2))
    i, j = spatial.KDTree(truth).query_pairs(1.9, output_type="ndarray").T
    measured = rng.normal(np.linalg.norm(truth[i] - truth[j], axis=1), 0.01)
    start = rng.normal(truth, 0.1)
    fixed = np.array([0, side - 1, side**2 - side, side**2 - 1])[:anchors]
    free = np.setdiff1d(np.arange(side**2), fixed)
    order = np.argsort(np.concatenate([free, fixed]))
    i, j = order[i], order[j]
    columns = np.vstack([np.arange(2 * free.size).reshape(-1, 2), np.full((anchors, 2), -1)])
    rows = np.arange(i.size)[:, None]
    pattern = Pattern((i.size, 2 * free.size), [(rows, columns[i]), (rows, columns[j])])

    def baselines(x):
        stations = np.concatenate([x.reshape(-1, 2), truth[fixed]])
        offset = stations[i] - stations[j]
        return offset, np.sqrt(offset[:, 0] ** 2 + offset[:, 1] ** 2)

    def jac(x):
        offset, length = baselines(x)
        direction = offset / (0.01 * length[:, None])
        return pattern.fill([direction, -direction])

    def fun(x):
        return (baselines(x)[1] - measured) / 0.01

    return Fit(name, fun, jac, start[free].ravel(), pattern.ones())


def anchored_network(n):
    """Stations in the plane from generated distances to their neighbours, with four anchors."""
    return _network("anchored_network", n, 4)


def free_network(n):
    """The same survey without anchors: two shifts and a turn leave the residuals unchanged."""
    return _network("free_network", n, 0)


def chained_valleys(n):
    """Rosenbrock's valleys in a chain, each variable drawn to its own generated target."""
    targets = np.random.default_rng(3).normal(0.3, 0.2, n)
    links, nodes = np.arange(n - 1), np.arange(n)
    pattern = Pattern((2 * n - 1, n), [(links, links), (links, links + 1), (n - 1 + nodes, nodes)])
    return Fit(
        "chained_valleys",
        lambda x: np.concatenate([10 * (x[1:] - x[:-1] ** 2), x - targets]),
        lambda x: pattern.fill([-20 * x[:-1], 10, 1]),
        np.resize([-0.6, 0.5], n),
        pattern.ones(),
    )


def _blur(n, width, reach):
    offsets = np.arange(-reach, reach + 1)
    kernel = np.exp(-((offsets / width) ** 2) / 2)
    return sparse.diags_array(list(kernel / kernel.sum()), offsets=offsets, shape=(n, n)).tocsr()


def deconvolution(n):
    """An absorbance in [0, 2] from generated, blurred transmission: many bounds are active."""
    rng = np.random.default_rng(4)
    truth = np.clip(8 * (_blur(n, 4, 12) @ rng.normal(size=n)), 0, 2)
    blur = _blur(n, 1.5, 5)
    measured = rng.normal(blur @ np.exp(-truth), 0.01)
    entries, links = blur.tocoo(), np.arange(n - 1)
    blocks = [(entries.row, entries.col), (n + links, links), (n + links, links + 1)]
    pattern = Pattern((2 * n - 1, n), blocks)
    return Fit(
        "deconvolution",
        lambda x: np.concatenate([(blur @ np.exp(-x) - measured) / 0.01, 2 * (x[1:] - x[:-1])]),
        lambda x: pattern.fill([-entries.data * np.exp(-x)[entries.col] / 0.01, -2, 2]),
        np.full(n, 0.5),
        pattern.ones(),
        (np.zeros(n), np.full(n, 2.0)),
    )


def global_decay(n):
    """Generated decays, each with two amplitudes and a baseline, that share three parameters."""
    rng = np.random.default_rng(5)
    curves, t = n // 3 - 1, np.linspace(0, 4, 16)

    def model(x):
        local = x[3:].reshape(curves, 3)
        ringing = np.exp(-x[1] * t) * np.cos(x[2] * t)
        return local[:, :1] * np.exp(-x[0] * t) + local[:, 1:2] * ringing + local[:, 2:]

    def jac(x):
        first, second = x[3::3, None], x[4::3, None]
        decay, envelope = np.exp(-x[0] * t), np.exp(-x[1] * t)
        cosine, sine = envelope * np.cos(x[2] * t), envelope * np.sin(x[2] * t)
        shared = [-first * t * decay, -second * t * cosine, -second * t * sine]
        return pattern.fill([*shared, decay, cosine, 1])

    amplitudes = rng.uniform([1, 0.5, -0.2], [3, 2, 0.2], (curves, 3))
    measured = rng.normal(model(np.concatenate([[1.3, 0.4, 3.0], amplitudes.ravel()])), 0.02)
    rows = np.arange(measured.size).reshape(measured.shape)
    own = 3 + 3 * np.arange(curves)[:, None]
    blocks = [(rows, column) for column in (0, 1, 2, own, own + 1, own + 2)]
    pattern = Pattern((rows.size, 3 + 3 * curves), blocks)
    x0 = np.concatenate([[0.8, 0.7, 2.6], np.tile([1.0, 1.0, 0.0], curves)])
    return Fit("global_decay", lambda x: (model(x) - measured).reshape(-1), jac, x0, pattern.ones())


def normalised_density(n):
    """A smooth log-density from a generated histogram; its normalisation is one dense row."""
    t = (np.arange(n) + 0.5) / n
    truth = 0.2 + np.exp(-(((t - 0.3) / 0.08) ** 2)) + 0.6 * np.exp(-(((t - 0.7) / 0.15) ** 2))
    measured = np.random.default_rng(6).normal(1.05 * truth / truth.mean(), 0.1)
    bins, inner, weight = np.arange(n), np.arange(n - 2), 100 * n**0.5
    bends = [(n + inner, inner + k) for k in range(3)]
    pattern = Pattern((2 * n - 1, n), [(bins, bins), *bends, (2 * n - 2, bins)])

    def fun(x):
        density = np.exp(x)
        excess = np.sum(density, keepdims=True) / n - 1
        bend = x[2:] - 2 * x[1:-1] + x[:-2]
        return np.concatenate([(density - measured) / 0.1, 50 * bend, weight * excess])

    def jac(x):
        density = np.exp(x)
        return pattern.fill([density / 0.1, 50, -100, 50, weight / n * density])

    return Fit("normalised_density", fun, jac, np.zeros(n), pattern.ones())


FITS = {
    build.__name__: build
    for build in (
        bundle_adjustment,
        anchored_network,
        free_network,
        chained_valleys,
        deconvolution,
        global_decay,
        normalised_density,
    )
}
