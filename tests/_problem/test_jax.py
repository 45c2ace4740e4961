"""``jac="jax"`` gives exact derivatives in double precision, at every entry point."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy.optimize import NonlinearConstraint

import fejer
from fejer import methods, penalties, sets

# Single precision would round this to 1.
C = 1 + 5e-8


def bowl(x, c=C):
    return jnp.sum(jnp.exp(x - c) - x)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        {"method": "newton"},
        {"hess": "jax"},
        {"bounds": [(0, 5)] * 2},
        {"constraints": sets.Ball(0.0, 5.0)},
        {"penalty": penalties.L1(0.0)},
        {"method": methods.ProximalPoint()},
    ],
    ids=["default", "Newton", "hess", "bounds", "set", "penalty", "proximal"],
)
def test_minimize(keywords):
    result = fejer.minimize(bowl, [0.0, 3.0], jac="jax", tol=1e-13, **keywords)
    assert result.success, result
    assert result.x == pytest.approx([C, C], abs=5e-9, rel=0)
    assert type(result.x) is type(result.jac) is np.ndarray
    assert not jax.config.jax_enable_x64


def test_newton_uses_products_for_many_variables():
    result = fejer.minimize(bowl, np.linspace(0, 2, 20_000), jac="jax", hess="jax")
    assert result.success, result
    assert np.abs(result.x - C).max() < 1e-10


def test_root():
    system = fejer.root(lambda x: jnp.array([x[0] ** 2 - 2, x[0] * x[1] - C]), [1, 1], jac="jax")
    assert system.x == pytest.approx([2**0.5, C / 2**0.5], abs=1e-13, rel=0)
    single = fejer.root(lambda x: 4 * jnp.cos(x) - jnp.exp(x), 1.0, jac="jax", method="newton")
    assert single.x == pytest.approx(0.9047882179, abs=1e-10, rel=0)


def test_least_squares():
    t = np.linspace(0, 1, 9)
    result = fejer.least_squares(
        lambda p, t, y: p[0] * jnp.exp(p[1] * t) - y,
        [2, 0],
        args=(t, C * np.exp(-C * t)),
        jac="jax",
    )
    assert result.x == pytest.approx([C, -C], abs=1e-9, rel=0)


def test_minimax():
    result = fejer.minimax(lambda x: jnp.array([jnp.exp(x[0] - C), 1 + C - x[0]]), [0], jac="jax")
    assert result.x == pytest.approx([C], abs=1e-10, rel=0)


def test_minimax_over_an_interval():
    result = fejer.minimax(
        lambda c, t: jnp.exp(t) - c[0] - c[1] * t, [0, 0], jac="jax", over=[(0, 1)], absolute=True
    )
    slope = np.e - 1
    assert result.x == pytest.approx([(np.e - slope * np.log(slope)) / 2, slope], abs=1e-9, rel=0)


def test_prox():
    result = fejer.prox(
        lambda y: jnp.sum(jnp.exp(y - C)), [C + 0.5], 2.0, jac="jax", options={"tol": 1e-13}
    )
    assert result.x == pytest.approx([C], abs=1e-10, rel=0)


def circle(x):
    return 2 * C * C - jnp.sum(jnp.square(x))


@pytest.mark.parametrize(
    "constraint",
    [
        {"type": "ineq", "fun": circle, "jac": "jax"},
        {"type": "ineq", "fun": circle},
        NonlinearConstraint(circle, 0, np.inf, jac="jax"),
        NonlinearConstraint(circle, 0, np.inf),
    ],
    ids=["dict", "dict without jac", "object", "object without jac"],
)
def test_constraints(constraint):
    result = fejer.minimize(
        lambda x: -jnp.sum(x), [0.1, 0.5], jac="jax", constraints=constraint, tol=1e-12
    )
    assert result.success, result
    assert result.fun == pytest.approx(-2 * C, abs=1e-10, rel=0)


def test_the_function_is_traced_once():
    traces = []

    def fun(x, center, power, label):
        traces.append(label)
        return jnp.sum(jnp.stack([(x - center) ** (2 * k + 2) for k in range(power)]))

    result = fejer.minimize(fun, [0.0, 0.0], (np.array([C, 2.0]), 2, "text"), jac="jax")
    assert result.x == pytest.approx([C, 2], abs=1e-7)
    assert traces == ["text"]


@pytest.mark.parametrize(
    "fun",
    [
        lambda x, data: (x[0] - 2) ** 2 if x[0] > 0 else 4 - 4 * x[0],
        lambda x, data: jnp.sum((x[0] - jnp.asarray(data)[data > 0]) ** 2),
        lambda x, data: jnp.sum((x[0] - np.abs(data)) ** 2),
        lambda x, data: jnp.sum((x[x > -9] - 2) ** 2),
    ],
    ids=["branch on x", "mask from data", "NumPy on data", "mask from x"],
)
def test_code_that_jax_cannot_compile_runs_uncompiled(fun):
    result = fejer.minimize(fun, [-1.0], (np.array([1.0, -2.0, 3.0]),), jac="jax")
    assert result.x == pytest.approx([2])


def test_numpy_on_x_is_explained():
    with pytest.raises(TypeError, match=r"jac='jax'.*jax\.numpy"):
        fejer.minimize(lambda x: np.exp(x).sum(), [0.0], jac="jax")


@jax.custom_vjp
def cube(x):
    return x**3


cube.defvjp(lambda x: (cube(x), x), lambda x, slope: (3 * x**2 * slope,))


def test_a_model_with_only_a_reverse_mode():
    result = fejer.least_squares(lambda x: cube(x) - np.array([8.0, 27.0]), [1, 1], jac="jax")
    assert result.derivatives == "jax"
    assert result.x == pytest.approx([2, 3])
    assert result.jac == pytest.approx(np.diag([12, 27]))
    result = fejer.minimize(lambda x: jnp.sum(cube(x) - 12 * x), [1.0], jac="jax", hess="jax")
    assert result.x == pytest.approx([2])


def test_a_model_that_integrates_an_equation():
    from jax.experimental.ode import odeint

    t = np.linspace(0, 2, 5)

    def misfit(p):
        return odeint(lambda y, t, rate: -rate * y, p[0], t, p[1]) - 3 * np.exp(-0.7 * t)

    assert fejer.least_squares(misfit, [1, 1], jac="jax").x == pytest.approx([3, 0.7], rel=1e-6)
