"""A job on its way to other processes: pickled once, and opened once in each."""

import os
import pickle
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import cloudpickle

from fejer._batch.job import Chunk, Job
from fejer._batch.results import Results

_opened: dict[bytes, Job] = {}  # in a worker, the latest job
_lock = threading.Lock()


def pack(job: Job) -> bytes:
    try:
        return bytes(cloudpickle.dumps(job))
    except Exception as error:
        raise TypeError(
            f"workers: fun and its arguments cannot be sent to another process ({error}). "
            "A concurrent.futures.ThreadPoolExecutor shares them instead"
        ) from error


class Parcel:
    """``content`` is a packed job, or the file that holds one."""

    def __init__(self, content: bytes | Path) -> None:
        self.content = content
        self.identity = os.urandom(16)

    def solve(self, chunk: Chunk) -> tuple[int, Results]:
        with _lock:
            if self.identity not in _opened:
                _opened.clear()
                content = self.content
                packed = content.read_bytes() if isinstance(content, Path) else content
                _opened[self.identity] = pickle.loads(packed)
            job = _opened[self.identity]
        return job.solve(chunk)


@contextmanager
def in_file(job: Job) -> Iterator[Parcel]:
    """For processes on this machine. A pool cannot address one worker, but each can fetch."""
    with TemporaryDirectory(prefix="fejer-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "job")
        path.write_bytes(pack(job))
        yield Parcel(path)
