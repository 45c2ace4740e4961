"""Each kind of fault, at each entry point: one check gives them all the same verdict."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pytest

import fejer
from fejer import Status, methods, penalties, sets

pytestmark = pytest.mark.filterwarnings("ignore")


@dataclass
class Fault:
    """A function of two variables, by its residuals unless ``value`` is given."""

    residuals: Callable
    start: tuple
    value: Callable | None = None
    flaw: tuple = (0.0, 0.0)  # added to each given derivative

    def fun(self, x):
        return self.value(x) if self.value else np.sum(self.residuals(x) ** 2)

    def derivative(self, fun):
        def jac(x, *args):
            columns = [fun(x + 1e-100j * e, *args).imag * 1e100 for e in np.eye(len(x))]
            return np.array(columns).T + self.flaw[: len(x)]

        return jac


def magnitude(u):
    """``abs`` for a complex step."""
    return u * np.sign(u.real)


SADDLE = Fault(lambda x: np.array([x[0] - 1, x[1] ** 2 - 1]), (3.0, 0.0))
ASYMPTOTE = Fault(lambda x: np.array([1 + np.exp(-x[0]), x[1] - 2]), (0.5, 0.5))
POLE = Fault(None, (1.7, 0.5), lambda x: np.log((x[0] - 1.1) ** 2) + (x[1] - 2) ** 2)
KINK = Fault(lambda x: np.array([1 + magnitude(x[0] - 1), x[1] - 2]), (3.3, 0.5))
WRONG = Fault(lambda x: np.append(np.sinh(x - [1, 2]), 1 + 0 * x[0]), (2.0, 3.0), flaw=(0.3, 0.0))
WALL = Fault(lambda x: x - [1, 2] if x[0].real > 1.5 else x * np.nan, (3.0, 3.0))
SLACK = {"type": "ineq", "fun": lambda x: 50 + x[0] + x[1] ** 2}


def minimize(**keywords):
    def solve(fault, given):
        jac = fault.derivative(fault.fun) if given else None
        return fejer.minimize(fault.fun, fault.start, jac=jac, **keywords)

    return solve


def many(fault, given):
    jac = fault.derivative(fault.fun) if given else None
    return fejer.minimize_many(fault.fun, [fault.start], jac=jac).best


def least_squares(fault, given):
    jac = fault.derivative(fault.residuals) if given else None
    return fejer.least_squares(fault.residuals, fault.start, jac=jac)


def root(fault, given):
    jac = fault.derivative(fault.residuals) if given else None
    return fejer.root(fault.residuals, fault.start, jac=jac)


def minimax(fault, given):
    def pieces(x):
        return np.array([fault.fun(x), fault.fun(x) - 1])

    return fejer.minimax(pieces, fault.start, jac=fault.derivative(pieces) if given else None)


def supremum(fault, given):
    def piece(x, t):
        return fault.fun(x) - t * t

    jac = fault.derivative(piece) if given else None
    return fejer.minimax(piece, fault.start, jac=jac, over=[(-1, 1)], options={"resolution": 9})


DEFAULTS = {
    "minimize": minimize(),
    "bounds": minimize(bounds=[(-9, None), (-9, 9)]),
    "set": minimize(constraints=sets.HalfSpace([-1, -1], 50)),
    "penalty": minimize(penalty=penalties.L1([0, 1e-12])),
    "constraints": minimize(constraints=SLACK),
    "minimize_many": many,
    "least_squares": least_squares,
    "minimax": minimax,
    "supremum": supremum,
}
NAMED = {
    name: minimize(method=method)
    for name, method in {
        **{name: name for name in ("BFGS", "L-BFGS-B", "CG", "newton", "SLSQP", "bundle")},
        "interior-point": "interior-point",
        "proximal-point": methods.ProximalPoint(),
    }.items()
}
ENTRIES = DEFAULTS | NAMED | {"root": root}
GIVEN = pytest.mark.parametrize("given", [True, False], ids=["gradient", "values"])


def entries(*, without=()):
    return pytest.mark.parametrize("name", [name for name in ENTRIES if name not in without])


@GIVEN
@entries()
def test_saddle(name, given):
    """A named method may also slip off it, by the error of differences."""
    result = ENTRIES[name](SADDLE, given)
    if name in NAMED and not result.success:
        assert result.status == Status.SADDLE, result.message
        assert "goes on from such points" in result.message
    else:
        assert result.success, result.message
        assert np.abs(result.x) == pytest.approx(1, abs=1e-5)


@GIVEN
@entries()
def test_asymptote(name, given):
    result = ENTRIES[name](ASYMPTOTE, given)
    assert result.status == Status.DIVERGED or (name in NAMED and not result.success), result


@GIVEN
@entries(without=("least_squares", "root", "proximal-point"))
def test_pole(name, given):
    """A sum of squares has no pole below it. From values, some solvers stall before they see it."""
    result = ENTRIES[name](POLE, given)
    early = name in ("set", "bundle") and not given
    expected = [Status.STALLED if early else Status.DIVERGED]
    if name == "interior-point" and not given:  # rounding decides if it ends at the pole or beside
        expected.append(Status.SADDLE)
    assert result.status in expected, result.message


def test_single_precision_under_a_constraint_is_no_pole():
    rng, circle = np.random.default_rng(0), {"type": "eq", "fun": lambda x: 1.5 - x @ x}
    for a, *start in rng.uniform([0.5, 0.5, 0.5], 1.4, (30, 3)):

        def rounded(x, a=a):
            return float(np.float32(1 + 5 * (x[1] - x[0] ** 2) ** 2 + (a - x[0]) ** 2))

        result = fejer.minimize(rounded, start, constraints=circle, options={"maxfev": 1000})
        assert result.status != Status.DIVERGED, result.message


@GIVEN
@entries(without=("root",))
def test_kink(name, given):
    """Whoever may turn to the bundle method finds the minimum; no one else claims a wrong one."""
    result = ENTRIES[name](KINK, given)
    if result.success or name in set(DEFAULTS) - {"penalty", "least_squares"}:
        assert result.success, result.message
        assert KINK.fun(result.x) == pytest.approx(1, abs=1e-8)
    else:
        assert result.status == Status.STALLED, result.message


@GIVEN
def test_kink_is_no_root(given):
    assert root(KINK, given).status == Status.STALLED


@entries()
def test_wrong_gradient(name):
    result = ENTRIES[name](WRONG, True)
    assert result.status == Status.BAD_GRADIENT, result.message
    assert "component 0" in result.message


@GIVEN
@entries(without=("proximal-point",))
def test_wall_of_nan(name, given):
    """The default follows it if it can. The check may show a named method a lower point on it."""
    result = ENTRIES[name](WALL, given)
    if name in ("minimize", "bounds", "minimize_many"):
        assert "edge of the domain" in result.message
        assert result.success
        assert result.x == pytest.approx([1.5, 2], abs=1e-6)
        return
    short = name in NAMED and "the value falls by" in result.message
    assert result.status == (Status.STALLED if short else Status.NOT_FINITE), result.message
    assert result.x[0] > 1.5


@GIVEN
def test_proximal_point_takes_a_wall_for_the_edge_of_the_domain(given):
    result = NAMED["proximal-point"](WALL, given)
    assert result.success, result.message
    assert result.x == pytest.approx([1.5, 2], abs=1e-6)


@pytest.mark.parametrize(
    ("fault", "status"),
    [(SADDLE, Status.CONVERGED), (KINK, Status.CONVERGED), (WRONG, Status.BAD_GRADIENT)],
)
def test_one_proximal_step(fault, status):
    result = fejer.prox(fault.fun, fault.start, 1e-9, jac=fault.derivative(fault.fun))
    assert result.status == status, result.message
    assert not result.success or fault.fun(result.x) < (1e-6 if fault is SADDLE else 1 + 1e-6)


@pytest.mark.parametrize("method", ["brent", "golden"])
@pytest.mark.parametrize(
    ("fun", "status"),
    [
        (lambda t: (t * t - 1) ** 2, Status.CONVERGED),  # the search starts on its maximum
        (lambda t: 1 + np.exp(-t), Status.DIVERGED),
        (lambda t: np.log((t - 1.1) ** 2), Status.DIVERGED),
        (lambda t: 1 + abs(t - 1), Status.CONVERGED),
        (lambda t: (t - 3) ** 2 if t < 1.5 else np.nan, Status.NOT_FINITE),
    ],
    ids=["saddle", "asymptote", "pole", "kink", "wall"],
)
def test_one_variable(fun, status, method):
    result = fejer.minimize_scalar(fun, method=method)
    assert result.status == status, result.message
    assert not result.success or abs(result.x) == pytest.approx(1, abs=1e-6)
