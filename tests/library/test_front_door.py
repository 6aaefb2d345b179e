"""What the commands do, as library calls: bounds, certificates, checks and warm starts."""

import dataclasses
import itertools
import json
from fractions import Fraction
from functools import partial
from random import Random

import pytest

import gwsat
from scripts.checks.oracles import cut_of, heaviest_cut_by_table, least_cost_by_table
from scripts.generators import random_edges, random_formula, rudy_text

pytestmark = pytest.mark.filterwarnings("error::gwsat.InputWarning")

FORMULA = random_formula(0, 12, 90, (1, 2), hard=3, heaviest=9)
EDGES = random_edges(0, 12, 40, (1, 9))
LARGE = random_edges(0, 900, 6000)


@pytest.fixture
def proof(tmp_path):
    return tmp_path / "proof.json"


def test_a_certificate_of_the_library_passes_the_command_and_back(cli, write, proof):
    path = write(FORMULA.text().replace("\n3 ", "\n2.5 ") + "h 1 2 3 4 5 6 7 8 <= 5\n")
    result = gwsat.solve(path, certificate=proof)
    done = cli("verify", path, write(result.to_json(), "answer"), "--certificate", proof)
    assert (done.returncode, done.stdout.count("valid")) == (0, 2)
    answer = write(cli("solve", path, "--certificate", proof).stdout, "answer")
    found = gwsat.verify(path, answer, certificate=proof)
    assert 0 < found.lower_bound <= found.cost == result.cost


@pytest.mark.parametrize("problem", ["maxsat", "maxcut", "dicut"])
def test_bound_gives_what_the_command_gives(cli, write, proof, problem):
    is_formula = problem == "maxsat"
    path = write(
        FORMULA.text() if is_formula else rudy_text(12, EDGES), "a.wcnf" * is_formula or "g"
    )
    name = "lower_bound" if is_formula else "upper_bound"
    printed = json.loads(cli("bound", path, "--problem", problem, "--json").stdout)[name]
    for source in (path, FORMULA if is_formula else EDGES):
        assert getattr(gwsat.bound(source, problem=problem, certificate=proof), name) == printed
        assert getattr(gwsat.verify(source, certificate=proof, problem=problem), name) == printed
    if is_formula:
        assert 0 < printed <= least_cost_by_table(FORMULA)
    else:
        assert printed >= heaviest_cut_by_table(12, EDGES, problem == "dicut")


@pytest.mark.parametrize("function", [gwsat.max_cut, gwsat.max_dicut])
def test_only_a_certificate_makes_a_cut_optimal(function, proof):
    cut = function(EDGES, certificate=proof, triangles=True)
    assert cut.value == heaviest_cut_by_table(12, EDGES, function is gwsat.max_dicut)
    assert gwsat.verify(EDGES, cut) == gwsat.Verification(status="feasible", value=cut.value)
    assert gwsat.verify(EDGES, cut, certificate=proof).status == "optimal"
    with pytest.raises(gwsat.InputError, match="another instance"):
        gwsat.verify([*EDGES, (1, 2, 1)], cut, certificate=proof)
    with pytest.raises(gwsat.InputError, match="claims the value"):
        gwsat.verify(EDGES, dataclasses.replace(cut, value=cut.value + 1))


def test_every_form_of_a_cut(write):
    side, sides = {1, 4, 5}, [v in (1, 4, 5) for v in range(1, 13)]
    forms = side, (side, {2, 3}), dict(enumerate(sides, start=1)), write("S 1 4 5\n", "cut")
    for form in forms:
        assert gwsat.verify(EDGES, form, problem="dicut").value == cut_of(EDGES, sides, True)
    for wrong, cause in (
        ([0, 1, 1], "the set of"),
        ({99}, "not a vertex"),
        (gwsat.solve([]), "no sol"),
    ):
        with pytest.raises(gwsat.InputError, match=cause):
            gwsat.verify(EDGES, wrong, problem="maxcut")
    with pytest.raises(gwsat.InputError, match="forced pair"):
        gwsat.verify(EDGES, side, problem="maxcut", apart=[(1, 4)])


