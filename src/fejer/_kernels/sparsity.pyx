"""Which entries of a Jacobian can be nonzero, and which columns can share one sweep.

Bits take the place of tangents, 64 columns at a time. Columns with no row in common get the same
colour, by the greedy rule of Curtis, Powell and Reid.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memset

from fejer._kernels.chain cimport Links, Slots, slots_of
from fejer._kernels.interpreter cimport Instruction, OP_chain, OP_product, Shape, slot_of

import numpy as np

cdef enum:
    WIDTH = 64  # the bits of a word, which is also the most colours


def find_pattern(Links links, int first, int size, int results, int count):
    """The rows and columns of the entries, and each column's colour; None if 64 do not suffice.

    The ``size`` inputs begin at the slot ``first``, and the ``count`` outputs at ``results``.
    """
    cdef uint64_t[::1] bits = np.zeros(links.extent + 1, np.uint64)
    cdef uint64_t[::1] taken = np.zeros(count, np.uint64)  # the colours in each row
    cdef Py_ssize_t[::1] colours = np.zeros(size, np.intp), reached
    cdef Py_ssize_t start, k, i
    cdef uint64_t used
    rows, columns = [], []
    for start in range(0, size, WIDTH):
        memset(&bits[0], 0, links.extent * sizeof(uint64_t))
        for k in range(min(<Py_ssize_t> WIDTH, size - start)):
            bits[first + start + k] = <uint64_t> 1 << k
        for i in range(links.links.count):
            spread(&links.links.items[i], &bits[0], links.tape.indices)
        outputs = np.asarray(bits)[results : results + count]
        touched = np.flatnonzero(outputs)
        reached = touched
        for k in range(min(<Py_ssize_t> WIDTH, size - start)):
            used = 0
            for i in range(len(reached)):
                if bits[results + reached[i]] >> k & 1:
                    used |= taken[reached[i]]
            if not ~used:
                return None
            while used >> colours[start + k] & 1:
                colours[start + k] += 1
            for i in range(len(reached)):
                taken[reached[i]] |= (bits[results + reached[i]] >> k & 1) << colours[start + k]
        octets = outputs[touched].astype("<u8").view(np.uint8).reshape(-1, 8)
        row, column = np.nonzero(np.unpackbits(octets, axis=1, bitorder="little"))
        rows.append(touched[row])
        columns.append(start + column)
    return np.concatenate(rows), np.concatenate(columns), np.asarray(colours)


cdef void spread(Instruction* link, uint64_t* bits, const int* indices) noexcept:
    cdef const Shape* s
    cdef Slots read, written
    cdef uint64_t found = 0
    cdef Py_ssize_t i, j
    if link.op == OP_chain:
        for i in range(link.size):
            bits[slot_of(link.out, i, indices)] |= bits[slot_of(link.a, i, indices)]
    elif link.op == OP_product:
        s = <const Shape*> (indices + link.size)
        for i in range(s.rows):
            found = 0
            for j in range(s.inner):
                found |= bits[link.a.at + i * s.a[0] + j * s.a[1]]
            for j in range(s.columns):
                bits[link.out.at + i * s.out[0] + j * s.out[1]] |= found
    else:  # a lookup may join any two
        read, written = slots_of(link, False, indices), slots_of(link, True, indices)
        for i in range(read.size):
            found |= bits[slot_of(read.view, i, indices)]
        for i in range(written.size):
            bits[slot_of(written.view, i, indices)] |= found
