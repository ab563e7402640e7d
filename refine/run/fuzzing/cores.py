"""How many cores this process can keep busy."""

import math
import os
from pathlib import Path


def usable_cores(cgroup: Path = Path("/sys/fs/cgroup")) -> int:
    """The cores that it may run on, or fewer if its container has a quota of CPU time."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    version_2 = _quota(cgroup / "cpu.max")
    version_1 = _quota(cgroup / "cpu/cpu.cfs_quota_us", cgroup / "cpu/cpu.cfs_period_us")
    return min(cores, version_2 or version_1 or cores)


def _quota(*files: Path) -> int | None:
    """The quota in cores, rounded up. The files hold the time allowed, and then the period it is for."""
    try:
        allowed, period = (int(word) for file in files for word in file.read_text().split())
    except (OSError, ValueError):  # Version 2 writes "max" for no quota, and version 1 writes -1.
        return None
    return math.ceil(allowed / period) if allowed > 0 else None
