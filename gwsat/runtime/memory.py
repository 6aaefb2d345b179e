"""Tells how much more memory the process may take."""

import math
import resource
from functools import cache

from gwsat.runtime.container import container_limit
from gwsat.runtime.forking import NO_FORK

MEGABYTE = 2**20
# Threads' stacks, malloc's arenas and BLAS's buffers take address space that is never resident.
_RESERVED_ADDRESSES = 48 * MEGABYTE
# A SAT solver grows by reallocating, so it is stopped with this fraction of the limit still free.
_SPARE_FRACTION = 0.08
_container_limit = cache(container_limit)


class MemoryLimit:
    """Heeds the least of the caller's limit, the container's, and that of `ulimit -v`."""

    def __init__(self, megabytes: float | None = None) -> None:
        given = math.inf if megabytes is None else megabytes * MEGABYTE
        self._resident_limit = min(given, _container_limit())
        addresses = resource.getrlimit(resource.RLIMIT_AS)[0]
        self._address_limit = math.inf if addresses == resource.RLIM_INFINITY else addresses
        self.limit = min(self._resident_limit, self._address_limit)

    def __str__(self) -> str:
        whose = "the container's" if self.limit == _container_limit() else "the"
        return f"{whose} memory limit of {self.limit // MEGABYTE:.0f} MB"

    @property
    def room(self) -> float:
        """Returns how many bytes are left; the number is negative beyond the limit."""
        if self.limit == math.inf:
            return math.inf
        addresses, resident = _bytes_in_use()
        free_addresses = self._address_limit - addresses - _RESERVED_ADDRESSES
        return float(min(self._resident_limit - resident, free_addresses))

    @property
    def is_nearly_full(self) -> bool:
        return self.room < _SPARE_FRACTION * self.limit

    def shortage(self, byte_count: float) -> str | None:
        """Says why so many more bytes cannot be had, or returns None if they can."""
        if byte_count <= (room := self.room):
            return None
        needed, left = math.ceil(byte_count / MEGABYTE), max(0, int(room / MEGABYTE))
        return f"it needs about {needed} MB, and {self} leaves {left}"


def _bytes_in_use() -> tuple[int, int]:
    """Returns the process's address space and its resident memory."""
    try:  # in a container every run asks, and importing psutil would slow a small one
        with open("/proc/self/statm", "rb") as file:
            addresses, resident = (int(n) * resource.getpagesize() for n in file.read().split()[:2])
    except OSError:
        with NO_FORK:
            import psutil

        used = psutil.Process().memory_info()
        return used.vms, used.rss
    return addresses, resident
