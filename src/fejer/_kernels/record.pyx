"""A finished recording: a function of x on a tape, with its derivatives built on demand."""

cimport cython
cimport numpy as cnp
from libc.math cimport NAN, fabs, isfinite
from libc.string cimport memcmp, memcpy, memset

from fejer._kernels.interpreter cimport Instruction, OP_copy, View
from fejer._kernels.tape cimport Code
from fejer._kernels.vector cimport fejer_max_abs

import numpy as np

from fejer._kernels.sparsity import reach
from fejer._kernels.sweeps import find_sweeps

cnp.import_array()

cdef enum:
    # Up to this many rows or columns, finding the sparsity costs more than it could save.
    FEW = 12
    # With this many slots for each link, it pays to give each column its own sweep, up to so many.
    LONG_LINKS = 32
    MOST_SWEEPS = 48

cdef size_t serials = 0


@cython.final
cdef class Record:
    """``size`` variables and then ``parameters`` inputs give ``count`` values at slot ``results``.

    The derivatives belong to the point of the last `holds` that was true.
    """

    def __init__(self, Tape tape, list codes, int size, int parameters, int results, int count):
        global serials
        if FIRST + size + parameters > tape.used or not 0 <= results <= tape.used - count:
            raise ValueError("the inputs and the results must lie on the tape")
        self.tape, self.codes, self.size, self.parameters = tape, codes, size, parameters
        self.results, self.count = results, count
        serials += 1
        self.serial = serials
        if len(codes) == 1:  # it has just run
            tape.holder = self.serial

    cdef int holds_at(self, const double* x, const double* parameters) except -1:
        cdef Tape tape = self.tape
        cdef double* inputs = tape.memory + FIRST
        cdef bint is_new = renew(inputs, x, self.size)
        is_new |= renew(inputs + self.size, parameters, self.parameters)
        if tape.holder == self.serial and not is_new:
            return 1
        tape.holder, self.has_partials = 0, False
        for code in self.codes:
            if not tape.run(<Code> code):
                return 0
        tape.holder = self.serial
        return 1

    def holds(self, const double[::1] x, const double[::1] parameters=None):
        """Replay at ``x``; return whether every branch goes as it was recorded."""
        if len(x) != self.size or (0 if parameters is None else len(parameters)) != self.parameters:
            raise ValueError("x or the parameters have another size than in the recording")
        return self.holds_at(&x[0] if self.size else self.tape.memory,
                             &parameters[0] if self.parameters else NULL) == 1

    cdef bint is_finite(self) noexcept:
        return isfinite(fejer_max_abs(self.count, self.tape.memory + self.results))

    cpdef object values(self):
        return copied(self.tape.memory + self.results, self.count)

    cdef Links linearized(self):
        if self.links is None:
            self.links = Links(self.tape, self.codes, FIRST, self.size)
        return self.links

    cdef int prepare(self) except -1:
        """Compute the partial derivatives; 0 if a factorization in them fails."""
        if not self.has_partials:
            self.has_partials = self.tape.run(self.linearized().partials)
        return self.has_partials

    cdef double* shadow(self, int slot) noexcept:
        return self.tape.memory + self.links.shadow + slot

    cdef int open_backward(self) except -1:
        if self.backward is None:
            ends = (self.results, self.count), (FIRST, self.size)
            self.backward = Sweep(self.linearized(), True, *ends)
        if self.backward.clearing.count:
            self.tape.run(self.backward.clearing)
        for i in range(self.count):
            self.shadow(self.results)[i] = 0.0
        return 0

    cdef int open_forward(self) except -1:
        if self.forward is None:
            ends = (FIRST, self.size), (self.results, self.count)
            self.forward = Sweep(self.linearized(), False, *ends)
        self.tape.run(self.forward.clearing)
        memset(self.shadow(FIRST), 0, self.size * sizeof(double))
        return 0

    cdef int fill_gradient(self, double* out) except -1:
        """Of the first value."""
        cdef bint exists = self.prepare()
        self.open_backward()
        self.shadow(self.results)[0] = 1.0 if exists else NAN
        self.tape.run(self.backward.code)
        for i in range(self.size):
            out[i] = self.shadow(FIRST)[i]
        return 0

    def push(self, const double[::1] direction):
        """The Jacobian times ``direction``."""
        if len(direction) != self.size:
            raise ValueError(f"the direction must have {self.size} entries")
        if not self.prepare():
            return np.full(self.count, NAN)
        self.open_forward()
        memcpy(self.shadow(FIRST), &direction[0], self.size * sizeof(double))
        self.tape.run(self.forward.code)
        return copied(self.shadow(self.results), self.count)

    def pull(self, const double[::1] weights):
        """``weights`` times the Jacobian."""
        if len(weights) != self.count:
            raise ValueError(f"the weights must have {self.count} entries")
        if not self.prepare():
            return np.full(self.size, NAN)
        self.open_backward()
        memcpy(self.shadow(self.results), &weights[0], self.count * sizeof(double))
        self.tape.run(self.backward.code)
        return copied(self.shadow(FIRST), self.size)

    def sensitivity(self, const double[::1] weights):
        """How far the weighted sum of the values moves if every step errs by its own size.

        Times the unit of rounding, this bounds the rounding error to first order.
        """
        cdef double total = 0, term
        cdef Py_ssize_t slot
        if len(weights) != self.count or not self.prepare():
            return 0.0
        self.pull(weights)
        for slot in range(self.links.varies.shape[0]):
            if self.backward.marks[slot]:
                term = fabs(self.tape.memory[slot] * self.shadow(slot)[0])
                total += term if isfinite(term) else 0.0
        return total

    def reach(self, seeds, bint backward=False):
        """Carry a word of bits from each variable to the values that it may change, or back."""
        if len(seeds) != (self.count if backward else self.size):
            raise ValueError("the seeds do not fit the record")
        if backward:
            return reach(self.linearized(), seeds, self.results, FIRST, self.size, True)
        return reach(self.linearized(), seeds, FIRST, self.results, self.count, False)

    def sweeps(self):
        """Those that give a sparse Jacobian; None if it is small or dense."""
        if not self.has_searched and min(self.size, self.count) > FEW:
            self.found = find_sweeps(self)
        self.has_searched = True
        return self.found

    cpdef object jacobian(self):
        """As a dense matrix."""
        if not self.prepare():
            return np.full((self.count, self.size), NAN)
        if self.sweeps() is not None:
            return self.found.matrix(self).toarray()
        out = np.empty((self.count, self.size))
        if self.count < self.size:
            self.fill_by_rows(out)
        else:
            self.fill_by_columns(<double*> cnp.PyArray_DATA(out), self.size, 1)
        return out

    cdef bint fills(self, double* columns) except -1:
        """Write a dense Jacobian with no more columns than rows; False for any other."""
        if self.count < self.size or (self.size > FEW and self.sweeps() is not None):
            return False
        return self.prepare() and self.fill_by_columns(columns, 1, self.count) == 0

    cdef int fill_by_rows(self, double[:, ::1] out) except -1:
        for row in range(self.count):
            self.open_backward()
            self.shadow(self.results)[row] = 1.0
            self.tape.run(self.backward.code)
            memcpy(&out[row, 0], self.shadow(FIRST), self.size * sizeof(double))
        return 0

    cdef int fill_by_columns(self, double* out, Py_ssize_t down, Py_ssize_t across) except -1:
        cdef Sweep sweep
        cdef const double* tangents
        cdef Py_ssize_t row, column
        cdef bint is_long = self.links.extent >= LONG_LINKS * self.links.links.count
        if self.by_column is None and is_long and self.size <= MOST_SWEEPS:
            ends = [((FIRST + k, 1), (self.results, self.count)) for k in range(self.size)]
            self.by_column = [Sweep(self.links, False, *pair) for pair in ends]
        for column in range(self.size):
            if self.by_column is None:
                self.open_forward()
                sweep = self.forward
            else:
                sweep = self.by_column[column]
                self.tape.run(sweep.clearing)
            self.shadow(FIRST)[column] = 1.0
            self.tape.run(sweep.code)
            tangents = self.shadow(self.results)
            if down == 1:
                memcpy(out + column * across, tangents, self.count * sizeof(double))
                continue
            for row in range(self.count):
                out[row * down + column * across] = tangents[row]
        return 0

    def of_gradient(self, const double[::1] weights=None):
        """The record of the gradient of the values' weighted sum, or else of the first value.

        Its Jacobian is the Hessian. Each call gives the same record, with the new weights.
        """
        if weights is None:
            weights = np.eye(1, self.count)[0]
        if len(weights) != self.count:
            raise ValueError(f"the weights must have {self.count} entries")
        if self.second is None:
            self.record_gradient()
        if renew(self.tape.memory + self.weights, &weights[0], self.count):
            self.tape.holder = 0
        return self.second

    cdef int record_gradient(self) except -1:
        cdef Code seeding = Code()
        self.open_backward()
        self.weights = self.tape.reserve(self.count)
        memset(self.tape.memory + self.weights, 0, self.count * sizeof(double))
        cdef View given = View(self.weights, self.count > 1)
        cdef View seeds = View(self.links.shadow + self.results, 1)
        self.tape.push(seeding, Instruction(OP_copy, self.count, seeds, given, given))
        codes = [*self.codes, self.links.partials, self.backward.clearing, seeding]
        self.second = Record(self.tape, [*codes, self.backward.code], self.size,
                             self.parameters, self.links.shadow + FIRST, self.size)
        return 0


cdef inline bint renew(double* slots, const double* values, Py_ssize_t count) noexcept:
    """Copy the values, and tell whether any bit has changed."""
    cdef bint changed = count and memcmp(slots, values, count * sizeof(double)) != 0
    if changed:
        memcpy(slots, values, count * sizeof(double))
    return changed


cdef object copied(const double* data, cnp.npy_intp size):
    cdef cnp.ndarray out = cnp.PyArray_EMPTY(1, &size, cnp.NPY_DOUBLE, 0)
    memcpy(out.data, data, size * sizeof(double))
    return out
