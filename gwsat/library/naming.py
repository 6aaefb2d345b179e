"""Goes between the names of variables and their numbers, in both directions."""

from collections.abc import Collection, Hashable, Mapping
from itertools import islice
from numbers import Integral
from typing import Any

from gwsat.formats.source import python_warning
from gwsat.model.errors import InputError
from gwsat.model.names import Literal, NamedValues
from gwsat.runtime.forking import NO_FORK

_MOST_COMPARED = 10_000  # names, in the search for one that was meant


class NameIndex:
    """Finds a variable's name by its number. It catches up with the names only when asked."""

    def __init__(self) -> None:
        self._by_number: dict[int, Hashable] = {}
        self._count = 0

    def name_of(self, variable: int, names: dict[Hashable, int]) -> Hashable:
        if new := len(names) - self._count:  # names are only ever added
            newest = islice(reversed(names.items()), new)
            self._by_number.update((number, name) for name, number in newest)
            self._count = len(names)
        return self._by_number.get(variable)


def suggestion(unknown: object, known: Collection[Hashable]) -> str:
    """Returns the end of an error's message, if a known name is like the unknown one."""
    with NO_FORK:  # only a mistake needs it
        from difflib import get_close_matches

    close = get_close_matches(repr(unknown), map(repr, islice(known, _MOST_COMPARED)), 1)
    return f"; did you mean {close[0]:.60}?" if close else ""


def by_number(given: Any, names: dict[Hashable, int], variable_count: int) -> Any:
    """Replaces the names among the keys of a mapping or a series by numbers. All else stays."""
    if hasattr(type(given), "iloc") and given.ndim == 1 and given.index.dtype.kind not in "iu":
        given = given.to_dict() if any(key in names for key in given.index) else given
    if not isinstance(given, Mapping):
        return given
    is_marked = isinstance(given, NamedValues)
    integer_kinds = {x for x in set(map(type, given)) if issubclass(x, Integral)} - {Literal, bool}
    integers = [key for key in given if type(key) in integer_kinds]
    are_names = is_marked or _are_names(integers, given, names, variable_count)
    numbered: dict[Any, Any] = {}
    number: Any
    for key, value in given.items():
        if type(key) is Literal:
            number = names.get(key, key) if is_marked else key
        elif type(key) in integer_kinds and not is_marked:
            number = names.get(key, key) if are_names else key
        elif (number := names.get(key, 0)) == 0:
            raise InputError(f"no variable is named {key!r:.60}{suggestion(key, names)}")
        if number in numbered and numbered[number] != value:
            raise InputError(f"variable {number} has two values, one by name and one by number")
        numbered[number] = value
    return numbered


def _are_names(
    integers: list[Any], given: Mapping[Any, Any], names: dict[Hashable, int], variable_count: int
) -> bool:
    """Decides how to read a plain mapping's integer keys, and warns if that is in doubt."""
    if not (doubtful := [key for key in integers if names.get(key, key) != key]):
        return False
    are_numbers = all(0 < abs(key) <= variable_count for key in integers)
    is_beside_names = any(not isinstance(key, Integral) for key in given)
    if all(key in names for key in integers) and not are_numbers:
        return True
    if is_beside_names and given.keys() == names.keys():
        return True
    key = doubtful[0]
    reading = "names" if is_beside_names else "numbers"
    python_warning(
        f"the integer keys are read as variables' {reading}, though {key} can be both a number and "
        f"the name of variable {names[key]}: as keys, use the literals that the formula hands out"
    )
    return is_beside_names
