"""Weights that pass 64 bits are solved exactly, through every door, against enumeration."""

import json
import math
import sys
from contextlib import closing
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product
from random import Random

import pytest
from pysat.examples.rc2 import RC2Stratified
from pysat.formula import WCNF

import gwsat
from gwsat.exact.cores.oll import prove_by_cores
from gwsat.library.formula import flatten
from gwsat.options import Options
from gwsat.parameters import REFINEMENT, overridden
from gwsat.plugins.rc2 import RC2
from gwsat.preprocess.exact_form import ExactCosts
from gwsat.proof.certificate_file import steps_in
from gwsat.proof.check.steps import check_steps
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.solver.run import Run
from scripts.checks.oracles import least_cost_by_table
from scripts.generators import WIDE_WEIGHTS, random_formula


@pytest.fixture(params=["cores first", "rounds first"])
def order(request, monkeypatch):
    """On so few variables the cores would settle everything before any round began."""
    if request.param == "rounds first":
        monkeypatch.setattr(REFINEMENT, "opening_seconds", 0)


def exact(weight):
    return Fraction(str(weight)) if isinstance(weight, float | Decimal) else weight


def made(seed, kinds=tuple(WIDE_WEIGHTS)):
    random = Random(seed)
    count, draw = random.randint(2, 8), WIDE_WEIGHTS[kinds[seed % len(kinds)]]
    lengths, hard = (1, random.choice([2, 3])), random.choice([0, 0, count])
    formula = random_formula(seed, count, random.randint(2, 25), lengths, hard=hard)
    return formula.nv, formula.hard, formula.soft, [draw(random) for _ in formula.soft]


def cost_of(model, soft, weights):
    return sum(exact(w) for c, w in zip(soft, weights, strict=True) if set(model).isdisjoint(c))


def models_of(count, hard):
    every = product(*((-v, v) for v in range(1, count + 1)))
    return [model for model in every if not any(set(model).isdisjoint(c) for c in hard)]


def least(count, hard, soft, weights):
    return min((cost_of(model, soft, weights) for model in models_of(count, hard)), default=None)


def wcnf(hard, soft, weights):
    formula = WCNF()
    formula.extend(hard)
    formula.extend(soft, weights)
    return formula


@pytest.mark.parametrize("seed", range(40))
def test_the_library_proves_and_certifies_the_optimum(seed, order, tmp_path):
    count, hard, soft, weights = made(seed)
    weights = [-w if (seed + at) % 11 == 0 else w for at, w in enumerate(weights)]
    formula, costs = gwsat.Formula(hard=hard, soft=soft, weights=weights), []
    proof = tmp_path / "proof.json" if seed % 2 else None
    result = gwsat.solve(formula, certificate=proof, on_improve=lambda r: costs.append(r.cost))
    if (best := least(count, hard, soft, weights)) is None:
        assert result.status == "infeasible"
        return
    assert (result.status, cost_of(result.model, soft, weights)) == ("optimal", best)
    assert result.cost == costs[-1] == (float(best) if isinstance(result.cost, float) else best)
    assert costs == sorted(costs, reverse=True)
    assert exact(result.lower_bound) <= best
    if proof:
        assert gwsat.verify(formula, result, certificate=proof).status == "optimal"


@pytest.mark.parametrize("seed", range(24))
def test_priorities_are_lexicographic(seed, order):
    count, hard, soft, weights = made(seed)
    levels = [Random(seed + at).randint(-2, 3) for at in range(len(soft))]
    solver = gwsat.Solver(hard=hard)
    for clause, weight, level in zip(soft, weights, levels, strict=True):
        solver.add_soft(clause, weight, priority=level)

    def costs(model):
        at = (
            [w * (x == y) for w, x in zip(weights, levels, strict=True)] for y in range(3, -3, -1)
        )
        return [cost_of(model, soft, each) for each in at]

    for assumptions in ([], [1], []):
        result = solver.solve(assumptions=assumptions)
        models = models_of(count, hard + [[each] for each in assumptions])
        assert result.status == ("optimal" if models else "infeasible")
        assert not models or costs(result.model) == min(map(costs, models))


@pytest.mark.parametrize("seed", range(24))
def test_files_and_the_stand_in(seed, write):
    count, hard, soft, weights = made(seed, [kind for kind in WIDE_WEIGHTS if kind != "ratios"])
    best, path = least(count, hard, soft, weights), write("")
    wcnf(hard, soft, weights).to_file(path)
    assert gwsat.solve(path).cost == best
    gwsat.Formula(path).write(path, dialect="old")
    assert gwsat.solve(path).cost == best
    solver = RC2(wcnf(hard, soft, weights))
    model = solver.compute()
    assert (model and cost_of(model, soft, weights), solver.interrupted) == (best, False)


