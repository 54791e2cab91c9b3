"""The two kinds of child process. Killing one also kills the processes that it has started."""

import ctypes
import os
import random
import signal
import subprocess
import sys
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import IO, Any

from .child import send, serve

_STANDARD_ERROR = 2

# The program of a ``SpawnedProcess``. It first moves the pipes to new descriptors, because the
# user's code may use the standard streams.
_START = """\
import os, pickle, sys
requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
for stream in 0, 1:
    os.dup2(os.open(os.devnull, os.O_RDWR), stream)
sys.path[:], sys.argv[:], parent = pickle.load(requests)
from {module} import serve
serve(None, requests, replies, parent)
"""


def may_fork() -> bool:
    """Whether to fork. Not on macOS, whose system libraries can crash in a forked child."""
    is_forbidden = os.environ.get("TRUESIGN_NO_FORK", "0") not in ("", "0")
    return hasattr(os, "fork") and sys.platform != "darwin" and not is_forbidden


class Process(ABC):
    requests: IO[bytes]
    replies: IO[bytes]
    has_greeted = False

    @abstractmethod
    def kill(self) -> None: ...

    @abstractmethod
    def _wait(self) -> int: ...

    def close(self) -> int:
        """Kill the process and return its exit code."""
        self.kill()
        for pipe in self.requests, self.replies:
            with suppress(OSError):
                pipe.close()
        return self._wait()


class Fork(Process):
    """A forked child. It inherits the function, and all machine code that has been loaded."""

    def __init__(self, function: Callable[..., Any]) -> None:
        (child_reads, parent_writes), (parent_reads, child_writes) = os.pipe(), os.pipe()
        parent, random_state = os.getpid(), random.getstate()
        with warnings.catch_warnings():
            # Python warns that a child can deadlock on another thread's lock. The time limit
            # handles that case.
            warnings.simplefilter("ignore", DeprecationWarning)
            self._id = os.fork()
        if self._id == 0:
            try:
                os.setpgid(0, 0)
                os.close(parent_writes)
                os.close(parent_reads)
                random.setstate(random_state)  # a fork reseeds it
                serve(function, os.fdopen(child_reads, "rb"), os.fdopen(child_writes, "wb"), parent)
            finally:
                os._exit(1)
        with suppress(OSError):
            os.setpgid(self._id, self._id)
        os.close(child_reads)
        os.close(child_writes)
        self.requests, self.replies = os.fdopen(parent_writes, "wb"), os.fdopen(parent_reads, "rb")

    def kill(self) -> None:
        _kill_group(self._id)

    def _wait(self) -> int:
        try:
            return os.waitstatus_to_exitcode(os.waitpid(self._id, 0)[1])
        except ChildProcessError:  # the program ignores SIGCHLD
            return 1


class SpawnedProcess(Process):
    """A new Python process, which does not run the main module. It awaits a ``PickledFunction``."""

    def __init__(self) -> None:
        # In its own process group, the child does not get the terminal's Ctrl-C.
        group: dict[str, Any] = {"process_group": 0}
        if sys.platform == "win32":
            group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
        self._process = process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START.format(module=serve.__module__)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=_error_stream(),
            # A kernel and its reference must iterate over a set of strings in the same order.
            env={"PYTHONHASHSEED": "0", **os.environ},
            **group,
        )
        assert process.stdin
        assert process.stdout
        self.requests, self.replies = process.stdin, process.stdout
        if sys.platform == "win32":
            self._job = _Job(process.pid)
        with suppress(OSError):  # the first call will find that it has ended
            send(self.requests, (sys.path, sys.argv, os.getpid()))

    def kill(self) -> None:
        if sys.platform == "win32":
            self._job.close()
            self._process.kill()
        else:
            _kill_group(self._process.pid)

    def _wait(self) -> int:
        return self._process.wait()


def _error_stream() -> int:
    """The descriptor for a child's standard error: this process's own, if it has one.

    By default, a child on Windows gets the standard error *handle*. After ``dup2`` has redirected
    the stream, that handle may be closed or belong to another file, and printing would fail.
    """
    try:
        os.fstat(_STANDARD_ERROR)
    except OSError:
        return subprocess.DEVNULL
    return _STANDARD_ERROR


def _kill_group(leader: int) -> None:
    for kill in os.killpg, os.kill:
        with suppress(OSError):
            kill(leader, signal.SIGKILL)


if sys.platform == "win32":
    from ctypes import wintypes

    class _JobLimits(ctypes.Structure):
        """JOBOBJECT_EXTENDED_LIMIT_INFORMATION, of which only the flags are used."""

        _fields_ = (
            ("time_limits", ctypes.c_int64 * 2),
            ("flags", wintypes.DWORD),
            ("working_set_sizes", ctypes.c_size_t * 2),
            ("active_process_limit", wintypes.DWORD),
            ("affinity", ctypes.c_size_t),
            ("priority_and_scheduling", wintypes.DWORD * 2),
            ("io_counters", ctypes.c_uint64 * 6),
            ("memory_sizes", ctypes.c_size_t * 4),
        )

    class _Job:
        """Windows kills the processes in a job object when it is closed, or when its owner ends."""

        _EXTENDED_LIMITS = 9
        _KILL_ON_CLOSE, _NO_CRASH_DIALOG = 0x2000, 0x400
        _SET_QUOTA, _TERMINATE = 0x100, 0x1

        def __init__(self, process_id: int) -> None:
            self._api = api = ctypes.WinDLL("kernel32")
            api.CreateJobObjectW.restype = api.OpenProcess.restype = wintypes.HANDLE
            self._handle = job = wintypes.HANDLE(api.CreateJobObjectW(None, None))
            limits = _JobLimits(flags=self._KILL_ON_CLOSE | self._NO_CRASH_DIALOG)
            size = ctypes.sizeof(limits)
            api.SetInformationJobObject(job, self._EXTENDED_LIMITS, ctypes.byref(limits), size)
            rights = self._SET_QUOTA | self._TERMINATE
            process = wintypes.HANDLE(api.OpenProcess(rights, False, process_id))
            api.AssignProcessToJobObject(job, process)  # if refused, only the process is killed
            api.CloseHandle(process)

        def close(self) -> None:
            handle, self._handle = self._handle, wintypes.HANDLE()
            if handle:
                self._api.CloseHandle(handle)
