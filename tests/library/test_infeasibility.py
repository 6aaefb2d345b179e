"""Conflicts among named rules, judged by enumeration and by another solver."""

import pickle
import signal
import threading
from itertools import product
from random import Random

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

import gwsat
from gwsat.exact.group_mus.checks import Checker
from gwsat.exact.group_mus.deletion import Deletion
from gwsat.exact.group_mus.grouped_formula import GroupedFormula
from gwsat.kernels import native
from gwsat.library.infeasibility import find_conflict
from gwsat.model.clauses import Clauses, FlatFormula
from gwsat.runtime.budget import Budget
from scripts import named_rules
from scripts.named_rules import GRAINS, Constraint, as_rules, clause, without_names_for

VARIABLES = 9
POINTS = np.array(list(product((False, True), repeat=VARIABLES)))


def by_kind(_, each):
    return each.kind


def random_constraints(seed):
    """Each kind is a rule. The sums are loose enough for conflicts to take several."""
    random, rows = Random(seed), []
    kinds = [None, *range(random.choice((3, 8, 30)))]
    for _ in range(random.randint(4, 30)):
        size = random.choice((2, 2, 2, 3, 5, 7))
        literals = [random.choice((v, -v)) for v in random.sample(range(1, VARIABLES + 1), size)]
        if size <= 3:
            rows.append(clause(random.choice(kinds), (), literals))
            continue
        largest = random.choice((1, 9, 9, 2**56))
        terms = {literal: random.randint(1, largest) for literal in literals}
        least = sum(terms.values()) * random.randint(25, 60) // 100
        rows.append(
            Constraint(random.choice(kinds), (), terms, least, random.choice([None] * 9 + [least]))
        )
    return rows


def can_hold(constraints, kinds):
    holds = np.ones(len(POINTS), bool)
    for kind, _, terms, least, most in constraints:
        if kind is None or kind in kinds:
            total = sum(size * (POINTS[:, abs(x) - 1] == (x > 0)) for x, size in terms.items())
            holds &= (total >= least) & (most is None or total <= most)
    return holds.any()


def can_hold_by_milp(constraints):
    count = max(abs(literal) for each in constraints for literal in each.terms)
    matrix, sides = dok_array((len(constraints), count)), []
    for row, (_, _, terms, least, most) in enumerate(constraints):
        for literal, size in terms.items():
            matrix[row, abs(literal) - 1] = size if literal > 0 else -size
        shift = sum(size for literal, size in terms.items() if literal < 0)
        sides.append(((least or 0) - shift, np.inf if most is None else most - shift))
    rows = LinearConstraint(matrix.tocsr(), *np.transpose(sides))
    status = milp(np.zeros(count), constraints=rows, integrality=1, bounds=Bounds(0, 1)).status
    assert status in (0, 2)
    return status == 0


def idle(checker, _part):
    while True:
        checker._charge(1)
        yield


@pytest.mark.parametrize("idlers", [(), ("cdcl",), ("cdcl", "weighting", "ray")], ids=str)
def test_random_rules_agree_with_enumeration(idlers, monkeypatch):
    """CDCL would settle all of these, so it also has to leave them to the others."""
    for name in idlers:
        monkeypatch.setattr(Checker, f"_by_{name}", idle)
    sizes = []
    for seed in range(200):
        constraints = random_constraints(seed)
        rules = as_rules(constraints, by_kind)
        found = find_conflict(*rules, seed=seed)
        if can_hold(constraints, rules.names):
            assert (found.status, found, found.is_minimal) == ("feasible", set(), False)
            continue
        assert (found.status, found.is_minimal) == ("infeasible", True)
        assert not can_hold(constraints, found)
        assert all(can_hold(constraints, found - {name}) for name in found)
        assert list(found) == [name for name in rules.names if name in found]
        sizes.append(len(found))
    assert (50 < len(sizes) < 190, min(sizes), max(sizes) > 4) == (True, 0, True)


def test_the_groups_of_a_farkas_ray_conflict_with_all_that_its_cuts_rest_on():
    counts = {0: 0, 50: 0}
    for seed, cut_rounds in product(range(500), counts):
        constraints = random_constraints(seed)
        rules = as_rules(constraints, by_kind)
        grouped, _ = GroupedFormula.of(*rules[:3]).restricted(np.ones(len(rules.names) + 1, bool))
        lp = native.FarkasLp(grouped.formula, grouped.groups, 10**6, cut_rounds)
        if lp.search(10**9):
            counts[cut_rounds] += 1
            assert not can_hold(constraints, [rules.names[group - 1] for group in lp.core(20)])
    assert 50 < counts[0] < counts[50] - 50


@pytest.mark.parametrize(
    ("nurses", "days", "naming"),
    [
        (24, 28, GRAINS["kind"]),
        pytest.param(24, 28, GRAINS["nurse or day"], marks=pytest.mark.slow),
        (16, 14, without_names_for(GRAINS["nurse or day"], "one shift a day")),
    ],
    ids=["kind", "nurse or day", "one kind unnamed"],
)
def test_another_solver_confirms_the_understaffed_ward(nurses, days, naming):
    constraints = named_rules.ward(1, nurses, days)
    found = find_conflict(*as_rules(constraints, naming))
    assert (found.status, found.is_minimal) == ("infeasible", True)

    def only(names):
        return [x for i, x in enumerate(constraints) if (name := naming(i, x)) in names or not name]

    assert {"cover", "minutes"} <= {each.kind for each in only(found)}
    assert not can_hold_by_milp(only(found))
    assert all(can_hold_by_milp(only(found - {name})) for name in found)


