cdef extern from "instructions.h" nogil:
    enum:
        OP_copy, OP_negative, OP_absolute, OP_square, OP_add, OP_subtract, OP_multiply, OP_divide
        OP_times, OP_less, OP_less_equal, OP_equal, OP_not_equal, OP_chain, OP_accumulate, OP_zero
        OP_product, OP_take, OP_put, OP_guard, OP_block, OP_loops
    const char* fejer_arithmetic_names
    double fejer_one(int op, double a, double b)
    void fejer_each(int op, Py_ssize_t n, double* out, const double* a, bint runs_a,
                    const double* b, bint runs_b)
    double fejer_sum(Py_ssize_t n, const double* a)


cdef enum:
    INDEXED = 1 << 30


# The slots at + i * step. A step from INDEXED on means at + indices[step - INDEXED + i] instead.
cdef struct View:
    int at
    int step


cdef struct Instruction:
    int op
    int size
    View out
    View a
    View b


# Of a matrix product. Each pair has the steps from row to row and from column to column.
cdef struct Shape:
    int rows
    int columns
    int inner
    int[2] out
    int[2] a
    int[2] b


cdef inline Py_ssize_t slot_of(View view, Py_ssize_t i, const int* indices) noexcept nogil:
    if view.step >= INDEXED:
        return view.at + indices[view.step - INDEXED + i]
    return view.at + i * view.step


cdef int code_of(str name, object ufunc) except -1
cdef int execute(const Instruction* code, Py_ssize_t count, double* memory, const int* indices,
                 list blocks) except -1
