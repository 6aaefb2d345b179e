"""The SAT engine, against enumeration, CaDiCaL, plain propagation and the checker of proofs."""

from dataclasses import replace

import numpy as np
import pytest
from pysat.examples.genhard import PHP
from pysat.solvers import Cadical153

from gwsat.kernels import native
from gwsat.model.clauses import Clauses, FlatFormula, Sum, Sums
from gwsat.proof.certificate_file import steps_in
from gwsat.proof.check.steps import check_steps
from gwsat.proof.writer import step
from scripts.checks.oracles import costs_by_table
from scripts.generators import random_clauses, random_sums

FOR_EVER = 2**62


def loaded(formula, logs=False):
    engine = native.Engine(logs)
    engine.set_phases([-formula.variable_count])  # so that it has every variable
    engine.add_clauses(formula.clauses.select(formula.hard))
    engine.add_sums(formula.sums)
    return engine


def hard_formula(count, clauses, sums=()):
    parts = np.zeros(len(clauses), np.uint64), np.ones(len(clauses), np.bool_)
    return FlatFormula(count, Clauses.of_lists(clauses), *parts, sums=Sums.of_lists(sums))


def solved(engine, assumptions, steps=FOR_EVER):
    while (answer := engine.solve(assumptions, FOR_EVER, steps)) is None:
        pass
    return answer


def agreeing(table, literals):
    return (
        table[np.all([table[:, abs(x) - 1] == (x > 0) for x in literals], axis=0)]
        if literals
        else table
    )


@pytest.mark.parametrize("largest", [2, 30, 2**55])
def test_models_and_cores_of_sums_match_enumeration_as_constraints_are_added(largest):
    answers = []
    for seed in range(60):
        whole, random = random_sums(seed, 11, largest=largest), np.random.default_rng(seed)
        formula = replace(whole, sums=Sums())
        engine = loaded(formula)
        for row in whole.sums:
            engine.add_sums(added := Sums.of_lists([row]))
            formula = replace(formula, sums=formula.sums.followed_by(added))
            table, assumptions = costs_by_table(formula)[0], []
            for _ in range(6):  # each call shares a prefix with the last, and may repeat a variable
                assumptions = assumptions[: random.integers(3)]
                assumptions += (random.integers(1, 12, 2) * random.choice([1, -1], 2)).tolist()
                answers.append(solved(engine, assumptions, steps=50))
                if answers[-1]:
                    assert engine.model().tolist() in agreeing(table, assumptions).tolist(), seed
                else:
                    assert set(core := engine.core()) <= set(assumptions), seed
                    assert not len(agreeing(table, core)), seed
    assert 200 < sum(answers) < len(answers) - 200


def test_it_agrees_with_cadical_through_many_reductions_of_its_clauses():
    answers, conflicts = [], 0
    for seed in range(4):
        random = np.random.default_rng(seed)
        clauses = random_clauses(random, 190, 760, (3, 3))
        engine = loaded(formula := hard_formula(190, clauses))
        with Cadical153(bootstrap_with=clauses) as peer:
            for assumptions in random_clauses(random, 190, 12, (1, 4)):
                answers.append(solved(engine, assumptions, steps=10**5))
                assert answers[-1] == peer.solve(assumptions), seed
                if answers[-1]:
                    assert formula.cost(engine.model().view(np.bool_)) == 0
                else:
                    assert not peer.solve(engine.core())
        conflicts += engine.conflicts
    assert (set(answers), conflicts > 30_000) == ({True, False}, True)


def pigeons_as_sums(holes):
    places = np.arange(1, (holes + 1) * holes + 1).reshape(holes + 1, holes)
    sums = [Sum((-hole).tolist(), [1] * (holes + 1), holes) for hole in places.T]
    return hard_formula(places.size, places.tolist(), sums)


def odd_sum_of_even_numbers(count):
    sizes = [2 * size for size in range(50, 50 + count)]
    half, variables = sum(sizes) // 2 | 1, list(range(1, count + 1))
    negated = Sum([-each for each in variables], sizes, sum(sizes) - half)
    return hard_formula(count, [], [Sum(variables, sizes, half), negated])


@pytest.mark.parametrize(
    "formula",
    [hard_formula(72, PHP(8).clauses), pigeons_as_sums(8), odd_sum_of_even_numbers(17)],
    ids=["clauses", "cardinalities", "knapsacks"],
)
def test_its_lemmas_and_deletions_are_a_refutation(formula):
    engine = loaded(formula, logs=True)
    assert (solved(engine, []), engine.core()) == (False, [])
    lemmas = engine.take_lemmas()
    assert 2**31 in lemmas
    check_steps(steps_in([step("lemmas", lemmas, 0)]), formula, 1)


def test_a_call_keeps_to_its_conflicts_and_slices_change_nothing():
    one, other = (loaded(pigeons_as_sums(6)) for _ in range(2))
    assert (one.solve([1], 100, FOR_EVER), 100 <= one.conflicts < 120) == (None, True)
    assert solved(one, [1], steps=100) is solved(other, [1]) is False
    assert one.conflicts == other.conflicts


def propagated(formula, true):
    """The literals that propagation makes true, or None on a conflict."""
    hard = formula.clauses.select(formula.hard)
    rows, size = [*formula.sums, *(Sum(each, [1] * len(each), 1) for each in hard)], -1
    while size < (size := len(true)):
        for literals, sizes, degree in rows:
            left = {x: a for x, a in zip(literals, sizes, strict=True) if -x not in true}
            if (slack := sum(left.values()) - degree) < 0:
                return None
            true = true | {x for x, a in left.items() if a > slack}
    return true


def test_probing_finds_just_what_plain_propagation_does():
    counts, literals = np.zeros(2), [*range(1, 13), *range(-12, 0)]
    for seed in range(60):
        formula = random_sums(seed, 12)
        if (root := propagated(formula, set())) is not None:
            failed, first, second = loaded(formula).probe(literals, 10**6, 10**6)
            outcomes = [None if -x in root else propagated(formula, root | {x}) for x in literals]
            assert failed.tolist() == [at for at, true in enumerate(outcomes) if true is None]
            assert set(zip(first.tolist(), second.tolist(), strict=True)) == {
                (at, literals.index(-x))
                for at, true in enumerate(outcomes)
                for x in (true or root) - root
            }
            counts += len(failed), len(first)
    assert counts.min() > 50


def test_a_model_keeps_the_phases_that_it_can():
    engine = loaded(hard_formula(5, [[-1, -2], [3, 4]]))
    engine.set_phases([1, 4, 5])
    assert (solved(engine, [2]), engine.model().tolist()) == (True, [0, 1, 0, 1, 1])


def test_repeated_literals_tautologies_and_the_empty_clause():
    engine = native.Engine(False)
    for clause in [-1, -1, -2], [3, -3], [2, 2]:
        engine.add_clause(clause)
    assert (solved(engine, [3, 1]), engine.core(), solved(engine, [-3])) == (False, [1], True)
    with pytest.raises(ValueError, match="not valid"):
        engine.add_clause([0])
    engine.add_clause([])
    assert (solved(engine, [3]), engine.core()) == (False, [])
