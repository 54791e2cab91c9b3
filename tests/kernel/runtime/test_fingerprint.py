from types import ModuleType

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


def fingerprint_of(source, eps=0.5):
    settings = ModuleType("settings")
    settings.EPS = eps
    namespace = {"settings": settings, "__name__": "mine"}
    exec(source, namespace)
    return fingerprint(namespace["entry"])


@pytest.mark.parametrize("old", ["1,", "2", "4", "5", "7", "8", "9"])
def test_it_changes_with_whatever_the_code_can_reach(old):
    assert fingerprint_of(SOURCE.replace(old, f"7{old}")) != fingerprint_of(SOURCE)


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
