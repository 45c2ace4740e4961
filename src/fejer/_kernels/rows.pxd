cimport cython
cimport numpy as cnp


@cython.final
cdef class Rows:
    cdef readonly object index, signs, limits
    cdef readonly Py_ssize_t count, equalities
    cdef Py_ssize_t* place
    cdef double* sign
    cdef double* limit
    cdef Py_ssize_t reach

    cdef int check(self, cnp.ndarray array, int dimensions) except -1
    cdef double at(self, Py_ssize_t k, cnp.ndarray values) noexcept
    cpdef Rows subset(self, chosen)
    cpdef cnp.ndarray pick(self, cnp.ndarray values)
    cpdef double largest(self, cnp.ndarray values)
    cpdef double violation(self, cnp.ndarray values, cnp.ndarray scales=*)
    cpdef double total_violation(self, cnp.ndarray values, cnp.ndarray weights)
    cpdef cnp.ndarray norms(self, cnp.ndarray jacobian, cnp.ndarray units)
    cpdef cnp.ndarray combine(self, cnp.ndarray weights, cnp.ndarray jacobian)
    cpdef double error(self, cnp.ndarray weights, cnp.ndarray errors)


cpdef cnp.ndarray predicted(cnp.ndarray values, cnp.ndarray jacobian, cnp.ndarray move)


cdef inline double entry(cnp.ndarray array, Py_ssize_t i) noexcept:
    return (<double*> cnp.PyArray_GETPTR1(array, i))[0]


cdef inline double cell(cnp.ndarray array, Py_ssize_t i, Py_ssize_t j) noexcept:
    return (<double*> cnp.PyArray_GETPTR2(array, i, j))[0]


cdef inline cnp.ndarray zeros(cnp.npy_intp count):
    return cnp.PyArray_ZEROS(1, &count, cnp.NPY_DOUBLE, 0)


cdef inline double* doubles(cnp.ndarray array) noexcept:
    return <double*> cnp.PyArray_DATA(array)
