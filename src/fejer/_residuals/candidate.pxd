from fejer._kernels.box cimport Box
from fejer._kernels.factor cimport Factor
from fejer._kernels.scalars cimport sqrt
from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector, view
from fejer._problem.derivatives.jacobian cimport Jacobian
from fejer._problem.objective cimport Objective, Point
from fejer._problem.region cimport Region
from fejer._problem.run cimport Run
from fejer._problem.stop cimport Stop
from fejer._problem.vector_function cimport VectorFunction
from fejer._verdict.candidate cimport Candidate, LocalModel
from fejer._verdict.verdict cimport Verdict, upheld

cdef double INF, NOISE_SPREAD, RIDGE, LEAST_COST


cdef class Cost(Objective):
    cdef public VectorFunction function
    cdef public Vector weights
    cdef public object loss
    cdef Vector last_x, last_residuals
    cdef readonly double answer, answer_noise

    cpdef object locate(self, Point point, Vector residuals, double noise)
    cpdef Vector residuals_at(self, Vector x)
    cpdef Vector weighted(self, Vector residuals)
    cdef Vector _slopes(self, Vector residuals)
    cpdef Vector scaled(self, Vector changes, Vector residuals)
    cpdef Jacobian weighted_rows(self, Jacobian jacobian, Vector residuals)
    cpdef double compute(self, Vector x, Vector gradient) except? -1
    cpdef object fill_gradient(self, Point point)
    cpdef double noise(self, double value) except? -1


cpdef double half_square(Vector residuals) except? -1


cdef class GaussNewton(LocalModel):
    cdef public Point point
    cdef public Box box
    cdef public Factor factor

    cpdef Vector lengths(self)
    cpdef bint is_learned(self) except -1
    cpdef double unit_curvature(self) except? -1
    cpdef Vector residual(self)
    cpdef object probe_gradient(self, Sizes sizes, Vector out)
    cpdef object precondition(self, Vector vector, Vector out)


cdef class CostCandidate(Candidate):
    cdef public Jacobian jacobian
    cdef public double noise

    cpdef Verdict certify(self, Stop stop, Run run)
