"""A vector of doubles whose operations work in place and cost a C call."""

cimport cython
cimport numpy as cnp
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from cpython.mem cimport PyMem_Free, PyMem_Malloc
from cpython.object cimport PyObject
from cpython.sequence cimport PySequence_Fast_GET_SIZE, PySequence_Fast_ITEMS
from libc.math cimport fabs, isfinite, sqrt
from libc.string cimport memcpy, memset

cnp.import_array()

cdef extern from "loops.h" nogil:
    double fejer_abs_dot(Py_ssize_t n, const double* a, const double* b)

cdef enum:
    BORROWED = -1  # the size with which `view` asks for a vector without memory


@cython.final
@cython.no_gc
@cython.freelist(32)
cdef class Vector:
    """``Vector(n)`` holds n zeros; ``array`` is the same memory as a NumPy array.

    Operands must have the same size. Only the checked build tests that.
    """

    def __cinit__(self, Py_ssize_t size):
        cdef cnp.npy_intp length = size
        if size == BORROWED:
            return
        self.size = size
        if 0 <= size <= SHORT:  # a new object is all zeros, and costs a quarter of an array
            self.data = self.entries
        elif SHORT < size <= MEDIUM:
            self.data = self.plain = <double*> PyMem_Malloc(size * sizeof(double))
            if self.plain == NULL:
                raise MemoryError
            memset(self.plain, 0, size * sizeof(double))
        else:
            self.owner = cnp.PyArray_ZEROS(1, &length, cnp.NPY_DOUBLE, 0)
            self.data = <double*> cnp.PyArray_DATA(<cnp.ndarray> self.owner)

    def __dealloc__(self):
        if self.plain != NULL:
            PyMem_Free(self.plain)

    @property
    def array(self):
        self.pinned()
        return self.owner

    cdef double* pinned(self) except NULL:
        """The entries, at the place where they will stay."""
        self.is_movable = False
        if self.owner is None:
            self.owner = self.to_array()
            self.data = <double*> cnp.PyArray_DATA(<cnp.ndarray> self.owner)
        return self.data

    cdef void take_over(self, object array) noexcept:
        """`load` a movable vector without a copy, from a plain array that no one else can reach."""
        self.owner = array
        self.data = <double*> cnp.PyArray_DATA(<cnp.ndarray> array)

    @staticmethod
    def of(values):
        """A new vector with a copy of a 1-D array."""
        cdef Vector vector = Vector(len(values))
        vector.load(values)
        return vector

    cpdef object to_array(self):
        """A copy that the receiver may keep or overwrite."""
        cdef cnp.npy_intp length = self.size
        cdef cnp.ndarray result = cnp.PyArray_EMPTY(1, &length, cnp.NPY_DOUBLE, 0)
        memcpy(cnp.PyArray_DATA(result), self.data, self.size * sizeof(double))
        return result

    cpdef Vector copy(self):
        cdef Vector twin = Vector.__new__(Vector, self.size)
        twin.assign(self)
        return twin

    cpdef int load(self, object values) except -1:
        """Copy from anything that NumPy can broadcast to this size."""
        if is_plain(values, self.size):
            memcpy(self.data, cnp.PyArray_DATA(<cnp.ndarray> values), self.size * sizeof(double))
        else:
            self.array[:] = values
        return 0

    cdef void assign_long(self, Vector other) noexcept:
        if self is other:
            return
        if self.size < LONG:
            memcpy(self.data, other.data, self.size * sizeof(double))
            return
        with nogil:
            memcpy(self.data, other.data, self.size * sizeof(double))

    cpdef void fill(self, double value) noexcept:
        cdef double* out = self.data
        for i in range(self.size):
            out[i] = value

    cpdef void assign_scaled(self, double factor, Vector other) noexcept:
        assert self.size == other.size
        cdef double* out = self.data
        cdef double* source = other.data
        for i in range(self.size):
            out[i] = factor * source[i]

    cdef void move_long(self, Vector start, double t, Vector direction) noexcept:
        if self.size < LONG:
            fejer_move(self.size, self.data, start.data, t, direction.data)
            return
        with nogil:
            fejer_move(self.size, self.data, start.data, t, direction.data)

    cpdef void assign_larger(self, Vector first, Vector second) noexcept:
        assert self.size == first.size == second.size
        for i in range(self.size):
            self.data[i] = max(first.data[i], second.data[i])

    cpdef void multiply(self, Vector other) noexcept:
        assert self.size == other.size
        for i in range(self.size):
            self.data[i] *= other.data[i]

    cpdef void divide(self, Vector other) noexcept:
        assert self.size == other.size
        for i in range(self.size):
            self.data[i] /= other.data[i]

    cpdef void assign_magnitudes(self, Vector other) noexcept:
        assert self.size == other.size
        for i in range(self.size):
            self.data[i] = fabs(other.data[i])

    cpdef double max_ratio(self, Vector scales) noexcept:
        """The largest magnitude relative to ``scales``, over the entries where that is not 0."""
        assert self.size == scales.size
        cdef double largest = 0.0
        for i in range(self.size):
            if fabs(self.data[i]) > largest * fabs(scales.data[i]) and scales.data[i] != 0.0:
                largest = fabs(self.data[i] / scales.data[i])
        return largest

    cdef double dot_long(self, Vector other) noexcept:
        cdef double total
        if self.size < LONG:
            return fejer_dot(self.size, self.data, other.data)
        with nogil:
            total = fejer_dot(self.size, self.data, other.data)
        return total

    cpdef double norm(self) noexcept:
        """The Euclidean norm, also where its square would overflow or underflow."""
        cdef double total = self.dot(self), largest
        if 1e-280 < total < 1e280:
            return sqrt(total)
        largest = self.max_abs()
        if largest == 0.0 or not isfinite(largest):
            return largest
        total = 0.0
        for i in range(self.size):
            total += (self.data[i] / largest) ** 2
        return largest * sqrt(total)

    cdef double max_abs_long(self) noexcept:
        return fejer_max_abs(self.size, self.data)

    cpdef Py_ssize_t argmax_abs(self) noexcept:
        cdef double largest = self.max_abs()
        for i in range(self.size):
            if fabs(self.data[i]) == largest:
                return i
        return 0

    cpdef double abs_dot(self, Vector other) noexcept:
        assert self.size == other.size
        return fejer_abs_dot(self.size, self.data, other.data)


