"""Functions of one number that compiled modules call without boxing it."""

from libc.stdint cimport uint64_t


cpdef double scatter(Py_ssize_t index) noexcept:
    """A number of magnitude 0.5 to 1 and either sign that looks random and never changes.

    Probes use it to find a direction that shares no symmetry with the problem.
    """
    cdef uint64_t bits = (<uint64_t> index + 1) * 0x9E3779B97F4A7C15ULL
    bits = (bits ^ (bits >> 30)) * 0xBF58476D1CE4E5B9ULL
    bits = (bits ^ (bits >> 27)) * 0x94D049BB133111EBULL
    return (0.5 + (bits >> 44) / 2097152.0) * (1 - <int> ((bits >> 42) & 2))
