"""Calls into user code, which gets a copy of ``x`` and whose results are copied at once.

A long gradient that the function has let go of is taken as it is.
"""

cimport cython
cimport numpy as cnp
from cpython.exc cimport PyErr_CheckSignals
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from cpython.object cimport PyObject
from cpython.pycapsule cimport PyCapsule_GetContext, PyCapsule_GetName, PyCapsule_GetPointer
from cpython.tuple cimport PyTuple_GET_ITEM
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from fejer._kernels.matrix cimport Matrix
from fejer._kernels.vector cimport LONG, Vector, copy_floats, is_plain

from fejer._kernels.returned import as_array, as_pair, as_value

cnp.import_array()

cdef extern from "Python.h":
    Py_ssize_t references "Py_REFCNT"(PyObject* value)

cdef extern from "numpy/arrayobject.h":
    """
    #include "numpy/arrayscalars.h"
    static inline PyObject *fejer_numpy_scalar(double value) {
        PyObject *scalar = PyArrayScalar_New(Double);
        if (scalar) PyArrayScalar_ASSIGN(scalar, Double, value);
        return scalar;
    }
    static inline int fejer_has_weak_references(PyObject *array) {
        return ((PyArrayObject_fields *) array)->weakreflist != NULL;
    }
    """
    object fejer_numpy_scalar(double value)
    bint fejer_has_weak_references(object array)

cdef enum:
    # A light native function keeps the GIL, and offers it to other threads this often.
    YIELD_EVERY = 64


cpdef object numpy_scalar(double value):
    return fejer_numpy_scalar(value)


cpdef double read_value(object value, str name) except? -1:
    if PyFloat_Check(value):
        return PyFloat_AS_DOUBLE(value)
    return as_value(value, name)


cpdef int read_array(object values, Vector out, str name) except -1:
    if copy_floats(values, out):
        return 0
    return out.load(values if is_plain(values, out.size) else as_array(values, out.size, name))


cdef inline bint is_given_up(PyObject* values, Vector out) noexcept:
    """Whether ``out`` may keep these values, to which the caller holds one reference."""
    return (
        out.size >= LONG
        and out.is_movable
        and references(values) == 1
        and is_plain(<object> values, out.size)
        and cnp.PyArray_CHKFLAGS(<cnp.ndarray> values, cnp.NPY_ARRAY_OWNDATA)
        and cnp.PyArray_ISWRITEABLE(<cnp.ndarray> values)
        and cnp.PyArray_BASE(<cnp.ndarray> values) == NULL
        and not fejer_has_weak_references(<object> values)
    )


cdef class Call:
    """``function(x, *args)``, named ``name`` in error messages."""

    def __init__(self, function, args, str name):
        self.function = function
        self.args = args
        self.name = name

    cdef object lend(self, Vector x):
        """A copy of ``x``. The last one serves again if the function has not changed it or kept
        it, even weakly, since fresh memory for a long vector costs more than the copying."""
        if (
            self.lent is not None
            and references(<PyObject*> self.lent) == 1
            and not fejer_has_weak_references(self.lent)
            and is_plain(self.lent, x.size)
            and cnp.PyArray_ISWRITEABLE(self.lent)
        ):
            memcpy(cnp.PyArray_DATA(self.lent), x.data, x.size * sizeof(double))
        else:
            self.lent = None
            self.lent = x.to_array()
        return self.lent

    cpdef object raw(self, Vector x):
        """Whatever the function returns."""
        cdef Py_ssize_t count = len(self.args)
        if count == 0:
            return self.function(self.lend(x))
        if count == 1:
            return self.function(self.lend(x), self.args[0])
        return self.function(self.lend(x), *self.args)

    cpdef double value(self, Vector x) except? -1:
        return read_value(self.raw(x), self.name)

    cpdef double value_and_gradient(self, Vector x, Vector gradient) except? -1:
        """For a function that returns both; ``gradient`` may be None."""
        pair = self.raw(x)
        if type(pair) is not tuple or len(<tuple> pair) != 2:
            pair = as_pair(pair, self.name)
        cdef double value = read_value((<tuple> pair)[0], self.name)
        if gradient is None:
            return value
        if references(<PyObject*> pair) == 1 and is_given_up(PyTuple_GET_ITEM(pair, 1), gradient):
            gradient.take_over((<tuple> pair)[1])
        else:
            read_array((<tuple> pair)[1], gradient, "the gradient that fun returns (jac=True)")
        return value

    cpdef int fill(self, Vector x, Vector out) except -1:
        """For a function that returns an array."""
        values = self.raw(x)
        if not is_given_up(<PyObject*> values, out):
            return read_array(values, out, self.name)
        out.take_over(values)
        return 0

    cpdef bint writes_values(self, Vector x, Vector out) except -1:
        """Write a vector of values with no array between; False if it takes `raw`."""
        return False

    cpdef bint writes_jacobian(self, Vector x, Matrix out) except -1:
        """The same for their derivative."""
        return False


