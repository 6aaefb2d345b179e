"""Restates an instance whose weights were rounded, with integer weights of any size.

The solver and the checker of certificates both start from these forms, so the order of their terms
must never change.
"""

from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags, Indices, Offsets, WideWeights
from gwsat.model.clauses import FlatFormula
from gwsat.model.graph import Graph, Instance, is_undirected, merged_graph
from gwsat.model.qubo import Qubo
from gwsat.model.records import keyword_record
from gwsat.model.weights import Exact, wide_units
from gwsat.preprocess.cut_form import MAX_COST
from gwsat.preprocess.reduction import normalise
from gwsat.runtime.forking import cached_property


@keyword_record
class ExactForm:
    """Writes the cost, in the original's units, as constant + unit * (the falsified terms' sizes).

    A term is a soft clause, or an edge: a positive one is falsified unless it is cut.
    """

    terms: Instance  # each weighs 1 or -1
    sizes: WideWeights
    unit: Fraction
    constant: Exact = 0
    kept: Indices  # the original index of each variable; `original_count` stands for "true"
    original_count: int

    def falsified(self, assignment: Assignment) -> Flags:
        if isinstance(terms := self.terms, Graph):
            is_wrong: Flags = terms.crossings(assignment) != (terms.weights > 0)
            return is_wrong
        flags = np.zeros(len(terms.clauses), np.bool_)
        flags[native.falsified_clauses(terms, assignment)] = True
        return flags[~terms.hard]

    def size_at(self, assignment: Assignment) -> int:
        return sum(self.sizes[self.falsified(assignment)].tolist())

    def in_units(self, size: int) -> Exact:
        return self.constant + self.unit * size

    def expand(self, assignment: Assignment) -> Assignment:
        sides = np.ones(self.original_count + 1, np.bool_)
        sides[self.kept] = assignment
        expanded: Assignment = sides[:-1] == sides[-1]
        return expanded

    def cut_down(self, assignment: Assignment) -> Assignment:
        return np.append(assignment, True)[self.kept]

    def holding_only(self, one: Assignment, other: Assignment) -> "ExactForm":
        """Branches: adds a hard constraint that `one` satisfies and `other` falsifies.

        It is a unit clause, or for a graph a forced pair, from the heaviest term in which they
        differ. Swapping the two gives the other branch.
        """
        differs = np.flatnonzero(self.falsified(one) != self.falsified(other))
        terms, term = self.terms, differs[self.sizes[differs].argmax()]
        if isinstance(terms, Graph):
            pair = np.array([[terms.tails[term], terms.heads[term]]], np.int32)
            kind = "apart" if terms.crossings(one)[term] else "together"
            pairs: dict[str, Any] = {kind: np.concatenate([getattr(terms, kind), pair])}
            return replace(self, terms=replace(terms, **pairs))
        (clause,) = terms.clauses.part(np.flatnonzero(~terms.hard)[term], 1)
        variable = next(v for v in map(abs, clause) if one[v - 1] != other[v - 1])
        return replace(
            self, terms=terms.with_hard([[variable if one[variable - 1] else -variable]])
        )

    def weighted(self, weights: WideWeights) -> Instance:
        """Returns the terms with these weights. Only a formula may have too wide ones."""
        terms, fits = self.terms, sum(weights.tolist()) <= MAX_COST
        if isinstance(terms, Graph):
            if not fits:
                raise ValueError("its edges' weights pass 61 bits")
            signed = terms.weights * weights.astype(np.int64)
            tails, heads, signed = (x[signed != 0] for x in (terms.tails, terms.heads, signed))
            return replace(terms, tails=tails, heads=heads, weights=signed)
        wide = terms.with_wide_weights(weights)
        return replace(terms, weights=wide.wide_weights.astype(np.uint64)) if fits else wide


