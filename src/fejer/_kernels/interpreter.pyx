"""Run the instructions of a tape. The interpreter only computes; derivatives are more tape."""

cimport numpy as cnp
from libc.string cimport memset
from scipy.linalg.cython_blas cimport dgemm, dgemv

from fejer._kernels.lapack cimport Factorization
from fejer._kernels.vector cimport LONG

cnp.import_array()

ctypedef void (*Inner)(char**, const cnp.npy_intp*, const cnp.npy_intp*, void*) noexcept nogil

cdef struct Loop:
    Inner inner
    void* data
    int arity

cdef enum:
    MOST_LOOPS = 256
    # Scattered operands are gathered in pieces of this length, which stay in the fastest cache.
    PIECE = 512
    # Up to this many multiplications, a matrix product takes less time than a call of BLAS.
    SMALL_PRODUCT = 64

cdef Loop[MOST_LOOPS] loops
cdef list ufuncs = []  # which own the loops
cdef list ARITHMETIC = fejer_arithmetic_names.decode().split()


cdef int code_of(str name, object ufunc) except -1:
    """The code of the arithmetic of this name, or else a new one for the ufunc's loop."""
    if name in ARITHMETIC:
        return ARITHMETIC.index(name)
    if not isinstance(ufunc, cnp.ufunc) or ufunc.nin > 2 or len(ufuncs) == MOST_LOOPS:
        raise TypeError(f"{name} has no loop that a tape can run")
    cdef int place = ufunc.types.index("d" * ufunc.nin + "->d")
    cdef cnp.ufunc known = ufunc
    cdef void* data = NULL if known.data == NULL else known.data[place]
    loops[len(ufuncs)] = Loop(<Inner> known.functions[place], data, known.nin)
    ufuncs.append(ufunc)
    return OP_loops + len(ufuncs) - 1


cdef int execute(const Instruction* code, Py_ssize_t count, double* memory, const int* indices,
                 list blocks) except -1:
    """1 if all went through; 0 at the first guard, index or block that fails."""
    cdef const Instruction* step
    cdef double a, b, product
    cdef bint held
    for i in range(count):
        step = code + i
        if step.size == 1 and step.op <= OP_chain:
            a, b = memory[step.a.at], memory[step.b.at]
            if step.op == OP_chain:
                product = a * b
                memory[step.out.at] += product if product == product else fejer_one(OP_times, a, b)
            else:
                memory[step.out.at] = fejer_one(step.op, a, b)
            continue
        if step.op == OP_block:
            held = run_block(blocks[step.size], memory)
        elif is_long(step, indices):
            with nogil:
                held = run(step, memory, indices)
        else:
            held = run(step, memory, indices)
        if not held:
            return 0
    return 1


cdef bint run_block(block, double* memory) except -1:
    native = block.native
    if type(native) is Factorization:
        return (<Factorization> native).run(memory)
    cdef cnp.npy_intp size = block.end
    return block.run(cnp.PyArray_SimpleNewFromData(1, &size, cnp.NPY_DOUBLE, memory))


cdef inline bint is_long(const Instruction* step, const int* indices) noexcept nogil:
    if step.op != OP_product:
        return step.size >= LONG
    cdef const Shape* shape = <const Shape*> (indices + step.size)
    return <double> shape.rows * shape.columns * shape.inner >= LONG


cdef bint run(const Instruction* step, double* memory, const int* indices) noexcept nogil:
    cdef Py_ssize_t i
    if step.op == OP_guard:
        for i in range(step.size):
            if memory[slot_of(step.a, i, indices)] != memory[slot_of(step.b, i, indices)]:
                return False
    elif step.op == OP_zero:
        memset(memory + step.out.at, 0, step.size * sizeof(double))
    elif step.op == OP_product:
        multiply(<const Shape*> (indices + step.size), memory + step.out.at, memory + step.a.at,
                 memory + step.b.at)
    elif step.op == OP_take or step.op == OP_put:
        return look_up(step, memory, indices)
    elif step.out.step == 1 and is_plain(step.a) and is_plain(step.b):
        compute(step.op, step.size, memory + step.out.at, memory + step.a.at, step.a.step,
                memory + step.b.at, step.b.step)
    else:
        run_in_pieces(step, memory, indices)
    return True


cdef inline bint is_plain(View view) noexcept nogil:
    return view.step == 0 or view.step == 1


cdef inline void compute(int op, cnp.npy_intp size, double* out, const double* a, bint runs_a,
                         const double* b, bint runs_b) noexcept nogil:
    if op < OP_loops:
        fejer_each(op, size, out, a, runs_a, b, runs_b)
        return
    cdef Loop* loop = &loops[op - OP_loops]
    cdef (char*)[3] places = [<char*> a, <char*> b, NULL]
    cdef cnp.npy_intp[3] steps = [runs_a * sizeof(double), runs_b * sizeof(double), 0]
    places[loop.arity], steps[loop.arity] = <char*> out, sizeof(double)
    loop.inner(places, &size, steps, loop.data)


