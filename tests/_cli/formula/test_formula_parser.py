import contextlib
import math
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fejer._cli.formula import (
    FormulaError,
    Function,
    max_pieces,
    parse_expression,
    parse_number,
    parse_relations,
)

X, Y = 0.7, -1.3
QUICK = settings(derandomize=True, database=None, deadline=None, max_examples=250)


def value(expression, point=(X, Y)):
    return Function(expression, ["x", "y"])(point)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("100(y - x^2)^2 + (1 - x)**2", 100 * (Y - X**2) ** 2 + (1 - X) ** 2),
        ("−x² + 2·y⁻¹", -(X**2) + 2 / Y),
        ("2^-x^2", 2 ** -(X**2)),
        ("3x^2y", 3 * X**2 * Y),
        ("e^x sin(y)", math.exp(X) * math.sin(Y)),
        ("e⁻²ˣ + e^{-y}", math.exp(-2 * X) + math.exp(-Y)),
        ("2πx + ½y", 2 * math.pi * X + Y / 2),
        ("2e3x + 2e", 2000 * X + 2 * math.e),
        ("x(y + 1)(y - 1)", X * (Y * Y - 1)),
        ("sen x cos y + ln x", math.sin(X) * math.cos(Y) + math.log(X)),
        ("sin²(x) + cos^2 x + sin x/cos x", 1 + math.tan(X)),
        ("√3/2 + sqrt|y|", 3**0.5 / 2 + (-Y) ** 0.5),
        ("||y| - 2|x + 2|y|", 0.7 * X + 2.6),
        ("np.exp[-x] + LOG10(100)", math.exp(-X) + 2),
        ("max(0,1-x, y) + min{x, y}", 1 - X + Y),
        ("f(x, y) = x/2*y", X / 2 * Y),
        ("gamma(x)", math.gamma(X)),
        ("２ｘ\u00a0+\u200b1", 2 * X + 1),
    ],
)
def test_spellings(text, expected):
    assert value(parse_expression(text, "xy")) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    "text",
    [
        "x^2 if x < 0 else 3x",
        "x^2 for x < 0, else 3x",
        "x^2 if x < 0; 3x otherwise",
        "x^2, if x < 0; 3x, otherwise",
        "{x^2, x < 0; 3x, x ≥ 0}",
        "{x < 0: x^2, 3x}",
        "if(x < 0, x^2, 3x)",
        "np.where((x < 0) & (x > -9), x^2, 3x)",
        "piecewise(x < -9, 1, -9 <= x < 0, x^2, 3x)",
        "Piecewise((x**2, x < 0), (3*x, True))",
        "3x if x > 1 or x >= 0 and y < 9 else 1 if x < -9 else x^2",
    ],
)
def test_piecewise_spellings(text):
    expression = parse_expression(text)
    assert [value(expression, (x, 0)) for x in (-2, 2)] == [4, 6]


@pytest.mark.parametrize(
    ("text", "position", "advice"),
    [
        ("1/2x", 0, "(1/2)*x or 1/(2*x)"),
        ("sin 2x", 0, "sin(2*x) or sin(2)*x"),
        ("sin x^2", 0, "sin(x^2) or sin(x)^2"),
        ("1 + 2^3x", 4, "2^(3*x) or (2^3)*x"),
        ("e^-x y", 0, "e^(-x*y)"),
        ("x^1/2", 0, "x^(1/2)"),
        ("sin^-1(x)", 3, "asin(x)"),
        ("x2 + y", 0, "x^2 or 2*x"),
        ("1 + xy", 4, "x*y"),
        ("xe^x", 0, "x*e"),
        ("sinx", 0, "sin(x)"),
        ("xsin(y)", 0, "x*sin(...)"),
        ("1,5x", 1, "1.5"),
        ("exp(-0,5x)", 6, "0.5"),
        ("x if x < 0,5", 10, "0.5"),
        ("x[1]", 0, "x1"),
        ("sqr(x)", 0, "sqrt"),
        ("log(x, 2)", 0, "ln(x)/ln(b)"),
        ("gamma(1 - x) + gamma", 0, "gamma*("),
        ("1 000", 2, "operator is missing"),
        ("2(x + 1", 1, "never closed"),
        ("x + 1)", 5, "closes no bracket"),
        ("x +", 3, "ends"),
        ("", 0, "ends"),
        ("x = 1", 2, "not an equation"),
        ("x.__class__", 1, "no meaning"),
        ("x + sqrt(-1)", 4, "no real value"),
        ("x/(1 - 1)", 1, "zero"),
        ("9^9^9^9", 3, "too large"),
        ("sin(x + 9^9^9^9)", 11, "too large"),
        ("1e999", 0, "too large"),
        ("1e-999", 0, "too small"),
        ("(" * 99 + "x", 50, "nested"),
        ("x^" * 99 + "x", 100, "nested"),
        ("x+" * 9999, 10_000, "limit"),
    ],
    ids=lambda each: str(each)[:20],
)
def test_refusals_point_at_the_place(text, position, advice):
    with pytest.raises(FormulaError) as caught:
        parse_expression(text, "xy")
    assert advice in caught.value.reason
    assert caught.value.position == position


