"""The ways in which people write a function, and that none leaves a stand-in behind."""

import collections
import contextlib
import copy
import dataclasses
import enum
import functools
import gc
import logging
import math
import queue
import sys
import threading
import types
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from cases.replays import assert_replays, recorded

from fejer._kernels.tracing import Scalar, StandIn, holds_boxes
from fejer._record.recorder import record

X = np.array([0.3, 0.8, 1.4])
T = np.linspace(0, 1, 5)
STYLES = []


def style(fun):
    STYLES.append(fun)
    return fun


@style
def assignment(x):
    out, table = np.empty(3), np.zeros((2, 3))
    for i in range(3):
        out[i] = x[i] * x[i - 1]
    row = table[1]
    row[:] = out
    table[0, 1:] += x[:2]
    table[table == 0] = 5
    table.T[0] *= x[2]
    np.fill_diagonal(table, x[0])
    np.add.at(out, [0, 0, 2], x)
    return np.append(table, out)


@style
def data_changed_in_place(x):
    y = T.copy()
    y += x[0]
    z = np.exp(T)
    z[1] = x[1]
    z[y > 1] = 0
    x[0] = 7
    return y * z * x[0]


@style
def branches(x):
    total = 0
    while total < 2:
        total += x[1] if x[0] < x[1] < 2 and not x[2] < 0 else x[0]
    return total * [x[0], x[1]][int(x[2])]


@style
def imports_inside(x):
    import math as m

    import scipy.special
    from numpy import exp

    return m.sin(x[0]) * exp(x[1]) * scipy.special.erf(x[2])


@style
def printing(x):
    print(f"{x[0]:.3f} {x} {x[1]!r}", "%.2f" % x[2], str(x))  # noqa: UP031
    logging.getLogger(__name__).debug("at %s", x)
    return x @ x


@style
def types_are_as_expected(x):
    assert isinstance(x, np.ndarray) and isinstance(x[0], float) and type(x) is np.ndarray  # noqa: PT018
    assert x.dtype == np.float64 == x[:1].dtype and np.isscalar(x[0]) and not callable(x)  # noqa: PT018
    assert not hasattr(x[0], "__len__")
    return x**2


@style
def exceptions(x):
    try:
        return math.sqrt(x[0] - 1)
    except ValueError:
        with np.errstate(all="ignore"), contextlib.suppress(KeyError):
            return x[0] * x[1]


@functools.lru_cache
def cached(a, b):
    return math.exp(a) * b


def counted(fun):
    @functools.wraps(fun)
    def wrapper(*args):
        wrapper.calls += 1
        return fun(*args)

    wrapper.calls = 0
    return wrapper


@style
@counted
def wrappers(x, scale=np.cos(T), *, shift=math.pi):  # noqa: B008
    return cached(x[0], 2) * functools.partial(np.multiply, scale)(x[1]) + shift


class Kind(enum.Enum):
    SOFT = 1


class Pair(NamedTuple):
    a: float
    b: float


@dataclasses.dataclass(frozen=True)
class Spring:
    stiffness: float = 1.0
    rest: float = 0.5

    def energy(self, length):
        return self.stiffness * math.hypot(length - self.rest, 1)


class Base:
    __slots__ = ("data",)

    def __init__(self, data):
        self.data = np.asarray(data)

    def predict(self):
        return np.exp(self.data)


class Model(Base):
    kind = Kind.SOFT

    def __init__(self, data):
        super().__init__(data)
        self.spring, self._rate = Spring(2.0), 0.0

    @property
    def rate(self):
        return math.exp(self._rate)

    @rate.setter
    def rate(self, value):
        self._rate = value

    @staticmethod
    def squash(v):
        return np.tanh(v)

    @classmethod
    def scaled(cls, factor):
        return cls(factor * T)

    def predict(self):
        return self.squash(super().predict() * self.rate / 9)

    def __call__(self, x):
        self.rate = x[0]
        assert self.kind is Kind.SOFT
        return self.predict() + self.spring.energy(x[1])


MODEL = style(Model(T))
style(MODEL.__call__)


@style
def objects_made_inside(x):
    pair, space = Pair(*x[:2]), types.SimpleNamespace(v=x[2])
    spring = dataclasses.replace(Spring(pair.a), rest=space.v)
    twin = copy.deepcopy(MODEL)
    twin.data = twin.data * pair.b
    terms = collections.defaultdict(float, {"a": spring.energy(pair.b)})
    terms["b"] += Model.scaled(x[1])(x).sum() + twin(x).sum()
    return sum(dict(zip("uv", terms.values(), strict=True)).values())


@style
def columns_assigned(x, table=pd.DataFrame({"t": T})):  # noqa: B008
    table["model"] = x[0] * np.exp(-x[1] * table.t)
    table.loc[table.t > 0.5, "model"] *= x[2]
    return (table.model - 1).to_numpy()


class Rates(NamedTuple):
    up: float

    def growth(self, t):
        return np.exp(self.up * t)


class Shape(enum.Enum):
    ROUND = 2

    def area(self, r):
        return np.pi * np.power(r, self.value)