cdef void run_in_pieces(const Instruction* step, double* memory, const int* indices) noexcept nogil:
    cdef double[PIECE] left, right, terms
    cdef const double *a
    cdef const double *b
    cdef Py_ssize_t first = 0, count
    cdef bint runs_a = step.a.step != 0, runs_b = step.b.step != 0
    while first < step.size:
        count = min(<Py_ssize_t> PIECE, step.size - first)
        a = gather(step.a, first, count, memory, indices, left)
        b = gather(step.b, first, count, memory, indices, right)
        if step.out.step == 1:
            compute(step.op, count, memory + step.out.at + first, a, runs_a, b, runs_b)
        elif runs_a and not runs_b and b[0] == 1:
            scatter(step.out, first, count, memory, indices, a)
        else:
            fejer_each(OP_times if step.op == OP_chain else OP_multiply, count, terms, a, runs_a,
                       b, runs_b)
            scatter(step.out, first, count, memory, indices, terms)
        first += count


cdef inline const double* gather(View view, Py_ssize_t first, Py_ssize_t count,
                                 const double* memory, const int* indices,
                                 double* room) noexcept nogil:
    cdef Py_ssize_t i
    memory += view.at
    if is_plain(view):
        return memory + first * view.step
    if view.step >= INDEXED:
        indices += view.step - INDEXED + first
        for i in range(count):
            room[i] = memory[indices[i]]
    else:
        for i in range(count):
            room[i] = memory[(first + i) * view.step]
    return room


cdef inline void scatter(View view, Py_ssize_t first, Py_ssize_t count, double* memory,
                         const int* indices, const double* terms) noexcept nogil:
    cdef Py_ssize_t i
    memory += view.at
    if view.step == 0:
        memory[0] += fejer_sum(count, terms)
    elif view.step >= INDEXED:
        indices += view.step - INDEXED + first
        for i in range(count):
            memory[indices[i]] += terms[i]
    else:
        for i in range(count):
            memory[(first + i) * view.step] += terms[i]


cdef bint look_up(const Instruction* step, double* memory, const int* indices) noexcept nogil:
    cdef View table = step.a if step.op == OP_take else step.out
    cdef Py_ssize_t i, entry
    cdef double place
    for i in range(step.size):
        place = memory[slot_of(step.b, i, indices)]
        if not -table.step <= place < table.step:
            return False
        entry = table.at + <Py_ssize_t> place + (table.step if place <= -1 else 0)
        if step.op == OP_take:
            memory[slot_of(step.out, i, indices)] += memory[entry]
        else:
            memory[entry] += memory[slot_of(step.a, i, indices)]
    return True


cdef void multiply(const Shape* s, double* out, double* a, double* b) noexcept nogil:
    """``out += a @ b``. Each matrix is dense, by rows or by columns."""
    cdef int i, j, k
    cdef double total
    if <double> s.rows * s.columns * s.inner <= SMALL_PRODUCT:
        for i in range(s.rows):
            for j in range(s.columns):
                total = 0
                for k in range(s.inner):
                    total += a[i * s.a[0] + k * s.a[1]] * b[k * s.b[0] + j * s.b[1]]
                out[i * s.out[0] + j * s.out[1]] += total
    elif s.columns == 1:
        times_vector(s.rows, s.inner, a, s.a[0] == 1, b, out)
    elif s.rows == 1:
        times_vector(s.columns, s.inner, b, s.b[1] == 1, a, out)
    elif s.out[0] == 1:
        times_matrix(s.rows, s.columns, s.inner, a, s.a[0] == 1, b, s.b[0] == 1, out)
    else:
        times_matrix(s.columns, s.rows, s.inner, b, s.b[1] == 1, a, s.a[1] == 1, out)


cdef void times_vector(int rows, int inner, double* a, bint by_columns, double* v,
                       double* out) noexcept nogil:
    cdef double one = 1
    cdef int step = 1
    if by_columns and rows > 1:
        dgemv("N", &rows, &inner, &one, a, &rows, v, &step, &one, out, &step)
    else:
        dgemv("T", &inner, &rows, &one, a, &inner, v, &step, &one, out, &step)


cdef void times_matrix(int rows, int columns, int inner, double* a, bint a_by_columns, double* b,
                       bint b_by_columns, double* out) noexcept nogil:
    cdef double one = 1
    cdef char form_a = b"N" if a_by_columns else b"T", form_b = b"N" if b_by_columns else b"T"
    dgemm(&form_a, &form_b, &rows, &columns, &inner, &one, a, &rows if a_by_columns else &inner,
          b, &inner if b_by_columns else &columns, &one, out, &rows)
