"""Inline helpers of the kernels that take and return NumPy vectors."""

cimport numpy as cnp


cdef struct Sum:
    # A sum and the rounding errors made in forming it: together, twice the working precision.
    double high
    double low


cdef inline void add(Sum* total, double term) noexcept nogil:
    cdef double high = total.high + term
    cdef double taken = high - total.high
    total.low += (total.high - (high - taken)) + (term - taken)
    total.high = high


cdef inline double clamp(double value, double lower, double upper) noexcept nogil:
    value = lower if value < lower else value
    return upper if value > upper else value


cdef inline cnp.ndarray empty(cnp.npy_intp size):
    return cnp.PyArray_EMPTY(1, &size, cnp.NPY_DOUBLE, 0)


cdef inline double* entries(cnp.ndarray array, Py_ssize_t size) except NULL:
    if (
        cnp.PyArray_TYPE(array) != cnp.NPY_DOUBLE
        or cnp.PyArray_SIZE(array) != size
        or not cnp.PyArray_ISCARRAY_RO(array)
    ):
        raise ValueError(f"expected a contiguous array of {size} doubles")
    return <double*> cnp.PyArray_DATA(array)
