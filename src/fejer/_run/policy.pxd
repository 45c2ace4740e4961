cimport cython

from fejer._problem.stop cimport Stop
from fejer._run.solver cimport Solver
from fejer._verdict.verdict cimport LowerPoint, Verdict

cdef long long PERSISTENCE


@cython.final
cdef class Decision:
    cdef readonly Solver successor
    cdef readonly bint tighten
    cdef public LowerPoint move


@cython.final
cdef class Policy:
    cdef readonly object hand_over

    cpdef Decision decide(self, Solver solver, Stop stop, Verdict verdict, problem)
    cdef Decision _keep_recurrence(self, Solver solver, Stop stop, Verdict verdict)
