"""Generated programs: the record of each agrees with the program and with its differences."""

import math

import numpy as np
import pytest
from cases.replays import assert_close, differences, flat, recorded
from scipy import special

from fejer._record.recorder import record

# Statements on the numbers s, the vectors v and the matrices m. All keep their values moderate.
STATEMENTS = """
s[{i}] = math.sin(s[{j}]) * s[{k}] + {c}
s[{i}] = s[{j}] / (1 + s[{k}] ** 2) - abs(s[{i}]) ** 1.5 / 3
s[{i}] = max(s[{j}], {c}) + min(v[{k}][{i}], s[{i}] + {c})
s[{i}] = v[{j}] @ v[{k}] / 3
s[{i}] = np.linalg.norm(m[{j}] + {c}) / 3 - v[{k}].prod()
s[{i}] = special.logsumexp(v[{j}]) - m[{k}].mean()
s[{i}] = abs((s[{j}] + 1j * s[{k}]) / (2 + 1j * v[{i}].sum()) + {c})
if s[{j}] > {c}: s[{i}] = s[{i}] * s[{k}]
for e in v[{j}]: s[{i}] = 0.5 * s[{i}] + math.tanh(e)
v[{i}] = np.tanh(m[{j}] @ v[{k}])
v[{i}] = np.where(v[{j}] > {c}, v[{k}] ** 2, s[{i}])
v[{i}] = np.array([s[{j}], {c}, v[{k}][{i}]])
v[{i}] = np.cumsum(v[{j}][::-1]) * DATA[{k}] / 2
v[{i}] = m[{j}][:, {k}]
v[{i}] = np.linalg.solve(m[{j}] @ m[{j}].T + np.eye(3), v[{k}])
v[{i}] = np.sort(v[{j}] + {c} * DATA[0]) + m[{k}].sum(axis={i} % 2) / 3
v[{i}][{j}] = s[{k}]
v[{i}][1:] += v[{j}][:-1] * {c}
v[{i}][v[{j}] < {c}] *= s[{k}]
m[{i}] = np.sin(m[{j}] @ m[{k}].T)
m[{i}] = np.outer(v[{j}], v[{k}]) + DATA * s[{i}]
m[{i}] = m[{j}] / (1 + np.exp(v[{k}][:, None]))
m[{i}] = np.einsum("ij,j,kj->ik", m[{j}], v[{k}], DATA) / 2
m[{i}][[{j}, {k}], [0, 2]] = v[{i}][:2]
m[{i}] = np.vstack([v[{j}], DATA[{k}], np.roll(m[{i}][0], 1)])
""".strip().splitlines()
START = """
def fun(x):
    s, v = list(x[:3]), [x[:3] + 0, x[3:] + 0, DATA[0] + 0]
    m = [np.outer(x[:3], x[3:]), DATA + 0, np.diag(x[3:])]
"""
END = "\n    return np.concatenate([s, *v, *(each.ravel() for each in m)])"


def program(random):
    lines = []
    for text in random.choice(STATEMENTS, 12):
        i, j, k = random.integers(3, size=3)
        lines.append("    " + text.format(i=i, j=j, k=k, c=random.uniform(-1, 1)))
    names = {"np": np, "math": math, "special": special, "DATA": random.uniform(-1, 1, (3, 3))}
    exec(START + "\n".join(lines) + END, names)
    return names["fun"]


@pytest.mark.parametrize("seed", range(150))
def test_a_record_that_holds_is_the_program(seed):
    random = np.random.default_rng(seed)
    fun, x = program(random), random.uniform(-1, 1, 6)
    made = recorded(fun, x)
    for spread in (0, 0.01, 0.1, 1):
        there = x + spread * random.normal(size=6)
        if made.holds(there):
            assert_close(made.values(), flat(fun(there)), 1e-12)
    assert made.holds(x)
    jacobian = made.jacobian()
    assert_close(jacobian, differences(fun, x, 1e-6), 1e-7)

    weights = random.normal(size=made.count)
    blend = recorded(lambda x: weights @ fun(x), x)
    assert_close(blend.jacobian()[0], weights @ jacobian, 1e-12)
    slopes = blend.of_gradient()
    assert slopes.holds(x)
    hessian = slopes.jacobian()
    expected = differences(lambda x: blend.holds(x) and blend.jacobian(), x, 1e-6)
    assert_close(hessian, expected, 1e-7)


@pytest.mark.parametrize("size", [5, 600, 20_000])
def test_long_operands_in_every_layout(size):
    """They are gathered in pieces, and go through BLAS."""
    random = np.random.default_rng(size)
    data, places = random.normal(size=(size, 4)), random.integers(size, size=size)

    def fun(x):
        table = np.sin(data * x[:4] + np.asfortranarray(data) @ np.outer(x[2:], x[:4]))
        column = table[::-1, 1] * table[places, 2]
        return [*(table.T @ table).ravel(), *(column @ table), *table.sum(0), table.sum(1) @ column]

    x = random.normal(size=6) / 3
    made = recorded(fun, x + 1)
    assert made.holds(x)
    assert_close(made.values(), flat(fun(x)), 1e-12)
    assert_close(made.jacobian(), differences(fun, x), 1e-7)
    total = recorded(lambda x: np.sum(fun(x)), x)
    assert_close(total.jacobian()[0], made.jacobian().sum(0), 1e-12)


@pytest.mark.parametrize("size", [20, 200])
def test_a_sparse_jacobian_takes_one_sweep_for_each_colour(size):
    def fun(x):
        padded = np.concatenate(([0], x, [0]))
        return np.append((3 - 2 * x) * x - padded[:-2] * padded[2:], x[0] * x[-1])

    x = np.linspace(1, 2, size)
    made = recorded(fun, x)
    sweeps = made.sweeps()
    rows, columns = sweeps.pattern.row_of, sweeps.pattern.indices
    expected = differences(fun, x)
    assert set(zip(rows, columns, strict=True)) >= set(zip(*np.nonzero(expected), strict=True))
    assert len(rows) == 3 * size
    assert sweeps.count <= 4
    assert_close(made.jacobian(), expected, 1e-8)


def test_a_dense_row_takes_one_sweep_back():
    x = np.linspace(1, 2, 300)
    made = recorded(lambda x: np.append(x**2, x[::2] @ x[::2]), x)
    assert (made.sweeps().count, made.sweeps().pattern.count) == (2, 450)
    assert_close(
        made.jacobian(), np.vstack([np.diag(2 * x), 2 * x * (np.arange(300) % 2 == 0)]), 1e-14
    )


def test_a_dense_jacobian_has_no_sweeps():
    assert recorded(lambda x: x * x.sum(), np.ones(100)).sweeps() is None


def test_parameters_are_inputs_without_derivatives():
    made, _ = record(lambda x, a, b: a * np.exp(b @ x), np.zeros(2), (), [2.0, np.ones(2)])
    assert made.holds(np.array([1.0, 0.0]), np.array([3.0, 2.0, 5.0]))
    assert made.jacobian()[0] == pytest.approx(3 * math.exp(2) * np.array([2, 5]))