def test_caret_allows_for_wide_and_combining_characters():
    error = FormulaError("bad", "温e\u0301\x1b$", 4)
    assert str(error) == "bad\n  温e\u0301 $\n      ^"


def test_names():
    names = ("E", "I", "gamma", "lambda", "beta", "N", "S", "pressão", "x1", "x2")
    assert parse_expression("E I+gamma+lambda+beta+N+S+pressa\u0303o+x₁+x2+e+π").variables == names
    assert parse_expression("e + pi + xy", ["e", "pi", "xy", "x", "y"]).variables == (
        "e",
        "pi",
        "xy",
    )
    assert parse_expression('2flow rate + "t (s)"', ["Flow Rate"]).variables == (
        "Flow Rate",
        "t (s)",
    )
    assert parse_expression("x_{12} + x_12").variables == ("x_12",)
    with pytest.raises(FormulaError, match="unknown name 'z'"):
        parse_expression("x + z", "xy", only=True)
    with pytest.raises(FormulaError, match=r"x\*y"):
        parse_expression("x^2 + xy + y^2")


def test_relations():
    relations = parse_relations("0 <= x < 1, y ≥ 2; x = y and x + 1")
    assert [each.sign for each in relations] == ["<=", "<=", ">=", "=", "="]
    assert [value(each.residual) for each in relations] == [X, 1 - X, Y - 2, X - Y, X + 1]
    (model,) = parse_relations("y = a*(1 - exp(-b*x))")
    assert (model.left.name, model.variables) == ("y", ("y", "a", "b", "x"))
    for text in ("x <= 1,5", "0 < x > 1", "y(x) = 2x", "x != 1"):
        with pytest.raises(FormulaError):
            parse_relations(text)


def test_numbers():
    assert [parse_number(text) for text in ("-pi/2", "−∞", "1e-4")] == [-np.pi / 2, -np.inf, 1e-4]


def test_max_pieces():
    pieces = max_pieces(parse_expression("max(x, |y|, -min(2x, 3))"))
    assert [value(piece) for piece in pieces] == [X, Y, -Y, -2 * X, -3]
    assert max_pieces(parse_expression("max(x, y) * x")) is None


@pytest.mark.parametrize(
    "text",
    [
        "abs(1 - max(y, x^" * 15 + "x" + "))" * 15,
        "sqrt(1 + " * 48 + "x" + ")" * 48,
        "*".join(f"(v{index} + x)" for index in range(150)),
        "+".join(["x*y"] * 1200),
    ],
    ids=["kinks", "deep", "wide", "long"],
)
def test_large_formulas_are_differentiated_quickly(text):
    expression = parse_expression(text)
    function = Function(expression, expression.variables)
    function.gradient(point := np.full(len(expression.variables), 0.5))
    start = time.process_time()
    assert np.isfinite(function.hessian(point)).all()
    assert time.process_time() - start < 3


def _join(parts):
    """Write an operation with the fewest brackets, as (text, precedence, value)."""
    left, (sign, level, operation), right = parts
    a = left[0] if left[1] >= level + (level == 3) else f"({left[0]})"
    b = right[0] if right[1] >= level + (level < 3) else f"({right[0]})"
    with np.errstate(all="ignore"):
        return f"{a}{sign}{b}", level, operation(left[2], right[2])


_SIGNS = [("+", 1, np.add), (" − ", 1, np.subtract), ("×", 2, np.multiply), ("/", 2, np.divide)]
_SIGNS += [(sign, 3, lambda u, v: u**v + 0 * u + 0 * v) for sign in ("^", "**")]
_TREES = st.recursive(
    st.sampled_from([("x", 4, np.float64(X)), ("y", 4, np.float64(Y)), ("2.5", 4, 2.5)]),
    lambda trees: (
        st.tuples(trees, st.sampled_from(_SIGNS), trees)
        .map(_join)
        .filter(lambda tree: abs(tree[2]) < 1e6)
        | trees.map(lambda tree: (f"|{tree[0]}|", 4, abs(tree[2])))
        | trees.map(lambda tree: (f"-sen({tree[0]})", 2, -np.sin(tree[2])))
    ),
    max_leaves=8,
)


@QUICK
@given(_TREES)
def test_a_printed_tree_reads_back(tree):
    assert value(parse_expression(tree[0])) == pytest.approx(tree[2], rel=1e-9, abs=1e-9)


_WORDS = "x y 2 0 .5 e ( ) { } | + - * / ^ ² , ; : < = if else and sin max where √ ' inf gamma"


@QUICK
@given(st.text(max_size=12) | st.lists(st.sampled_from([*_WORDS.split(), " "])).map("".join))
def test_any_text_is_a_real_function_or_a_formula_error(text):
    with contextlib.suppress(FormulaError):
        parse_relations(text)
    try:
        expression = parse_expression(text)
    except FormulaError as error:
        assert 0 <= error.position <= len(text)  # noqa: PT017
        return
    n = len(expression.variables)
    hessian = Function(expression, expression.variables).hessian(np.full(n, -0.5))
    assert (hessian.shape, hessian.dtype) == ((n, n), float)
