from fejer._kernels.sizes cimport Sizes
from fejer._kernels.vector cimport Vector
from fejer._problem.objective cimport Objective, Point
from fejer._problem.stop cimport Stop
from fejer._run.solver cimport Solver
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.verdict cimport LowerPoint

cdef double INF, NAN, NOISE_SPREAD, SMALL_MOVE, TIGHTER, TOLERANCE, FIRST_SHARE, FROM_ZERO, SMALL
cdef double OF_START, FLAT
cdef long long ITERATIONS, COURSE


cdef class NelderMeadSolver(Solver):
    cdef public Objective objective
    cdef public object first
    cdef public bint is_wide
    cdef double expansion, contraction, shrinkage, xatol, fatol
    cdef public Sizes sizes
    cdef Vector centroid, reflected, passed, earlier
    cdef public Vector trial, values
    cdef list vertices
    cdef public double tolerance

    cpdef Stop start(self, Vector x)
    cdef object _around(self, x)
    cdef object _inside(self, points)
    cdef object _place(self, points)
    cdef double _height(self, Vector x) except? -1
    cdef object _evaluate_from(self, Py_ssize_t place)
    cdef object _insert(self, Py_ssize_t place, double value)
    cpdef Stop iterate(self)
    cdef object _advance(self, double step)
    cdef double _step(self) except? -1
    cdef double _try(self, double multiple, Vector point) except? -1
    cdef double _replace(self, Vector point, double value, double multiple) except? -1
    cdef object _shrink(self)
    cdef double _spread(self) except? -1
    cdef Stop _converged(self)
    cdef double _absolute_tolerance(self) except? -1
    cdef bint _lies_within(self, double absolute, double relative) except -1
    cpdef double optimality(self) except? -1
    cpdef Candidate candidate(self, Stop stop)
    cpdef bint tighten(self) except -1
    cpdef bint move_to(self, LowerPoint lower) except -1
    cpdef bint holds_best(self, bint halted) except -1
    cdef object _points(self)
    cpdef object answer(self, bint at_iterate)
    cpdef object describe(self, result, bint at_iterate)
