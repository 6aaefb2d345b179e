"""Tells what kind of thing an object is, without importing the library that it comes from."""

from collections import deque
from collections.abc import Iterable, Iterator, MappingView, Sequence


def is_frame(thing: object) -> bool:
    return all(hasattr(type(thing), name) for name in ("columns", "index", "iloc"))


def is_hashable(thing: object) -> bool:
    """Unlike isinstance(thing, Hashable), this also looks inside a tuple."""
    try:
        hash(thing)
    except TypeError:
        return False
    return True


def is_plain_collection(thing: object) -> bool:
    """Tells whether iterating over the object gives everything that it holds.

    That is so for Python's own collections, and for a class that offers only iteration. A mapping,
    a frame or a graph gives its keys, which are not what it holds.
    """
    if isinstance(thing, str | bytes | bytearray | memoryview) or not isinstance(thing, Iterable):
        return False
    if isinstance(thing, Sequence | set | frozenset | deque | MappingView | Iterator):
        return True
    return all(name.startswith("_") for name in dir(type(thing)))
