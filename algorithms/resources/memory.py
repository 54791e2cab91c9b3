"""Refusing an allocation that is too large, before the operating system kills the process."""

import contextlib
import ctypes
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from ...numbertypes.errors import LimitError

# Up to this many bytes are allocated without a check, because the check reads several files.
_ALWAYS_FITS = 2**28

# The limit and the usage of a container, under control groups of version 2 and version 1.
_CONTAINER_FILES = (
    ("memory.max", "memory.stat", "anon"),
    ("memory/memory.limit_in_bytes", "memory/memory.stat", "total_rss"),
)


def require_memory(size: int, purpose: str) -> None:
    if size > _ALWAYS_FITS and size > available_memory():
        raise _too_large(size, purpose)


@contextlib.contextmanager
def allocating(size: int, purpose: str) -> Iterator[None]:
    """Like ``require_memory``. A ``MemoryError`` in the block becomes ``LimitError`` too."""
    require_memory(size, purpose)
    try:
        yield
    except MemoryError:
        raise _too_large(size, purpose) from None


def _too_large(size: int, purpose: str) -> LimitError:
    return LimitError(
        f"{purpose} needs {size / 1e9:.1f} GB, and at most {available_memory() / 1e9:.1f} GB are "
        "free; use fewer points or fewer dimensions (from 3D on, points along a few curves give at "
        "least quadratically many cells)"
    )


class _WindowsMemoryStatus(ctypes.Structure):
    """``MEMORYSTATUSEX``."""

    _fields_ = (
        ("length", ctypes.c_uint32),
        ("load", ctypes.c_uint32),
        ("total_physical", ctypes.c_uint64),
        ("available_physical", ctypes.c_uint64),
        ("others", ctypes.c_uint64 * 5),
    )


def available_memory() -> float:
    """The free memory in bytes. If the system does not report it, as on macOS, the total memory."""
    free = [math.inf]
    if sys.platform == "win32":
        status = _WindowsMemoryStatus(length=ctypes.sizeof(_WindowsMemoryStatus))
        if ctypes.WinDLL("kernel32").GlobalMemoryStatusEx(ctypes.byref(status)):
            free.append(status.available_physical)
    else:
        with contextlib.suppress(OSError, ValueError):
            if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
                free.append(pages * os.sysconf("SC_PAGE_SIZE"))
    with contextlib.suppress(OSError, ValueError):
        free.append(1024 * _integer_after(Path("/proc/meminfo"), "MemAvailable:"))
    # The limit of ``ulimit -v``. If there is none, the word "unlimited" raises ValueError.
    with contextlib.suppress(OSError, ValueError):
        allowed = _integer_after(Path("/proc/self/limits"), "space")
        free.append(allowed - 1024 * _integer_after(Path("/proc/self/status"), "VmSize:"))
    groups = Path("/sys/fs/cgroup")
    for limit, statistics, usage in _CONTAINER_FILES:
        with contextlib.suppress(OSError, ValueError):
            allowed = int((groups / limit).read_text())
            free.append(allowed - _integer_after(groups / statistics, usage))
    return min(free)


def _integer_after(path: Path, label: str) -> int:
    """The integer that follows the word ``label`` in a text file."""
    words = path.read_text().split()
    return int(words[words.index(label) + 1])
