"""Constraints that are not clauses, as clauses."""

from collections.abc import Callable, Sequence
from itertools import combinations

from pysat.card import CardEnc, EncType

NewHelpers = Callable[[int], Sequence[int]]

_MOST_FOR_PAIRS = 6
# The sequential counter propagates best, but has about this many variables.
_LARGEST_COUNTER = 20_000


def at_most(literals: list[int], count: int, new_helpers: NewHelpers) -> list[list[int]]:
    """A literal that is listed twice counts twice."""
    size = len(literals)
    if count < 0:
        return [[]]
    if count >= size:
        return []
    if count in (0, size - 1) or (count == 1 and size <= _MOST_FOR_PAIRS):
        return [[-literal for literal in chosen] for chosen in combinations(literals, count + 1)]
    is_small = count == 1 or count * (size - count) <= _LARGEST_COUNTER
    encoding = EncType.seqcounter if is_small else EncType.kmtotalizer
    encoded = CardEnc.atmost(list(range(1, size + 1)), count, top_id=size, encoding=encoding)
    meanings = [0, *literals, *new_helpers(max(encoded.nv - size, 0))]
    return [
        [meanings[place] if place > 0 else -meanings[-place] for place in clause]
        for clause in encoded.clauses
    ]


def conjunction(clauses: list[list[int]], new_helpers: NewHelpers) -> tuple[int, list[list[int]]]:
    """A literal that is true exactly if all the clauses are, and the clauses that define it.

    One direction would do for the optimum, but an earlier answer could then overstate its cost.
    """
    (holds,) = new_helpers(1)
    definition, witnesses = [[*clause, -holds] for clause in clauses], []
    for clause in clauses:
        if len(clause) == 1:
            witnesses.append(-clause[0])
        else:
            (is_false,) = new_helpers(1)
            witnesses.append(is_false)
            definition += [[-literal, -is_false] for literal in clause]
    return holds, [*definition, [holds, *witnesses]]