class Settings(dict):
    def scaled(self, name):
        return np.sqrt(self[name])


FLAT = np.ones(4)
HALF, SETTINGS = FLAT[:2], Settings(a=2.0)


@style
def methods_of_containers(x):
    SETTINGS["b"] = x[2]
    return Rates(x[0]).growth(T) + Shape.ROUND.area(x[1]) + SETTINGS.scaled("b")


@style
def views_of_data(x):
    FLAT[:3] = x
    return HALF**2


@style
def floats_compare_as_pythons(x):
    y, done = float(x[0]), False
    while done is not True:
        y /= 2
        done = y < 0.01
    return y


@style
def complex_loop(x):
    z = 1 + 0j
    for t in T:
        z = (z * complex(x[0], t) + 1j * x[1]) / (2 - z.conjugate() * x[2]) - np.exp(1j * x[0])
    return [abs(z), (z**2).imag]


@pytest.mark.parametrize("fun", STYLES)
def test_style(fun):
    assert_replays(fun, X)


def holds_stand_in(thing):
    """By the garbage collector's own view of what it refers to, short of classes and modules."""
    seen, todo = set(), [thing]
    while todo:
        each = todo.pop()
        if issubclass(type(each), StandIn | Scalar) or holds_boxes(each):
            return True
        if id(each) not in seen and not isinstance(
            each, type | types.ModuleType | types.FunctionType
        ):
            seen.add(id(each))
            todo += gc.get_referents(each)
    return False


LAST, WORK = None, np.zeros(3)


def test_nothing_of_the_users_holds_a_stand_in_afterwards():
    history, recent, state = [], collections.deque(maxlen=3), {"best": None, "all": set()}
    module, model, latest = types.ModuleType("settings"), Model(T), None
    module.value, note = 0.0, history.append
    names = dict(globals())

    def fun(x, log):
        global LAST
        nonlocal latest
        LAST = latest = state["best"] = module.value = fun.last = Model.last = model.extra = x
        WORK[:] = x
        for keep in (note, recent.append, log["nested"][0].append):
            keep(x.copy())
        return model(WORK)

    log = {"nested": ([],)}
    assert recorded(fun, X, log).values() == pytest.approx(Model(T)(X))
    assert not holds_stand_in(
        [history, recent, state, vars(module), model, latest, log, WORK, vars(fun)]
    )
    assert (history, latest, LAST, model._rate) == ([], None, None, 0.0)
    assert not hasattr(Model, "last")
    assert all(globals()[name] is value for name, value in names.items())


def test_no_way_round_the_mirror(tmp_path):
    kept, log = [], np.memmap(tmp_path / "log", float, "w+", shape=3)

    def receiver():
        while True:
            kept.append((yield))

    class Noted(Exception):
        def __init__(self, value):
            kept.append(value)

    generic, sink = functools.singledispatch(lambda value: kept.append(value)), receiver()
    next(sink)
    for fun in (generic, Noted, sink.send, lambda x: np.asarray(log).__iadd__(x)):
        record(lambda x, fun=fun: [fun(x), x][1], X)
    assert not holds_stand_in([kept, np.asarray(log)])


def test_a_lock_is_not_left_held():
    lock = threading.Lock()
    assert record(lambda x: lock.acquire() and hash(x[0]), X)[0] is None
    assert not lock.locked()


def test_a_librarys_object_is_never_given_one():
    box = queue.Queue()
    made, trouble = record(lambda x: box.put(x) or x[0], X)
    assert made is None
    assert "queue.Queue.put" in trouble
    assert box.empty()


def test_other_threads_see_the_real_modules_meanwhile():
    recording, seen, done = threading.Event(), [], threading.Event()

    def look():
        recording.wait(10)
        seen.extend([np, math.exp, type(np.zeros(1)), type(MODEL.data), recorded(np.sum, X).count])
        done.set()

    def fun(x):
        recording.set()
        done.wait(10)
        return np.zeros(3) + x

    thread = threading.Thread(target=look)
    thread.start()
    assert recorded(fun, X).values() == pytest.approx(X)
    thread.join()
    assert seen == [sys.modules["numpy"], sys.modules["math"].exp, np.ndarray, np.ndarray, 1]


def test_work_for_other_threads_is_refused():
    def fun(x):
        with ThreadPoolExecutor(2) as pool:
            return sum(pool.map(lambda k: x[k] ** 2, range(3)))

    assert record(fun, X)[0] is None


def test_a_bare_except_cannot_hide_a_refusal():
    def fun(x):
        try:
            return {x[0]: 1.0}[x[0]] * x[1]
        except:  # noqa: E722
            return x[1]

    made, trouble = record(fun, X)
    assert made is None
    assert "`return {x[0]: 1.0}[x[0]] * x[1]`" in trouble


def test_a_record_has_a_size_limit():
    def fun(x):
        return np.ones((2**14, 1)) * x[0] * np.ones(2**14)

    assert "exceed the limit of 1 GiB" in record(fun, X)[1]
