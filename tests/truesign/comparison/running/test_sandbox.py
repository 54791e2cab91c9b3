import importlib.util
import logging
import os
import signal
import socket
import subprocess
import sys
import threading
import time

import pytest

import truesign as ts
from tests.support.exact_geometry import grid
from tests.support.plain_kernels import Meddling, PlainKernel
from tests.support.processes import ROOT
from truesign.comparison.running import processes, sandbox

SCRIPT = """
import random, sys, threading
import numba, truesign as ts

class Mine:
    kernel = ts.make_kernel()
    compare, orient2d, incircle = kernel.compare, kernel.orient2d, kernel.incircle
    lock, log = threading.Lock(), open(sys.argv[1], "w", 1)

    def point(self, coordinates, index):
        with self.lock:
            print("chatter")
            print("logged", file=self.log)
        return self.kernel.point(coordinates, index)

@ts.predicate(dimension=2)
def is_right_of(p, q):
    return p[0] - q[0]

twice = numba.njit(lambda x: 2 * x)
ts.KERNELS.register("mine", Mine())

def function(points, kernel):
    order = list({"north", "east", "south", "west", "up", "down"})
    sign = kernel.sign(is_right_of, *points[:2])
    return twice(int(sign)), random.random(), order, len(ts.Delaunay(points, "mine").simplices)

print("start")
points = [(0, 0), (1, 0), (0, 1)]
print(ts.compare(points, [Mine()], repeats=1, shuffles=0)[0].outcome)
(trial,) = ts.compare(points, "float", function, repeats=1, shuffles=0, timeout=200)
print(trial.outcome, trial.detail, trial.calls)
"""

MODULE = """
import truesign as ts

class Mine:
    kernel = ts.make_kernel()
    point, compare = kernel.point, kernel.compare

ts.KERNELS.register("from-a-module", Mine())
runs = []

def function(points, kernel):
    runs.append(kernel.orient2d(*points))
    return runs
"""


@pytest.fixture(params=["fork", "interpreter"])
def either_process(request, monkeypatch):
    if request.param == "fork" and not processes.may_fork():
        pytest.skip("there is no safe fork here")
    monkeypatch.setenv("TRUESIGN_NO_FORK", str(int(request.param != "fork")))


@pytest.fixture
def no_fork(monkeypatch):
    monkeypatch.setenv("TRUESIGN_NO_FORK", "1")
    monkeypatch.setattr(os, "fork", lambda: pytest.fail("it forked"), raising=False)


@pytest.fixture
def server():
    """A process that connects to it is seen to end when the connection closes."""
    with socket.create_server(("127.0.0.1", 0)) as listening:
        listening.settimeout(100)
        yield listening


def has_closed(connection):
    with connection:
        connection.settimeout(60)
        try:
            return connection.recv(1) == b""
        except ConnectionResetError:
            return True


def doing(action):
    return Meddling(PlainKernel(), lambda truth: action())


def loop():
    while True:
        pass


def connecting_and_looping(server):
    address = server.getsockname()
    return lambda: (socket.create_connection(address), loop())


def run(script, *arguments):
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    command = [sys.executable, script, *arguments]
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=400)


def test_macos_does_not_fork(monkeypatch):
    monkeypatch.delenv("TRUESIGN_NO_FORK", raising=False)
    monkeypatch.setattr(sys, "platform", "darwin")
    assert not processes.may_fork()


def test_no_failure_stops_the_rest(either_process):
    kernels = {
        "ZeroDivisionError": doing(lambda: 1 / 0),
        "SystemExit": doing(sys.exit),
        "crash": doing(lambda: os._exit(3)),
        "InconsistentKernelError": doing(threading.Lock),
        "valid": "filtered",
    }
    found = ts.compare(grid(2, 2), kernels, repeats=1, shuffles=0)
    assert [trial.outcome for trial in found] == list(kernels)
    assert "exit status 3" in found["crash"].detail


def test_a_timeout_leaves_nothing_running(either_process, server):
    code = (
        f"import socket; s = socket.create_connection({server.getsockname()}); print(); s.recv(1)"
    )

    def start_another():
        another = subprocess.Popen([sys.executable, "-uc", code], stdout=subprocess.PIPE)
        return another.stdout.readline() and another.pid

    threads = threading.active_count()
    with sandbox.Sandbox(lambda loops: loop() if loops else start_another()) as box:
        assert box.call(100, False)
        with pytest.raises(sandbox.OutOfTimeError):
            box.call(0.2, True)
        assert has_closed(server.accept()[0])
    assert threading.active_count() == threads


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has standard handles")
def test_the_standard_handles_follow_the_redirected_streams():
    def handles():
        import _winapi
        import msvcrt

        roles = _winapi.STD_INPUT_HANDLE, _winapi.STD_OUTPUT_HANDLE
        return [_winapi.GetStdHandle(role) for role in roles], [*map(msvcrt.get_osfhandle, (0, 1))]

    with sandbox.Sandbox(handles) as box:
        standard, of_streams = box.call(100)
    assert standard == of_streams


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows has standard handles")
def test_a_child_can_print_although_the_parents_error_handle_is_stale(tmp_path):
    """After ``dup2``, the handle's number may belong to any file, such as one open for reading."""
    import _winapi
    import ctypes
    import msvcrt

    def set_error_handle(handle):
        role = ctypes.c_uint32(_winapi.STD_ERROR_HANDLE)
        ctypes.WinDLL("kernel32").SetStdHandle(role, ctypes.c_void_p(handle))

    (path := tmp_path / "other.txt").touch()
    before = _winapi.GetStdHandle(_winapi.STD_ERROR_HANDLE)
    with path.open("rb") as other:
        set_error_handle(msvcrt.get_osfhandle(other.fileno()))
        try:
            with sandbox.Sandbox(lambda: print("thinking") or "printed") as box:
                assert box.call(100) == "printed"
        finally:
            set_error_handle(before)


