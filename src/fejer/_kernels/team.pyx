"""A pass over long vectors in chunks, which threads may share.

The chunks depend on the length alone. Each has its own sums, and those are added in the order of
the chunks. So the digits are the same for any number of threads, and whichever takes a chunk.
"""

cimport cython
from cpython.pythread cimport (
    WAIT_LOCK,
    PyThread_allocate_lock,
    PyThread_free_lock,
    PyThread_type_lock,
)
from libc.string cimport memset

from fejer._kernels.vector cimport Vector, fejer_move

from fejer._kernels.threads import Helpers

cdef extern from "pythread.h" nogil:
    int acquire "PyThread_acquire_lock"(PyThread_type_lock lock, int wait)
    void release "PyThread_release_lock"(PyThread_type_lock lock)

cdef enum:
    CHUNK = 32768  # with ten rows, 0.1 ms of work: no thread waits long for the last chunk
    CHUNKS_A_THREAD = 4  # with fewer, waking a thread costs about as much as it saves


@cython.final
cdef class Team:
    """For vectors of ``size`` entries, and tasks with at most ``width`` sums."""

    def __cinit__(self, Py_ssize_t size, Py_ssize_t width):
        self.size = size
        self.chunks = (size + CHUNK - 1) // CHUNK
        self.partial = Vector.__new__(Vector, self.chunks * width)
        if self.chunks >= 2 * CHUNKS_A_THREAD:
            self.helpers = Helpers(self.chunks // CHUNKS_A_THREAD)

    cdef int run(self, Task task, void* operands, double* sums, Py_ssize_t width) except -1:
        """Do ``task`` for all entries without the GIL, and set the first ``width`` sums."""
        cdef Job job = Job.__new__(Job)
        job.task, job.operands, job.size = task, operands, self.size
        job.partial, job.width = self.partial.data, width
        job.chunks = job.unfinished = self.chunks
        memset(job.partial, 0, self.chunks * width * sizeof(double))
        try:
            if self.helpers is not None:
                self.helpers.offer(job.help)
        finally:  # even after Ctrl-C, no thread may go on with the caller's operands
            with nogil:
                job.work()
                acquire(job.done, WAIT_LOCK)
                release(job.done)
        memset(sums, 0, width * sizeof(double))
        for chunk in range(self.chunks):
            fejer_move(width, sums, sums, 1.0, job.partial + chunk * width)
        return 0


@cython.final
cdef class Job:
    """One pass. Each thread takes the next chunk until none is left.

    The caller works too, and waits only for chunks that were taken. So a helper that is late or
    never runs delays nothing, and a late one touches nothing but this object.
    """

    cdef Task task
    cdef void* operands
    cdef double* partial
    cdef Py_ssize_t size, width, chunks, taken, unfinished
    cdef PyThread_type_lock counting, done

    def __cinit__(self):
        self.counting = PyThread_allocate_lock()
        self.done = PyThread_allocate_lock()
        if self.counting == NULL or self.done == NULL:
            raise MemoryError
        acquire(self.done, WAIT_LOCK)

    def __dealloc__(self):
        if self.counting != NULL:
            PyThread_free_lock(self.counting)
        if self.done != NULL:
            PyThread_free_lock(self.done)

    def help(self):
        with nogil:
            self.work()

    cdef void work(self) noexcept nogil:
        cdef Py_ssize_t chunk = self.take(False)
        while chunk < self.chunks:
            self.task(self.operands, chunk * CHUNK, min((chunk + 1) * CHUNK, self.size),
                      self.partial + chunk * self.width)
            chunk = self.take(True)

    cdef Py_ssize_t take(self, bint finished_one) noexcept nogil:
        """The next chunk, which may lie beyond the last."""
        acquire(self.counting, WAIT_LOCK)
        cdef Py_ssize_t chunk = self.taken
        self.taken += 1
        self.unfinished -= finished_one
        if finished_one and self.unfinished == 0:
            release(self.done)
        release(self.counting)
        return chunk
