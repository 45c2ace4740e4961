"""Hold a record against the plain function and its central differences."""

import numpy as np

from fejer._record.recorder import record


def recorded(fun, x, *args):
    made, trouble = record(fun, np.asarray(x, float), args)
    assert made is not None, trouble
    return made


def flat(value):
    return np.ravel(np.asarray(value, float))


def differences(fun, x, step=1e-5):
    """Of fourth order."""

    def column(move):
        near, far = (flat(fun(x + k * move)) - flat(fun(x - k * move)) for k in (1, 2))
        return (8 * near - far) / (12 * step)

    return np.array([column(move) for move in step * np.eye(len(x))]).T


def assert_close(found, expected, share):
    assert found.shape == expected.shape
    np.testing.assert_allclose(found, expected, 0, share * max(np.abs(expected).max(), 1.0))


def assert_replays(fun, x, second=True):
    """In value and derivatives, at a point other than that of the recording."""
    x = np.asarray(x, float)
    there = x + 1e-3 * np.cos(np.arange(len(x)))
    made = recorded(fun, x)
    assert_close(made.values(), flat(fun(x.copy())), 1e-12)
    assert made.holds(there)
    assert_close(made.values(), flat(fun(there.copy())), 1e-12)
    jacobian = differences(fun, there)
    assert_close(made.jacobian(), jacobian, 1e-7)
    assert_close(made.push(x), jacobian @ x, 1e-6)

    weights = np.cos(1.0 + np.arange(made.count))
    blend = recorded(lambda x: np.sum(weights * np.ravel(fun(x))), x)

    def gradient(x):
        assert blend.holds(x)
        return blend.jacobian()[0]

    assert_close(gradient(there), weights @ jacobian, 1e-6)
    if second:
        hessian, slopes = differences(gradient, there), blend.of_gradient()
        assert slopes.holds(there)
        assert_close(slopes.jacobian(), hessian, 1e-6)
