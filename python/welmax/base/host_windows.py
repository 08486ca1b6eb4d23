"""What differs on Windows. `host_posix` has the same names."""

from __future__ import annotations

import errno
import os
import signal
import subprocess
import time

# Ctrl-Break and a closed console raise SIGBREAK, which only Windows has.
ENDING_SIGNALS = (signal.SIGTERM, getattr(signal, "SIGBREAK", signal.SIGTERM))
# A mapped file cannot be replaced, so one that is quick to read is read.
LEAST_BYTES_TO_MAP = 1 << 28
CLOSED_PIPE_ERRORS = (errno.EPIPE, errno.EINVAL)


def command_line(words: list[str]) -> str:
    """Return the words as they would be typed at the command prompt."""
    return subprocess.list2cmdline(words)


def flush_to_disk(descriptor: int) -> None:
    os.fsync(descriptor)


def put_in_place(draft: str, final: str) -> None:
    """Replace `final` by the draft. Windows refuses that while either is open or mapped."""
    # A virus scanner may hold a new file for a moment.
    for pause in (0, 0.05, 0.25, 1):
        time.sleep(pause)
        try:
            os.replace(draft, final)
        except PermissionError:
            continue
        return
    raise PermissionError(
        errno.EACCES,
        "it is read-only or in use, and is left as it was; close any program that shows it, or "
        "delete the graph that was read from it, or choose another name",
    )
