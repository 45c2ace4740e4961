cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.call cimport Call, read_array, read_value
from fejer._kernels.matrix cimport Matrix
from fejer._kernels.scalars cimport isfinite, scatter
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector, view
from fejer._problem.derivatives.differences cimport Evaluator
from fejer._problem.derivatives.jacobian cimport Jacobian
from fejer._problem.derivatives.noise cimport measure_noise
from fejer._problem.monitor cimport Monitor
from fejer._problem.region cimport Region

cdef double ABOVE_NOISE, EPS, NAN, NEAR_UNDERFLOW, FADING, REMEMBERED, SINGLE_EPS
cdef long long MOST_ENTRIES, SIGNS


cdef class VectorFunction(Evaluator):
    cdef public object derivatives, args, admit, shape_error, kept
    cdef public long long size
    cdef public bint counted, scalar, joint
    cdef public str label
    cdef public Call function, derivative
    cdef readonly Vector magnification, magnitudes, far
    cdef Vector first_magnitudes, work, kept_at, blend
    cdef public dict bends
    cdef public Vector near, center
    cdef public Matrix matrix

    cdef object _connect(self)
    cpdef Vector begin(self, Vector x)
    cdef Vector _first(self, raw)
    cdef bint _writes(self, Vector x, Vector out) except -1
    cdef object _raw(self, Vector x)
    cpdef object fill(self, Vector x, Vector out)
    cpdef Vector values(self, Vector x)
    cpdef Jacobian jacobian(self, Vector x, Vector values)
    cpdef Jacobian linearise(self, Vector x, Vector values)
    cpdef Matrix blank(self)
    cpdef object returned(self, Vector x)
    cpdef object read(self, raw, Matrix matrix)
    cdef bint _reaches(self, Vector x, bint far) except -1
    cdef double _relative_change(self) except? -1
    cdef object _take_none(self, Py_ssize_t i)
    cdef object _take_forward(self, Py_ssize_t i, double share)
    cdef bint _take_central(self, Py_ssize_t i) except -1
    cpdef bint use_central_differences(self) except -1
    cpdef double value(self, Vector x) except? -1
    cpdef bint estimate_noise(self, Vector x, Sizes sizes) except -1


@cython.final
cdef class LastValues:
    cdef public object function
    cdef public Vector x, values

    cpdef Vector at(self, Vector x)
