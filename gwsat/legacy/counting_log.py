"""Remembers a formula's at-most constraints, to encode them again as releases without sums did.

Their certificates hold the digest of that encoding, in which the order of the clauses and of the
auxiliary variables follows the order of the calls.
"""

from array import array
from collections.abc import Iterator
from typing import NamedTuple

MOST_REPEATS = 100_000  # those releases listed a literal with the factor c so many times


class Counting(NamedTuple):
    first_clause: int  # its place in the store, where today's clauses for it begin
    clause_count: int  # today's
    sum_count: int
    auxiliaries_before: int
    is_exactly_one: int
    count_allowed: int
    literals: list[int]
    factors: list[int]  # or none


class CountingLog:
    """Keeps its entries in one flat array, so that copying a formula stays quick."""

    def __init__(self) -> None:
        self._numbers = array("i")

    def __copy__(self) -> "CountingLog":
        other = CountingLog()
        other._numbers = self._numbers[:]
        return other

    def append(self, head: list[int], count: int, literals: list[int], factors: list[int]) -> None:
        """Takes the fields of a `Counting`, of which the first five are the `head`."""
        if not factors or (min(factors) >= 0 and sum(factors) <= MOST_REPEATS):
            if not 0 <= count < 2**31:  # beyond these, all counts have one encoding
                count = -1 if count < 0 else 2**31 - 1
            self._numbers.fromlist([*head, count, len(literals), len(factors), *literals, *factors])

    def __iter__(self) -> Iterator[Counting]:
        end = 0
        while end < len(self._numbers):
            *head, literal_count, factor_count = self._numbers[end : end + 8]
            middle = end + 8 + literal_count
            literals, end = self._numbers[end + 8 : middle], middle + factor_count
            yield Counting._make([*head, literals.tolist(), self._numbers[middle:end].tolist()])
