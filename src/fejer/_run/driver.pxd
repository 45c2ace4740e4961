cimport cython

from fejer._kernels.vector cimport Vector
from fejer._problem.monitor cimport Monitor
from fejer._problem.options cimport Options
from fejer._problem.run cimport Run
from fejer._problem.stop cimport Reason, Stop
from fejer._run.policy cimport Decision, Policy
from fejer._run.solver cimport Solver
from fejer._verdict.check cimport check
from fejer._verdict.verdict cimport Verdict, upheld

cdef double INF, NAN, SLOW


@cython.final
cdef class Driver:
    cdef public Solver first, solver
    cdef public Policy policy
    cdef public object problem, rebuild
    cdef public Monitor monitor
    cdef public Run run
    cdef readonly bint halted
    cdef public Reason reason

    cpdef Verdict drive(self, Vector x0, double earlier_value)
    cdef Verdict _rounds(self, Vector x0)
    cdef Stop _start(self, Solver solver, Vector x)
    cdef Stop _follow(self, Decision decision)
    cdef Verdict _drive_recorded(self, Vector x0)
    cdef object _rebuild(self)
    cdef Verdict _drive_and_confirm(self, Vector x0)
    cdef object _confirm_halt(self, Stop stop)
    cdef object _confirm(self, Stop ending)
    cpdef Verdict attempt(self, Vector x0)
    cpdef str explain(self, Stop ending)
    cpdef object report(self, Stop ending)
    cdef object _lower_side(self, result)
    cpdef object solve(self, Vector x0)


cpdef object solve_subproblem(problem, method, Vector start, Options options, watcher)
