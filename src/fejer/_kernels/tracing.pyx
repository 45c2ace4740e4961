"""The numbers and arrays that a function computes with while it is recorded.

A value is traced if it depends on the inputs. Every array has a stand-in, traced or not, since a
traced value may be assigned into it later. A loop over numbers runs entirely in this module.
"""

cimport cython
cimport numpy as cnp
from cpython.complex cimport PyComplex_Check
from cpython.float cimport PyFloat_AS_DOUBLE, PyFloat_Check
from cpython.long cimport PyLong_Check
from cpython.object cimport Py_EQ, Py_GE, Py_GT, Py_LE, Py_LT
from libc.math cimport INFINITY, fabs, floor, isfinite

from fejer._kernels.call cimport numpy_scalar
from fejer._kernels.interpreter cimport (
    Instruction, OP_absolute, OP_add, OP_divide, OP_equal, OP_guard, OP_less, OP_less_equal,
    OP_multiply, OP_negative, OP_not_equal, OP_square, OP_subtract, View, code_of,
)
from fejer._kernels.tape cimport ONE, ZERO, box, has_boxes, unbox

import dis
import operator
import sys
import threading

import numpy as np

from fejer._kernels.tape import Refusal

cnp.import_array()

cdef enum:
    # A whole power up to this is multiplied out: far quicker than pow, and nearly as exact.
    LARGEST_MULTIPLIED = 16

cdef object state = threading.local()
cdef dict by_code = {}
cdef dict by_name = {}
cdef type array_type = Boxes
cdef object complex_type = None
cdef tuple NUMBERS = (np.integer, np.floating, np.bool_)
cdef tuple TRUTHS = (bool, np.bool_)


cpdef Tape recording():
    """The tape that this thread writes on."""
    tape = getattr(state, "tape", None)
    if tape is None:
        raise Refusal("it computes in another thread, or after the recording has ended")
    return tape


cpdef object resume(Tape tape):
    """Write on this tape from now on, or on none. Returns the one before."""
    before = getattr(state, "tape", None)
    state.tape = tape
    return before


def use_array_type(kind):
    """The subclass of `Boxes` that every new stand-in of an array is to have."""
    global array_type
    array_type = kind


def use_complex_type(kind):
    """What makes the stand-in of a complex number from its two parts."""
    global complex_type
    complex_type = kind


cdef class StandIn:
    """It stands for ``bare_``, which is what compiled code gets unless it `is_traced`."""

    __array_ufunc__ = None  # so that NumPy leaves mixed arithmetic to the stand-in

    def is_traced_(self):
        return False


cdef class Boxes(StandIn):
    """An array of constants and boxes. With ``is_truth``, its ones and zeros are booleans.

    The one subclass gives it NumPy's methods, and ``get_`` and ``set_`` for any other index.
    """

    def __len__(self):
        return len(self.bare_)

    def __getitem__(self, key):
        cdef double* entry = entry_at(self.bare_, key)
        if entry != NULL:
            return number(entry[0], self.is_truth)
        if type(key) is int or (type(key) is slice and not is_traced(key)):
            return wrap(self.bare_[key], self.is_truth)
        return self.get_(key)

    def __setitem__(self, key, value):
        cdef double* entry = entry_at(self.bare_, key)
        if entry == NULL or not cnp.PyArray_ISWRITEABLE(self.bare_):
            self.set_(key, value)
        elif type(value) is Scalar:
            entry[0] = box((<Scalar> value).slot)
        elif PyFloat_Check(value):
            entry[0] = PyFloat_AS_DOUBLE(value)
        else:
            self.set_(key, value)

    def __iter__(self):
        return map(self.__getitem__, range(len(self.bare_)))


cdef double* entry_at(cnp.ndarray data, key) except? NULL:
    """The address of one double, if the key is an integer in range for each axis."""
    cdef char* address = data.data
    cdef Py_ssize_t axis, place
    cdef bint many = type(key) is tuple
    if cnp.PyArray_TYPE(data) != cnp.NPY_DOUBLE or not cnp.PyArray_ISBEHAVED_RO(data):
        return NULL
    if data.ndim != (len(<tuple> key) if many else 1):
        return NULL
    for axis in range(data.ndim):
        index = (<tuple> key)[axis] if many else key
        if type(index) is not int or not -data.shape[axis] <= <Py_ssize_t> index < data.shape[axis]:
            return NULL
        place = index
        address += (place + data.shape[axis] if place < 0 else place) * data.strides[axis]
    return <double*> address


cdef inline object number(double entry, bint is_truth):
    if unbox(entry) < 0:
        return np.bool_(entry) if is_truth else numpy_scalar(entry)
    cdef Tape tape = recording()
    return scalar(tape, tape.constant(entry), is_truth)