@pytest.mark.parametrize("seed", range(32))
def test_cuts_and_qubos(seed, order, tmp_path):
    random, proof = Random(seed), tmp_path / "proof.json" if seed % 3 == 0 else None
    count, draw = random.randint(3, 7), list(WIDE_WEIGHTS.values())[seed % len(WIDE_WEIGHTS)]
    pairs = [(0, 1), (1, 2)] + [random.sample(range(count), 2) for _ in range(2 * count)]
    edges = [(u, v, draw(random) * random.choice([1, 1, -1])) for u, v in pairs]
    terms = {(u, v % 3): w for u, v, w in edges}
    sides = [{v for v in range(count) if number >> v & 1} for number in range(2**count)]

    def weight(side, counts, edges=edges):
        return sum(Fraction(w) for u, v, w in edges if counts(u in side, v in side))

    for solve, counts, pairs in (
        (gwsat.max_cut, bool.__ne__, {}),
        (gwsat.max_cut, bool.__ne__, {"apart": [(0, 1)], "together": [(1, 2)]}),
        (gwsat.max_dicut, bool.__gt__, {}),
    ):
        cut = solve(edges, format="arcs", certificate=proof, **pairs)
        allowed = [s for s in sides if not pairs or (0 in s) != (1 in s) == (2 in s)]
        assert cut.status == "optimal"
        assert weight(cut.partition[0], counts) == max(weight(s, counts) for s in allowed)
        if proof:
            checked = gwsat.verify(edges, cut, format="arcs", certificate=proof, **pairs)
            assert checked.status == "optimal"
    entries, result = (
        [(*pair, w) for pair, w in terms.items()],
        gwsat.qubo(terms, certificate=proof),
    )
    found = weight({v for v, value in result.values.items() if value}, bool.__and__, entries)
    assert (result.status, found) == (
        "optimal",
        min(weight(s, bool.__and__, entries) for s in sides),
    )
    assert not proof or gwsat.verify(terms, result, certificate=proof).status == "optimal"


def test_eight_levels_of_300_clauses_are_rc2s():
    formula, solver = random_formula(1, 1500, 2400, (1, 2), hard=600), gwsat.Solver()
    for clause in formula.hard:
        solver.add_hard([*clause, 1501])
    solver.add_hard([-1501, 1502])
    for at, clause in enumerate(formula.soft):
        solver.add_soft(clause, priority=at % 8)
    with RC2Stratified(solver.to_pysat()) as peer:
        peer.compute()
        result = solver.solve(exact=True)
        assert (result.status, result.cost) == ("optimal", peer.cost)


def test_costs_beyond_every_float_stay_exact():
    solver = gwsat.Solver(hard=[[-v, -v - 1] for v in range(1, 40)])
    for variable in range(1, 41):
        solver.add_soft([variable], 1 / 3, priority=variable)
        solver.add_soft([-variable], 1 / 7, priority=variable)
    result = solver.solve(progress=True)
    assert (result.status, result.model) == ("optimal", [v * (-1) ** v for v in range(1, 41)])
    assert result.cost == result.lower_bound > sys.float_info.max
    assert json.loads(result.to_json())["status"] in result._repr_html_()
    huge = gwsat.solve({(1,): 10**5000, (-1,): 10**5000 + 1})
    assert (huge.model, repr(huge).count("0")) == ([-1], 10000)


def grid_distances():
    """Mirror images tie, and the square roots have no common measure."""
    points = list(product(range(5), range(5)))
    return [(p, q, math.dist(p, q)) for p, q in combinations(points, 2)]


def dense_graph(draw):
    random = Random(5)
    return [(u, v, draw(random)) for u, v in combinations(range(30), 2)]


@pytest.mark.parametrize(
    "edges",
    [dense_graph(Random.random), dense_graph(lambda r: r.randint(-9, 9) / 7), grid_distances()],
    ids=["rounded against the answer", "near multiples", "ties"],
)
def test_a_dense_cut_of_floats_is_proved_where_cores_cannot(edges):
    cut = gwsat.max_cut(edges, exact=True)
    whole = gwsat.max_cut([(u, v, round(w * 10**9)) for u, v, w in edges], exact=True)
    assert (cut.status, cut.proved_by) == ("optimal", "branch and bound")
    assert cut.value == pytest.approx(whole.value / 10**9)
    assert 0 <= cut.upper_bound - cut.value <= 2 * math.ulp(cut.value)


