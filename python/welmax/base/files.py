"""Checks paths, and writes files atomically.

Output goes to a temporary file, the draft, which replaces the real file only once it is complete. A
failed or interrupted call therefore leaves the old file as it was.
"""

from __future__ import annotations

import errno
import io
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from ..errors import InputError, InputTypeError, about
from . import checks
from .host import system

# The most symbolic links to follow, as on Linux, so that a cycle of links ends.
_MAX_LINKS = 40


def as_path(path: Any) -> str:
    """Return the user's path as a string, with a leading ~ expanded."""
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputTypeError(f"path must be a str or a Path, not {checks.shown(path)}")
    text = os.path.expanduser(os.fsdecode(path))
    if not text or "\0" in text:
        raise InputError(f"{text!r} is not a path")
    return text


def descriptor_named(path: str) -> int | None:
    """Return the file descriptor behind a path such as /dev/stdout or /dev/fd/3, or None.

    Such a path must not be opened by name. That would erase a file which the shell has opened for
    appending.
    """
    for _ in range(_MAX_LINKS):
        path = os.path.abspath(path)
        if found := re.fullmatch(r"/(?:dev|proc/self)/fd/(\d{1,9})|/dev/std(out|err)", path):
            return int(found[1] or {"out": 1, "err": 2}[found[2]])
        if not os.path.islink(path):
            break
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


@contextmanager
def atomic_output(path: Any) -> Iterator[BinaryIO]:
    """Yield a file that replaces `path` if the block ends without an error.

    The file is opened before the block runs, so a bad path fails before any long work is done.
    """
    name = as_path(path)
    final = os.path.realpath(name)
    with about(name):
        if os.path.isdir(final):
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        # A pipe or a device must be written to, not replaced.
        descriptor = descriptor_named(name)
        in_place = descriptor is not None or (os.path.exists(name) and not os.path.isfile(name))
        if in_place:
            file = open(name if descriptor is None else os.dup(descriptor), "wb")  # noqa: SIM115
        else:
            file = _draft_for(final)
    try:
        with _naming_os_errors(name), file:
            yield file
            file.flush()
            if not in_place:
                _sync(file)
                file.close()  # Windows renames no file that is open
                system.put_in_place(file.name, final)
    finally:
        if not in_place:
            with suppress(FileNotFoundError):
                os.remove(file.name)


def _draft_for(final: str) -> io.BufferedWriter:
    """Open a temporary file beside `final`.

    If `final` can be written but its folder cannot, the system's temporary folder is used instead.
    """
    name = f".welmax-{os.urandom(6).hex()}.tmp"
    try:
        return open(os.path.join(os.path.dirname(final), name), "xb")
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EROFS) or not os.access(final, os.W_OK):
            raise
    import tempfile

    return open(os.path.join(tempfile.gettempdir(), name), "xb")


def _sync(file: BinaryIO) -> None:
    """Flush the file to the disk, in a way that Ctrl-C can interrupt.

    Gigabytes take seconds to flush, and the thread that flushes them cannot be interrupted. So a
    large file is flushed on a second thread while this one waits.
    """
    if file.tell() < 2**26:
        system.flush_to_disk(file.fileno())
        return
    from concurrent.futures import ThreadPoolExecutor, wait

    helper = ThreadPoolExecutor(1)
    synced = helper.submit(system.flush_to_disk, file.fileno())
    helper.shutdown(wait=False)
    while not synced.done():
        wait([synced], 0.1)  # on Windows, Ctrl-C ends no wait that lacks a timeout
    synced.result()


@contextmanager
def _naming_os_errors(name: str) -> Iterator[None]:
    """Put the file's name before any OSError. Other errors are not about the file."""
    try:
        yield
    except OSError:
        with about(name):
            raise
