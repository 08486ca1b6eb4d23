"""How many threads the host lets this process use."""

from __future__ import annotations

import functools
import math
import os
from contextlib import suppress
from pathlib import Path

from .. import _core

MAX_THREADS = 1024
_PINNING = ("OMP_PROC_BIND", "OMP_PLACES", "GOMP_CPU_AFFINITY")


@functools.cache
def cpu_quota(root: Path = Path("/")) -> float:
    """The cores' worth of time that the process's cgroup and its ancestors allow."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except (OSError, ValueError):
        return math.inf
    quota = math.inf
    for line in lines:
        controllers, _, group = line.partition(":")[2].partition(":")
        if controllers and "cpu" not in controllers.split(","):
            continue
        # Version 1 names its controllers. A container sees its own group as the root.
        mount = root / "sys/fs/cgroup" / ("cpu" if controllers else "")
        names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
        own = Path(group.lstrip("/"))
        for folder in (own, *own.parents):
            with suppress(OSError, ValueError):  # no such file, or "max"
                words = " ".join((mount / folder / name).read_text() for name in names).split()
                allowed, period = map(int, words)
                quota = min(quota, allowed / period) if min(allowed, period) > 0 else quota
    return quota


def default_threads() -> int:
    if not _core.HAS_OPENMP:
        return 1
    asked = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
    if asked.isdecimal() and int(asked) > 0:
        return min(int(asked), MAX_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if any(name in os.environ for name in _PINNING):
        # OpenMP has pinned this thread to one place, but counted the cores before it did.
        cores = max(cores or 1, _core.openmp_threads())
    return math.ceil(min(cores or 1, cpu_quota(), MAX_THREADS))
