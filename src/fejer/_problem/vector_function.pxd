cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.call cimport Call, read_array, read_value
from fejer._kernels.matrix cimport Matrix
from fejer._kernels.scalars cimport cbrt, isfinite, scatter, sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector, view
from fejer._problem.monitor cimport Monitor
from fejer._problem.stencil cimport Stencil

cdef double EPS, NAN, FADING


@cython.final
cdef class VectorFunction:
    cdef readonly Vector magnification
    cdef readonly Monitor monitor
    cdef readonly Box box
    cdef readonly Py_ssize_t size
    cdef readonly Vector magnitudes
    cdef readonly double precision
    cdef readonly bint exact, coarse
    cdef public bint counted, scalar, starts_central
    cdef public str label
    cdef Call function, derivative
    cdef Stencil stencil
    cdef Vector steps, shifted, near, far, work, kept_at
    cdef object kept
    cdef bint joint, analytic

    cpdef Vector begin(self, Vector x)
    cdef Vector _first(self, raw)
    cdef object _raw(self, Vector x)
    cpdef object fill(self, Vector x, Vector out)
    cpdef Vector values(self, Vector x)
    cpdef Matrix jacobian(self, Vector x, Vector values)
    cdef object _derivative(self, Vector x)
    cdef object _read(self, raw, Matrix matrix)
    cdef object _difference(self, Vector x, Vector values, Matrix matrix)
    cdef bint _changes(self, Py_ssize_t i, double position, Vector values, Vector out) except -1
    cdef bint _forward(self, Py_ssize_t i, Vector values) except -1
    cdef bint _central(self, Py_ssize_t i, Vector values) except -1
    cpdef bint sharpen(self) except -1
    cpdef bint listen(self, Vector x, Sizes sizes) except -1
