from fejer._descent.direction cimport Direction
from fejer._descent.line cimport Line, Search
from fejer._descent.probes cimport Probes
from fejer._descent.stopping cimport StoppingTest
from fejer._kernels.scalars cimport isfinite
from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Solver
from fejer._problem.objective cimport Objective

cdef double INF, NAN
cdef int SETTLED, STUCK, RUNAWAY, BROKEN, TIRED, IDLE, ROUNDS, COARSE_ITERATIONS, TIGHTENINGS, PERSISTENCE, BACKOFFS
cdef object CONVERGED


cdef class Descent(Solver):
    cdef readonly Line line
    cdef readonly Objective objective
    cdef Direction first_direction, direction
    cdef Search search
    cdef StoppingTest test
    cdef Probes probes
    cdef readonly Solver successor
    cdef object fallback, refuted
    cdef readonly object concluded
    cdef bint searches, between
    cdef double lowest, halfway
    cdef public Vector origin
    cdef int tightenings
    cdef long long patience, refuted_at

    cpdef object run(self, Vector x0)
    cpdef object resume(self, Vector x0)
    cdef bint _start(self, Vector x0) except -1
    cdef bint _move(self, Vector x) except -1
    cdef int iterate(self) except? -1
    cdef bint _drifts(self) except -1
    cdef bint _nonmonotone(self) except -1
    cdef object _advance(self, double step)
    cdef double _choose(self) except? -1
    cdef bint _concludes(self, int ending) except -1
    cdef bint _pinned(self) except -1
    cdef bint _reaims(self) except -1
    cdef str _evidence(self)
    cpdef object report(self)
    cpdef object salvage(self, status, str message)
    cdef object _described(self, result)
    cdef object _current(self, status, str message)
