"""The chain rule, as a translation from tape to tape.

`Links` follows the instructions that depend on x. For each it writes the code of the partial
derivatives, and links: ``d[out] += d[a] * b``, with a matrix product or a lookup for ``*`` where
the instruction was one. A `Sweep` runs the links forward, for tangents, or transposed and backward,
for adjoints. Both live in a shadow of the memory. A sweep is tape again, so the same translation
gives second derivatives.
"""

cimport cython
from libc.string cimport memchr, memset

from fejer._kernels.interpreter cimport (
    OP_accumulate, OP_block, OP_chain, OP_guard, OP_product, OP_put, OP_take, OP_times, OP_zero,
    Shape, slot_of,
)
from fejer._kernels.tape cimport ONE, ZERO
from fejer._kernels.tracing cimport bare, operation_of, resume, scalar

import numpy as np

cdef enum:
    OPERANDS = 2  # the slot in a template of the first operand; the second and the result follow
    MOST_TEMPLATE_SLOTS = 64
    # What a sweep knows of a slot's shadow.
    UNTOUCHED = 0
    CLEARED = 1  # it is read or added to, so it must start from zero
    ASSIGNED = 2
    # Clearing a gap this short takes less time than one more instruction.
    GAP = 64


@cython.final
cdef class Links:
    """The linearization of ``codes`` in the ``count`` slots from ``first`` on."""

    def __init__(self, Tape tape, list codes, int first, int count):
        self.tape, self.partials, self.links = tape, Code(), Code()
        self.varies = np.zeros(tape.used, np.uint8)
        self.set_varying(View(first, 1), count)
        cdef Code code
        tape.code = self.partials
        before = resume(tape)
        try:
            for code in codes:
                for i in range(code.count):
                    self.add(code.items[i])
        finally:
            resume(before)
        self.extent = tape.used
        self.shadow = tape.reserve(self.extent)

    cdef bint any_varies(self, View view, Py_ssize_t size) noexcept:
        if size == 1 or view.step == 0:
            return self.varies[view.at]
        if view.step == 1:
            return memchr(&self.varies[0] + view.at, 1, size) != NULL
        for i in range(size):
            if self.varies[slot_of(view, i, self.tape.indices)]:
                return True
        return False

    cdef void set_varying(self, View view, Py_ssize_t size) noexcept:
        if view.step == 1 and size > 1:
            memset(&self.varies[view.at], 1, size)
        else:
            for i in range(1 if view.step == 0 else size):
                self.varies[slot_of(view, i, self.tape.indices)] = 1

    cdef int add(self, Instruction step) except -1:
        cdef Slots read, written
        if step.op == OP_product:
            return self.add_product(step)
        if step.op == OP_block:
            self.tape.blocks[step.size].differentiate(self)
        elif step.op == OP_take or step.op == OP_put:
            read, written = slots_of(&step, False, NULL), slots_of(&step, True, NULL)
            if self.any_varies(read.view, read.size):
                self.tape.push(self.links, step)
                self.set_varying(written.view, written.size)
        elif step.op != OP_guard and step.op != OP_zero:
            self.add_elementwise(step)
        return 0

    cdef int add_elementwise(self, Instruction step) except -1:
        cdef bint is_sum = step.op == OP_chain or step.op == OP_accumulate
        cdef Operation operation = None if is_sum else operation_of(step.op)
        cdef View source, slope
        cdef int which
        for which in range(2 if is_sum else operation.arity):
            source, slope = (step.b, step.a) if which else (step.a, step.b)
            if not self.any_varies(source, step.size):
                continue
            if not is_sum:
                slope = self.partial(operation, which, step)
            if is_sum or slope.at != ZERO or slope.step != 0:
                self.tape.push(self.links, Instruction(OP_chain, step.size, step.out, source, slope))
                self.set_varying(step.out, step.size)
        return 0

    cdef View partial(self, Operation operation, int which, Instruction step) except *:
        """Copy the template of a partial derivative onto the operands of this instruction."""
        cdef Template template = operation.templates[which]
        if template is None:
            if operation.partials[which] is None:
                self.tape.refuse(f"{operation.name} has no derivative in argument {which + 1}")
            template = operation.templates[which] = Template(operation, which)
        cdef View[MOST_TEMPLATE_SLOTS] views
        cdef Tape own = template.tape
        cdef Instruction copy
        cdef int slot
        views[ZERO], views[ONE] = View(ZERO, 0), View(ONE, 0)
        views[OPERANDS], views[OPERANDS + 1], views[OPERANDS + 2] = step.a, step.b, step.out
        for slot in range(OPERANDS + 3, own.used):
            if template.is_constant[slot]:
                views[slot] = View(self.tape.constant(own.memory[slot]), 0)
        for i in range(own.code.count):
            copy = own.code.items[i]
            slot, copy.a, copy.b = copy.out.at, views[copy.a.at], views[copy.b.at]
            copy.size = step.size if copy.a.step or copy.b.step else 1
            copy.out = View(self.tape.reserve(copy.size), 1)
            self.tape.push(self.partials, copy)
            views[slot] = View(copy.out.at, copy.size > 1)
        return views[template.result]

    cdef int add_product(self, Instruction step) except -1:
        cdef Shape s = (<Shape*> (self.tape.indices + step.size))[0]
        cdef bint left = self.any_varies(step.a, s.rows * s.inner)
        cdef bint right = self.any_varies(step.b, s.inner * s.columns)
        if left:
            self.tape.push(self.links, step)
        if right:
            self.tape.push(self.links, mirrored(self.tape, step))
        if left or right:
            self.set_varying(step.out, s.rows * s.columns)
        return 0

    # ---- For the derivatives of blocks. Here a box stands for the shadow of its slot. ----

    def is_varying(self, int first, int count):
        return count > 0 and self.any_varies(View(first, 1), count)

    def mark_varying(self, int first, int count):
        if count:
            self.set_varying(View(first, 1), count)

    def link(self, target, source, slope, like):
        """``d[target] += d[source] * slope``; all three broadcast to the shape of ``like``."""
        cdef View out = self.tape.view(target, like), a = self.tape.view(source, like)
        if like.size:
            step = Instruction(OP_chain, like.size, out, a, self.tape.view(slope, like))
            self.tape.push(self.links, step)

    def link_product(self, target, source, matrix):
        """``d[target] += d[source] @ matrix``. The first two have consecutive slots."""
        self.tape.push(self.links, self.tape.product_of(target, source, matrix))


