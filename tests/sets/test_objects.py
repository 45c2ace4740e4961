"""Sets as objects: printing, pickling, immutability, errors, and sets written by users."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from fejer import sets

NAMES = {**vars(sets), "inf": np.inf, "nan": np.nan, "np": np}
WRITTEN = [
    "Box(lower=0.0, upper=[1.0, 2.0, inf, 4.0])",
    "NonNegative()",
    "Ball(center=[0.0, 1.0, 0.0, 0.0], radius=2.0)",
    "L1Ball(center=0.0, radius=0.0)",
    "Simplex()",
    "Simplex(total=2.0)",
    "BoxHyperplane(lower=0.0, upper=0.5, normal=1.0, offset=1.0)",
    "HalfSpace(normal=[1.0, 2.0, 3.0, 4.0], offset=1.0)",
    "Affine(A=[[1.0, 1.0, 0.0, 0.0]], b=1.0)",
    "SecondOrderCone()",
    "Monotone(increasing=False, lower=0.0)",
    "PositiveSemidefinite()",
    "Polyhedron(A=[[1.0, 1.0, 0.0, 2.0]], low=-inf, high=1.0, lower=0.0)",
    "Product(sets=(Simplex(), Ball(center=0.0, radius=1.0)), sizes=(3, 1))",
    "Intersection(sets=(Simplex(), Monotone()), tol=1e-08)",
]


@pytest.mark.parametrize("text", WRITTEN)
def test_prints_pickles_and_cannot_change(text):
    region, x = eval(text, NAMES), [1, -3, 0.5, 2]
    copy = pickle.loads(pickle.dumps(region))
    assert repr(region) == text
    assert copy == region
    assert hash(copy) == hash(region)
    assert_array_equal(copy.project(x), region.project(x))
    assert x not in region
    with pytest.raises(AttributeError):
        region.radius = 5


@pytest.mark.parametrize("text", WRITTEN)
def test_bad_points_are_refused(text):
    region = eval(text, NAMES)
    for x in [0, 0, 0, np.nan], [0, np.inf, 0, 0], [], np.zeros((4, 1, 1)):
        with pytest.raises(ValueError, match="x must be"):
            region.project(x)
        with pytest.raises(ValueError, match="x must be"):
            x in region  # noqa: B015
    with pytest.raises(TypeError, match="real numbers"):
        region.project([1j, 0, 0, 0])


def test_arrays_are_copied_and_any_layout_is_read():
    center = np.zeros(2)
    ball = sets.Ball(center, 5)
    center[:] = 9
    assert_array_equal(ball.project(np.array([6, 0, 8], dtype=">f4")[::2]), [3, 4])
    with pytest.raises(ValueError, match="read-only"):
        ball.center[0] = 1
    assert sets.Affine(sparse.eye_array(2), 1) == sets.Affine(np.eye(2), 1)


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("Box([0, 2], 1)", ValueError, "empty.*entry 1"),
        ("Box(inf, inf)", ValueError, "empty"),
        ("Box(nan, 1)", ValueError, "lower must not contain NaN"),
        ("Box([0, 0], [1, 1, 1])", ValueError, "lower has 2 and upper has 3"),
        ("Box([0], 1).project([1, 2])", ValueError, "for 1 variables, but x has 2"),
        ("Ball(0, -1)", ValueError, "radius"),
        ("Ball(inf, 1)", ValueError, "center"),
        ("Ball([[0]], 1)", ValueError, "center must be a number or a vector"),
        ("Ball('a', 1)", TypeError, "center"),
        ("Simplex(0)", ValueError, "total"),
        ("HalfSpace([0, 0], 1)", ValueError, "normal must not be zero"),
        ("BoxHyperplane(0, 1, [1, 1], 3)", ValueError, "empty"),
        ("BoxHyperplane(0, 0.4, 1, 1).project([0, 0])", ValueError, "empty.*2 variables"),
        ("Affine([[1, 1], [2, 2]], [1, 3])", ValueError, "empty"),
        ("Affine([[0, 0]], 1)", ValueError, "empty"),
        ("Affine([[1, 1]], [1, 2])", ValueError, "A has 1 rows, but b has 2"),
        ("Monotone('no')", TypeError, "increasing"),
        ("Monotone(lower=1, upper=0)", ValueError, "empty"),
        ("PositiveSemidefinite().project([1, 2, 3])", ValueError, "square"),
        ("PositiveSemidefinite().project(np.ones((1, 4)))", ValueError, "square"),
        ("Polyhedron([[1, 1]], -inf, -1, lower=0)", ValueError, "empty"),
        ("Polyhedron([[1, 1], [1, 1]], [0, 1], [0, 1])", ValueError, "empty"),
        ("Polyhedron([[1, 1], [1, 1]], [1, -inf], [inf, 1 - 1e-9])", ValueError, "empty"),
        ("Polyhedron([[0, 0]], 1, 2)", ValueError, "empty"),
        ("Polyhedron([[1, 1]], 0, 1, lower=[0, 0, 0])", ValueError, "2 columns, but lower has 3"),
        ("Product([Simplex()])", ValueError, "sizes is needed"),
        ("Product([Simplex()], [1, 2])", ValueError, "each of 1 sets"),
        ("Product([Ball([0, 0], 1)], 3)", ValueError, "sizes do not match"),
        ("Product([Ball([0, 0], 1)]).project([1])", ValueError, "sizes do not match"),
        ("Product(Simplex(), 2)", TypeError, "list of sets"),
        ("Intersection([])", ValueError, "at least one"),
        ("Intersection([Simplex])", TypeError, "only sets.Set"),
        ("Intersection([Ball([0], 1), Ball([0, 0], 1)])", ValueError, "sizes do not match"),
        ("Projection(3)", TypeError, "callable"),
        ("Projection(lambda x: x[1:]).project([1, 2])", ValueError, r"Projection.*shape \(2,\)"),
        ("Projection(lambda x: x * nan).project([1, 2])", ValueError, "Projection must be finite"),
        ("Projection(lambda x: None).project([1, 2])", TypeError, "Projection.*None"),
        ("Set()", TypeError, "project"),
        ("type('Mine', (Box,), {'project': abs, '__module__': 'a'})", TypeError, "bypass"),
    ],
)
def test_errors_name_their_cause(text, error, message):
    with pytest.raises(error, match=message):
        eval(text, NAMES)


def test_membership_is_relative_and_exact_for_a_box():
    for unit in 1e-150, 1, 1e150:
        assert [unit * (1 + 1e-12), 0] in sets.Ball(0, unit)
        assert [unit * (1 + 1e-8), 0] not in sets.Ball(0, unit)
    assert [1, -1e-300] not in sets.NonNegative()


class Capped(sets.Set):
    """It overwrites its argument, and always returns the same array."""

    def __init__(self, cap):
        self.cap = cap
        self._out = np.empty(2)

    def project(self, x):
        np.minimum(x, self.cap, out=self._out)
        x[:] = np.nan
        return self._out


def test_a_plain_subclass_serves_solvers_and_other_sets():
    region, x = pickle.loads(pickle.dumps(Capped(1))), np.array([3.0, 0.0])
    project = region._projector(2)
    first, second = project(x), project(-x)
    assert_array_equal([x, first, second], [[3, 0], [1, 0], [-3, 0]])
    assert repr(region) == "Capped(cap=1)"
    assert first in region
    assert x not in region
    assert_array_equal(sets.Product([region, region], 2).project([3, 0, 0, 3]), [1, 0, 0, 1])
    assert_array_equal(sets.Intersection([region, sets.NonNegative()]).project([3, -1]), [1, 0])
