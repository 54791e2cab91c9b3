"""The disk cache of machine code. A missing, damaged or read-only cache costs only time."""

import contextlib
import hashlib
import os
import re
import stat
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

from . import versions
from .fingerprint import digest
from .internals import TRIPLE
from .waiting import log

MAX_BYTES = 256 * 2**20
_DAY = 24 * 60 * 60
MAX_IDLE_SECONDS = 30 * _DAY

_OVERFILL = 1 / 64
"""The fraction by which one process may exceed the limit before it prunes again."""
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_OUR_NAMES = re.compile(r"[0-9a-f]{64}(\.\w+\.\w+)?")  # temporary files have two suffixes
_ROOT_USER = 0
_OPEN_FILE, _OPEN_FOLDER = 0o644, 0o755
_REMEDY = "make the folder writable only by you, or set NUMBA_CACHE_DIR"

_used: set[Path] = set()
"""The files that this process has read or written."""
_saved_since_pruning: dict[Path, int] = {}
_last_error: list[Exception] = []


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
    _used.add(path)
    return payload


def save(key: str, payload: bytes) -> None:
    try:
        path = _path(key)
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        if not _is_safe(path.parent):
            return
        handle, temporary = tempfile.mkstemp(".tmp", f"{path.name}.", path.parent)
        with open(handle, "wb") as file:
            file.write(_checksum(key, payload) + payload)
        os.replace(temporary, path)
    except (OSError, RuntimeError) as error:
        _last_error[:] = [error.with_traceback(None)]
        return
    _used.add(path)
    with contextlib.suppress(OSError):
        _prune_if_due(path.parent, len(payload))


def require_usable() -> None:
    try:
        _folder().mkdir(mode=0o700, parents=True, exist_ok=True)
    except (OSError, RuntimeError) as error:
        raise _unwritable(error) from None
    if _others_can_write(_folder().stat()):
        raise PermissionError(f"other users can write to the cache {_folder()}; {_REMEDY}")


@contextlib.contextmanager
def requiring_saves() -> Iterator[None]:
    """Raise ``OSError`` at the end of this block if a save has failed within it."""
    _last_error.clear()
    yield
    if _last_error:
        raise _unwritable(_last_error.pop())


def _unwritable(error: Exception) -> OSError:
    return OSError(f"the cache cannot be written ({error}); set NUMBA_CACHE_DIR to another folder")


def share() -> Path:
    """Let everyone read the files that this process has used. Returns their folder."""
    folder = _folder()
    modes = {folder: _OPEN_FOLDER} | {
        path: _OPEN_FILE for path in [*_used] if path.parent == folder
    }
    for path, mode in modes.items():
        if path.exists() and not path.stat().st_mode & stat.S_IROTH:
            path.chmod(mode)
    return folder


def _checksum(key: str, payload: bytes) -> bytes:
    """The checksum covers the key too, so that a renamed file is rejected."""
    return hashlib.sha256(digest(key, _toolchain()).encode() + payload).digest()


def _prune_if_due(folder: Path, saved: int) -> None:
    """Prune at the first save, and then rarely: listing a full cache is as slow as compiling."""
    unpruned = _saved_since_pruning.get(folder, MAX_BYTES) + saved
    is_due = unpruned > MAX_BYTES * _OVERFILL
    _saved_since_pruning[folder] = 0 if is_due else unpruned
    if is_due:
        _prune(folder)


def _prune(folder: Path) -> None:
    """Delete long-unused files, and then the least recently used files beyond the size limit.

    Shared files were compiled ahead of time on purpose, so only the size limit applies to them.
    """
    entries = [entry for entry in os.scandir(folder) if _OUR_NAMES.fullmatch(entry.name)]
    kept, idle_since = 0, time.time() - MAX_IDLE_SECONDS
    for entry in sorted(entries, key=lambda entry: -entry.stat().st_mtime):
        kept += entry.stat().st_size
        is_idle = entry.stat().st_mtime < idle_since and not _is_shared(entry.stat())
        if kept > MAX_BYTES or is_idle:
            Path(entry).unlink(missing_ok=True)


def _is_shared(status: os.stat_result) -> bool:
    return sys.platform != "win32" and bool(status.st_mode & stat.S_IROTH)


def _is_safe(folder: Path) -> bool:
    """Whether only trusted users can write to the folder.

    Anyone who can write there could make this process run their code.
    """
    if is_open := _others_can_write(folder.stat()):
        _warn_once(folder)
    return not is_open


def _others_can_write(status: os.stat_result) -> bool:
    if sys.platform == "win32":  # mode bits mean nothing there, and ACLs are not read
        return False
    is_foreign = status.st_uid not in (os.geteuid(), _ROOT_USER, _installer())
    return is_foreign or bool(status.st_mode & (stat.S_IWGRP | stat.S_IWOTH))


@cache
def _installer() -> int:
    """The owner of truesign's own files. That user can change our code anyway, so is trusted."""
    try:
        return os.stat(__file__).st_uid
    except OSError:  # for example, if the package is in a zip file
        return _ROOT_USER


@cache
def _warn_once(folder: Path) -> None:
    log.warning(
        "truesign does not use its cache %s, since other users can write there, and so compiles "
        "anew in every run; %s",
        folder,
        _REMEDY,
    )


def _folder() -> Path:
    root = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME")
    return Path(root or Path.home() / ".cache", "truesign")


def _path(key: str) -> Path:
    return _folder() / digest(key, _toolchain())


@cache
def _toolchain() -> str:
    return digest(sys.version, versions.installed(), np.__version__, TRIPLE)
