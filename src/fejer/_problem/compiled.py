"""Wrap a function in a C function with Numba, and pack its arguments for it.

The arguments travel as one row of 64-bit words: an error flag, then each number's bits, or each
array's address and shape. So new data needs no new compilation, and a batch is a table of rows.
"""

import threading
from functools import partial
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.errors import NumbaError
from numba.extending import intrinsic

from fejer._kernels.call import Call, NativeCall
from fejer._kernels.vector import Vector
from fejer._problem.types import Array, Function

# With this many numbers to work on, a call takes long enough to be worth releasing the GIL.
_HEAVY = 200
_DOUBLES = types.CPointer(types.float64)
_SIGNATURE = types.float64(types.intc, _DOUBLES, _DOUBLES, types.voidptr)

_WRAPPER = """
def wrapper(n, x, out, data):
    words = carray(data, {width}, np.int64)
    reals = carray(data, {width}, np.float64)
    try:
        {result} = function(carray(x, n), {arguments})
        {copy}
    except Exception:
        pass
    words[0] = 1
    return np.nan
"""
_COPY = """if len(gradient) == n:
            for i in range(n):
                out[i] = gradient[i]
            return {value}"""
_FORMS = {
    "value": ("value", "return value", "a real scalar"),
    "both": ("value, gradient", _COPY.format(value="value"), "the pair (value, gradient)"),
    "gradient": ("gradient", _COPY.format(value="0.0"), "a 1-D array"),
}

_NUMBERS = {"float64": "reals[{}]", "int64": "words[{}]", "bool": "words[{}] != 0"}

Layout = tuple[tuple[str, int], ...]  # each argument's dtype and number of dimensions


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(context: Any, address: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(types.voidptr))

    return types.voidptr(types.int64), generate


class Compiled:
    def __init__(self, fun: Function) -> None:
        # Division by zero gives inf, as in NumPy; a bad index is an IndexError, not a crash.
        self.dispatcher = numba.njit(fun, error_model="numpy", boundscheck=True)
        self.wrappers: dict[tuple[str, Layout], Any] = {}
        self.lock = threading.Lock()

    def bind(
        self, name: str, kind: str, size: int, args: tuple[Any, ...], each: tuple[Array, ...]
    ) -> NativeCall:
        if args or each:
            columns, layout, table, work = _packed(args, each)
        else:
            columns, layout, table, work = [], (), (), 0
        wrapper = self.wrappers.get((kind, layout)) or self._compile(name, kind, layout)
        repeat = partial(self._repeat, name, kind, columns)
        return NativeCall(
            repeat, name, size, wrapper[0], True, size + work > _HEAVY, table, wrapper
        )

    def _repeat(self, name: str, kind: str, columns: list[Any], x: Array, row: int) -> None:
        """The same call from Python, where its exception or its wrong shape shows."""
        values = tuple(column[min(row, len(column) - 1)] for column in columns)
        call, point = Call(self.dispatcher, values, name), Vector.of(x)
        if kind == "value":
            call.value(point)
        else:
            (call.fill if kind == "gradient" else call.value_and_gradient)(point, point)

    def _compile(self, name: str, kind: str, layout: Layout) -> Any:
        result, copy, expected = _FORMS[kind]
        arguments, width = _unpacking(layout)
        source = _WRAPPER.format(width=width, result=result, arguments=arguments, copy=copy)
        names = {"function": self.dispatcher, "carray": numba.carray, "pointer": _pointer, "np": np}
        exec(source, names)
        with self.lock:
            try:
                if (kind, layout) not in self.wrappers:
                    compiled = numba.cfunc(_SIGNATURE)(names["wrapper"])
                    self.wrappers[kind, layout] = compiled.address, compiled
            except (NumbaError, TypeError) as error:
                raise TypeError(
                    f"Numba cannot compile {name} as a function of x and {len(layout)} args that "
                    f"returns {expected}; its reason is shown above"
                ) from error
        return self.wrappers[kind, layout]


def _packed(args: tuple[Any, ...], each: tuple[Array, ...]) -> tuple[list[Any], Layout, Any, int]:
    """The arguments as columns, their layout, their table, and how many numbers a call gets."""
    if not each and {float}.issuperset(map(type, args)):  # a common case, and a quick one
        layout = (("float64", 0),) * len(args)
        return [(value,) for value in args], layout, np.array(((0.0, *args),)), 0
    columns = [_column(value, f"args[{i}]") for i, value in enumerate(args)]
    columns += [_column(value, f"each[{i}]", 1) for i, value in enumerate(each)]
    layout = tuple([(column.dtype.type.__name__, column.ndim - 1) for column in columns])
    work = sum([column[0].size for column in columns])
    return columns, layout, _pack(columns, len(each[0]) if each else 1), work


def _column(value: Any, name: str, rows: int = 0) -> Any:
    """An argument as a contiguous array with one row a problem, or one row for all."""
    if _is_masked(value):
        raise TypeError(
            f"{name} of a native function has masked entries, which compiled code would read as "
            "data; pass .compressed() or .filled(np.nan)"
        )
    try:
        array = np.asarray(value)
    except ValueError:  # ragged
        array = np.asarray(None)
    if array.dtype.kind not in "fiubc" or (array.ndim == rows and array.dtype.kind == "c"):
        raise TypeError(f"{name} of a native function must be a real number or an array: {value!r}")
    dtype = array.dtype.newbyteorder("=")
    if array.ndim == rows and dtype.kind != "b":
        if dtype.kind == "u" and np.any(array > np.iinfo(np.int64).max):
            raise TypeError(f"{name} of a native function is too large an integer; pass a float")
        dtype = np.dtype(np.float64 if dtype.kind == "f" else np.int64)
    array = np.require(array, dtype, ["C", "A", "W"])
    return array if rows else array[np.newaxis]


def _is_masked(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return any(_is_masked(entry) for entry in value if not isinstance(entry, float | int))
    return isinstance(value, np.ma.MaskedArray) and bool(np.ma.is_masked(value))


def _pack(columns: list[Any], rows: int) -> Any:
    table = np.zeros((rows, 1 + sum([column.ndim for column in columns])), np.int64)
    place = 1
    for column in columns:
        if column.ndim == 1:
            table[:, place] = column.view(np.int64) if column.dtype.kind == "f" else column
        else:
            table[:, place] = column.ctypes.data + column[0].nbytes * np.arange(len(column))
            table[:, place + 1 : place + column.ndim] = column.shape[1:]
        place += column.ndim
    return table


def _unpacking(layout: Layout) -> tuple[str, int]:
    """The source text that reads the arguments back from a row, and the row's width."""
    arguments = []
    place = 1
    for dtype, dimensions in layout:
        if dimensions == 0:
            arguments.append(_NUMBERS[dtype].format(place))
        else:
            shape = "".join(f"words[{place + 1 + k}], " for k in range(dimensions))
            scalar = "bool_" if dtype == "bool" else dtype
            arguments.append(f"carray(pointer(words[{place}]), ({shape}), np.{scalar})")
        place += dimensions + 1
    return ", ".join(arguments), place