cpdef Vector view(object array):
    """A vector in the memory of a contiguous array of doubles, of any shape."""
    if not (
        cnp.PyArray_Check(array)
        and cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE
        and (cnp.PyArray_ISCARRAY(array) or cnp.PyArray_ISFARRAY(array))
    ):
        raise ValueError("a Vector needs a contiguous, writable array of doubles")
    cdef Vector vector = Vector.__new__(Vector, BORROWED)
    vector.owner = array
    vector.size = cnp.PyArray_SIZE(array)
    vector.data = <double*> cnp.PyArray_DATA(array)
    return vector


def finite_floats(values):
    """A copy of a plain array or list of finite floats; None for anything else."""
    cdef Vector vector
    if type(values) is list:
        vector = Vector.__new__(Vector, len(values))
        if not copy_floats(values, vector):
            return None
    elif cnp.PyArray_Check(values) and is_plain(values, cnp.PyArray_SIZE(values)):
        vector = Vector.__new__(Vector, len(values))
        vector.load(values)
    else:
        return None
    return vector if vector.size and vector.is_finite() else None


cpdef object difference(object first, object second):
    """``first - second`` for two contiguous 1-D arrays, without NumPy's overhead."""
    cdef Vector result = Vector.__new__(Vector, len(first))
    if not (is_plain(first, result.size) and is_plain(second, result.size)):
        return first - second
    fejer_move(result.size, result.data, <double*> cnp.PyArray_DATA(first), -1.0,
               <double*> cnp.PyArray_DATA(second))
    return result.array


cdef bint copy_floats(object values, Vector out) noexcept:
    """Copy a list or tuple of as many floats; for anything else return False, with out spoiled."""
    if type(values) is not list and type(values) is not tuple:
        return False
    if PySequence_Fast_GET_SIZE(values) != out.size:
        return False
    cdef PyObject** items = PySequence_Fast_ITEMS(values)
    for i in range(out.size):
        if not PyFloat_Check(<object> items[i]):
            return False
        out.data[i] = PyFloat_AS_DOUBLE(<object> items[i])
    return True


cdef bint is_plain(object values, Py_ssize_t size) noexcept:
    """Whether ``values`` is a contiguous 1-D array of ``size`` native doubles."""
    if not cnp.PyArray_CheckExact(values):
        return False
    cdef cnp.ndarray array = <cnp.ndarray> values
    return (
        cnp.PyArray_TYPE(array) == cnp.NPY_DOUBLE
        and cnp.PyArray_NDIM(array) == 1
        and cnp.PyArray_DIM(array, 0) == size
        and cnp.PyArray_ISCARRAY_RO(array)
    )
