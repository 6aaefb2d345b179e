"""Core-boosted LNS: it searches on the objective as cores reformulate it (Berg et al., 2019).

One literal of each core is false anyway. So the core's weight moves to the outputs of a totalizer
that counts further false ones, and no move is wasted on a cost that cannot be avoided.
"""

import collections
from contextlib import closing

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.model.records import record
from gwsat.parameters import LNS
from gwsat.preprocess.reduction import unreduced
from gwsat.repositories.constraint_pool import Core
from gwsat.repositories.incumbent import Forwarder, Incumbent
from gwsat.runtime.budget import Budget, Stage
from gwsat.search.lns import improve_by_lns

_CLAUSE_SECONDS = 2e-6


@record
class Boosted:
    formula: FlatFormula
    saved: int  # the first formula's cost less this one's
    definitions: Clauses  # of the new variables, as a reconstruction stack

    def extended(self, assignment: Assignment) -> Assignment:
        values = np.pad(assignment, (0, self.formula.variable_count - len(assignment)))
        native.reconstruct(self.definitions, values)
        return values


def boosted(formula: FlatFormula, cores: list[Core], answer: Assignment) -> Boosted:
    """Reformulates the objective. Each totalizer is cut off above what this answer needs."""
    soft, literals = formula.clauses.select(~formula.hard), formula.soft_literals()
    # A longer clause gets a relaxation variable, which `extended` makes true only if it must be.
    is_long, own_count = soft.lengths > 1, formula.variable_count
    literals[is_long] *= -1
    pairs = zip(literals[is_long].tolist(), soft.select(is_long), strict=True)
    definitions = [[-literal, *clause] for literal, clause in pairs]
    weights = collections.Counter(formula.weights_of(literals.tolist()))
    top = own_count + len(definitions)
    falsified = set(literals[formula.falsified_soft(answer)].tolist())
    caps, saved, inputs = [], 0, 0
    for given, weight in cores:
        if (inputs := inputs + len(given)) > LNS.core_literals:
            break
        core = [-literal if literal > own_count else literal for literal in given]
        totalizer, saved = native.Totalizer([-literal for literal in core]), saved + weight
        most = max(LNS.core_outputs, len(falsified.intersection(core)) + 1)
        counting, top = totalizer.extend(most, top)
        definitions += counting
        weights.subtract(dict.fromkeys(core, weight))
        weights.update({-output: weight for output in totalizer.outputs[1:]})
        caps += [[-totalizer.outputs[-1]]] * (most < len(core))
    weights = +weights
    hard = formula.clauses.select(formula.hard).followed_by(Clauses.of_lists(definitions + caps))
    clauses = hard.followed_by(Clauses.of_lists([[literal] for literal in weights]))
    all_weights = np.pad(np.array(list(weights.values()), np.uint64), (len(hard), 0))
    whole = FlatFormula(top, clauses, all_weights, all_weights == 0, sums=formula.sums)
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
                if is_behind or len(cores) > LNS.core_growth * len(known):
                    break
            else:  # every soft literal holds
                return
