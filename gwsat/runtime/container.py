"""Finds the memory limit of the container, or other control group, that this process is in."""

import math

# Version 1 of Linux's control groups writes "no limit" as a number just below 2^63.
_NO_LIMIT = 2**62


def container_limit(groups: str = "/proc/self/cgroup", mount: str = "/sys/fs/cgroup") -> float:
    """Returns the least limit, in bytes, of this process's group and of those above it."""
    limits = [math.inf]
    for line in _text_of(groups).splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        if not controllers:
            top, name = mount, "memory.max"
        elif "memory" in controllers.split(","):
            top, name = f"{mount}/memory", "memory.limit_in_bytes"
        else:
            continue
        # A container may see only its own group, at the top, whatever its path is said to be.
        parts = group.rstrip("/").split("/")
        folders = ("/".join(parts[:depth]) for depth in range(1, len(parts) + 1))
        texts = (_text_of(f"{top}{folder}/{name}").strip() for folder in folders)
        limits += [int(text) for text in texts if text.isdigit() and int(text) < _NO_LIMIT]
    return min(limits)


def _text_of(path: str) -> str:
    try:
        with open(path) as file:
            return file.read()
    except (OSError, UnicodeError):
        return ""
