"""The checker's own Lagrangian: never above a true cost, and never below the prover's bound."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from gwsat import InputError
from gwsat.bounds.definiteness import plan_factorisation
from gwsat.bounds.lagrangian import lagrangian
from gwsat.bounds.prover import DualBound, Prover
from gwsat.formats.graphs import graph_from
from gwsat.formulations import builder, two_sat
from gwsat.formulations.choice import formulate
from gwsat.formulations.triangles import with_triangles
from gwsat.library.certifying import certificate_of, make_certificate
from gwsat.library.formula import flatten
from gwsat.options import Options
from gwsat.preprocess.reduction import normalise, unreduced
from gwsat.proof.check.checker import check_certificate
from gwsat.proof.check.relaxation import lagrangian_of, proved_cost
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.sdp.low_rank import LowRankSolver
from gwsat.solver.run import Run
from scripts.checks.oracles import assignments, optimum_of
from scripts.generators import Instance, random_edges, random_formula

LONGEST = {"2sat": 2, "llz": 2, "kz": 3, "mix": 5}
NAMES = ["cut", "dicut", *LONGEST]
PROVER_SEEDS = range(60)


def working_instance(name, seed, most_variables):
    """Its weights are 1, small, or add up to nearly 2^63. In every fifth, most terms cancel."""
    random = np.random.default_rng(seed)
    count, terms = int(random.integers(2, most_variables + 1)), int(random.integers(1, 60))
    heaviest = [1, 9, 2**62 // terms][seed % 3]
    if name in LONGEST:
        made = random_formula(
            seed, count, terms, (1, LONGEST[name]), hard=seed % 4, heaviest=heaviest
        )
        made.hard += [[1]] * (seed % 7 == 0)
        if seed % 5 == 0:
            made.soft += [[-clause[0], *clause[1:]] for clause in made.soft]
            made.wght *= 2
        return normalise(flatten(made)).working
    edges = random_edges(seed, count, terms, (-heaviest * (seed % 2), heaviest))
    if seed % 5 == 0:
        edges += [(tail, head, -weight) for tail, head, weight in edges[1:]]
    return normalise(graph_from([(1, 2, 1), *edges[1:]], directed=name == "dicut")).working


def random_sums(random, order, count):
    sums = np.zeros((count if order >= 3 else 0, 7), np.int32)
    for row in sums:
        size = random.choice([k for k in (3, 5, 7) if k <= order])
        row[:size] = (random.permutation(order)[:size] + 1) * random.choice([-1, 1], size)
    return sums


def certificate_with(instance, name, sums, multipliers):
    proof = DualBound(0.0, multipliers, np.zeros(instance.variable_count + 1), factored=True)
    return make_certificate(unreduced(instance), name, proof, sums)


@pytest.mark.parametrize("name", NAMES)
def test_the_lagrangian_is_at_most_the_cost_of_every_model(name):
    for seed in range(45):
        instance, random = working_instance(name, seed, 6), np.random.default_rng(seed)
        sums = random_sums(random, instance.variable_count + 1, seed % 2 * 3)
        count = len(formulate(instance, name).violations) + len(sums)
        scale = instance.highest_cost * random.choice([0.001, 0.03, 1])
        multipliers = scale * random.random(count) * (random.random(count) < random.random())
        form = lagrangian_of(certificate_with(instance, name, sums, multipliers), instance)
        columns = map(form.matrix().multiply, np.eye(form.order))
        exact = np.array([list(map(Fraction, column)) for column in columns])
        constant = sum(map(Fraction, form.constants)) - Fraction(form.row_errors.sum())
        for values in assignments(instance.variable_count):
            spins, cost = np.append(1, 2 * values - 1).astype(object), instance.cost(values)
            assert cost is None or constant + spins @ exact @ spins <= cost, seed


@pytest.mark.parametrize("name", NAMES)
def test_the_checker_confirms_all_of_the_provers_bound(name):
    factored = 0
    for seed in PROVER_SEEDS:
        instance, random = working_instance(name, seed, 12), np.random.default_rng(seed)
        sums = random_sums(random, instance.variable_count + 1, seed % 2 * 8)
        solver = LowRankSolver(program := with_triangles(formulate(instance, name), sums), random)
        solver.sweep(int(random.choice([0, 3, 200])))
        form = lagrangian(program, multipliers := solver.multipliers)
        prover = Prover(form, multipliers, solver.duals(multipliers))
        (lanczos := prover.lanczos(random)).advance(40)
        goal = prover.estimate(lanczos.extremes()[0] if lanczos.steps else 0)
        by_cholesky = prover.prove(plan_factorisation(form, 10), goal)
        factored += by_cholesky is not None
        for proof in filter(None, [by_cholesky, prover.prove_without_factoring()]):
            certificate = make_certificate(unreduced(instance), name, proof, sums)
            assert proved_cost(certificate, instance) >= proof.bound, seed
    assert factored > len(PROVER_SEEDS) / 2


@pytest.mark.parametrize("name", LONGEST)
@pytest.mark.parametrize(
    "wrong",
    [
        lambda right, clauses: right(clauses) + 0.5,
        lambda right, clauses: right(clauses) + builder.truth(np.abs(clauses[:, 0])) / 2 + 0.5,
    ],
)
def test_a_formulation_that_overstates_the_cost_is_caught(monkeypatch, name, wrong):
    instance, right = random_formula(0, 8, 40, (1, 2), heaviest=9), two_sat.violation
    monkeypatch.setattr(two_sat, "violation", lambda clauses: wrong(right, clauses))
    run = Run(formula := flatten(instance), Options(relaxation=name), Budget(), Listener())
    run.bound()
    certificate = certificate_of(run)
    assert certificate.bound > optimum_of(instance)
    with pytest.raises(InputError, match=r"proves only|semidefinite"):
        check_certificate(certificate, formula)


@pytest.mark.parametrize("members", [[1, 2, 0], [1, 2, -2]])
def test_a_sum_that_is_no_hypermetric_inequality_is_refused(members):
    formula = flatten([[1, 2]])
    certificate = certificate_with(formula, "2sat", np.array([members], np.int32), np.ones(1))
    with pytest.raises(InputError, match="odd number of different rows"):
        check_certificate(certificate, formula)


def test_a_long_clause_is_expanded_into_pairs_only_within_the_limit():
    formula = flatten(Instance(3000, hard=[list(range(1, 3001))]))
    certificate = certificate_with(formula, "mix", None, np.array([0.0, 1.0]))
    with pytest.raises(InputError, match="too large to check"):
        check_certificate(certificate, formula)
    assert proved_cost(replace(certificate, multipliers=np.zeros(2)), formula) == pytest.approx(0)
