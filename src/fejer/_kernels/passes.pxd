# The sums of a pass, for each pair in turn. The newest pair of the pass is (s, y).
cdef enum:
    S_G = 0  # this pair's step times the right side
    S_Y = 1  # times y
    Y_G = 2  # this pair's change of gradient times the right side
    Y_Y = 3  # times y
    HELD_Y = 4  # on the held variables, s times this pair's change
    HELD_S = 5  # and times its step
    SUMS = 6


cdef struct Operands:
    bint is_long  # whether the rows are read in strips
    Py_ssize_t count
    double** steps  # oldest first
    double** changes
    double* lengths  # or NULL
    unsigned char* held  # or NULL
    const double* rhs  # for a new pair, the gradient
    # Of `store`:
    const double* x
    const double* old_x
    const double* old_gradient
    double weight
    # Of `multiply`: whether the newest pair's sums on the held variables are due.
    bint is_new
    # Of the passes that write the solution:
    const double* u
    const double* w
    double gamma, factor
    double* out


cdef void store(void* operands, Py_ssize_t start, Py_ssize_t stop, double* sums) noexcept nogil
cdef void multiply(void* operands, Py_ssize_t start, Py_ssize_t stop, double* sums) noexcept nogil
cdef void combine(void* operands, Py_ssize_t start, Py_ssize_t stop, double* sums) noexcept nogil
cdef void multiply_steps(void* operands, Py_ssize_t start, Py_ssize_t stop,
                         double* sums) noexcept nogil
cdef void add_changes(void* operands, Py_ssize_t start, Py_ssize_t stop,
                      double* sums) noexcept nogil
cdef void add_steps(void* operands, Py_ssize_t start, Py_ssize_t stop, double* sums) noexcept nogil
