"""A long gradient is taken without a copy only if the function can no longer reach it."""

import weakref

import numpy as np
import pytest

from fejer._kernels.call import Call
from fejer._kernels.vector import Vector

SIZE = 20_000


def read(function, out, joint):
    x = Vector.of(np.arange(SIZE))
    if joint:
        Call(lambda x: (0.0, function(x)), (), "fun").value_and_gradient(x, out)
    else:
        Call(function, (), "jac").fill(x, out)


def movable():
    vector = Vector(SIZE)
    vector.is_movable = True
    return vector


def frozen(array):
    array.flags.writeable = False
    return array


@pytest.mark.parametrize("joint", [False, True])
class TestReading:
    @pytest.mark.parametrize(
        ("form", "taken"), [(np.asarray, True), (frozen, False), (lambda a: a[:], False)]
    )
    def test_only_an_array_with_its_own_writable_memory_is_taken(self, joint, form, taken):
        addresses = []

        def double(x):
            addresses.append((result := 2 * x).ctypes.data)
            return form(result)

        read(double, out := movable(), joint)
        assert np.array_equal(out.array, 2 * np.arange(SIZE))
        assert (out.array.ctypes.data == addresses[0]) == taken

    @pytest.mark.parametrize("keep", [lambda a: lambda: a, lambda a: a[:].view, weakref.ref])
    def test_an_array_that_the_function_can_reach_is_copied(self, joint, keep):
        kept = []

        def double(x):
            kept.append(keep(result := 2 * x))
            return result

        read(double, out := movable(), joint)
        if (array := kept[0]()) is not None:
            array[:] = 0.0
        assert np.array_equal(out.array, 2 * np.arange(SIZE))

    def test_a_vector_whose_array_was_used_stays_in_it(self, joint):
        out = movable()
        array = out.array
        read(lambda x: 2 * x, out, joint)
        assert np.array_equal(array, 2 * np.arange(SIZE))


def test_the_gradient_in_a_pair_that_the_function_keeps_is_copied():
    pair = (0.0, np.ones(SIZE))
    Call(lambda x: pair, (), "fun").value_and_gradient(Vector(SIZE), out := movable())
    pair[1][:] = 0.0
    assert out.array.all()


def test_the_point_itself_may_be_returned_as_its_gradient():
    call, out = Call(lambda x: x, (), "jac"), movable()
    call.fill(Vector.of(np.ones(SIZE)), out)
    call.fill(Vector(SIZE), movable())
    assert out.array.all()
