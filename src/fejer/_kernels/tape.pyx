"""A tape: one memory of numbered slots, and instructions that fill them.

The recorder's arrays are NumPy arrays of doubles in which an entry is either a constant or a box:
a NaN that carries the number of a slot. Copying keeps a NaN's bits, so NumPy itself does all
indexing, views, stacking and assignment, and only arithmetic reaches the tape. Each slot gets its
final value before anything reads it. Each instruction runs as soon as it is written.
"""

cimport cython
cimport numpy as cnp
from libc.stdlib cimport free, realloc
from libc.string cimport memcmp, memcpy

from fejer._kernels.interpreter cimport (
    INDEXED, OP_accumulate, OP_block, OP_chain, OP_copy, OP_guard, OP_multiply, OP_product,
    OP_square, OP_take, OP_zero, execute, fejer_one, slot_of,
)

import numpy as np

cnp.import_array()

cdef extern from *:
    """
    #ifdef __linux__
    #include <sys/mman.h>
    #endif
    /* As NumPy does for its arrays: to fault in small pages takes longer than to fill them. */
    static void fejer_ask_for_large_pages(void *memory, size_t bytes) {
    #ifdef MADV_HUGEPAGE
        size_t offset = (size_t) memory % 4096;
        if (bytes >= 1 << 22) madvise((char *) memory - offset, bytes + offset, MADV_HUGEPAGE);
    #endif
    }
    """
    void fejer_ask_for_large_pages(void* memory, size_t bytes)

# With its derivatives. This also keeps every slot and index within 30 bits.
MOST_BYTES = 2**30

cdef Py_ssize_t most_bytes = MOST_BYTES
cdef enum:
    FIRST_ROOM = 64
    # A constant of this many entries is stored once, however often it is used.
    WORTH_SHARING = 16


class Refusal(BaseException):
    """What the function does cannot be recorded. It passes the function's ``except Exception``."""


@cython.final
cdef class Code:
    """A sequence of instructions."""

    def __dealloc__(self):
        free(self.items)


