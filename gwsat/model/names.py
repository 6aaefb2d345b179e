"""Defines the integers that know that they are literals, and values whose keys are names."""

from collections.abc import Hashable, Mapping
from numbers import Integral
from typing import Any


class Literal(int):
    """A signed variable number that a formula has handed out. ``~x`` is its negation, like ``-x``.

    >>> ~Literal(3), ~~Literal(3)
    (-3, 3)
    """

    __slots__ = ()

    def __neg__(self) -> "Literal":
        return Literal(0 - self)

    __invert__ = __neg__

    def __pos__(self) -> "Literal":
        return self

    def __mul__(self, factor: int) -> int:
        product = int.__mul__(self, factor)
        if not isinstance(product, int):
            return NotImplemented
        return Literal(product) if factor in (1, -1) else Product(product)

    __rmul__ = __mul__

    def __or__(self, other: int) -> int:
        if isinstance(other, Literal):
            raise TypeError("| and & do not join literals: a clause is a list of them")
        return int.__or__(self, other)

    def __and__(self, other: int) -> int:
        return self | other if isinstance(other, Literal) else int.__and__(self, other)

    def __abs__(self) -> "Literal":
        return self if self > 0 else -self


class Product(int):
    """Marks ``3 * x``, which is a number, but in a sum would pass for another variable."""

    __slots__ = ()


class NamedValues(dict[Hashable, bool]):
    """Marks truth values whose keys are names, though some of them look like numbers.

    It refuses a literal as a key where that would pass for another variable's name.
    """

    def __init__(self, values: Any = (), numbers: Mapping[Hashable, int] | None = None) -> None:
        super().__init__(values)
        self._numbers = numbers or {}  # by name; none if some names are themselves literals

    def __reduce__(self) -> tuple[Any, ...]:
        return NamedValues, (dict(self), self._numbers)

    def copy(self) -> "NamedValues":
        return NamedValues(self, self._numbers)

    def __getitem__(self, name: Hashable) -> bool:
        return super().__getitem__(self._checked(name))

    def get(self, name: Hashable, default: Any = None) -> Any:
        return super().get(self._checked(name), default)

    def __setitem__(self, name: Hashable, value: bool) -> None:
        super().__setitem__(self._checked(name), value)

    def update(self, changes: Any = (), /, **more: bool) -> None:
        for name, value in dict(changes, **more).items():
            self[name] = value

    def __ior__(self, changes: Any) -> Any:
        self.update(changes)
        return self

    def __or__(self, changes: Any) -> Any:
        return self.copy().__ior__(changes) if isinstance(changes, dict) else NotImplemented

    def _checked(self, key: Hashable) -> Hashable:
        if type(key) is Literal and self._numbers.get(key, key) != key:
            raise KeyError(f"values go by name, and {key} is a literal: use formula.name_of({key})")
        return key


def values_by_name(numbers: Mapping[Hashable, int], truths: list[bool]) -> dict[Hashable, bool]:
    """Pairs the names with their truth values, and marks them if some names are integers."""
    pairs, kinds = zip(numbers, truths, strict=True), set(map(type, numbers))
    if not any(issubclass(kind, Integral) for kind in kinds):
        return dict(pairs)
    return NamedValues(pairs, None if Literal in kinds else numbers)
