"""The disk cache of machine code. If it is missing, damaged or unwritable, that costs only time."""

import contextlib
import hashlib
import os
import re
import stat
import sys
import tempfile
import time
from functools import cache
from pathlib import Path

import llvmlite
import numba
import numpy as np

from . import processors
from .fingerprint import digest
from .waiting import log

MAX_BYTES = 256 * 2**20
_DAY = 24 * 60 * 60
MAX_IDLE_SECONDS = 30 * _DAY

_CHECKSUM_BYTES = hashlib.sha256().digest_size
_OUR_NAMES = re.compile(r"[0-9a-f]{64}(\.\w+\.draft)?")
_ROOT_USER = 0


def load(key: str) -> bytes | None:
    try:
        path = _path(key)
        if not _is_safe(path.parent):
            return None
        with path.open("rb") as file:
            status, content = os.fstat(file.fileno()), file.read()
    except (OSError, RuntimeError):
        return None
    checksum, payload = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if _others_can_write(status) or _checksum(key, payload) != checksum:
        return None
    if time.time() - status.st_mtime > _DAY:
        with contextlib.suppress(OSError):
            path.touch()  # so that pruning sees that it is in use
    return payload


def save(key: str, payload: bytes) -> None:
    with contextlib.suppress(OSError, RuntimeError):
        path = _path(key)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_safe(path.parent):
            return
        handle, draft = tempfile.mkstemp(".draft", f"{path.name}.", path.parent)
        with open(handle, "wb") as file:
            file.write(_checksum(key, payload) + payload)
        os.replace(draft, path)
        _prune(path.parent)


def _checksum(key: str, payload: bytes) -> bytes:
    """It covers the key, so a file under another's name is not taken for that one."""
    return hashlib.sha256(digest(key, _toolchain()).encode() + payload).digest()


def _prune(folder: Path) -> None:
    """Delete what has long been idle, and then the least recently used beyond the limit."""
    entries = [entry for entry in os.scandir(folder) if _OUR_NAMES.fullmatch(entry.name)]
    kept, idle_since = 0, time.time() - MAX_IDLE_SECONDS
    for entry in sorted(entries, key=lambda entry: -entry.stat().st_mtime):
        kept += entry.stat().st_size
        if kept > MAX_BYTES or entry.stat().st_mtime < idle_since:
            Path(entry).unlink(missing_ok=True)


def _is_safe(folder: Path) -> bool:
    """Whoever can write here can make us run any code."""
    if is_open := _others_can_write(folder.stat()):
        _warn_once(folder)
    return not is_open


def _others_can_write(status: os.stat_result) -> bool:
    if sys.platform == "win32":  # its access lists are not in the mode
        return False
    is_foreign = status.st_uid not in (os.geteuid(), _ROOT_USER)
    return is_foreign or bool(status.st_mode & (stat.S_IWGRP | stat.S_IWOTH))


@cache
def _warn_once(folder: Path) -> None:
    log.warning(
        "truesign does not use its cache %s, since other users can write there, and so compiles "
        "anew in every run; make the folder yours alone, or set NUMBA_CACHE_DIR",
        folder,
    )


def _path(key: str) -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(root or Path.home() / ".cache", "truesign", digest(key, _toolchain()))


@cache
def _toolchain() -> str:
    versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
    return digest(versions, processors.family())
