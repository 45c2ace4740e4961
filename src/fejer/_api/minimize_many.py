"""`minimize_many`: read the arguments once, and solve from every start."""

import numbers
import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._api.arguments import read_args, read_function
from fejer._api.minimize import build
from fejer._batch.job import Chunk, Job
from fejer._batch.progress import progress_bar
from fejer._batch.results import Results, unsolved
from fejer._kernels.returned import as_reals
from fejer._problem.native import CFunction, Native
from fejer._problem.spec import flag
from fejer._problem.types import Array, Function
from fejer.methods._base import Method
from fejer.penalties import Penalty

# A native call on this many numbers lasts far longer than the solver's own work between two
# calls, which holds the GIL, and than handing the GIL over.
_NUMBERS_FOR_THREADS = 10_000
_PROGRESS_STEPS = 500


def minimize_many(
    fun: Function,
    starts: ArrayLike,
    *,
    args: Any = (),
    each: Any = (),
    workers: Any = None,
    progress: bool = False,
    method: Method | str | None = None,
    jac: Function | bool | str | None = None,
    hess: Any = None,
    hessp: Function | None = None,
    bounds: Any = None,
    constraints: Any = (),
    penalty: Penalty | None = None,
    tol: float | None = None,
    options: Mapping[str, Any] | None = None,
) -> Results:
    """Minimize ``fun(x, *args, *rows)`` from each start, as `minimize` would.

    Parameters
    ----------
    fun : function
    starts : array of shape (problems, variables)
    args : tuple
        Arguments that all problems share.
    each : tuple of arrays or lists
        Each has one row for each start. Problem ``i`` passes row ``i`` of each, after ``args``,
        to ``fun``, ``jac``, ``hess`` and ``hessp``.
    workers : int, concurrent.futures.Executor or dask.distributed.Client, optional
        A number of local cores, or -1 for all. By default the calling thread does the work.
    progress : bool
        Show a bar on standard error.
    method, jac, hess, hessp, bounds, constraints, penalty, tol, options
        As in `minimize`. Limits apply to each problem.

    Returns
    -------
    Results
        ``x`` has a row for each start, and ``fun``, ``success``, ``status``, ``message``,
        ``optimality`` and the counts an entry. ``best`` is the best run, and ``minima()`` gives
        the distinct minima. A problem that raises gets the status ``STOPPED``, and the error in
        its message. On Ctrl-C, the exception carries these results as ``fejer_result``.

    Examples
    --------
    >>> import fejer
    >>> def well(x, a):
    ...     return (x[0] ** 2 - a) ** 2
    >>> fejer.minimize_many(well, [[1], [1], [-1]], each=([4, 9, 9],)).x.round(6).tolist()
    [[2.0], [3.0], [-3.0]]
    """
    fun, starts = read_function(fun), _read_starts(starts)
    whole = Chunk(0, starts, _read_each(each, len(starts), isinstance(fun, Native)))
    settings = {"method": method, "jac": jac, "hess": hess, "hessp": hessp, "penalty": penalty}
    settings |= {"bounds": _lasting(bounds), "constraints": _lasting(constraints), "tol": tol}
    settings["options"] = _read_options(options)
    job = Job(partial(build, fun, starts.shape[1], **settings), read_args(args))
    shown = flag("progress", progress)
    share_out = _read_workers(workers, _suits_threads(fun, jac, job.args, whole))
    results = unsolved(starts)
    if not len(starts):
        return results
    # Building a driver here refuses bad arguments at once, and compiles for threads to share.
    loop = job.loop(whole, results)
    try:
        with progress_bar(len(starts), shown) as advance:
            if share_out is not None:
                share_out(job, whole, partial(_receive, results, advance))
                return results
            for chunk in whole.split(_PROGRESS_STEPS if shown else 1):
                loop.solve(chunk.first, chunk.first + len(chunk.starts))
                advance(len(chunk.starts))
    except BaseException as error:
        job.cancelled = True
        with suppress(AttributeError, TypeError):  # the exception may be a frozen object
            error.fejer_result = results  # type: ignore[attr-defined]
        raise
    return results


