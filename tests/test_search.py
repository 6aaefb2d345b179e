import threading

import numpy as np
import pytest
from generators import Instance, random_formula
from oracles import cost_of, optimum_of, untidy_instance
from pysat.examples.genhard import PHP

from gwsat.exact.rc2 import prove_by_cores
from gwsat.model.budget import Budget
from gwsat.model.errors import InternalError
from gwsat.model.formula import flatten
from gwsat.model.incumbent import Incumbent, Listener
from gwsat.model.reduction import normalise
from gwsat.search import oracle
from gwsat.search.first_model import find_first_model
from gwsat.search.weighting import improve_by_weighting


def prepared(instance):
    reduction = normalise(flatten(instance))
    return reduction.working, Incumbent(reduction, Listener())


def test_clause_weighting_alone_finds_small_optima():
    for seed in range(20):
        instance = random_formula(seed, 9, 50, (1, 4), hard=seed % 3 * 5, heaviest=10 ** (seed % 9))
        formula, incumbent = prepared(instance)
        start = np.zeros(formula.variable_count, dtype=bool)
        stage = improve_by_weighting(
            formula, [start], incumbent, Budget(), np.random.default_rng(0)
        )
        for _ in range(4):
            next(stage)
        assert incumbent.cost == optimum_of(instance), seed


def test_the_first_model_follows_the_phases():
    formula, incumbent = prepared(Instance(40, [[v, v + 1] for v in range(1, 40)], [[1]], [1]))
    phases = np.arange(40) % 3 > 0
    list(find_first_model(formula, phases, incumbent, Budget()))
    assert incumbent.assignment.tolist() == phases.tolist()


def test_unsatisfiable_hard_clauses_are_shown_to_be():
    formula, incumbent = prepared(Instance(20, PHP(4).clauses))
    list(find_first_model(formula, np.ones(20, dtype=bool), incumbent, Budget()))
    assert incumbent.standing.status == "infeasible"


def test_rc2_agrees_with_enumeration_and_its_bound_holds_at_every_pause(monkeypatch):
    monkeypatch.setattr(oracle, "SLICE_SECONDS", 0)
    for seed in range(150):
        instance = untidy_instance(seed)
        (formula, incumbent), optimum = prepared(instance), optimum_of(instance)
        for _ in prove_by_cores(formula, incumbent, Budget()):
            assert optimum is None or incumbent.standing.bound <= optimum
        standing = incumbent.standing
        assert standing.status == ("infeasible" if optimum is None else "optimal"), seed
        assert optimum is None or cost_of(instance, standing.assignment) == optimum


def test_stopping_rc2_in_a_hard_call_adds_no_false_core_and_leaves_no_thread():
    pigeons = PHP(11).clauses
    instance = Instance(133, [[*clause, 133] for clause in pigeons], [[-133], [-133]], [1, 1])
    formula, incumbent = prepared(instance)
    threads = threading.active_count()
    list(prove_by_cores(formula, incumbent, Budget(0.2)))
    assert (incumbent.cost, incumbent.bound) == (2, 0)
    assert threading.active_count() == threads


def test_the_incumbent_refuses_contradictions():
    _, incumbent = prepared(Instance(1, [], [[1], [-1]], [2, 5]))
    with pytest.raises(InternalError, match="claimed the cost 1"):
        incumbent.offer(np.array([False]), claimed_cost=1)
    incumbent.offer(np.array([False]))
    with pytest.raises(InternalError, match="bound 3 is above the cost 2"):
        incumbent.offer_bound(3)
    with pytest.raises(InternalError, match="unsatisfiable"):
        incumbent.declare_infeasible()