@cython.final
cdef class Template:
    """A partial derivative of an operation, recorded once on a tape of its own."""

    cdef Tape tape
    cdef int result
    cdef bint[MOST_TEMPLATE_SLOTS] is_constant

    def __init__(self, Operation operation, int which):
        self.tape = Tape()
        self.tape.inputs(np.ones(3))
        a, b, out = [scalar(self.tape, OPERANDS + k, False) for k in range(3)]
        rule = operation.partials[which]
        before = resume(self.tape)
        try:
            if callable(rule):
                rule = rule(a, b, out) if operation.arity == 2 else rule(a, out)
        finally:
            resume(before)
        self.result = ZERO if type(rule) is int and rule == 0 else self.tape.constant(bare(rule))
        if self.tape.used > MOST_TEMPLATE_SLOTS:
            raise ValueError(f"the derivative of {operation.name} is too long")
        for slot in range(self.tape.used):
            self.is_constant[slot] = True
        for i in range(self.tape.code.count):
            self.is_constant[self.tape.code.items[i].out.at] = False


cdef Instruction mirrored(Tape tape, Instruction step) except *:
    """``out += a @ b`` as ``out.T += b.T @ a.T``."""
    cdef Shape s = (<Shape*> (tape.indices + step.size))[0], t = s
    t.rows, t.columns = s.columns, s.rows
    for k in range(2):
        t.out[k], t.a[k], t.b[k] = s.out[1 - k], s.b[1 - k], s.a[1 - k]
    return Instruction(OP_product, tape.note_shape(t), step.out, step.b, step.a)


