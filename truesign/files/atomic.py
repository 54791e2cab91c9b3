"""Atomic writing: a file is written completely or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..numbertypes.errors import InputError
from .sources.source import StrPath, is_remote


def check_writable(path: StrPath) -> None:
    """Raise an `InputError` if no file can be written at this path."""
    if is_remote(path):
        raise InputError(f"{path}: only local files are written, not URLs or virtual paths")
    target = Path(os.path.realpath(path))
    if not os.path.isdir(target.parent):
        raise InputError(f"{path}: the folder {target.parent} does not exist; create it first")
    if os.path.exists(target) and not os.path.isfile(target):
        raise InputError(f"{path} is a folder or a device; name a file")
    protected = os.path.exists(target) and not os.access(target, os.W_OK)
    if protected or not os.access(target.parent, os.W_OK):
        raise InputError(f"{path} cannot be written; change its permissions or choose another path")


@contextmanager
def atomic_path(path: StrPath) -> Iterator[Path]:
    """Write a file atomically: yield a temporary path, and move that file to ``path`` on success.

    If the ``with`` block fails, ``path`` stays as it was and no temporary file is left. A symbolic
    link is followed, and a replaced file keeps its permissions.

    Args:
        path: The file to create or replace. The temporary file has the same name.

    Raises:
        InputError: If the file cannot be written.

    Examples:
        >>> with ts.files.atomic_path("notes.txt") as temporary:
        ...     _ = temporary.write_text("done")
        >>> from pathlib import Path
        >>> Path("notes.txt").read_text()
        'done'
    """
    with atomic_paths([path]) as (temporary,):
        yield temporary


@contextmanager
def atomic_paths(paths: Sequence[StrPath], *, only_first: bool = False) -> Iterator[list[Path]]:
    """Like `atomic_path`, for files that belong together: all are replaced, or none.

    With ``only_first``, only the first file must be written. Any other file that the block does not
    write is removed, so that no outdated companion file remains.
    """
    for path in paths:
        check_writable(path)
    targets = [Path(os.path.realpath(path)) for path in paths]
    try:
        with ExitStack() as cleanup:
            temporaries = []
            # A rename is atomic only within one file system, so write beside the target.
            for path, target in zip(paths, targets, strict=True):
                folder = tempfile.TemporaryDirectory(prefix=".truesign-", dir=target.parent)
                temporaries.append(Path(cleanup.enter_context(folder), Path(path).name))
            yield temporaries
            moves = list(zip(temporaries, targets, strict=True))
            for at, (temporary, target) in enumerate(moves):
                if not (only_first and at) or temporary.exists():
                    _sync(temporary, target)
            # `_replace_all` needs its last file to exist, and only the first is sure to exist.
            _replace_all(moves[::-1] if only_first else moves)
    except OSError as error:
        raise InputError(
            f"{paths[0]} could not be written ({error.strerror or error}); "
            "check the free space and the permissions"
        ) from error


def _sync(temporary: Path, target: Path) -> None:
    """Flush a new file to the disk, and give it the permissions of the file that it replaces."""
    with temporary.open("rb+") as stream:
        os.fsync(stream.fileno())
    if target.exists():
        shutil.copymode(target, temporary)


def _replace_all(moves: Sequence[tuple[Path, Path]]) -> None:
    """Move all files into place, or none. The last move is atomic, and the others can be undone."""
    *others, last = moves
    with ExitStack() as undo:
        for temporary, target in others:
            if target.exists():
                previous = temporary.with_name(temporary.name + "~")
                os.replace(target, previous)
                undo.callback(os.replace, previous, target)
            else:
                undo.callback(target.unlink, missing_ok=True)
            if temporary.exists():
                os.replace(temporary, target)
        os.replace(*last)
        undo.pop_all()
