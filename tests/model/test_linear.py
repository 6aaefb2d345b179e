from fractions import Fraction
from random import Random

import pytest
from pysat.solvers import Glucose3

from gwsat import Formula
from gwsat.library.formula import flatten
from gwsat.model import linear
from gwsat.model.clauses import MAX_SUM
from gwsat.model.sum_encoding import without_sums
from scripts.checks.sum_problems import NUMBERS, Problem, random_rule

COUNT = 4


def formula_of(rule):
    formula = Formula(hard=[[COUNT, -COUNT]])
    formula.add_linear(**vars(rule))
    return flatten(formula)


def extensions(flat, values):
    """Finds every way to keep the hard constraints, by backtracking in Python's own integers."""
    rows = [(c, [1] * len(c), 1) for c in flat.clauses.select(flat.hard)] + list(flat.sums)

    def search(true):
        slacks = [
            sum(c for x, c in zip(*row[:2], strict=True) if -x not in true) - row[2] for row in rows
        ]
        if min(slacks) < 0:
            return []
        forced = {
            x
            for row, slack in zip(rows, slacks, strict=True)
            for x, c in zip(*row[:2], strict=True)
            if c > slack and not {x, -x} & true
        }
        if forced:
            return [] if any(-x in forced for x in forced) else search(true | forced)
        free = [v for v in range(1, flat.variable_count + 1) if not {v, -v} & true]
        return search(true | {free[0]}) + search(true | {-free[0]}) if free else [true]

    return search(set(values))


def models():
    return [
        [v if bits >> (v - 1) & 1 else -v for v in range(1, COUNT + 1)] for bits in range(2**COUNT)
    ]


def check_rule(rule, limit=MAX_SUM):
    flat, problem = formula_of(rule), Problem(COUNT, [rule])
    for literals, coefficients, degree in flat.sums:
        assert len(set(map(abs, literals))) == len(literals)
        assert 0 < min(coefficients) < degree <= sum(coefficients) <= limit
        assert max(coefficients) <= degree
    whole = flat.unrounded
    soft = list(zip(flat.clauses, whole.clause_weights.tolist(), strict=True))
    for model in models():
        costs = [
            whole.scale.exact(sum(weight for clause, weight in soft if true.isdisjoint(clause)))
            + flat.offset
            for true in extensions(flat, model)
        ]
        expected = problem.costs(model)
        assert costs == ([] if expected is None else [sum(expected)]), (rule, model)


def rules(kind, count):
    for seed in range(count):
        random = Random(f"{kind} {seed}")
        rule = random_rule(random, [1, -2, 3, 4], kind, is_soft=True, longest=6)
        if keyword := [None, "weight", "weight_per_unit"][seed % 3]:
            setattr(rule, keyword, random.choice([1, 3, Fraction(2, 7), -2]))
        yield rule


@pytest.mark.parametrize("kind", NUMBERS)
def test_each_assignment_has_one_extension_of_the_right_cost_or_breaks_the_rule(kind):
    for rule in rules(kind, 12 if kind in ("wide", "nearly equal") else 45):
        check_rule(rule)


def test_sums_are_split_into_many_digits(monkeypatch):
    monkeypatch.setattr(linear, "MAX_SUM", 2**16)
    for rule in rules("large", 30):
        check_rule(rule, 2**16)


@pytest.mark.parametrize("kind", ["ones", "small", "minutes", "large", "near the limit"])
def test_the_clauses_for_a_sum_allow_what_it_allows(kind):
    for rule in rules(kind, 120):
        rule.weight = rule.weight_per_unit = None
        encoded = without_sums(formula_of(rule))
        assert not encoded.sums
        with Glucose3() as solver:
            solver.append_formula(encoded.clauses)
            for model in models():
                assert solver.solve(model) == (Problem(COUNT, [rule]).costs(model) is not None)


def test_the_encoding_grows_with_the_logarithm_of_the_coefficients():
    def size(bits):
        random, formula = Random(0), Formula()
        terms = {variable: random.getrandbits(bits) for variable in range(1, 31)}
        formula.add_linear(terms, at_most=sum(terms.values()) // 3)
        return len(formula.to_pysat().hard)

    assert size(20) < 30 * 20 * 15
    assert size(400) < 6 * size(100)