@cython.final
cdef class Tape:
    """New instructions go to ``code``. ``size`` is in bytes.

    ``refusal`` keeps the first one, which a bare ``except`` could otherwise hide.
    """

    def __init__(self):
        self.code, self.blocks, self.stored = Code(), [], {}
        self.reserve(2)
        self.memory[ZERO], self.memory[ONE] = 0.0, 1.0

    def __dealloc__(self):
        free(self.memory)
        free(self.indices)

    def refuse(self, str cause):
        error = Refusal(cause)
        if self.refusal is None:
            self.refusal = error
        raise error

    cdef void* grow(self, void* items, Py_ssize_t* room, Py_ssize_t needed,
                    size_t width) except NULL:
        if self.size > most_bytes:
            self.refuse(f"its record would exceed the limit of {MOST_BYTES >> 30} GiB")
        if needed <= room[0] and items != NULL:
            return items
        needed = max(2 * needed, <Py_ssize_t> FIRST_ROOM)
        items = realloc(items, needed * width)
        if items == NULL:
            self.refuse("there is no memory for its record")
        fejer_ask_for_large_pages(items, needed * width)
        room[0] = needed
        return items

    cpdef int reserve(self, Py_ssize_t count) except -1:
        """The first of ``count`` new slots."""
        self.size += count * sizeof(double)
        self.memory = <double*> self.grow(self.memory, &self.room, self.used + count, sizeof(double))
        self.used += count
        return self.used - count

    cdef int constant(self, double value) except -1:
        """The slot of a number or a box."""
        cdef Py_ssize_t slot = unbox(value)
        if slot >= self.used:
            self.refuse("it uses a value of another recording")
        if slot >= 0:
            return slot
        if value == 1:
            return ONE
        slot = self.reserve(1)
        self.memory[slot] = value
        return slot

    cdef int* more_indices(self, Py_ssize_t count) except NULL:
        self.size += count * sizeof(int)
        self.indices = <int*> self.grow(
            self.indices, &self.indices_room, self.indices_used + count, sizeof(int)
        )
        self.indices_used += count
        return self.indices + self.indices_used - count

    cdef int note_shape(self, Shape shape) except -1:
        cdef int place = self.indices_used
        memcpy(self.more_indices(sizeof(Shape) // sizeof(int)), &shape, sizeof(Shape))
        return place

    cdef int push(self, Code code, Instruction step) except -1:
        """Write an instruction without running it."""
        self.size += sizeof(Instruction)
        code.items = <Instruction*> self.grow(
            code.items, &code.room, code.count + 1, sizeof(Instruction)
        )
        code.items[code.count] = step
        code.count += 1
        return 0

    cdef int emit(self, Instruction step) except -1:
        if step.size == 0 and step.op != OP_product:
            return 0
        if step.op == OP_multiply and step.a.at == step.b.at and step.a.step == step.b.step:
            step.op = OP_square
        self.push(self.code, step)
        if not execute(&step, 1, self.memory, self.indices, self.blocks):
            self.refuse("an index or a condition is not a number")
        return 0

    cdef int emit_one(self, int op, int a, int b) except -1:
        """The slot of an operation on two slots."""
        cdef int out = self.reserve(1)
        cdef Instruction step = Instruction(op, 1, View(out, 1), View(a, 0), View(b, 0))
        if op < OP_chain and op != OP_multiply:
            self.push(self.code, step)
            self.memory[out] = fejer_one(op, self.memory[a], self.memory[b])
        else:
            self.emit(step)
        return out

    cdef int run(self, Code code) except -1:
        return execute(code.items, code.count, self.memory, self.indices, self.blocks)

    # ---- Arrays as operands ----

    cdef int store(self, cnp.ndarray data) except -1:
        """The first slot of a copy of contiguous constants."""
        cdef Py_ssize_t size = cnp.PyArray_SIZE(data), at
        key = (<size_t> data.data, size) if size >= WORTH_SHARING else None
        at = self.stored.get(key, -1)
        if at >= 0 and memcmp(self.memory + at, data.data, size * sizeof(double)) == 0:
            return at
        at = self.reserve(size)
        memcpy(self.memory + at, data.data, size * sizeof(double))
        if key is not None:
            self.stored[key] = at
        return at

    cdef View own_view(self, cnp.ndarray data) except *:
        """The slots of a contiguous array's entries."""
        cdef const double* entries = <double*> data.data
        cdef Py_ssize_t size = cnp.PyArray_SIZE(data), i, first, step
        if size == 1:
            return View(self.constant(entries[0]), 0)
        if not has_boxes(data):
            return View(self.store(data), 1)
        first = unbox(entries[0])
        step = unbox(entries[1]) - first
        cdef bint even = 0 <= first < self.used and 0 <= first + (size - 1) * step < self.used
        for i in range(size):
            even &= unbox(entries[i]) == first + i * step
        if even:
            return View(first, step)
        first = self.indices_used
        cdef int* slots = self.more_indices(size)
        for i in range(size):
            slots[i] = self.constant(entries[i])
        return View(0, INDEXED + first)

    cdef View view(self, object entries, cnp.ndarray like) except *:
        """The slots of the entries, once they are broadcast to the shape of ``like``."""
        if type(entries) is float:
            return View(self.constant(entries), 0)
        cdef cnp.ndarray data = doubles(entries)
        cdef View own = self.own_view(data)
        cdef Py_ssize_t size = cnp.PyArray_SIZE(like), i
        if own.step == 0 or cnp.PyArray_SIZE(data) == size:
            return own
        cdef cnp.ndarray slots = cnp.PyArray_EMPTY(data.ndim, data.shape, cnp.NPY_INT, 0)
        for i in range(cnp.PyArray_SIZE(data)):
            (<int*> slots.data)[i] = slot_of(own, i, self.indices)
        own = View(0, INDEXED + self.indices_used)
        cdef int* spread = self.more_indices(size)
        cnp.PyArray_CopyInto(
            cnp.PyArray_SimpleNewFromData(like.ndim, like.shape, cnp.NPY_INT, spread), slots
        )
        return own

    cpdef int place(self, object entries) except -1:
        """The first of consecutive slots that hold these entries, by rows."""
        cdef cnp.ndarray data = doubles(entries)
        cdef View own = self.own_view(data)
        cdef int size = cnp.PyArray_SIZE(data), at
        if own.step == 1 or size == 1:
            return own.at
        at = self.reserve(size)
        self.emit(Instruction(OP_copy, size, View(at, 1), own, View(ZERO, 0)))
        return at

    cdef int matrix(self, object entries, int* steps) except -1:
        """The first slot of a dense matrix, which goes by columns if that spares a copy."""
        rows, columns = entries.shape
        if cnp.PyArray_IS_F_CONTIGUOUS(entries) and not cnp.PyArray_IS_C_CONTIGUOUS(entries):
            steps[0], steps[1] = 1, rows
            return self.place(entries.T)
        steps[0], steps[1] = columns, 1
        return self.place(entries)

    cdef Instruction product_of(self, object out, object a, object b) except *:
        cdef Shape shape
        cdef Instruction step
        (shape.rows, shape.inner), shape.columns = a.shape, b.shape[1]
        if b.shape[0] != shape.inner:
            raise ValueError(f"matrices of shapes {a.shape} and {b.shape} have no product")
        step.op = OP_product
        step.out = View(self.matrix(out, shape.out), 1)
        step.a, step.b = View(self.matrix(a, shape.a), 1), View(self.matrix(b, shape.b), 1)
        step.size = self.note_shape(shape)
        return step

    # ---- What the recorder writes. Arguments and results are arrays of constants and boxes. ----

    cpdef cnp.ndarray fresh(self, object shape):
        """Boxes of new slots."""
        cdef cnp.npy_intp[64] lengths
        cdef Py_ssize_t size = 1, i
        for i in range(len(shape)):
            lengths[i] = shape[i]
            size = min(size * lengths[i], most_bytes)
        cdef int at = self.reserve(size)
        return numbered(cnp.PyArray_EMPTY(len(shape), lengths, cnp.NPY_DOUBLE, 0), at)

    def boxes(self, int first, shape):
        """Of consecutive slots that exist."""
        return numbered(np.empty(shape), first)

    def inputs(self, values):
        """Boxes of new slots that hold these values for now."""
        cdef cnp.ndarray data = doubles(values), out = self.fresh((<object> data).shape)
        cdef Py_ssize_t size = cnp.PyArray_SIZE(data)
        memcpy(self.memory + self.used - size, data.data, size * sizeof(double))
        return out

    def zeros(self, shape):
        """Boxes of new slots that sums can go into."""
        cdef cnp.ndarray out = self.fresh(shape)
        cdef int size = cnp.PyArray_SIZE(out)
        cdef View none = View(ZERO, 0)
        self.emit(Instruction(OP_zero, size, View(self.used - size, 1), none, none))
        return out

    def values(self, entries):
        """What the entries stand for at present."""
        cdef cnp.ndarray out = doubles(entries).copy()
        cdef double* data = <double*> out.data
        for i in range(cnp.PyArray_SIZE(out)):
            if unbox(data[i]) >= 0:
                data[i] = self.memory[self.constant(data[i])]
        return out

    cpdef cnp.ndarray apply(self, int op, object a, object b):
        cdef cnp.ndarray out = self.fresh(common_shape(a, b))
        cdef int size = cnp.PyArray_SIZE(out), at = self.used - size
        cdef View left = self.view(a, out)
        self.emit(Instruction(op, size, View(at, 1), left, left if a is b else self.view(b, out)))
        return out

    def scan(self, int op, entries):
        """The running results of an operation along the last axis."""
        cdef cnp.ndarray out = doubles(entries).copy()
        cdef double* data = <double*> out.data
        cdef Py_ssize_t i
        for i in range(cnp.PyArray_SIZE(out)):
            if i % out.shape[out.ndim - 1]:
                data[i] = box(self.emit_one(op, self.constant(data[i - 1]), self.constant(data[i])))
        return out

    def accumulate(self, sums, a, b, cnp.ndarray like):
        """Add ``a * b`` to boxes from `zeros`. All three broadcast to the shape of ``like``."""
        cdef View out = self.view(sums, like), left = self.view(a, like)
        self.emit(Instruction(OP_accumulate, cnp.PyArray_SIZE(like), out, left, self.view(b, like)))

    def product(self, a, b):
        out = self.zeros((a.shape[0], b.shape[1]))
        self.emit(self.product_of(out, a, b))
        return out

    def take(self, table, places):
        """``table[places]`` for a vector, at whatever the places are in a replay."""
        cdef cnp.ndarray out = self.zeros(places.shape)
        cdef View source = View(self.place(table), table.size), target = self.view(out, out)
        self.emit(Instruction(OP_take, out.size, target, source, self.view(places, out)))
        return out

    def guard(self, entries):
        """The present values. A replay in which they differ fails."""
        cdef cnp.ndarray now = self.values(entries)
        cdef View seen = self.view(entries, now)
        self.emit(Instruction(OP_guard, now.size, View(ZERO, 0), seen, self.view(now, now)))
        return now

    def add_block(self, block):
        """A replay runs ``block.native`` here, or else calls ``block.run(memory)`` with the slots
        before ``block.end``."""
        cdef View none = View(ZERO, 0)
        if not 0 <= block.end <= self.used:
            raise ValueError("the block reaches beyond the tape")
        self.blocks.append(block)
        self.push(self.code, Instruction(OP_block, len(self.blocks) - 1, none, none, none))


cdef cnp.ndarray numbered(cnp.ndarray out, int first):
    cdef double* data = <double*> out.data
    for i in range(cnp.PyArray_SIZE(out)):
        data[i] = box(first + i)
    return out


cdef inline cnp.ndarray doubles(object entries):
    return cnp.PyArray_FROM_OTF(entries, cnp.NPY_DOUBLE, cnp.NPY_ARRAY_IN_ARRAY)


cdef tuple common_shape(a, b):
    if type(a) is float:
        return () if type(b) is float else b.shape
    if type(b) is float or cnp.PyArray_SAMESHAPE(a, b):
        return a.shape
    return cnp.PyArray_MultiIterNew2(a, b).shape


cdef bint has_boxes(cnp.ndarray data) except -1:
    cdef int kind = cnp.PyArray_TYPE(data)
    cdef Py_ssize_t count = cnp.PyArray_SIZE(data) * (2 if kind == cnp.NPY_CDOUBLE else 1), i
    if count == 0 or (kind != cnp.NPY_DOUBLE and kind != cnp.NPY_CDOUBLE):
        return False
    if cnp.PyArray_ISALIGNED(data) and unbox((<double*> data.data)[0]) >= 0:
        return True
    if not cnp.PyArray_IS_F_CONTIGUOUS(data) or not cnp.PyArray_ISALIGNED(data):
        data = cnp.PyArray_FROM_OTF(data, kind, cnp.NPY_ARRAY_IN_ARRAY)
    cdef const double* entries = <double*> data.data
    cdef int found = 0
    for i in range(count):
        found |= unbox(entries[i]) >= 0
    return found