def test_a_light_level_is_improved_while_the_heavy_one_stays_unproved():
    heavy, solver = random_formula(0, 1500, 12000, (2, 2)), gwsat.Solver()
    for at, clause in enumerate(heavy.soft):
        solver.add_soft(clause, Random(at).random(), priority=1)
    for variable in range(1501, 1601):
        solver.add_soft([variable], Random(variable).random())
    with overridden({"RUN.work_limit": 3}):
        result = solver.solve()
    assert (result.status, result.stop_reason) == ("feasible", "effort")
    assert result.priority_costs[0] == 0


def test_a_gap_is_measured_on_the_weights_as_given():
    units = {(1,): 10**30, (3,): 1, (4,): 2, (5,): 5, (6,): 3}
    result = gwsat.solve(gwsat.Formula(units, hard=[[-3, -4], [-5, -6]]), gap=0.1)
    assert (result.cost, result.lower_bound) == (4, 4)


@pytest.mark.parametrize("infinite", [math.inf, Decimal("inf")])
def test_an_infinite_weight_is_hard_and_keeps_its_index(infinite):
    solver = gwsat.Solver(soft=[[1], [-1], [-2]], weights=[infinite, 5, 1])
    assert solver.add_soft_group([[2], [3]], infinite) == 3
    assert (solver.solve().falsified, solver.solve(assumptions=[-1]).status) == (
        [1, 2],
        "infeasible",
    )
    for index, weight in ((0, 1), (1, infinite)):
        with pytest.raises(gwsat.InputError, match="given only once"):
            solver.set_weight(index, weight)
    with pytest.raises(gwsat.InputError, match="not finite"):
        solver.add_soft([1], -infinite)


WIDE_FILE = f"h -3 -4 0\nh -5 -6 0\n{10**30} 1 0\n{10**30} -1 0\n1 3 0\n2 4 0\n5.5 5 0\n3 6 0\n"


def test_the_commands_solve_check_and_verify(cli, write, tmp_path):
    path, proof, page = write(WIDE_FILE), tmp_path / "proof.json", tmp_path / "page.html"
    solved = cli("solve", path, "--certificate", proof, "--check", "--report", page)
    assert f"o {10**30 + 4}\n" in solved.stdout
    assert f"RC2's optimum is {10**30 + 4} " in solved.stdout
    checked = cli("verify", path, write(solved.stdout, "answer"), "--certificate", proof)
    assert checked.stdout.endswith(f"cost {10**30 + 4}\noptimality: proved\n")


def raised(field):
    return lambda fields: fields.update({field: str(Fraction(fields[field]) + 1)})


@pytest.mark.parametrize(
    "forge",
    [
        raised("bound"),
        lambda f: [
            raised("bound")(f),
            raised("cost")(f["reweighted"]),
            raised("cost")(f["reweighted"]),
        ],
        lambda f: f["reweighted"].update(cap="5"),
        lambda f: f["reweighted"].update(divisors="0"),
        lambda f: f["reweighted"].update(divisors="7 1"),
        lambda f: f["reweighted"].update(rounded_up="1"),
        lambda f: f["reweighted"].update(form="cut"),
        lambda f: f.update(reweighted=None),
    ],
)
def test_a_forged_certificate_fails(forge, order, write, tmp_path):
    path, proof = write(WIDE_FILE), tmp_path / "proof.json"
    gwsat.solve(path, certificate=proof)
    forge(fields := json.loads(proof.read_text()))
    with pytest.raises(gwsat.InputError, match="the certificate fails"):
        gwsat.verify(path, certificate=write(json.dumps(fields), "forged.json"))


@pytest.mark.parametrize("seed", range(10))
def test_no_change_to_a_wide_sum_proves_more_than_the_optimum(seed):
    random, instance = Random(seed), random_formula(seed, 7, 30, (1, 3), hard=3)
    instance.wght = [random.randint(1, 10**40) for _ in instance.soft]
    form = ExactCosts(flatten(instance)).clause_form
    run = Run(wide := form.weighted(form.sizes), Options(certifies=True), Budget(), Listener())
    with closing(run):
        for _ in prove_by_cores(run.pool, run.budget):
            pass
        steps, best = list(steps_in(run.proof_log.best.text())), least_cost_by_table(instance)
    check_steps(steps, wide, best)
    for _ in range(150):
        place = random.choice([at for at, (kind, _) in enumerate(steps) if kind == "sum"])
        content = bytearray(steps[place][1])
        content[random.randrange(len(content))] ^= 1 << random.randrange(7)
        with pytest.raises(gwsat.InputError):
            check_steps([*steps[:place], ("sum", content), *steps[place + 1 :]], wide, best + 1)
