"""Seeded infeasible problems whose constraints have names, and ways to group them into rules."""

from collections.abc import Callable, Hashable, Iterable
from itertools import combinations, pairwise, product
from random import Random
from typing import NamedTuple

import numpy as np

from gwsat.model.arrays import Offsets
from gwsat.model.clauses import Clauses, FlatFormula, Sums
from gwsat.model.linear import LinearBuilder, at_least, at_most


class Constraint(NamedTuple):
    kind: str
    place: tuple[Hashable, ...]  # from the coarse to the fine, such as a day and a shift
    terms: dict[int, int]
    least: int | None = None
    most: int | None = None


class Rules(NamedTuple):
    """Holds the first arguments of `find_conflict`."""

    formula: FlatFormula
    of_clauses: Offsets
    of_sums: Offsets
    names: list[Hashable]


# Gives the name of the constraint with this index, or None if it is always on.
Naming = Callable[[int, Constraint], Hashable]
GRAINS: dict[str, Naming] = {
    "kind": lambda _, each: each.kind,
    "nurse or day": lambda _, each: (each.kind, *each.place[:1]),
    "shift": lambda _, each: (each.kind, *each.place[:2]),
    "line": lambda index, _: index + 1,
}


def without_names_for(naming: Naming, *kinds: str) -> Naming:
    return lambda index, each: None if each.kind in kinds else naming(index, each)


def as_rules(constraints: list[Constraint], naming: Naming) -> Rules:
    builder, numbers = LinearBuilder(lambda count: ()), dict[Hashable, int]({None: 0})
    of_clauses, of_sums = list[int](), list[int]()
    for index, each in enumerate(constraints):
        for make, side in ((at_least, each.least), (at_most, each.most)):
            if side is not None:
                builder.require(make(each.terms.items(), side))
        group = numbers.setdefault(naming(index, each), len(numbers))
        of_clauses += [group] * (len(builder.clauses) - len(of_clauses))
        of_sums += [group] * (len(builder.sums) - len(of_sums))
    count = max(abs(literal) for each in constraints for literal in each.terms)
    weights = np.zeros(len(of_clauses), np.uint64)
    clauses, sums = Clauses.of_lists(builder.clauses), Sums.of_lists(builder.sums)
    formula = FlatFormula(count, clauses, weights, weights == 0, sums=sums)
    groups = (np.array(each, np.int64) for each in (of_clauses, of_sums))
    return Rules(formula, next(groups), next(groups), list(numbers)[1:])


def ones(literals: Iterable[int]) -> dict[int, int]:
    return dict.fromkeys(literals, 1)


def clause(kind: str, place: tuple[Hashable, ...], literals: Iterable[int]) -> Constraint:
    return Constraint(kind, place, ones(literals), 1)


def ward(seed: int, nurses: int, days: int = 28, demand: float = 1.1) -> list[Constraint]:
    """A roster whose shifts need about `demand` times the minutes that the contracts allow."""
    random, lengths, shares = Random(seed), (450, 480, 720, 600), (0.35, 0.28, 0.15, 0.22)
    staff, month, shifts, night = range(nurses), range(days), range(4), 3
    works = np.arange(1, nurses * days * 5 + 1).reshape(nurses, days, 5).tolist()  # the last: off
    allowed = [days * (320 if nurse % 4 else 190) // 30 * 30 for nurse in staff]
    rows = []
    for nurse, own in enumerate(works):
        off = [each[-1] for each in own]
        minutes = {own[day][shift]: lengths[shift] for day, shift in product(month, shifts)}
        rows += [
            Constraint("minutes", (nurse,), minutes, most=allowed[nurse]),
            Constraint(
                "full hours", (nurse,), minutes, least=int(min(1, demand) * 0.85 * allowed[nurse])
            ),
            Constraint("nights", (nurse,), ones(each[night] for each in own), most=days // 4),
            Constraint("weekends", (nurse,), ones(off[5::7] + off[6::7]), least=days // 14),
            *(Constraint("one shift a day", (nurse, day), ones(own[day]), 1, 1) for day in month),
            *(clause("leave", (nurse, day), [off[day]]) for day in random.sample(month, 2)),
            *(clause("days in a row", (nurse, day), off[day : day + 6]) for day in month[:-5]),
        ]
        for (day, today), (_, tomorrow) in pairwise(enumerate(own)):
            for first, second in ((1, 0), (1, 2), (2, 2), (night, 0), (night, 1), (night, 2)):
                rows.append(clause("rest", (nurse, day), [-today[first], -tomorrow[second]]))
        for day, sign in product(month[:-2], (1, -1)):
            lone = [sign * off[day], -sign * off[day + 1], sign * off[day + 2]]
            rows.append(clause("no lone day", (nurse, day), lone))
    people = demand * sum(allowed) / days / float(np.dot(lengths, shares))
    for day, shift in product(month, shifts):
        wanted = max(1, round(people * shares[shift] + random.uniform(-0.6, 0.6)))
        present = [own[day][shift] for own in works]
        rows.append(Constraint("cover", (day, shift), ones(present), wanted, wanted))
        rows.append(clause("senior", (day, shift), present[::2]))
    return rows


def too_few_shifts(nurses: int, most: int, shifts: int, wanted: int) -> list[Constraint]:
    works = np.arange(1, nurses * shifts + 1).reshape(nurses, shifts)
    return [
        *(Constraint("load", (n,), ones(x), most=most) for n, x in enumerate(works.tolist())),
        *(Constraint("cover", (s,), ones(x), wanted) for s, x in enumerate(works.T.tolist())),
    ]


def pigeonhole(pigeons: int, holes: int) -> list[Constraint]:
    """All in clauses, so that only cliques show the LP the count."""
    sits = np.arange(1, pigeons * holes + 1).reshape(pigeons, holes)
    rows = [clause("pigeon", (pigeon,), own) for pigeon, own in enumerate(sits.tolist())]
    for hole, own in enumerate(sits.T.tolist()):
        rows += [clause("hole", (hole,), [-one, -other]) for one, other in combinations(own, 2)]
    return rows


def bin_packing(items: int, bins: int) -> list[Constraint]:
    """Two items fit a bin, and the LP puts in nearly three."""
    lies = np.arange(1, items * bins + 1).reshape(items, bins)
    rows = [clause("item", (item,), own) for item, own in enumerate(lies.tolist())]
    for place, own in enumerate(lies.T.tolist()):
        sizes = {literal: 34 + item % 5 for item, literal in enumerate(own)}
        rows.append(Constraint("bin", (place,), sizes, most=100))
    return rows


def random_cnf(seed: int, variables: int, clauses: int) -> list[Constraint]:
    random, numbers = Random(seed), range(1, variables + 1)
    return [
        clause("clause", (index,), [random.choice((v, -v)) for v in random.sample(numbers, 3)])
        for index in range(clauses)
    ]


def ward_with_a_night_too_many(seed: int, nurses: int) -> list[Constraint]:
    """A ward with staff to spare, in which the first nurse is promised eight nights."""
    promised = [clause("promise", (day,), [5 * day + 4]) for day in (1, 2, 3, 8, 9, 10, 15, 16)]
    return ward(seed, nurses, demand=0.85) + promised