def _receive(results: Results, advance: Callable[[int], None], first: int, part: Results) -> None:
    # The verdict comes last, so that Ctrl-C cannot leave a success without its answer.
    for name in sorted(part, key=lambda name: name in ("status", "success")):
        results[name][first : first + len(part.fun)] = part[name]
    advance(len(part.fun))


def _read_starts(starts: ArrayLike) -> Array:
    array = as_reals(starts, "starts")
    if array.ndim != 2 or array.shape[1] == 0:
        raise ValueError(
            f"starts must have the shape (problems, variables), not {array.shape}; "
            "numpy.tile(x0, (problems, 1)) repeats one start"
        )
    return np.array(array, order="C")


def _read_each(each: Any, count: int, native: bool) -> tuple[Any, ...]:
    columns = read_args(each)
    return tuple(_read_column(c, f"each[{i}]", count, native) for i, c in enumerate(columns))


def _read_column(column: Any, name: str, count: int, native: bool) -> Any:
    """A list stays one, so that its rows may be any objects."""
    if native and isinstance(column, list | tuple) and any(map(np.ma.is_masked, column)):
        column = np.ma.array(column)  # which keeps the masks, for native to refuse
    if native or not isinstance(column, list | tuple):
        try:
            # A strided row would be contiguous on a worker, where sums would round differently.
            column = np.asanyarray(column, order="C")
        except ValueError:
            raise ValueError(f"the rows of {name} must all have the same shape") from None
        if column.ndim == 0:
            raise TypeError(
                f"{name} must be an array or a list with a row for each start, not {column!r}; "
                "what all problems share belongs in args"
            )
    if len(column) != count:
        raise ValueError(
            f"{name} has {len(column)} rows, but there are {count} starts; "
            "each is a tuple of arrays with a row for each start"
        )
    return column


def _lasting(value: Any) -> Any:
    """Workers read the arguments too, and an iterator such as ``zip`` serves only once."""
    return list(value) if isinstance(value, Iterator) else value


def _read_options(options: Any) -> Any:
    for name, instead in (("disp", "progress=True"), ("return_all", "minimize with trace=True")):
        if isinstance(options, Mapping) and options.get(name):
            raise ValueError(f"option {name!r} follows a single run; use {instead}")
    return options


def _suits_threads(fun: Function, jac: Any, args: tuple[Any, ...], whole: Chunk) -> bool:
    if isinstance(fun, CFunction) or isinstance(jac, CFunction):  # they cannot be pickled
        return True
    if not isinstance(fun, Native) or (callable(jac) and not isinstance(jac, Native)):
        return False
    data = [*args, *(column[:1] for column in whole.each)]
    return sum(getattr(value, "size", 1) for value in data) >= _NUMBERS_FOR_THREADS


def _read_workers(workers: Any, threads: bool) -> Callable[..., None] | None:
    """The function that shares out the work, or None if this thread does it all."""
    if workers is None:
        return None
    from fejer._batch import workers as ways

    if isinstance(workers, Executor):
        return partial(ways.on_executor, workers)
    distributed = sys.modules.get("distributed")
    if distributed is not None and isinstance(workers, distributed.Client):
        if workers.asynchronous:
            raise ValueError("workers must be a blocking Client, not one with asynchronous=True")
        return partial(ways.on_cluster, workers)
    if isinstance(workers, bool) or not isinstance(workers, numbers.Integral):
        raise TypeError(
            "workers must be a number of cores, a concurrent.futures executor or a "
            f"dask.distributed.Client, not {workers!r}"
        )
    count = ways.cores() if workers == -1 else int(workers)
    if count < 1:
        raise ValueError(f"workers must be at least 1, or -1 for all cores, not {workers}")
    return None if count == 1 else partial(ways.on_threads if threads else ways.on_processes, count)
