"""What differs on Linux and macOS. `host_windows` has the same names."""

from __future__ import annotations

import errno
import fcntl
import os
import shlex
import shutil
import signal
from contextlib import suppress

# The signals with which a scheduler or a closed terminal ends a job.
ENDING_SIGNALS = (signal.SIGTERM, signal.SIGHUP)
# A saved graph is mapped into memory from this size on.
LEAST_BYTES_TO_MAP = 1
# How writing fails once the reader of a pipe has gone.
CLOSED_PIPE_ERRORS = (errno.EPIPE,)


def command_line(words: list[str]) -> str:
    """Return the words as they would be typed in a shell."""
    return shlex.join(words)


def flush_to_disk(descriptor: int) -> None:
    """Wait until the file's data have reached the disk.

    On macOS, fsync leaves the data in the drive's cache, so F_FULLFSYNC is tried first. Not every
    file system supports it.
    """
    if (full_sync := getattr(fcntl, "F_FULLFSYNC", None)) is not None:
        with suppress(OSError):
            fcntl.fcntl(descriptor, full_sync)
            return
    os.fsync(descriptor)


def put_in_place(draft: str, final: str) -> None:
    """Replace `final` by the draft, and keep the permissions that `final` had."""
    with suppress(FileNotFoundError):
        shutil.copymode(final, draft)
    try:
        os.replace(draft, final)
    except OSError as error:
        # A file that is mounted into a container cannot be replaced, only rewritten.
        if error.errno not in (errno.EBUSY, errno.EXDEV, errno.EACCES, errno.EROFS):
            raise
        shutil.copyfile(draft, final)