class ExactCosts:
    """Works out an instance's costs from its weights as given, and has its two exact forms."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        if isinstance(instance, Graph | Qubo):  # these weights are gains
            given = instance.edge_weights if isinstance(instance, Graph) else instance.gains
            self._numerators, denominator = wide_units(given.exact())
            self._unit = Fraction(instance.scale.denominator) / denominator
        else:
            self._numerators = instance.unrounded.clause_weights.astype(object)
            self._unit = Fraction(instance.scale.denominator) / instance.unrounded.scale.denominator

    @property
    def has_forms(self) -> bool:
        """Is False if the weights have no common denominator that fits in memory."""
        return Fraction not in map(type, self._numerators.tolist())

    def cost(self, assignment: Assignment) -> Exact:
        """Returns the cost in the instance's units, whatever its hard constraints say."""
        instance = self._instance
        if isinstance(instance, Graph):
            return instance.total_weight - self._total(instance.cut_edges(assignment))
        if isinstance(instance, Qubo):
            base = (instance.constant - instance.offset) * instance.scale.denominator
            return base - self._total(instance.counted_entries(assignment))
        return self._total(native.falsified_clauses(instance, assignment))

    @cached_property
    def clause_form(self) -> ExactForm:
        instance, unit = self._instance, self._unit
        kept = np.arange(instance.variable_count, dtype=np.int32)
        if isinstance(instance, Qubo) or is_undirected(instance):
            cut = self.cut_form
            assert isinstance(cut.terms, Graph)
            formula, unit, kept = with_pairs(cut.terms), cut.unit, cut.kept
            sizes = np.append(cut.sizes.repeat(2), np.zeros(formula.hard_count, object))
        elif isinstance(instance, Graph):
            signs = np.where(self._numerators > 0, 1, -1)
            formula = replace(instance, weights=signs).as_formula()
            sizes = np.abs(self._numerators).repeat(np.where(signs > 0, 2, 1))
        else:
            formula, sizes = instance, self._numerators
        # Each clause's weight is its number, which shows where normalising has put it.
        numbers = np.arange(1, len(sizes) + 1, dtype=np.uint64) * (sizes != 0)
        tidy = normalise(
            FlatFormula(
                formula.variable_count, formula.clauses, numbers, formula.hard, sums=formula.sums
            )
        )
        working = tidy.working.as_formula()
        terms = replace(working, weights=(~working.hard).astype(np.uint64))
        sizes = sizes[working.weights[~working.hard].astype(np.int64) - 1]
        return self._form(terms, sizes, unit, kept[tidy.kept_variables])

    @property
    def has_cut_form(self) -> bool:
        if isinstance(self._instance, Graph | Qubo):
            return True
        formula = self.clause_form.terms.as_formula()
        return formula.longest_clause <= 2 and not formula.hard_count

    @cached_property
    def cut_form(self) -> ExactForm:
        """Returns a quadratic cost as a cut, in which mirrored answers falsify the same terms."""
        instance, unit = self._instance, self._unit
        kept = np.arange(instance.variable_count, dtype=np.int32)
        if is_undirected(instance):
            graph = merged_graph(len(kept), instance.tails, instance.heads, self._numerators)
            graph = replace(graph, together=instance.together, apart=instance.apart)
        elif isinstance(instance, Qubo):
            graph = _as_cut(len(kept), instance.rows, instance.columns, -self._numerators)
            unit /= 2
        else:
            form = self.clause_form
            clauses, kept = form.terms.as_formula().clauses, form.kept
            ends = clauses.literals[clauses.starts[:-1]], clauses.literals[clauses.starts[1:] - 1]
            graph = _as_cut(len(kept), -ends[0], -ends[1], form.sizes)
            unit /= 2
        terms = replace(graph, weights=np.where(graph.weights > 0, 1, -1))
        kept = np.append(kept, np.int32(instance.variable_count))[: graph.variable_count]
        return self._form(terms, np.abs(graph.weights.astype(object)), unit, kept)

    def _total(self, chosen: Flags | Offsets) -> Fraction:
        total: Fraction = self._unit * sum(self._numerators[chosen].tolist())
        return total

    def _form(
        self, terms: Instance, sizes: WideWeights, unit: Fraction, kept: Indices
    ) -> ExactForm:
        count = self._instance.variable_count
        form = ExactForm(terms=terms, sizes=sizes, unit=unit, kept=kept, original_count=count)
        any_answer = np.zeros(terms.variable_count, np.bool_)  # one answer shows the constant
        size = form.size_at(any_answer)
        return replace(form, constant=self.cost(form.expand(any_answer)) - unit * size)


def _as_cut(count: int, first: Indices, second: Indices, costs: WideWeights) -> Graph:
    """Returns a graph with 2 * sum(costs * first * second) = constant - (the value of its cut).

    With t for "true" and cut(-u, v) = 1 - cut(u, v): 2 a b = 2 - cut(a, t) - cut(b, t) - cut(a, b).
    """
    truth = np.full(2 * len(first), count + 1, np.int32)
    tails, heads = np.concatenate([first, second, first]), np.append(truth, second)
    weights = np.tile(costs, 3) * (np.sign(tails) * np.sign(heads)).astype(object)
    is_edge = np.abs(tails) != np.abs(heads)
    return merged_graph(count + 1, np.abs(tails[is_edge]), np.abs(heads[is_edge]), weights[is_edge])


def with_pairs(graph: Graph) -> FlatFormula:
    """Returns two soft clauses for each edge, and then two hard ones for each forced pair."""
    pairs = np.concatenate([graph.together * [1, -1], graph.apart]).tolist()
    return graph.as_formula().with_hard([row for u, v in pairs for row in ([u, v], [-u, -v])])
