"""`minimize_many`: read the arguments once, and solve from every start."""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fejer._api.arguments import read_args, read_function
from fejer._api.minimize import build
from fejer._batch.job import Chunk, Job
from fejer._batch.results import Results
from fejer._batch.run import read_batch_options, read_workers, run_batch
from fejer._kernels.returned import as_reals
from fejer._problem.native import CFunction, Native
from fejer._problem.spec import flag
from fejer._problem.types import Array, Function
from fejer.methods._base import Method
from fejer.penalties import Penalty

# A native call on this many numbers lasts far longer than the solver's own work between two
# calls, which holds the GIL, and than handing the GIL over.
_NUMBERS_FOR_THREADS = 10_000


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
    settings["options"] = read_batch_options(options)
    job = Job(partial(build, fun, starts.shape[1], **settings), read_args(args))
    share_out = read_workers(workers, _suits_threads(fun, jac, job.args, whole))
    return run_batch(job, whole, share_out, flag("progress", progress))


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


def _suits_threads(fun: Function, jac: Any, args: tuple[Any, ...], whole: Chunk) -> bool:
    if isinstance(fun, CFunction) or isinstance(jac, CFunction):  # they cannot be pickled
        return True
    if not isinstance(fun, Native) or (callable(jac) and not isinstance(jac, Native)):
        return False
    data = [*args, *(column[:1] for column in whole.each)]
    return sum(getattr(value, "size", 1) for value in data) >= _NUMBERS_FOR_THREADS
