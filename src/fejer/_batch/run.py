"""Run a job on all its problems: in this thread, or on the caller's workers."""

import numbers
import sys
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from typing import Any

from fejer._batch.job import Chunk, Job
from fejer._batch.progress import progress_bar
from fejer._batch.results import Results

_PROGRESS_STEPS = 500

ShareOut = Callable[..., None] | None


def run_batch(job: Job, whole: Chunk, share_out: ShareOut, progress: bool) -> Results:
    """An exception passes through, with the results so far as its ``fejer_result``."""
    results, count = job.unsolved(whole), len(whole.starts)
    if not count:
        return results
    # Building a driver here refuses bad arguments at once, and compiles for threads to share.
    loop = job.loop(whole, results)
    try:
        with progress_bar(count, progress) as advance:
            if share_out is not None:
                share_out(job, whole, partial(_receive, results, advance))
                return results
            for chunk in whole.split(_PROGRESS_STEPS if progress else 1):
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


def read_batch_options(options: Any) -> Any:
    for name, instead in (("disp", "progress=True"), ("return_all", "trace=True on one problem")):
        if isinstance(options, Mapping) and options.get(name):
            raise ValueError(f"option {name!r} follows a single run; use {instead}")
    return options


def read_workers(workers: Any, threads: bool) -> ShareOut:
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
