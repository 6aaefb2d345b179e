"""Recognises the selectors that PySAT's RC2 appends to the soft clauses of its caller's WCNF.

It gives the k-th clause of two or more literals the literal -(nv + k), and leaves nv as it was.
A selector occurs nowhere else, so setting it false would satisfy its clause at no cost.
"""

import numpy as np

from gwsat.formats.formulas.objects import Parts
from gwsat.formats.source import python_warning
from gwsat.model.clauses import Clauses, starts_of

_FEWEST_TO_WARN = 3  # fewer clauses may end so by chance
_CAUSE = "the soft clauses end in what look like the selectors that PySAT's RC2 adds to a formula"


def without_selectors(parts: Parts) -> Parts:
    """Removes the selectors above `nv`. Those up to `nv` may be the caller's, so it only warns."""
    found = soft = parts.soft
    declared_count = parts.variable_count
    while len(ends := _selector_places(found)) and -found.literals[ends[-1]] > declared_count > 0:
        lengths = found.lengths - np.isin(found.starts[1:] - 1, ends)
        found = Clauses(np.delete(found.literals, ends), starts_of(lengths))
    if found is not soft:
        python_warning(f"{_CAUSE}, and are read without them: give RC2 a formula.copy()")
    elif len(ends) >= _FEWEST_TO_WARN and all(
        -soft.literals[ends[-1]] not in each.literals for each in (parts.hard, soft)
    ):
        python_warning(f"{_CAUSE}, and so cost nothing: give RC2 a formula.copy()")
    return parts._replace(soft=found)


def _selector_places(soft: Clauses) -> np.typing.NDArray[np.int64]:
    """Returns the indices in `soft.literals` of what look like selectors.

    They are last literals -s, -(s + 1), ... of the first non-unit clauses, where every other
    variable so far is below s: [1, 2, -5], [-3], [2, 4, -6].
    """
    ends = soft.starts[1:][soft.lengths > 1] - 1
    if not len(ends) or (first := -int(soft.literals[ends[0]])) < 2:
        return ends[:0]
    is_consecutive = soft.literals[ends] == -first - np.arange(len(ends))
    in_turn = is_consecutive & (soft.lengths[soft.lengths > 1] > 2)
    ends = ends[: len(ends) if in_turn.all() else int(in_turn.argmin())]
    if not len(ends):
        return ends
    earlier = soft.literals[: ends[-1] + 1]
    is_own = np.abs(earlier) < first
    is_own[ends] = True
    is_own[:-1] |= earlier[:-1] == earlier[1:]  # a second RC2 adds the same selector again
    return ends if is_own.all() else ends[:0]