cdef Scalar scalar(Tape tape, int slot, bint is_truth):
    cdef Scalar made = Scalar.__new__(Scalar)
    made.tape, made.slot, made.is_truth = tape, slot, is_truth
    return made


cdef Boxes boxes(data, bint is_truth):
    cdef Boxes made = Boxes.__new__(array_type)
    made.bare_, made.is_truth = data, is_truth
    return made


cpdef object wrap(object data, bint is_truth=False):
    """The stand-in for what NumPy made of constants and boxes; anything else as it is."""
    if PyFloat_Check(data):
        return number(data, is_truth) if is_truth or unbox(data) >= 0 else data
    if cnp.PyArray_CheckExact(data):
        if (<cnp.ndarray> data).ndim == 0 and cnp.PyArray_TYPE(data) == cnp.NPY_DOUBLE:
            return number(data[()], is_truth) if has_boxes(data) else boxes(data, is_truth)
        return boxes(data, is_truth) if cnp.PyArray_ISNUMBER(data) else data
    if PyComplex_Check(data) and (unbox(data.real) >= 0 or unbox(data.imag) >= 0):
        return complex_type(wrap(data.real), wrap(data.imag))
    return data


def lift(value):
    """Any number, sequence or stand-in as the stand-in of an array."""
    if isinstance(value, Boxes):
        return value
    if isinstance(value, StandIn) and not isinstance((<StandIn> value).bare_, cnp.ndarray):
        return value.lift_()
    data = np.asarray(bare(value))
    if not cnp.PyArray_ISNUMBER(data):
        raise TypeError(f"an array of type {data.dtype} holds no numbers")
    return boxes(data, cnp.PyArray_TYPE(data) == cnp.NPY_DOUBLE and is_truth(value))


cpdef bint is_truth(value) except -1:
    """Whether this is a boolean, or holds nothing else."""
    if type(value) is Scalar:
        return (<Scalar> value).is_truth
    if isinstance(value, Boxes):
        return (<Boxes> value).is_truth or cnp.PyArray_ISBOOL((<Boxes> value).bare_)
    if isinstance(value, (list, tuple)):
        for entry in value:
            if not is_truth(entry):
                return False
        return len(value) > 0
    return isinstance(value, TRUTHS)


cpdef object bare(object value):
    """Without stand-ins: each traced number becomes its box."""
    if type(value) is Scalar:
        return box((<Scalar> value).slot)
    if isinstance(value, StandIn):
        if isinstance(value, Boxes) and (<Boxes> value).is_truth and not is_traced(value):
            return (<Boxes> value).bare_ != 0
        return (<StandIn> value).bare_
    if type(value) is tuple:
        return tuple([bare(entry) for entry in <tuple> value])
    if isinstance(value, tuple) and hasattr(value, "_make"):
        return value._make([bare(entry) for entry in value])
    if type(value) is list:
        return [bare(entry) for entry in <list> value]
    if type(value) is dict:
        return {key: bare(entry) for key, entry in (<dict> value).items()}
    return value


cpdef bint is_traced(object value) except -1:
    if type(value) is Scalar:
        return True
    if isinstance(value, Boxes):
        return has_boxes((<Boxes> value).bare_)
    if isinstance(value, StandIn):
        return value.is_traced_()
    if type(value) is slice:
        return is_traced(value.start) or is_traced(value.stop) or is_traced(value.step)
    if isinstance(value, (tuple, list, dict)):
        for entry in value.values() if isinstance(value, dict) else value:
            if is_traced(entry):
                return True
    return False


def holds_boxes(data):
    return cnp.PyArray_Check(data) and has_boxes(data)


@cython.final
cdef class Operation:
    """An elementwise function of one or two real operands, which a tape can run.

    ``function`` computes it for constants. ``partials`` has for each operand a function of the
    operands and the result, or 0 if the result is level in that operand, or None if unknown.
    """

    def __init__(self, function, *partials, name=None, gives_truth=False):
        self.name = name or function.__name__
        self.function, self.partials, self.gives_truth = function, partials, gives_truth
        self.arity = len(partials)
        self.templates = [None] * self.arity
        self.code = code_of(self.name, function)
        by_code[self.code] = by_name[self.name] = self

    def __call__(self, a, b=0.0):
        if type(a) is Scalar or type(b) is Scalar:
            made = combine(self.code, a, b, self.gives_truth)
            if made is not None:
                return made
        if not (is_traced(a) or is_traced(b)):
            return wrap(self.function(bare(a), bare(b)) if self.arity == 2 else self.function(bare(a)))
        return wrap(recording().apply(self.code, operand(a), operand(b)), self.gives_truth)


