"""Mends an answer under a cost that knows the cores, as in core-boosted search (Berg et al., 2019).

One wish of each core must fail anyway. So its weight moves to a counter of further failures, and
no move wastes itself on a failure that cannot be helped. The cost falls by a constant.
"""

import collections
from contextlib import closing
from itertools import count

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.model.records import record
from gwsat.preprocess.reduction import unreduced
from gwsat.repositories.incumbent import Forwarder, Incumbent
from gwsat.runtime.budget import Budget, Stage
from gwsat.sat.totalizer import Totalizer
from gwsat.search.lns import improve_by_lns

Core = tuple[list[int], int]  # wishes that cannot all hold, and the weight taken from each

_LEAST_COUNT = 6  # a counter forbids so many failures, or one more than the answer has
_MOST_INPUTS = 4000  # of all counters together, which are built in Python
_CLAUSE_SECONDS = 2e-6


@record
class Boosted:
    formula: FlatFormula
    saved: int  # the first formula's cost less this one's
    definitions: Clauses  # from last to first, each makes its first literal true if it must

    def extended(self, assignment: Assignment) -> Assignment:
        values = np.pad(assignment, (0, self.formula.variable_count - len(assignment)))
        native.reconstruct(self.definitions, values)
        return values


def boosted(formula: FlatFormula, cores: list[Core], answer: Assignment) -> Boosted:
    """Moves the cores' weights to counters that leave room for this answer."""
    soft, soft_literals = formula.clauses.select(~formula.hard), formula.soft_literals()
    # A longer clause's new variable is turned over here, so that it is true only if it must be.
    soft_literals[soft.lengths > 1] *= -1
    pairs = zip(
        soft_literals[soft.lengths > 1].tolist(), soft.select(soft.lengths > 1), strict=True
    )
    definitions = [[-soft_literal, *clause] for soft_literal, clause in pairs]
    weights = collections.Counter(formula.weights_of(soft_literals.tolist()))
    names = count(formula.variable_count + len(definitions) + 1)
    unmet, caps, saved, inputs = (
        set(soft_literals[formula.falsified_soft(answer)].tolist()),
        [],
        0,
        0,
    )
    for given, weight in cores:
        if (inputs := inputs + len(given)) > _MOST_INPUTS:
            break
        core = [
            -soft_literal if soft_literal > formula.variable_count else soft_literal
            for soft_literal in given
        ]
        counter, saved = Totalizer([-soft_literal for soft_literal in core]), saved + weight
        most = max(_LEAST_COUNT, len(unmet.intersection(core)) + 1)
        definitions += counter.extend(most, names.__next__)
        weights.subtract(dict.fromkeys(core, weight))
        weights.update({-output: weight for output in counter.outputs[1:]})
        caps += [[-counter.outputs[-1]]] * (most < len(core))
    weights = +weights
    hard = formula.clauses.select(formula.hard).followed_by(Clauses.of_lists(definitions + caps))
    clauses = hard.followed_by(Clauses.of_lists([[soft_literal] for soft_literal in weights]))
    all_weights = np.pad(np.array(list(weights.values()), np.uint64), (len(hard), 0))
    whole = FlatFormula(next(names) - 1, clauses, all_weights, all_weights == 0)
    return Boosted(whole, saved, Clauses.of_lists(definitions[::-1]))


def improve_with_cores(
    formula: FlatFormula,
    cores: list[Core],
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
) -> Stage:
    """Runs the search, and starts again when `cores` has grown much. There must be an answer."""
    while (answer := incumbent.assignment) is not None:
        known = cores[:]
        view = boosted(formula, known, answer)
        budget.charge(1e-3 + _CLAUSE_SECONDS * (len(view.definitions) + len(formula.weights) / 10))
        own = Incumbent(unreduced(view.formula), Forwarder(incumbent.offer, formula.variable_count))
        own.offer(view.extended(answer))
        yield
        with closing(improve_by_lns(view.formula, own, budget, random)) as search:
            for _ in search:
                yield
                if own.cutoff + view.saved > incumbent.cutoff:
                    assert incumbent.assignment is not None
                    own.offer(view.extended(incumbent.assignment))
                is_behind = own.cutoff + view.saved > incumbent.cutoff
                if is_behind or len(cores) > 1.5 * len(known):
                    break
            else:  # every wish is met
                return