def test_a_timeout_is_an_outcome_and_does_not_count_the_start(either_process):
    endless, quick = ts.compare(grid(2, 2), [doing(loop), PlainKernel()], timeout=1, shuffles=0)
    assert (endless.outcome, endless.seconds, endless.calls) == ("timeout", None, None)
    assert quick.valid


def test_an_interrupt_leaves_nothing_running(either_process, server):
    connections = []

    def press_once_it_runs():
        connections.append(server.accept()[0])
        signal.raise_signal(signal.SIGINT)

    threading.Thread(target=press_once_it_runs).start()
    with pytest.raises(KeyboardInterrupt):
        ts.compare(grid(2, 2), doing(connecting_and_looping(server)))
    assert has_closed(connections[0])


def test_a_sandbox_ends_with_a_parent_that_is_killed(either_process, server):
    orphan = connecting_and_looping(server)

    def parent():
        threading.Thread(target=sandbox.Sandbox(orphan).call, args=[100]).start()

    with sandbox.Sandbox(lambda dies: os._exit(1) if dies else parent()) as outer:
        outer.call(100, False)
        connection = server.accept()[0]
        with pytest.raises(sandbox.CrashError):
            outer.call(100, True)
    assert has_closed(connection)


def test_the_clock_stands_still_while_compiling():
    def compiling():
        logging.getLogger("truesign.compile").info("compiling")
        time.sleep(1.2)
        return "done"

    with sandbox.Sandbox(compiling) as box:
        assert (box.call(1), box.has_compiled) == ("done", True)


def test_sandboxes_take_turns_and_reset_separately(either_process):
    calls = []
    first, second = (sandbox.Sandbox(lambda: calls.append(0) or len(calls)) for _ in range(2))
    with first, second:
        assert [box.call(100) for box in (first, second, first, second)] == [1, 1, 2, 2]
        first.reset()
        assert [first.call(100), second.call(100)] == [1, 3]
    assert not calls


def test_a_script_needs_no_main_guard_and_keeps_its_output(either_process, tmp_path):
    script, log = tmp_path / "script.py", tmp_path / "log.txt"
    script.write_text(SCRIPT)
    done = run(script, log)
    assert done.stdout == "start\nvalid\nvalid  {'is_right_of': 1}\n", done.stderr
    assert "chatter" in done.stderr
    assert "logged" in log.read_text()


def test_a_module_that_compares_while_it_is_imported_runs_once(no_fork, tmp_path):
    last_line = "print(ts.compare([(0, 0), (1, 0), (0, 1)], 'float', function, lambda r: True)[0])"
    (tmp_path / "eager.py").write_text(MODULE + last_line)
    (tmp_path / "main.py").write_text("import eager")
    done = run(tmp_path / "main.py")
    assert (done.stdout, "Trial" in done.stderr) == ("<Trial of float+lifting: valid>\n", False)


def test_a_reset_imports_a_module_anew(no_fork, tmp_path, monkeypatch):
    (path := tmp_path / "stateful.py").write_text(MODULE)
    monkeypatch.setattr(ts.KERNELS, "_parts", {})
    spec = importlib.util.spec_from_file_location("not_on_the_path", path)
    monkeypatch.setitem(sys.modules, spec.name, module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    arguments = [(0, 0), (1, 0), (0, 1)], ts.make_kernel()
    with sandbox.Sandbox(module.function) as box:
        assert [len(box.call(100, *arguments)) for _ in range(2)] == [1, 2]
        box.reset()
        assert len(box.call(100, *arguments)) == 1


def test_built_in_kernels_share_one_interpreter(no_fork, monkeypatch):
    started, start = [], processes.SpawnedProcess.__init__
    monkeypatch.setattr(
        processes.SpawnedProcess, "__init__", lambda p: started.append(p) or start(p)
    )
    found = ts.study({"a": grid(2, 2), "b": grid(3, 2)}, ["filtered", "float"], shuffles=0)
    assert [row["valid"] and row["counted_all"] for row in found.rows] == [True] * 4
    assert len(started) == 1
    assert started[0].requests.closed


def test_shrinking_needs_no_fork(no_fork):
    def count(points, kernel):
        return len(points) * (ts.make_kernel("float") == kernel)

    small = ts.shrink(grid(4, 4), "float", count, judge=lambda points, result: result < 3)
    assert (len(small.points), small.minimal) == (3, True)


class Unloadable(PlainKernel):
    def __reduce__(self):
        return int, ("not a number",)


def test_what_cannot_be_sent_stops_no_other_kernel(no_fork):
    holder = PlainKernel()
    holder.generator = (k for k in range(3))
    unsent, unloaded = ts.compare(grid(2, 2), [holder, Unloadable()])
    assert (unsent.outcome, unloaded.outcome) == ("crash", "crash")
    assert "cannot pickle 'generator'" in unsent.detail
    assert "cannot be loaded in another process: ValueError" in unloaded.detail
