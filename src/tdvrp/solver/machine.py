"""The memory and the cores that a solve may take, as the machine and any control group allow."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

# By version: the folder under the mount, the files of the limit and the use, and the part of the
# use that is cache, which the kernel gives up on demand.
_CGROUPS = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def free_memory(root: Path = Path("/")) -> float:
    """In bytes. psutil knows nothing of the limits on a container or a cluster's job."""
    return min([psutil.virtual_memory().available, *_room_in_groups(root)])


def _room_in_groups(root: Path) -> Iterator[int]:
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for line in lines:
        _, controllers, name = line.split(":", 2)
        kind = "memory" if "memory" in controllers.split(",") else controllers
        if kind not in _CGROUPS:
            continue
        limit, use, cache = _CGROUPS[kind]
        # A limit may be set on any group above ours. In a container only the top one is mounted.
        group = Path(name.lstrip("/"))
        for folder in (root / "sys/fs/cgroup" / kind / part for part in (group, *group.parents)):
            with suppress(OSError, ValueError):  # no such group, or the limit `max`
                room = int((folder / limit).read_text())
                with suppress(OSError):
                    room -= int((folder / use).read_text())
                    counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                    room += int(counts.get(cache, 0))
                yield max(room, 0)


def usable_cores() -> int:
    affinity = getattr(os, "sched_getaffinity", None)  # macOS has none
    return len(affinity(0)) if affinity else os.cpu_count() or 1
