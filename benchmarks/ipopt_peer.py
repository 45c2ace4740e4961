"""IPOPT, through ipyopt, on a program of `cases.large.programs` with the same derivatives."""

from collections import Counter
from dataclasses import dataclass
from functools import partial

import ipyopt
import numpy as np

SOLVED, ACCEPTABLE = 0, 1
QUIET = {"print_level": 0, "sb": "yes"}


@dataclass(frozen=True)
class Result:
    x: np.ndarray
    value: float
    success: bool  # at IPOPT's tolerance or its "acceptable" one: `status` tells which
    status: int
    iterations: int
    calls: Counter  # by the names of the program's functions


def _coordinates(matrix):
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), matrix.indices


def _lower_triangle(matrix):
    """Where the lower triangle lies in the data, and its flat positions in the matrix."""
    rows, columns = _coordinates(matrix)
    taken = np.flatnonzero(rows >= columns)
    return taken, rows[taken] * matrix.shape[1] + columns[taken]


def _lagrangian(program):
    """The pattern of the Hessian's lower triangle, and the function that fills it."""
    x0 = program.x0
    own, own_keys = _lower_triangle(program.hess(x0))
    other, other_keys = _lower_triangle(program.constraint_hess(x0, np.ones(program.low.size)))
    keys = np.union1d(own_keys, other_keys)
    own_slots, other_slots = np.searchsorted(keys, own_keys), np.searchsorted(keys, other_keys)

    def fill(call, x, multipliers, factor, out):
        out[:] = 0
        if own.size:
            out[own_slots] = factor * call("hess", x).data[own]
        if other.size:
            out[other_slots] += call("constraint_hess", x, multipliers).data[other]
        return out

    return tuple(each.tolist() for each in np.divmod(keys, x0.size)), fill


def _first_order(call):
    def into(out, values):
        out[:] = values
        return out

    return (
        lambda x: float(call("fun", x)),
        lambda x, out: into(out, call("grad", x)),
        lambda x, out: into(out, call("constraints", x)),
        lambda x, out: into(out, call("jac", x).data),
    )


def prepare(program, hessians=True):
    """Find the patterns, and return the solve: a function of IPOPT's options."""
    jacobian = tuple(each.tolist() for each in _coordinates(program.jac(program.x0)))
    hessian, fill = _lagrangian(program) if hessians else (([], []), None)
    variables = program.x0.size, program.lower, program.upper
    rows = program.low.size, program.low, program.high
    defaults = QUIET | {"hessian_approximation": "exact" if hessians else "limited-memory"}
    if program.linear:
        defaults |= {"jac_c_constant": "yes", "jac_d_constant": "yes"}

    def run(**options):
        calls = Counter()

        def call(name, *arguments):
            calls[name] += 1
            return getattr(program, name)(*arguments)

        second = [partial(fill, call)] if hessians else []
        problem = ipyopt.Problem(*variables, *rows, jacobian, hessian, *_first_order(call), *second)
        problem.set(**defaults | options)
        x, value, status = problem.solve(program.x0.copy())
        success = status in (SOLVED, ACCEPTABLE)
        if not success:  # IPOPT leaves the value at zero when it runs out of time
            value = float(program.fun(x))
        return Result(x, value, success, status, problem.stats["n_iter"], calls)

    return run


def solve(program, hessians=True, **options):
    """Without `hessians`, IPOPT uses its limited-memory approximation."""
    return prepare(program, hessians)(**options)