cdef Operation operation_of(int code):
    return by_code[code]


cdef object operand(value):
    if type(value) is Scalar or PyFloat_Check(value) or PyLong_Check(value):
        return float(bare(value))
    data = (<Boxes> lift(value)).bare_
    if cnp.PyArray_ISCOMPLEX(data):
        recording().refuse("this function of a complex number has no recorded form")
    return data


cdef inline int slot_for(Tape tape, value) except -2:
    """The slot of a real number, or -1 for anything else."""
    if type(value) is Scalar:
        if (<Scalar> value).tape is not tape:
            tape.refuse("it uses a value of another recording")
        return (<Scalar> value).slot
    if PyFloat_Check(value):
        return tape.constant(PyFloat_AS_DOUBLE(value))
    if PyLong_Check(value) or isinstance(value, NUMBERS):
        return tape.constant(value)
    return -1


cdef object combine(int op, a, b, bint gives_truth):
    """An operation on a `Scalar` and a real number; None for any other operand."""
    cdef Tape tape = (<Scalar> (a if type(a) is Scalar else b)).tape
    cdef int left = slot_for(tape, a), right = slot_for(tape, b)
    if left < 0 or right < 0:
        return None
    return scalar(tape, tape.emit_one(op, left, right), gives_truth)


cdef object arithmetic(int op, general, a, b):
    # NumPy's sum of two booleans is a boolean, so those go the general way too.
    made = None if is_boolean(a) and is_boolean(b) else combine(op, a, b, False)
    return widened(general, a, b) if made is None else typed(made, a, b)


cdef inline bint is_builtin(value) noexcept:
    if type(value) is Scalar:
        return (<Scalar> value).is_builtin
    return type(value) is float or PyLong_Check(value)


cdef inline object typed(result, a, b):
    """Python's own numbers make one of their kind; with one of NumPy's, the result is NumPy's."""
    (<Scalar> result).is_builtin = is_builtin(a) and is_builtin(b)
    return result


cdef inline bint is_boolean(value) except -1:
    if type(value) is Scalar:
        return (<Scalar> value).is_truth
    return not PyFloat_Check(value) and isinstance(value, TRUTHS)


cdef object widened(general, a, b):
    """Leave it to the complex numbers or the arrays."""
    if PyComplex_Check(a):
        return general(complex_type(a.real, a.imag), b)
    if PyComplex_Check(b):
        return general(a, complex_type(b.real, b.imag))
    if isinstance(a, complex_type) or isinstance(b, complex_type):
        return NotImplemented
    return general(lift(a), b) if type(a) is Scalar else general(a, lift(b))


def raised(base, exponent):
    """``base ** exponent`` for real operands."""
    cdef double power
    if not (PyFloat_Check(exponent) or PyLong_Check(exponent) or isinstance(exponent, NUMBERS)):
        return by_name["power"](base, exponent)
    power = exponent
    if not (0 < fabs(power) <= LARGEST_MULTIPLIED and 2 * power == floor(2 * power)):
        return by_name["power"](base, exponent)
    if power < 0:
        return by_name["divide"](1.0, raised(base, -power))
    if power == 0.5:
        return by_name["sqrt"](base)
    if power == 1:
        return by_name["copy"](base)
    if power != floor(power):  # as a product with a root, it would have no slope at zero
        return by_name["power"](base, exponent)
    square = by_name["square"](base if power < 4 else raised(base, floor(power / 2)))
    return by_name["multiply"](square, base) if <int> power % 2 else square


