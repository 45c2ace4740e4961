cimport cython

from fejer._kernels.box cimport Box
from fejer._kernels.call cimport Call
from fejer._kernels.scalars cimport cbrt, isfinite
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.derivatives.differences cimport Evaluator
from fejer._problem.derivatives.noise cimport measure_noise
from fejer._problem.monitor cimport Monitor
from fejer._problem.region cimport Region

cdef double ABOVE_NOISE, CLEAR_OF_NOISE, EPS, FAR_ABOVE_NOISE, NAN, TINY, SHORTEST_STEP
cdef double LONGEST_STEP, FAR_START, LEAST_SCALE, MOST_SCALE, LEAST_OF_REDUCTION, CANCELLING


cpdef double value_floor(double first_value) except? -1
cpdef double value_scale(double value, double total_reduction) except? -1


@cython.final
cdef class Point:
    cdef public Vector x, gradient
    cdef public double value, smooth
    cdef public bint has_gradient, forward

    cpdef object hold(self, Vector x, double value, Vector gradient)


cdef class Objective(Evaluator):
    cdef public bint joint, differenced, is_goal
    cdef public double measured, floor, measured_at

    cpdef double compute(self, Vector x, Vector gradient) except? -1
    cpdef object fill_gradient(self, Point point)
    cpdef object begin(self, Vector x0)
    cpdef object set_floor(self, double first_value)
    cpdef bint is_zero(self, double value) except -1
    cpdef double value(self, Vector x) except? -1
    cpdef double probe(self, Vector x) except? -1
    cpdef double sample(self, Vector x) except? -1
    cpdef object evaluate(self, Point point)
    cpdef object differentiate(self, Point point)
    cpdef object gradient_only(self, Point point)
    cpdef bint tame(self, Point point) except -1
    cpdef double noise(self, double value) except? -1
    cpdef double noise_at(self, Point point) except? -1
    cpdef bint estimate_noise(self, Point point, Sizes sizes) except -1
    cpdef double curvature_along(self, Py_ssize_t i) except? -1
    cpdef double magnification_along(self, Vector move) except? -1
    cpdef object use_central_differences(self, double value, Sizes sizes)
    cpdef bint refine_gradient(self, Point point, Sizes sizes, bint failed) except -1
    cpdef object differentiate_afresh(self, Point point, Sizes sizes)


cdef class UserObjective(Objective):
    cdef public Call function, derivative

    cpdef double compute(self, Vector x, Vector gradient) except? -1
    cpdef object fill_gradient(self, Point point)


cdef class DifferencedObjective(UserObjective):
    cdef public Vector bends, gradient
    cdef public double highest, near
    cdef double center_value
    cdef readonly double far

    cpdef object begin(self, Vector x0)
    cpdef bint refine_gradient(self, Point point, Sizes sizes, bint failed) except -1
    cdef bint _cancels(self, Point point) except -1
    cpdef double curvature_along(self, Py_ssize_t i) except? -1
    cpdef double magnification_along(self, Vector move) except? -1
    cpdef bint estimate_noise(self, Point point, Sizes sizes) except -1
    cpdef object differentiate_afresh(self, Point point, Sizes sizes)
    cdef object _differentiate_again(self, Point point, Sizes sizes)
    cpdef object use_central_differences(self, double value, Sizes sizes)
    cpdef object fill_gradient(self, Point point)
    cpdef object measure(self, Vector x, double value, Box box, Vector gradient)
    cdef bint _reaches(self, Vector x, bint far) except -1
    cdef double _relative_change(self) except? -1
    cdef object _take_none(self, Py_ssize_t i)
    cdef object _take_forward(self, Py_ssize_t i, double share)
    cdef bint _take_central(self, Py_ssize_t i) except -1
