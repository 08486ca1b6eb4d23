"""Paths, and writing a file so that it is either whole or as it was."""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from ..errors import InputError, InputTypeError, about
from . import checks


def as_path(path: Any) -> str:
    if not isinstance(path, str | bytes | os.PathLike):
        raise InputTypeError(f"path must be a str or a Path, not {checks.shown(path)}")
    text = os.path.expanduser(os.fsdecode(path))
    if not text or "\0" in text:
        raise InputError(f"{text!r} is not a path")
    return text


@contextmanager
def atomic_output(path: Any) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends well. A bad path fails at once."""
    name = as_path(path)
    final = os.path.realpath(name)
    draft = os.path.join(os.path.dirname(final), f".welmax-{os.urandom(6).hex()}.tmp")
    with about(name):
        if os.path.isdir(final):
            raise IsADirectoryError(errno.EISDIR, "it is a folder")
        # A pipe or a device must be written to, not replaced.
        in_place = os.path.exists(name) and not os.path.isfile(name)
        file = open(name, "wb") if in_place else open(draft, "xb")  # noqa: SIM115
    try:
        with _naming_os_errors(name), file:
            yield file
            file.flush()
            if not in_place:
                _sync(file)
                with suppress(FileNotFoundError):
                    shutil.copymode(final, draft)
                os.replace(draft, final)
    finally:
        with suppress(FileNotFoundError):
            os.remove(draft)


def _sync(file: BinaryIO) -> None:
    """Gigabytes take seconds to reach the disk, and a thread that syncs them hears no Ctrl-C."""
    if file.tell() < 2**26:
        os.fsync(file.fileno())
        return
    from concurrent.futures import ThreadPoolExecutor

    helper = ThreadPoolExecutor(1)
    synced = helper.submit(os.fsync, file.fileno())
    helper.shutdown(wait=False)
    synced.result()


@contextmanager
def _naming_os_errors(name: str) -> Iterator[None]:
    """Other errors in the block are about the work, not about the file."""
    try:
        yield
    except OSError:
        with about(name):
            raise
