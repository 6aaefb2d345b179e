"""Defines a family of variables over axes, as `Formula.variables` returns it."""

import math
from collections.abc import Hashable, ItemsView, Iterable, Iterator, Mapping, ValuesView
from itertools import product
from typing import Any

import numpy as np

from gwsat.formats.containers import is_frame, is_hashable
from gwsat.library.naming import suggestion
from gwsat.model.errors import InputError, about
from gwsat.model.limits import MAX_VARIABLES
from gwsat.model.names import Literal


class Variables(Mapping[Any, Literal]):
    """A read-only mapping from each combination of the axes' values to its variable."""

    def __init__(self, axes: Iterable[Iterable[Hashable]], first: int) -> None:
        self._axes: list[dict[Hashable, None]] = []
        for place, axis in enumerate(axes, start=1):
            with about(f"axis {place}"):
                self._axes.append(_checked_axis(axis))
        if not self._axes:
            raise InputError("give at least one axis; variable() makes a single variable")
        if (end := first + math.prod(map(len, self._axes))) - 1 > MAX_VARIABLES:
            raise InputError(f"{end - 1:,} variables pass the limit of {MAX_VARIABLES:,}")
        keys = product(*self._axes) if len(self._axes) > 1 else self._axes[0]
        self._literals = dict(zip(keys, map(Literal, range(first, end)), strict=True))

    def _names(self, prefix: Hashable) -> list[Hashable]:
        return list(self._literals if prefix is None else product([prefix], *self._axes))

    def __getitem__(self, key: Any) -> Literal:
        try:
            return self._literals[key]
        except (KeyError, TypeError):
            raise KeyError(f"there is no variable for {key!r:.80}: {self._fault(key)}") from None

    def __contains__(self, key: object) -> bool:
        return is_hashable(key) and key in self._literals

    def get(self, key: Any, default: Any = None) -> Any:
        return self._literals.get(key, default)  # Mapping's own would compose an error's message

    def __iter__(self) -> Iterator[Any]:
        return iter(self._literals)

    def __len__(self) -> int:
        return len(self._literals)

    def values(self) -> ValuesView[Literal]:
        return self._literals.values()

    def items(self) -> ItemsView[Any, Literal]:
        return self._literals.items()

    def __repr__(self) -> str:
        return f"<Variables: {' x '.join(str(len(axis)) for axis in self._axes)}>"

    def _fault(self, key: Any) -> str:
        parts = key if len(self._axes) > 1 else (key,)
        if isinstance(parts, tuple) and len(parts) == len(self._axes):
            for place, (part, axis) in enumerate(zip(parts, self._axes, strict=True), start=1):
                if not is_hashable(part) or part not in axis:
                    return f"{part!r:.60} is not on axis {place}{suggestion(part, axis)}"
        return f"a key is a tuple of {len(self._axes)} values, one from each axis"


def _checked_axis(axis: Iterable[Hashable]) -> dict[Hashable, None]:
    if isinstance(axis, str | bytes):
        raise InputError(
            f"{axis!r:.60} is a string: give a list of values, or name={axis!r:.60} for a prefix"
        )
    if not isinstance(axis, Iterable) or is_frame(axis):
        advice = f"range({axis})" if isinstance(axis, int) else "a list"
        raise InputError(f"expected values such as {advice}, not {type(axis).__name__}")
    values: dict[Hashable, None] = {}
    for value in (
        axis.tolist() if isinstance(axis, np.ndarray) and axis.dtype.kind in "iufUb" else axis
    ):
        if not is_hashable(value):
            raise InputError(f"{value!r:.60} is not hashable: give a tuple, a string or a number")
        if _is_missing(value):
            raise InputError(f"{value!r} cannot name a variable: leave it out, or give a string")
        if value in values:
            raise InputError(f"{value!r:.60} is there twice: list each value once")
        values[value] = None
    return values


def _is_missing(value: object) -> bool:
    """Tells None, and values such as NaN that no key would ever equal."""
    try:
        return value is None or bool(value != value)
    except TypeError:  # pandas.NA
        return True