@cython.final
cdef class NativeCall(Call):
    """A C function in a capsule or at an address.

    A Numba wrapper comes with ``table``, one row of packed arguments for each problem, or ``()``
    if it has no arguments. It sets the row's first entry if the function raised, and
    ``function(x, row)`` then repeats the call in a way that lets the exception through.
    """

    def __init__(self, function, str name, Py_ssize_t size, pointer, bint takes_gradient,
                 bint heavy, table=None, owner=None):
        self.function, self.args, self.name = function, (0,), name
        self.takes_gradient = takes_gradient
        self.heavy = heavy
        self.scratch = Vector.__new__(Vector, 2 * size)
        self.owner = (pointer, owner)
        self.table = table
        if table is None:
            self.address = PyCapsule_GetPointer(pointer, PyCapsule_GetName(pointer))
            self.data = <char*> PyCapsule_GetContext(pointer)
        else:
            self.address = <void*> <size_t> pointer
            self.data = <char*> &self.bare_row
            self.select(0)

    cpdef int select(self, Py_ssize_t row) except -1:
        """Use the arguments in this row of the table."""
        if cnp.PyArray_Check(self.table):
            if not 0 <= row < cnp.PyArray_DIM(self.table, 0):
                raise IndexError(f"no row {row} of arguments")
            self.data = <char*> cnp.PyArray_GETPTR2(self.table, row, 0)
            self.args = (row,)
        return 0

    cdef double invoke(self, Vector x, double* gradient) except? -1:
        cdef double value
        cdef double* point = self.scratch.data
        memcpy(point, x.data, x.size * sizeof(double))
        self.calls += 1
        if self.heavy or self.calls % YIELD_EVERY == 0:
            with nogil:
                value = jump(self.address, self.takes_gradient, x.size, point, gradient, self.data)
            PyErr_CheckSignals()
        else:
            value = jump(self.address, self.takes_gradient, x.size, point, gradient, self.data)
        if self.table is not None and (<int64_t*> self.data)[0]:
            (<int64_t*> self.data)[0] = 0
            self.raw(x)
            raise RuntimeError(f"{self.name} raised an exception that did not recur when repeated")
        return value

    cpdef double value(self, Vector x) except? -1:
        return self.value_and_gradient(x, None)

    cpdef double value_and_gradient(self, Vector x, Vector gradient) except? -1:
        # An unwanted gradient goes to the second half of the scratch: user code never sees NULL.
        return self.invoke(x, self.scratch.data + x.size if gradient is None else gradient.data)

    cpdef int fill(self, Vector x, Vector out) except -1:
        self.invoke(x, out.data)
        return 0


cdef inline double jump(void* address, bint takes_gradient, Py_ssize_t n, double* x,
                        double* gradient, void* data) noexcept nogil:
    if takes_gradient:
        return (<with_gradient> address)(<int> n, x, gradient, data)
    return (<value_only> address)(<int> n, x, data)
