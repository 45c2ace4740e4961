"""Hand the chunks of a batch to threads, processes or a cluster, whose scheduler does the rest."""

import os
import pickle
import signal
import warnings
from collections.abc import Callable, Iterable
from concurrent import futures
from typing import Any

import loky
from threadpoolctl import ThreadpoolController

from fejer._batch.job import Chunk, Job
from fejer._batch.parcel import Parcel, in_file, pack
from fejer._batch.results import Results

# Takes a chunk's place in the batch, and its results.
Receiver = Callable[[int, Results], None]

# Enough that no worker waits long for the last one, and that Ctrl-C loses little.
CHUNKS_A_WORKER = 32
# Starting a process and importing SciPy is slow, so idle ones wait this long for another batch.
IDLE_SECONDS = 120
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
)


def cores() -> int:
    """Those that this process may use, within its affinity and its container's quota."""
    return int(loky.cpu_count())


def on_threads(count: int, job: Job, whole: Chunk, receive: Receiver) -> None:
    blas = ThreadpoolController().select(user_api="blas")
    share = min([_share(count), *(library["num_threads"] for library in blas.info())])
    executor = futures.ThreadPoolExecutor(count)
    try:
        with blas.limit(limits=share):
            on_executor(executor, job, whole, receive)
    finally:
        executor.shutdown(wait=False)


def on_processes(count: int, job: Job, whole: Chunk, receive: Receiver) -> None:
    """If a process dies the pool breaks; a new pool then gets one try at what is left."""
    left = {chunk.first: chunk for chunk in whole.split(CHUNKS_A_WORKER * count)}

    def note(first: int, results: Results) -> None:
        receive(first, results)
        del left[first]

    with in_file(job) as parcel:
        try:
            _on_pool(count, parcel, list(left.values()), note)
        except futures.BrokenExecutor:
            _on_pool(count, parcel, list(left.values()), note)


def _on_pool(count: int, parcel: Parcel, chunks: list[Chunk], receive: Receiver) -> None:
    pool = loky.get_reusable_executor(
        count,
        timeout=IDLE_SECONDS,
        # A terminal sends Ctrl-C to the workers too, but it is the caller's to act on.
        initializer=signal.signal,
        initargs=(signal.SIGINT, signal.SIG_IGN),
        env={name: _thread_limit(name, _share(count)) for name in THREAD_VARIABLES},
    )
    try:
        _collect(futures.as_completed([pool.submit(parcel.solve, c) for c in chunks]), receive)
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise


def _share(workers: int) -> int:
    return max(cores() // workers, 1)


def _thread_limit(name: str, share: int) -> str:
    given = os.environ.get(name, "")
    return given if given.isdecimal() and 0 < int(given) < share else str(share)


def on_executor(executor: futures.Executor, job: Job, whole: Chunk, receive: Receiver) -> None:
    chunks = whole.split(CHUNKS_A_WORKER * (getattr(executor, "_max_workers", None) or cores()))
    if isinstance(executor, futures.ThreadPoolExecutor):
        _submit(executor, job, chunks, receive)
    elif isinstance(executor, futures.ProcessPoolExecutor | loky.ProcessPoolExecutor):
        with in_file(job) as parcel:
            _submit(executor, parcel, chunks, receive)
    else:  # its workers may be on other machines
        _submit(executor, Parcel(pack(job)), chunks, receive)


def _submit(
    executor: futures.Executor, job: Job | Parcel, chunks: list[Chunk], receive: Receiver
) -> None:
    tasks = []
    try:
        for chunk in chunks:
            tasks.append(executor.submit(job.solve, chunk))
        _collect(futures.as_completed(tasks), receive)
    finally:
        for task in tasks:
            task.cancel()


def on_cluster(client: Any, job: Job, whole: Chunk, receive: Receiver) -> None:
    from distributed import as_completed

    chunks = whole.split(CHUNKS_A_WORKER * max(sum(client.nthreads().values()), 1))
    with warnings.catch_warnings():
        # Dask advises scattering large data. But that is lost with its workers, whereas the
        # result of a task is made again.
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(pickle.loads, pack(job), pure=False)
        tasks = client.map(Job.solve, [shared] * len(chunks), chunks, pure=False)
    try:
        _collect(as_completed(tasks, loop=client.loop), receive)
    finally:
        client.cancel([*tasks, shared])


def _collect(finished: Iterable[Any], receive: Receiver) -> None:
    """Receive every chunk that can be had; then raise the error of the first that cannot."""
    errors = []
    for task in finished:
        try:
            receive(*task.result())
        except Exception as error:
            errors.append(error)
    if errors:
        raise errors[0]
