"""The calls of a recorded function. Python runs only at a point for which no record holds."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport fabs
from libc.string cimport memcpy

from fejer._kernels.call cimport read_value
from fejer._kernels.matrix cimport Matrix
from fejer._kernels.vector cimport view

cdef enum:
    # Replays keep the GIL. They offer it to other threads, and heed Ctrl-C, after so many bytes.
    YIELD_AFTER = 500_000


cdef class Replayer:
    """The ``records`` of the function that ``plain`` calls, the last one used first.

    ``spared`` counts the calls of it that differences would have made, and ``last`` is the latest
    plain call's point and result. A subclass answers where no record does, with
    ``unrecorded_values(x)`` and ``unrecorded_jacobian(x)``; and where a record's derivative is in
    doubt, with ``mended(x, jacobian)`` and ``jacobian_on_bounds(x, record)``. If it
    ``keeps_sparse``, it gives each Jacobian its form in ``large_jacobian(x, record)``.
    """

    def __init__(self, Call plain, bint is_scalar):
        self.plain, self.is_scalar = plain, is_scalar
        self.trusted = Vector(0)
        self.use_table(None)

    def use_table(self, table):
        """It has the ``parameters`` of each problem of a batch in a row."""
        self.table, self.records = table, []
        self.parameters = Vector(0 if table is None else table.shape[1])
        self.select(self.row)

    cpdef int select(self, Py_ssize_t row) except -1:
        """Turn to another problem. With no table, its data are constants of another record."""
        self.row, self.last = row, None
        if self.table is None:
            self.records.clear()
        elif not 0 <= row < self.table.shape[0]:
            raise IndexError(f"no row {row} of parameters")
        for i in range(self.parameters.size):
            self.parameters.data[i] = self.table[row, i]
        return 0

    cdef bint is_on_bound(self, Vector x) except -1:
        """Whether a variable that is not ``trusted`` lies on a bound of ``box``."""
        if self.box is None:
            return False
        if not x.size == self.trusted.size == self.box.lower.size:
            raise ValueError("x has another size than the bounds")
        for i in range(x.size):
            if x.data[i] == self.box.lower.data[i] or x.data[i] == self.box.upper.data[i]:
                if not self.trusted.data[i]:
                    return True
        return False

    cdef int pause(self) except -1:
        self.worked = 0
        with nogil:
            pass
        return PyErr_CheckSignals()

    def find(self, Vector x):
        """A record that holds at ``x``, replayed there; or None.

        Where a value is not finite, the function may well raise or take another way.
        """
        return self.search(x)

    @cython.final
    cdef Record search(self, Vector x):
        cdef Record record
        cdef Py_ssize_t place
        for place in range(len(self.records)):
            record = <Record> self.records[place]
            if x.size != record.size or self.parameters.size != record.parameters:
                raise ValueError("x or the parameters have another size than in the recording")
            self.worked += record.tape.size
            if self.worked > YIELD_AFTER:
                self.pause()
            if record.holds_at(x.data, self.parameters.data):
                if place:
                    self.records.insert(0, self.records.pop(place))
                return record if record.is_finite() else None
        return None

    cpdef bint repeats_exactly(self, Vector x, double share) except -1:
        """Whether a function of one value gives that of its record at ``x``, within this share."""
        cdef Record record = self.search(x)
        if record is None:
            return True
        cdef double value = record.tape.memory[record.results]
        return fabs(self.plain.value(x) - value) <= share * fabs(value)


@cython.final
cdef class Replay(Call):
    """The function, or its derivative. It has its arguments already, and ignores any others."""

    def __init__(self, Replayer replayer, bint of_derivative):
        self.replayer, self.of_derivative = replayer, of_derivative
        self.name = "jac" if of_derivative else "fun"

    def __call__(self, x, *args):
        return self.raw(Vector.of(x))

    cpdef object raw(self, Vector x):
        cdef Replayer replayer = self.replayer
        cdef Record record = replayer.search(x)
        if not self.of_derivative:
            if record is None:
                return replayer.unrecorded_values(x)
            replayer.spared += 1
            return record.tape.memory[record.results] if replayer.is_scalar else record.values()
        replayer.spared += x.size
        if record is None:
            return replayer.unrecorded_jacobian(x)
        if replayer.is_on_bound(x):
            return replayer.jacobian_on_bounds(x, record)
        if replayer.keeps_sparse:
            return replayer.large_jacobian(x, record)
        jacobian = record.jacobian()
        return jacobian if view(jacobian.ravel()).is_finite() else replayer.mended(x, jacobian)

    cpdef bint writes_values(self, Vector x, Vector out) except -1:
        cdef Record record = self.replayer.search(x)
        if record is None or record.count != out.size:
            return False
        self.replayer.spared += 1
        memcpy(out.data, record.tape.memory + record.results, out.size * sizeof(double))
        return True

    cpdef bint writes_jacobian(self, Vector x, Matrix out) except -1:
        cdef Record record = self.replayer.search(x)
        if record is None or record.count != out.rows or record.size != out.columns:
            return False
        if self.replayer.is_on_bound(x) or not record.fills(out.data) or not out.is_finite():
            return False
        self.replayer.spared += x.size
        return True

    cpdef double value(self, Vector x) except? -1:
        cdef Record record = self.replayer.search(x)
        if record is None:
            return read_value(self.replayer.unrecorded_values(x), "fun")
        self.replayer.spared += 1
        return record.tape.memory[record.results]

    cpdef int fill(self, Vector x, Vector out) except -1:
        """The gradient."""
        cdef Record record = self.replayer.search(x)
        self.replayer.spared += x.size
        if record is None:
            return out.load(self.replayer.unrecorded_jacobian(x)[0])
        if self.replayer.is_on_bound(x):
            return out.load(self.replayer.jacobian_on_bounds(x, record)[0])
        record.fill_gradient(out.data)
        return 0 if out.is_finite() else out.load(self.replayer.mended(x, record.jacobian())[0])
