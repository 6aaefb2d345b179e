import pickle

import numpy as np
import pytest

import gwsat
from scripts.checks.oracles import assignments
from scripts.generators import random_edges, random_formula


def holds(clauses, values):
    return all(any(values[abs(x) - 1] == (x > 0) for x in clause) for clause in clauses)


@pytest.mark.parametrize("seed", range(25))
def test_each_reason_is_true_and_minimal_by_enumeration(seed):
    made, random = random_formula(seed, 7, 14, (1, 4), hard=4), np.random.default_rng(seed)
    formula, soft_literals = gwsat.Formula(hard=made.hard), {}
    formula.add_at_most(range(1, 8), 4)
    for index, clause in enumerate(made.soft):
        weight, name = int(random.integers(-3, 6)), f"goal {index}" if index % 2 else None
        group = [clause, made.soft[index - 1]] if index % 5 == 0 else [clause]
        if len(group) == 1:
            formula.add_soft(clause, weight, name=name)
        else:
            formula.add_soft_group(group, weight, name=name)
        if weight:
            soft_literals[name or index] = group, weight > 0
    result = gwsat.solve(formula, assumptions=[-1], exact=True)
    if result.model is None:
        return
    possible = [v for v in assignments(7) if holds([*made.hard, [-1]], v) and sum(v) <= 4]

    def is_met(name, values):
        return holds(soft_literals[name][0], values) == soft_literals[name][1]

    def can_meet(names):
        return any(all(is_met(name, values) for name in names) for values in possible)

    reasons = pickle.loads(pickle.dumps(formula)).explain(result)
    answer = [literal > 0 for literal in result.model]
    assert set(reasons) == {name for name in soft_literals if not is_met(name, answer)}
    for name, others in reasons.items():
        assert not set(others) & set(reasons)
        assert not can_meet([name, *others])
        assert all(can_meet({name, *others} - {spared}) for spared in others)


def test_a_poor_answer_has_no_reason_and_a_stale_one_is_refused():
    solver = gwsat.Solver(hard=[[1, 2]], soft=[[-1], [-2]], weights=[3, 0])
    result = solver.solve(assumptions=[2, -1])
    solver.set_weight(1, 5)
    solver.add_soft([1], name="one")
    assert solver.explain(result) == {1: [], "one": []}
    free = gwsat.Solver(soft=[[1]])
    result = free.solve()
    free.set_weight(0, -1)
    assert free.explain(result) == {0: None}
    free.add_hard([-1])
    with pytest.raises(gwsat.InputError, match="as it is now"):
        free.explain(result)
    with pytest.raises(gwsat.InputError, match="with an answer"):
        free.explain(free.solve(assumptions=[1]))


@pytest.mark.parametrize("name", ["taken", 3, 1.0, ["a"]])
def test_a_name_that_could_mean_another_clause_is_refused_and_leaves_nothing(name):
    formula = gwsat.Formula()
    formula.add_soft([1], name="taken")
    for add in (
        lambda: formula.add_soft([7], name=name),
        lambda: formula.add_soft_group([[7]], name=name),
    ):
        with pytest.raises(gwsat.InputError, match=r"soft clause 1: .*name"):
            add()
    assert repr(formula) == "<Formula: 1 variables, 0 hard and 1 soft clauses>"


def test_results_show_as_escaped_tables():
    formula = gwsat.Formula()
    formula.add_hard([formula.variable("<b>rain")])
    formula.add_soft([-1], 3)
    page = gwsat.solve(formula)._repr_html_()
    assert all(part in page for part in ("optimal", "&lt;b&gt;rain", "falsified", ">3<"))
    assert "proved bound" not in gwsat.solve(formula, assumptions=[-1])._repr_html_()
    page = gwsat.max_cut(random_edges(0, 300, 3000), time_limit=0.2)._repr_html_()
    assert all(part in page for part in ("gap", "%", "more", "time limit"))


def test_the_progress_bar_is_drawn_only_when_asked_for(capsys):
    edges = random_edges(0, 300, 3000)
    gwsat.max_cut(edges, time_limit=0.1)
    assert capsys.readouterr() == ("", "")
    cut = gwsat.max_cut(edges, time_limit=0.35, progress=True)
    printed, drawn = capsys.readouterr()
    first, *_, last = drawn.split("\r")[1:]
    assert (printed, first.count("#") < last.count("#"), last[-1]) == ("", True, "\n")
    assert f"cut {cut.value}  bound {cut.upper_bound}  feasible" in last


def test_a_counting_argument_is_explained():
    formula = gwsat.Formula()
    x = formula.variables(range(15), range(14))
    for hole in range(14):
        formula.add_at_most([x[pigeon, hole] for pigeon in range(15)], 1)
    for pigeon in range(15):
        formula.add_soft([x[pigeon, hole] for hole in range(14)], weight=1 + pigeon)
    formula.add_soft([formula.variable()])
    assert formula.explain(gwsat.solve(formula, exact=True)) == {0: list(range(1, 15))}
