"""Which slots of a tape can depend on which. Bits take the place of tangents, 64 at a time."""

from libc.stdint cimport uint64_t

from fejer._kernels.chain cimport Links, Slots, slots_of
from fejer._kernels.interpreter cimport Instruction, OP_chain, OP_product, Shape, slot_of

import numpy as np


def reach(Links links, seeds, int first, int results, int count, bint backward):
    """The bits of the ``count`` slots from ``results`` on, if ``seeds`` begin at ``first``."""
    array = np.zeros(links.extent + 1, np.uint64)
    array[first : first + len(seeds)] = seeds
    cdef uint64_t[::1] bits = array
    cdef Py_ssize_t i, total = links.links.count
    for i in range(total):
        spread(&links.links.items[total - 1 - i if backward else i], &bits[0], links.tape.indices,
               backward)
    return array[results : results + count].copy()


cdef void spread(Instruction* link, uint64_t* bits, const int* indices, bint backward) noexcept:
    cdef const Shape* s
    cdef Slots read, written
    cdef uint64_t found = 0
    cdef Py_ssize_t i, j
    if link.op == OP_chain and backward:
        for i in range(link.size):
            bits[slot_of(link.a, i, indices)] |= bits[slot_of(link.out, i, indices)]
    elif link.op == OP_chain:
        for i in range(link.size):
            bits[slot_of(link.out, i, indices)] |= bits[slot_of(link.a, i, indices)]
    elif link.op == OP_product:
        s = <const Shape*> (indices + link.size)
        for i in range(s.rows):
            if backward:
                join(bits + link.out.at + i * s.out[0], s.out[1], s.columns,
                     bits + link.a.at + i * s.a[0], s.a[1], s.inner)
            else:
                join(bits + link.a.at + i * s.a[0], s.a[1], s.inner,
                     bits + link.out.at + i * s.out[0], s.out[1], s.columns)
    else:  # a lookup may join any two
        read, written = slots_of(link, backward, indices), slots_of(link, not backward, indices)
        for i in range(read.size):
            found |= bits[slot_of(read.view, i, indices)]
        for i in range(written.size):
            bits[slot_of(written.view, i, indices)] |= found


cdef inline void join(const uint64_t* source, Py_ssize_t step, Py_ssize_t count, uint64_t* target,
                      Py_ssize_t target_step, Py_ssize_t target_count) noexcept:
    cdef uint64_t found = 0
    cdef Py_ssize_t j
    for j in range(count):
        found |= source[j * step]
    for j in range(target_count):
        target[j * target_step] |= found
