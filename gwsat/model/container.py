"""Finds the memory limit of the container, or other control group, that this process is in."""

import math
from pathlib import Path

# Version 1 of Linux's control groups writes "no limit" as a number just below 2^63.
_NO_LIMIT = 2**62


def container_limit(
    groups: Path = Path("/proc/self/cgroup"), mount: Path = Path("/sys/fs/cgroup")
) -> float:
    """Returns the least limit, in bytes, of this process's group and of those above it."""
    limits = [math.inf]
    for line in _text_of(groups).splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers:
            top, name = mount, "memory.max"
        elif "memory" in controllers.split(","):
            top, name = mount / "memory", "memory.limit_in_bytes"
        else:
            continue
        # A container may see only its own group, at the top, whatever its path is said to be.
        inner = Path(group.lstrip("/"))
        texts = (_text_of(top / folder / name).strip() for folder in (inner, *inner.parents))
        limits += [int(text) for text in texts if text.isdigit() and int(text) < _NO_LIMIT]
    return min(limits)


def _text_of(path: Path) -> str:
    try:
        return path.read_text()
    except (OSError, UnicodeError):
        return ""
