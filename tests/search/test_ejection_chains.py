from itertools import islice

import numpy as np
import pytest
from pysat.card import EncType
from pysat.solvers import Glucose3

from gwsat.kernels import native
from gwsat.preprocess.equivalences import without_equivalents
from gwsat.runtime.budget import Budget
from gwsat.search.ejection_chains import ChainAnnealing, input_count
from scripts.checks.oracles import assignments, cost_of, optimum_of, rc2_optimum
from scripts.generators import Instance, random_formula
from scripts.timetables import DOUBLE_WEIGHT, timetable
from tests.search.preparing import prepared


def model_of(formula):
    with Glucose3(bootstrap_with=list(formula.clauses.select(formula.hard))) as solver:
        if not solver.solve():
            return None
        values = np.array(solver.get_model(), int) > 0
    return np.pad(values, (0, formula.variable_count - len(values)))


@pytest.mark.parametrize("encoding", [EncType.seqcounter, EncType.totalizer, EncType.cardnetwrk])
def test_chains_alone_solve_a_timetable_in_any_encoding(encoding):
    instance = timetable(0, 3, 3, 3, encoding)
    formula, incumbent = prepared(instance)
    incumbent.offer(model_of(formula))
    first = incumbent.cost
    stage = ChainAnnealing(formula, incumbent, Budget()).run(np.random.default_rng(0))
    assert len(list(islice(stage, 80))) == 80
    assert cost_of(instance, incumbent.bounds.assignment) == rc2_optimum(instance) < first


def test_the_inputs_of_a_timetable_are_its_lessons():
    instance = timetable(1, 4, 3, 4)
    lessons = 12 * instance.wght.count(DOUBLE_WEIGHT)  # one for each course and period
    formula, _ = prepared(instance)
    assert input_count(formula) == lessons
    assert native.EjectionChains(formula, lessons, model_of(formula), 0).counted_share == 1


def test_a_random_formula_has_no_inputs():
    assert input_count(prepared(random_formula(0, 200, 100, (1, 3), hard=600))[0]) == 0


def test_any_split_of_any_formula_gives_feasible_answers_at_their_true_cost():
    improved = 0
    for seed in range(300):
        instance = random_formula(seed, 12, 14, (1, 3), hard=6 + seed % 12, heaviest=9)
        formula, _ = prepared(instance)
        if (model := model_of(formula)) is None:
            continue
        search = native.EjectionChains(formula, 1 + seed % formula.variable_count, model, seed)
        assert search.start_from(model)
        first = search.best_cost
        search.anneal(20_000, 3.0)
        assert formula.cost(search.best_values().view(bool)) == search.best_cost, seed
        improved += search.best_cost < first
    assert improved > 100


def test_a_start_that_breaks_a_component_is_refused():
    formula, _ = prepared(Instance(3, [[1, 2, 3], [1, 2, -3]], [[-1]], [1]))
    search = native.EjectionChains(formula, 2, np.ones(3, bool), 0)
    assert not search.start_from(np.zeros(3, bool))
    with pytest.raises(RuntimeError, match="start_from"):
        search.anneal(1, 1.0)


def test_substituting_equivalents_keeps_every_answer_and_its_cost():
    removed = 0
    for seed in range(60):
        instance = random_formula(seed, 8, 12, (1, 3), hard=3, heaviest=9)
        for one, other in random_formula(seed + 1, 8, seed % 6, (2, 2)).soft:
            instance.hard += [[one, other], [-other, -one]]
        formula, _ = prepared(instance)
        reduction = without_equivalents(formula)
        rest, costs = reduction.working, []
        for values in [] if reduction.infeasible else assignments(rest.variable_count):
            cost = rest.cost(values)
            assert formula.cost(reduction.expand(values)) == cost
            costs += [cost] * (cost is not None)
        assert min(costs, default=None) == optimum_of(instance), seed
        removed += formula.variable_count - rest.variable_count
    assert removed > 100
