"""How much more memory the process may take."""

import math
import resource
from typing import Any

from gwsat.model.forking import NO_FORK, cached_property

MEGABYTE = 2**20
# Threads' stacks, malloc's arenas and BLAS's buffers take address space that is never resident.
_RESERVED_ADDRESSES = 48 * MEGABYTE


class Memory:
    """It heeds a limit on resident megabytes, and the system's on address space (ulimit -v)."""

    def __init__(self, megabytes: int | None = None) -> None:
        self._resident_limit = math.inf if megabytes is None else megabytes * MEGABYTE
        addresses = resource.getrlimit(resource.RLIMIT_AS)[0]
        self._address_limit = math.inf if addresses == resource.RLIM_INFINITY else addresses
        self.limit = min(self._resident_limit, self._address_limit)

    def __str__(self) -> str:
        return f"the memory limit of {self.limit // MEGABYTE} MB"

    @property
    def room(self) -> float:
        """In bytes; negative beyond the limit."""
        if self.limit == math.inf:
            return math.inf
        used = self._process.memory_info()
        addresses = self._address_limit - used.vms - _RESERVED_ADDRESSES
        return float(min(self._resident_limit - used.rss, addresses))

    def shortage(self, byte_count: float) -> str | None:
        """Why so many more bytes cannot be had, if so."""
        if byte_count <= (room := self.room):
            return None
        needed, left = math.ceil(byte_count / MEGABYTE), max(0, int(room / MEGABYTE))
        return f"it needs about {needed} MB, and {self} leaves {left}"

    @cached_property
    def _process(self) -> Any:
        with NO_FORK:
            import psutil

        return psutil.Process()