@pytest.mark.parametrize("seed", range(4))
def test_each_line_of_the_ward_as_a_rule_takes_a_bounded_effort(seed):
    constraints, budget = named_rules.ward(seed, 24), Budget()
    budget.work_limit = 3
    (deletion := Deletion(budget)).run(
        GroupedFormula.of(*as_rules(constraints, GRAINS["line"])[:3])
    )
    _, lines, is_minimal = deletion.finding
    assert (is_minimal, {constraints[x - 1].kind for x in lines}) == (True, {"cover", "minutes"})


@pytest.mark.parametrize(
    ("constraints", "expected"),
    [
        (named_rules.too_few_shifts(20, 5, 13, 8), {"load": 20, "cover": 13}),
        (named_rules.pigeonhole(20, 14), {"pigeon": 15, "hole": 14}),
        (named_rules.bin_packing(30, 12), {"item": 25, "bin": 12}),
    ],
    ids=["sums", "cliques", "rounding"],
)
def test_counting_arguments_take_as_many_rules_as_they_must(constraints, expected):
    found = find_conflict(*as_rules(constraints, GRAINS["nurse or day"]))
    kinds = [kind for kind, _ in found]
    assert (found.is_minimal, {kind: kinds.count(kind) for kind in kinds}) == (True, expected)


def test_a_search_that_is_cut_short_anywhere_claims_nothing_false():
    constraints = named_rules.too_few_shifts(10, 3, 12, 4)
    rules, outcomes = as_rules(constraints, GRAINS["line"]), set()
    for effort in np.geomspace(1e-5, 0.1, 25):
        (budget := Budget()).work_limit = effort
        (deletion := Deletion(budget)).run(GroupedFormula.of(*rules[:3]))
        status, groups, is_minimal = deletion.finding
        outcomes.add((status, is_minimal))
        if status == "infeasible":
            assert not can_hold_by_milp([constraints[group - 1] for group in groups])
            assert len(groups) == 18 or not is_minimal
    assert outcomes == {("unknown", False), ("infeasible", False), ("infeasible", True)}


@pytest.fixture
def too_hard():
    return as_rules(named_rules.random_cnf(0, 1000, 5000), GRAINS["line"])


def test_a_time_limit_and_an_event_end_the_search(too_hard):
    threading.Timer(0.05, (cancel := threading.Event()).set).start()
    for keywords in ({"cancel": cancel}, {"time_limit": 0}, {"time_limit": 0.05}):
        found = find_conflict(*too_hard, **keywords)
        assert (found.status, found, found.is_minimal) == ("unknown", set(), False)
    with pytest.raises(gwsat.InputError, match="time_limit"):
        find_conflict(*too_hard, -1)


def test_an_interrupt_keeps_the_rules_that_are_proved_to_conflict(monkeypatch):
    cancel = threading.Event()

    def wait_for_the_stop(deletion):
        cancel.set()
        while not deletion._budget.stopped:
            threading.Event().wait(0.001)

    monkeypatch.setattr(Deletion, "_shrink", wait_for_the_stop)
    constraints = named_rules.too_few_shifts(10, 3, 12, 4)
    found = find_conflict(*as_rules(constraints, GRAINS["line"]), cancel=cancel)
    assert (found.status, found.is_minimal) == ("infeasible", False)
    assert not can_hold_by_milp([constraints[line - 1] for line in found])


def test_ctrl_c_is_raised(too_hard):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.1, signal.raise_signal, [signal.SIGINT])
    try:
        with pytest.raises(KeyboardInterrupt):  # noqa: PT012
            timer.start()
            find_conflict(*too_hard)
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.parametrize(
    ("clauses", "groups", "status", "names"),
    [
        ([], [], "feasible", ""),
        ([[1, -1], [2, 2], [], [-2, 3]], [1, 2, 3], "infeasible", "c"),
        ([[1], [], []], [1, 2, 0], "infeasible", ""),
        ([[1, 1], [2, -2], [-1, 2], [-2]], [3, 2, 1], "infeasible", "ac"),
        ([[1], [2], [-1]], [1], "infeasible", "a"),
    ],
)
def test_odd_clauses_and_short_arrays(clauses, groups, status, names):
    weights = np.array([0] * len(clauses) + [1], np.uint64)  # the last is soft, and cannot hold
    formula = FlatFormula(3, Clauses.of_lists([*clauses, []]), weights, weights == 0)
    found = find_conflict(formula, groups, [], "abc")
    assert (found.status, "".join(found)) == (status, names)


@pytest.mark.parametrize(
    ("conflict", "text"),
    [
        (gwsat.Conflict(["z", ("a", 1)], is_minimal=True), "none is spare: 'z', ('a', 1)"),
        (gwsat.Conflict([9, 1, 5]), "some may be spare: 9, 1, 5"),
        (gwsat.Conflict(is_minimal=True), "have no name"),
        (gwsat.Conflict(status="feasible"), "all rules can hold"),
        (gwsat.Conflict(status="unknown"), "unknown"),
    ],
)
def test_a_conflict_is_a_set_that_says_what_it_is(conflict, text):
    copy = pickle.loads(pickle.dumps(conflict))
    assert text in str(copy)
    assert (copy.status, copy.is_minimal) == (conflict.status, conflict.is_minimal)
    assert {frozenset(conflict): 1}[copy] == 1
