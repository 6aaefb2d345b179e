"""Keeps locks from being copied in a held state when the host program forks.

A child has none of its parent's other threads, so a lock that one of them held stays held for ever.
"""

import os
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

_Value = TypeVar("_Value")

# A fork waits for whoever holds this. It goes around each import that a run's thread makes, since
# Python locks a module while it loads.
NO_FORK = threading.RLock()
os.register_at_fork(
    before=NO_FORK.acquire, after_in_parent=NO_FORK.release, after_in_child=NO_FORK.release
)


class cached_property(Generic[_Value]):  # noqa: N801
    """Caches a property without the class-wide lock that functools holds in Python 3.11."""

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, owner: object, _kind: type | None = None) -> _Value:
        if owner is None:
            return self  # type: ignore[return-value]
        value: _Value = vars(owner).setdefault(self._compute.__name__, self._compute(owner))
        return value
