"""Run a function once on stand-ins, and keep what it did."""

import linecache
import os
import traceback
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from fejer._kernels.record import Record
from fejer._kernels.tape import Refusal, Tape
from fejer._kernels.tracing import lift, resume, wrap
from fejer._record.mirror import Globals, Mirror
from fejer._record.origins import is_library_module
from fejer._record.values import is_complex

_LONGEST_QUOTE = 70


def record(
    fun: Any, x: Any, args: Sequence[Any] = (), parameters: Iterable[Any] = ()
) -> tuple[Record | None, str | None]:
    """The record of ``fun(x, *args, *parameters)``, or else what prevented it and where.

    A record comes with such a text too if a library call raised and the function caught that.
    The entries of ``parameters`` are inputs like those of ``x``, but have no derivatives.
    """
    tape, mirror = Tape(), Mirror()
    outer = resume(tape)
    try:
        if outer is not None:
            tape.refuse("it runs within another recording")
        point, rows = wrap(tape.inputs(x)), [wrap(tape.inputs(each)) for each in parameters]
        count = tape.used - 2 - len(x)
        with np.errstate(all="ignore"):  # the plain call at the same point has given its warnings
            value = lift(mirror.of(fun)(point, *mirror.of(tuple(args)), *rows))
        if tape.refusal is not None:
            raise tape.refusal
        if is_complex(value):
            tape.refuse("it returns complex numbers")
        results = tape.place(value.bare_)
        caught = None if mirror.failure is None else _explain(mirror.failure, mirror.failed_call)
    except (Refusal, Exception) as error:
        return None, _explain(tape.refusal or error, mirror.failed_call)
    finally:
        resume(outer)
        mirror.release()
        tape.refusal = None
    return Record(tape, [tape.code], len(x), count, results, value.size), caught


def _explain(error: BaseException, call: str | None) -> str:
    cause = str(error) if isinstance(error, Refusal) else f"{type(error).__name__}: {error}"
    text = f"{call}: {cause}" if call else cause
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        names = frame.f_globals
        if isinstance(names, Globals) and not is_library_module(names.names.get("__name__")):
            file = frame.f_code.co_filename
            quote = linecache.getline(file, line).strip()
            quote = quote if len(quote) <= _LONGEST_QUOTE else quote[: _LONGEST_QUOTE - 3] + "..."
            place = f"at line {line} of {os.path.basename(file)}"
            return f"{place}, `{quote}`: {text}" if quote else f"{place}: {text}"
    return text