cdef Instruction transposed(Tape tape, Instruction link) except *:
    """The link that takes adjoints back where this one takes tangents."""
    cdef Shape s, t
    link.out, link.a = link.a, link.out
    if link.op == OP_take or link.op == OP_put:
        link.op = OP_take + OP_put - link.op
    elif link.op == OP_product:
        s = t = (<Shape*> (tape.indices + link.size))[0]
        t.columns, t.inner = s.inner, s.columns
        for k in range(2):
            t.out[k], t.a[k], t.b[k] = s.a[k], s.out[k], s.b[1 - k]
        link.size = tape.note_shape(t)
    return link


cdef Slots slots_of(Instruction* link, bint written, const int* indices) noexcept:
    """All the slots that a link may write, or else read from the shadow."""
    cdef View view = link.out if written else link.a
    cdef const Shape* s
    if link.op == OP_product:
        s = <const Shape*> (indices + link.size)
        return Slots(view, s.rows * (s.columns if written else s.inner))
    if link.op == (OP_put if written else OP_take):
        return Slots(View(view.at, 1), view.step)
    return Slots(view, 1 if view.step == 0 else link.size)


@cython.final
cdef class Sweep:
    """The code that carries the shadows of ``seeds`` to those of ``results``.

    Each is a pair: the first slot, and how many. Run ``clearing``, set the seeds, and run ``code``.
    Links that no seed reaches are left out, and the first to reach a slot assigns to it.
    """

    def __init__(self, Links links, bint backward, tuple seeds, tuple results):
        cdef Tape tape = links.tape
        cdef Instruction link
        cdef Slots read, written
        cdef Py_ssize_t i, count = links.links.count
        self.clearing, self.code = Code(), Code()
        self.marks = np.zeros(links.extent + 1, np.uint8)
        cdef unsigned char* marks = &self.marks[0]
        memset(marks + <Py_ssize_t> seeds[0], ASSIGNED, seeds[1])
        for i in range(count):
            link = links.links.items[count - 1 - i if backward else i]
            if backward:
                link = transposed(tape, link)
            read = slots_of(&link, False, tape.indices)
            if not is_touched(marks, read, tape.indices):
                continue
            need(marks, read, tape.indices)
            written = slots_of(&link, True, tape.indices)
            if can_assign(&link) and not is_touched(marks, written, tape.indices):
                link.op, link.out.step = OP_times, 1
                memset(marks + link.out.at, ASSIGNED, link.size)
            else:
                need(marks, written, tape.indices)
            link.out.at += links.shadow
            link.a.at += links.shadow
            tape.push(self.code, link)
        need(marks, Slots(View(results[0], 1), results[1]), NULL)
        write_clearing(links, marks, self.clearing)
        if not backward:  # only adjoints are looked at later
            self.marks = None


cdef inline bint can_assign(Instruction* link) noexcept:
    return link.op == OP_chain and (link.out.step == 1 or link.size == 1)


cdef inline bint is_touched(const unsigned char* marks, Slots slots, const int* indices) noexcept:
    cdef unsigned char found = UNTOUCHED
    cdef Py_ssize_t i
    if slots.view.step == 1:
        for i in range(slots.size):
            found |= marks[slots.view.at + i]
        return found
    for i in range(slots.size):
        if marks[slot_of(slots.view, i, indices)]:
            return True
    return False


cdef inline void need(unsigned char* marks, Slots slots, const int* indices) noexcept:
    cdef Py_ssize_t i, slot
    if slots.view.step == 1:
        marks += slots.view.at
        for i in range(slots.size):
            marks[i] = max(marks[i], <unsigned char> CLEARED)
        return
    for i in range(slots.size):
        slot = slot_of(slots.view, i, indices)
        marks[slot] = max(marks[slot], <unsigned char> CLEARED)


cdef int write_clearing(Links links, const unsigned char* marks, Code code) except -1:
    cdef View none = View(ZERO, 0)
    cdef const unsigned char* found = <unsigned char*> memchr(marks, CLEARED, links.extent)
    cdef Py_ssize_t first, last, slot
    while found != NULL:
        first = last = slot = found - marks
        while slot < links.extent and slot - last <= GAP:
            if marks[slot] == CLEARED:
                last = slot
            slot += 1
        step = Instruction(OP_zero, last + 1 - first, View(links.shadow + first, 1), none, none)
        links.tape.push(code, step)
        found = <unsigned char*> memchr(marks + slot, CLEARED, links.extent - slot)
    return 0