@pytest.mark.parametrize("seed", range(12))
def test_verify_gives_each_model_its_cost_through_groups_counts_and_rewards(seed):
    random, formula = Random(seed), gwsat.Formula()

    def clause(longest=5):
        return [
            random.choice([-v, v]) for v in random.sample(range(1, 6), random.randint(1, longest))
        ]

    counted, most = [random.choice([-v, v]) for v in range(1, 6)], random.randint(1, 3)
    groups = [[clause(3) for _ in range(random.randint(0, 3))] for _ in range(3)] + [[clause()]]
    weights = [Fraction(random.randint(-9, 9), 3) for _ in groups]
    formula.add_at_most(counted, most)
    for group, weight in zip(groups[:3], weights, strict=False):
        formula.add_soft_group(group, weight)
    formula.add_soft(groups[3][0], weights[3])
    for model in itertools.product(*((-v, v) for v in range(1, 6))):
        if len(set(model) & set(counted)) > most:
            with pytest.raises(gwsat.InputError, match=r"breaks a counting|falsifies a hard"):
                gwsat.verify(formula, model)
        else:
            broken = (any(map(set(model).isdisjoint, group)) for group in groups)
            assert gwsat.verify(formula, model).cost == sum(itertools.compress(weights, broken))


def test_a_certificate_holds_for_the_assumptions_that_were_made(proof):
    solver = gwsat.Solver(soft=[[1], [-1, 2], [-2]], weights=[4, 3, -2])
    result = solver.solve(assumptions=[-1], certificate=proof)
    found = gwsat.verify(solver, result, certificate=proof, assumptions=[-1])
    assert (found.status, found.cost, found.lower_bound) == ("optimal", 2, 2)
    with pytest.raises(gwsat.InputError, match="another instance"):
        gwsat.verify(solver, certificate=proof)
    with pytest.raises(gwsat.InputError, match="best takes none"):
        solver.best(2, certificate=proof)


def test_rounded_weights_are_checked_as_given_and_prove_no_optimum():
    formula = gwsat.Formula(soft=[[1], [2]], weights=[1e30, 1e-30])
    assert gwsat.verify(formula, [1, -2]) == gwsat.Verification(status="feasible", cost=1e-30)


def test_a_claim_of_infeasibility_needs_a_proof():
    formula = gwsat.Formula(hard=list(itertools.product((1, -1), (2, -2), (3, -3))))
    with pytest.raises(gwsat.InputError, match="nothing here proves"):
        gwsat.verify(formula, gwsat.solve(formula))


def test_a_certificate_overwrites_no_input_and_a_full_disk_loses_no_answer(write):
    path = write(FORMULA.text())
    for source in (path, gwsat.Formula(path)):
        for solve in (partial(gwsat.solve, source), gwsat.Solver(source).solve):
            with pytest.raises(gwsat.InputError, match="it is an input"):
                solve(certificate=path)
    with pytest.warns(gwsat.InputWarning, match="cannot be written"):
        assert gwsat.solve(path, certificate="/dev/full").cost == least_cost_by_table(FORMULA)


def test_cuts_have_callbacks_and_warm_starts():
    cuts, steps = [], []
    first = gwsat.max_cut(LARGE, time_limit=0.5, on_improve=cuts.append, on_progress=steps.append)
    values = [cut.value for cut in cuts]
    assert values == sorted(set(values))
    assert all(c.value == cut_of(LARGE, [bit == "1" for bit in c.assignment]) for c in cuts[:9])
    assert all(step.value <= first.value == values[-1] <= step.upper_bound for step in steps)
    assert isinstance(steps[0], gwsat.CutProgress)
    for start in (first, first.partition[0]):
        assert gwsat.max_cut(LARGE, time_limit=0, initial=start).value >= first.value


def test_a_formula_starts_from_a_file(write):
    formula = random_formula(0, 200, 2500, (3, 3))
    first = gwsat.solve(formula, time_limit=0.3)
    assert gwsat.solve(formula, time_limit=0, initial=write(first.to_json())).cost <= first.cost


@pytest.mark.parametrize("function", [gwsat.solve, gwsat.bound])
def test_keywords_are_checked_and_heeded_before_a_file_is_read(write, function):
    path = write("h 1 2 0\n" * 2**18)
    with pytest.raises(gwsat.InputError, match="passes the memory limit of 1 MB"):
        function(path, memory_limit=1)
    with pytest.raises(TypeError, match="timeout"):
        function(path.with_name("absent"), timeout=1)


def test_memory_limit_and_triangles():
    assert any("limit of 1 MB" in note for note in gwsat.max_cut(EDGES, memory_limit=1).notes)
    five_cycle = [(v, (v + 1) % 5, 100) for v in range(5)]
    bounds = [
        gwsat.bound(five_cycle, problem="maxcut", triangles=t).upper_bound for t in (False, True)
    ]
    assert bounds == [452, 400]  # the plain relaxation's value is (25 + 5 sqrt 5) / 8 for each unit
    for keyword in ({"memory_limit": 0}, {"triangles": "yes"}):
        with pytest.raises(gwsat.InputError, match=next(iter(keyword))):
            gwsat.solve([[1]], **keyword)
    with pytest.raises(TypeError, match="relaxation"):
        gwsat.max_cut(EDGES, relaxation="kz")
