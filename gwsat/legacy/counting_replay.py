"""Rebuilds a formula as releases up to 0.2 held it, with clauses for its at-most constraints."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from gwsat.legacy.counting_log import Counting, CountingLog
from gwsat.model import encodings
from gwsat.model.clauses import NO_SUMS, Clauses, FlatFormula, starts_of
from gwsat.model.encodings import Auxiliaries, NewAuxiliaries

_Encoder = Callable[[list[int], int, NewAuxiliaries], list[list[int]]]
LAST_VERSION_WITH_ENCODINGS = 5  # of certificates


def earlier_forms(formula: FlatFormula, log: CountingLog) -> Iterator[FlatFormula]:
    """Yields each release's form, which has the same answers and costs as `formula`."""
    entries = list(log)
    # A sum of any other origin would be lost, and no such release had one.
    if entries and sum(entry.sum_count for entry in entries) == len(formula.sums):
        for encoder in (encodings.at_most, _first_at_most):
            yield _replayed(formula, entries, encoder)


def _replayed(formula: FlatFormula, entries: list[Counting], encode: _Encoder) -> FlatFormula:
    own_count = formula.variable_count - formula.auxiliary_count
    is_kept = np.ones(len(formula.clauses), np.bool_)
    shifts = np.zeros(formula.variable_count + 2, np.int32)  # each holds from its variable on
    rows, places, added = [], [], 0
    for entry in entries:
        is_kept[entry.first_clause : entry.first_clause + entry.clause_count] = False
        before = own_count + entry.auxiliaries_before
        repeats = zip(entry.literals, entry.factors or [1] * len(entry.literals), strict=True)
        literals = [literal for literal, factor in repeats for _ in range(factor)]
        clauses = encode(literals, entry.count_allowed, new := Auxiliaries(before + added))
        clauses += [literals] * entry.is_exactly_one
        shifts[before + 1] += new.top - before - added
        added = new.top - own_count - entry.auxiliaries_before
        rows += clauses
        places += [entry.first_clause] * len(clauses)
    old = formula.clauses.literals
    moved = (old + np.sign(old) * np.cumsum(shifts)[np.abs(old)]).astype(np.int32)
    whole = replace(formula, clauses=Clauses(moved, formula.clauses.starts)).with_hard(rows)
    # An encoding comes just before the clause that is at its place today.
    keys = np.append(2 * np.arange(len(is_kept)) + 1, 2 * np.array(places, np.int64))
    order = np.argsort(keys, kind="stable")
    order = order[np.append(is_kept, np.ones(len(rows), np.bool_))[order]]
    return replace(
        whole,
        variable_count=formula.variable_count + added,
        auxiliary_count=formula.auxiliary_count + added,
        clauses=_in_order(whole.clauses, order),
        weights=whole.weights[order],
        hard=whole.hard[order],
        sums=NO_SUMS,
    )


def _in_order(clauses: Clauses, order: np.typing.NDArray[np.int64]) -> Clauses:
    starts = starts_of(lengths := clauses.lengths[order])
    moves = np.repeat(clauses.starts[order] - starts[:-1], lengths)
    return Clauses(clauses.literals[np.arange(starts[-1]) + moves], starts)


def _first_at_most(literals: list[int], count: int, new: NewAuxiliaries) -> list[list[int]]:
    """Encodes as the first release did, which gave large counts to PySAT's modulo totalizer."""
    from pysat.card import CardEnc, EncType  # noqa: TID251

    size = len(literals)
    if not 1 < count < size - 1 or count * (size - count) <= 20_000:
        return encodings.at_most(literals, count, new)
    with ThreadPoolExecutor(1) as thread:  # on the main one, PySAT would take over SIGINT
        options = {"top_id": size, "encoding": EncType.kmtotalizer}
        encoded = thread.submit(CardEnc.atmost, [*range(1, size + 1)], count, **options).result()
    meanings = [0, *literals, *new(max(encoded.nv - size, 0))]
    return [[meanings[x] if x > 0 else -meanings[-x] for x in clause] for clause in encoded.clauses]