@cython.final
@cython.no_gc
@cython.freelist(64)
cdef class Scalar:
    """A traced real number, or with ``is_truth`` a traced boolean.

    With ``is_builtin`` it stands for Python's float and not NumPy's. Its comparisons are then
    branches at once, since nothing but True and False can act as those do.
    """

    __array_ufunc__ = None

    def __add__(self, other):
        return arithmetic(OP_add, operator.add, self, other)

    def __radd__(self, other):
        return arithmetic(OP_add, operator.add, other, self)

    def __sub__(self, other):
        return arithmetic(OP_subtract, operator.sub, self, other)

    def __rsub__(self, other):
        return arithmetic(OP_subtract, operator.sub, other, self)

    def __mul__(self, other):
        return arithmetic(OP_multiply, operator.mul, self, other)

    def __rmul__(self, other):
        return arithmetic(OP_multiply, operator.mul, other, self)

    def __truediv__(self, other):
        return arithmetic(OP_divide, operator.truediv, self, other)

    def __rtruediv__(self, other):
        return arithmetic(OP_divide, operator.truediv, other, self)

    def __pow__(self, other, modulus):
        if not (PyFloat_Check(other) or PyLong_Check(other) or type(other) is Scalar):
            return widened(operator.pow, self, other)
        if type(other) is not Scalar and other == 2:
            return typed(combine(OP_square, self, self, False), self, other)
        return typed(raised(self, other), self, other)

    def __rpow__(self, other, modulus):
        if PyFloat_Check(other) or PyLong_Check(other):
            return typed(raised(other, self), other, self)
        return widened(operator.pow, other, self)

    def __floordiv__(self, other):
        return widened(operator.floordiv, self, other)

    def __rfloordiv__(self, other):
        return widened(operator.floordiv, other, self)

    def __mod__(self, other):
        return widened(operator.mod, self, other)

    def __rmod__(self, other):
        return widened(operator.mod, other, self)

    def __and__(self, other):
        return lift(self) & other

    def __rand__(self, other):
        return lift(self) & other

    def __or__(self, other):
        return lift(self) | other

    def __ror__(self, other):
        return lift(self) | other

    def __xor__(self, other):
        return lift(self) ^ other

    def __divmod__(self, other):
        return self // other, self % other

    def __invert__(self):
        return ~lift(self)

    def __neg__(self):
        return typed(combine(OP_negative, self, self, False), self, self)

    def __pos__(self):
        return self

    def __abs__(self):
        return typed(combine(OP_absolute, self, self, False), self, self)

    def __richcmp__(self, other, int sign):
        if sign == Py_LT:
            made, general = combine(OP_less, self, other, True), operator.lt
        elif sign == Py_LE:
            made, general = combine(OP_less_equal, self, other, True), operator.le
        elif sign == Py_GT:
            made, general = combine(OP_less, other, self, True), operator.gt
        elif sign == Py_GE:
            made, general = combine(OP_less_equal, other, self, True), operator.ge
        elif sign == Py_EQ:
            made, general = combine(OP_equal, self, other, True), operator.eq
        else:
            made, general = combine(OP_not_equal, self, other, True), operator.ne
        if made is None:
            return general(lift(self), other)
        return bool(made) if self.is_builtin and is_builtin(other) else made

    def as_builtin(self):
        """``float(self)``."""
        return typed(scalar(self.tape, self.slot, False), 0, 0)

    def __bool__(self):
        """A branch: the record holds only while it goes the same way."""
        cdef Tape tape = self.tape
        cdef int slot = self.slot if self.is_truth else tape.emit_one(OP_not_equal, self.slot, ZERO)
        cdef bint holds = tape.memory[slot] != 0
        cdef View seen = View(slot, 0), expected = View(ONE if holds else ZERO, 0)
        tape.push(tape.code, Instruction(OP_guard, 1, expected, seen, expected))
        return holds

    def stays_finite(self):
        """Whether it is finite. The record holds only while that is so."""
        cdef Tape tape = self.tape
        cdef View zero = View(ZERO, 0)
        if not isfinite(tape.memory[self.slot]):
            return bool(abs(self) < INFINITY)
        cdef View gap = View(tape.emit_one(OP_subtract, self.slot, self.slot), 0)
        tape.push(tape.code, Instruction(OP_guard, 1, zero, gap, zero))
        return True

    def __int__(self):
        return int(self.tape.guard(bare(by_name["trunc"](self))))

    def __index__(self):
        return self.__int__()

    def __trunc__(self):
        return self.__int__()

    def __floor__(self):
        return int(by_name["floor"](self))

    def __ceil__(self):
        return int(by_name["ceil"](self))

    def __round__(self, digits=None):
        return int(by_name["rint"](self)) if digits is None else lift(self).round(digits)

    def __float__(self):
        frame = sys._getframe(0)
        if dis.opname[frame.f_code.co_code[frame.f_lasti]] == "BINARY_OP":  # "%g" % value
            return self.tape.memory[self.slot]
        self.tape.refuse("it needs a plain number")

    def __array__(self, *args, **keywords):
        self.tape.refuse("it needs a plain array")

    def __hash__(self):
        self.tape.refuse("it uses a number that varies as a key")

    def __format__(self, spec):
        return format(self.tape.memory[self.slot], spec)

    def __repr__(self):
        return repr(self.tape.memory[self.slot])

    def __copy__(self):
        return self

    def __deepcopy__(self, memo):
        return self

    def __getitem__(self, key):
        return lift(self)[key]

    def __iter__(self):
        raise TypeError("a number is not iterable")

    def __getattr__(self, name):
        if name.startswith("__"):
            raise AttributeError(name)
        return self if name == "real" else 0.0 if name == "imag" else getattr(lift(self), name)
