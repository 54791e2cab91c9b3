from types import ModuleType

import numba
import pytest

from truesign.kernel.runtime.fingerprint import fingerprint
from truesign.kernel.runtime.record import Record

SOURCE = """
import functools, numpy as np
LIMIT, TABLE, UNUSED = 1, np.array([2]), 3
class Stack:
    SIZE = 4
    def push(self): return 5
    def unused(self): return 6
@functools.cache
def helper(scale=7): return [8 for _ in TABLE]
def shifted(by): return lambda x: x + by
up, down = shifted(9), shifted(10)
def entry(): return LIMIT + helper() + Stack.push() + Stack.SIZE + up(0) - down(0) + settings.EPS
"""


def fingerprint_of(source, eps=0.5, named=True):
    settings = ModuleType("settings")
    settings.EPS = eps
    namespace = {"settings": settings} | ({"__name__": "mine"} if named else {})
    exec(source, namespace)
    return fingerprint(namespace["entry"])


@pytest.mark.parametrize("old", ["1,", "2", "4", "5", "7", "8", "9"])
@pytest.mark.parametrize("named", [True, False])
def test_it_changes_with_whatever_the_code_can_reach(old, named):
    edited = SOURCE.replace(old, f"7{old}")
    assert fingerprint_of(edited, named=named) != fingerprint_of(SOURCE, named=named)


def test_it_reads_a_function_that_poses_as_a_librarys():
    posing = "import functools, math\nentry = functools.wraps(math.floor)(lambda x: x + 1)"
    assert fingerprint_of(posing) != fingerprint_of(posing.replace("1", "2"))


def test_it_covers_the_options_of_a_jitted_function_but_not_its_use():
    def half(x):
        return x / 2

    ways = numba.njit, numba.njit(fastmath=True), numba.njit("f4(f4)")
    helpers = [way(half) for way in ways]
    before = [*map(fingerprint, helpers)]
    helpers[0](1.0)
    assert len(set(before)) == len(ways)
    assert fingerprint(helpers[0]) == before[0]


def test_it_tells_closures_of_one_function_apart():
    assert fingerprint_of(SOURCE.replace("up, down", "down, up")) != fingerprint_of(SOURCE)


def test_it_follows_the_attributes_of_a_module():
    assert fingerprint_of(SOURCE, eps=0.25) != fingerprint_of(SOURCE)


def test_it_ignores_line_numbers_and_what_is_not_named():
    assert fingerprint_of("\n" + SOURCE.replace("3", "0").replace("6", "0")) == fingerprint_of(
        SOURCE
    )


RECORDS = """
class Inner(Record):
    def size(self): return 1
class Outer(Record):
    first: int
    inner: Inner
def entry(outer): return outer.inner.size()
"""


@pytest.mark.parametrize("change", [("return 1", "return 2"), ("    first: int\n", "")])
def test_it_covers_the_layout_of_a_record_and_the_records_within(change):
    def of(source):
        namespace = {"Record": Record, "__name__": "mine"}
        exec(source, namespace)
        return fingerprint(namespace["entry"], namespace["Outer"])

    assert of(RECORDS) == of(RECORDS) != of(RECORDS.replace(*change))
