"""What the machine offers: its system's own calls, and the threads that this process may use."""

from __future__ import annotations

import functools
import math
import os
import sys
from contextlib import suppress
from pathlib import Path

from .. import _core

if sys.platform == "win32":
    from . import host_windows as system
else:
    from . import host_posix as system

__all__ = ["MAX_THREADS", "cpu_quota", "default_threads", "system"]

MAX_THREADS = 1024
_FIRST_LIMIT, _WAS_ASKED = _core.openmp_threads(), "OMP_NUM_THREADS" in os.environ
# The environment variables that make OpenMP pin its threads to cores.
_PINNING = ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY")


@functools.cache
def cpu_quota(root: Path = Path("/")) -> float:
    """Return how many cores' worth of time the process's cgroup and its ancestors allow.

    The result is infinite if there is no quota. Tests pass another `root` of the file system.
    """
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except (OSError, ValueError):
        return math.inf
    quota = math.inf
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        # Version 1 of cgroups names its controllers, and version 2 leaves that field empty. A
        # container sees its own group as the root, which the walk over the parents reaches.
        mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        group_path = Path(group.lstrip("/"))
        for folder in (group_path, *group_path.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                words = " ".join((mount / folder / name).read_text() for name in names).split()
                allowed, period = map(int, words)
                quota = min(quota, allowed / period) if min(allowed, period) > 0 else quota
    return quota


def default_threads() -> int:
    """Return OMP_NUM_THREADS if it is set, and otherwise the number of usable cores.

    A lower limit that was set on OpenMP while the program runs, as by threadpoolctl, comes first.
    """
    if not _core.HAS_OPENMP:
        return 1
    limit = _core.openmp_threads()
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if asked.isdecimal() and int(asked) > 0:
        return min(int(asked), MAX_THREADS if limit == _FIRST_LIMIT else limit, MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if any(name in os.environ for name in _PINNING):
        # OpenMP has pinned this thread, so its affinity shows too few cores. OpenMP's own count was
        # taken before the pinning.
        cores = limit
    # A limit that OMP_NUM_THREADS once set has gone with it.
    is_stale = _WAS_ASKED and limit == _FIRST_LIMIT
    return math.ceil(min(cores or 1, cpu_quota(), MAX_THREADS, math.inf if is_stale else limit))
