from fejer._problem.run cimport Run
from fejer._problem.stop cimport Stop
from fejer._verdict.candidate cimport Candidate
from fejer._verdict.glance cimport Glance
from fejer._verdict.screen cimport Screen
from fejer._verdict.verdict cimport Verdict, upheld

cdef long long TIGHTENINGS
cdef dict _LEVEL


cpdef Verdict check(Candidate candidate, Stop stop, Run run)
cdef Verdict _judge(Candidate candidate, Stop stop, Run run)
cdef Verdict _glance(Screen screen, Stop stop, Run run)
cdef Verdict _cheap_remedy(Screen screen, Stop stop, Run run)
cdef Verdict _examine(exam)
