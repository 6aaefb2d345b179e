"""Knows the rule of each hard clause and sum. Hard constraints of one name are one rule."""

from array import array
from collections.abc import Hashable, Iterable, Mapping

import numpy as np

from gwsat.formats.containers import is_hashable
from gwsat.library.naming import suggestion
from gwsat.model.arrays import Flags, Indices
from gwsat.model.errors import InputError


class Rules:
    def __init__(self) -> None:
        self.numbers: dict[Hashable, int] = {}  # from 1, in the order of first use
        # The rule of the store's clause or sum at each index. It is 0 for none, and past the end.
        self.of_clauses = array("i")
        self.of_sums = array("i")

    def copy(self) -> "Rules":
        other = Rules()
        other.numbers = dict(self.numbers)
        other.of_clauses, other.of_sums = self.of_clauses[:], self.of_sums[:]
        return other

    def add(self, name: Hashable, clauses: range, sums: range) -> None:
        """Puts the store's newest clauses and sums, which may be none, under this name."""
        number = self.numbers.setdefault(name, len(self.numbers) + 1)
        for rules, places in ((self.of_clauses, clauses), (self.of_sums, sums)):
            if places:
                rules.frombytes(bytes(rules.itemsize * (places.start - len(rules))))
                rules.fromlist([number] * len(places))

    def numbers_of(self, names: Iterable[Hashable] | None) -> frozenset[int]:
        """Checks the argument `without`, and returns the numbers of its rules."""
        if names is None or (isinstance(names, tuple) and not names):
            return frozenset()
        is_list = isinstance(names, Iterable) and not isinstance(names, str | bytes | Mapping)
        if is_list and self._has(names) and all(map(self._has, names)):
            raise InputError(
                f"without: {names!r:.60} is a rule's name, and also lists rules: "
                f"give [{names!r:.60}] or {list(names)!r:.60}"
            )
        if not is_list or self._has(names):
            example = f"[{names!r:.60}]" if is_hashable(names) else '["rest", "cover"]'
            raise InputError(f"without: give a list of rules' names, such as {example}")
        return frozenset(map(self._number_of, names))

    def names_of(self, numbers: frozenset[int]) -> list[Hashable]:
        return [name for name, each in self.numbers.items() if each in numbers] if numbers else []

    def kept(self, off: frozenset[int], clause_count: int, sum_count: int) -> tuple[Flags, Flags]:
        """Tells which of so many clauses and sums belong to none of these rules."""
        is_on = np.ones(len(self.numbers) + 1, np.bool_)
        is_on[list(off)] = False
        clauses, sums = np.ones(clause_count, np.bool_), np.ones(sum_count, np.bool_)
        clauses[: len(self.of_clauses)] = is_on[np.array(self.of_clauses, np.int32)]
        sums[: len(self.of_sums)] = is_on[np.array(self.of_sums, np.int32)]
        return clauses, sums

    def of_kept(self, off: frozenset[int]) -> list[Indices]:
        """Returns `of_clauses` and `of_sums` for the formula without these rules."""
        both = (np.array(each, np.int32) for each in (self.of_clauses, self.of_sums))
        return [each[~np.isin(each, list(off))] for each in both]

    def _has(self, name: object) -> bool:
        return is_hashable(name) and name in self.numbers

    def _number_of(self, name: Hashable) -> int:
        if not self._has(name):
            advice = suggestion(name, self.numbers) or "; rules are hard constraints with a name="
            raise InputError(f"without: no rule is named {name!r:.60}{advice}")
        return self.numbers[name]
