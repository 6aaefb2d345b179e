"""Writes any quadratic cost as a cut, and reduces that cut's graph.

One more vertex stands for "true". The weights are doubled, since a clause of two literals is a
triangle of half its weight, and so is a star of three edges.
"""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags, Indices, Offsets
from gwsat.model.clauses import Clauses
from gwsat.model.edge_weights import SignedWeights
from gwsat.model.graph import Graph, Instance, is_undirected, merged_graph
from gwsat.model.records import keyword_record
from gwsat.preprocess.reduction import Reduction

MAX_COST = 2**61  # the graph's weights add up to at most three times the highest cost


@keyword_record
class CutForm(Reduction):
    """Reduces a quadratic instance to the open edges of a core graph."""

    cost_factor: ClassVar[int] = 2
    base: Reduction  # it leads to the quadratic instance
    core: Graph  # on the instance's variables and "true"; eliminated vertices have no edge
    eliminated: Indices
    neighbours: Clauses
    pulls: SignedWeights
    is_open: Flags  # for each edge of the core; the others are in solved blocks
    is_cut: Flags  # for those others
    vertices: Indices  # the core's index of each working vertex

    def expand(self, assignment: Assignment) -> Assignment:
        core = self.core
        sides: Assignment = np.zeros(core.variable_count, np.bool_)
        sides[self.vertices] = assignment
        if not self.is_open.all():  # blocks share vertices, so some must be turned over
            is_cut = np.where(self.is_open, core.crossings(sides), self.is_cut)
            sides = core.joined(slice(None), is_cut)[1]
        placed = native.place_eliminated(self.eliminated, self.neighbours, self.pulls, sides)
        return self.base.expand(placed[:-1] == placed[-1])

    def cut_down(self, assignment: Assignment) -> Assignment:
        return self.of_base(self.base.cut_down(assignment))

    def of_base(self, assignment: Assignment) -> Assignment:
        """Cuts down an assignment of the quadratic instance."""
        return np.append(assignment, True)[self.vertices]

    def with_solved(self, blocks: list[tuple[Offsets, Flags]]) -> "CutForm":
        """Takes out blocks of the core, each given by its edges and which of them are cut."""
        is_open, is_cut = self.is_open.copy(), self.is_cut.copy()
        for edges, crossings in blocks:
            is_open[edges], is_cut[edges] = False, crossings
        working, vertices = self.core.part(is_open)
        form = replace(self, working=working, vertices=vertices, is_open=is_open, is_cut=is_cut)
        # An answer and its expansion differ in cost by a constant, so one answer shows it.
        sides = np.zeros(len(vertices), np.bool_)
        cost = self.original.cost(form.expand(sides))
        assert cost is not None
        return replace(form, fixed_cost=self.cost_factor * cost - working.total_weight)


def cut_form(base: Reduction) -> CutForm:
    """The working instance must be quadratic, and cost at most MAX_COST."""
    count = base.working.variable_count + 1
    doubled = merged_graph(count, *_doubled_edges(base.working))
    tails, heads, weights, eliminated, neighbours, pulls = native.eliminate_vertices(doubled)
    core = merged_graph(count, tails, heads, weights) if len(eliminated) else doubled
    return CutForm(
        *(base.original, core, np.zeros(0, np.int32)),
        base=base,
        core=core,
        eliminated=eliminated,
        neighbours=Clauses(*neighbours),
        pulls=pulls,
        is_open=np.ones(len(core.weights), np.bool_),
        is_cut=np.zeros(len(core.weights), np.bool_),
        vertices=np.arange(count, dtype=np.int32),
    ).with_solved([])


def _doubled_edges(instance: Instance) -> tuple[Indices, Indices, SignedWeights]:
    if is_undirected(instance):
        return instance.tails, instance.heads, 2 * instance.weights
    formula = instance.as_formula()
    literals, starts = formula.clauses.literals, formula.clauses.starts
    first, last, weights = literals[starts[:-1]], literals[starts[1:] - 1], formula.weights
    weights, is_pair = weights.astype(np.int64), first != last
    truth = np.full(2 * len(first), formula.variable_count + 1, np.int32)
    ends = np.append(first, last)
    return (
        np.abs(np.append(ends, first[is_pair])),
        np.append(truth, np.abs(last[is_pair])),
        np.append(
            -np.sign(ends) * np.tile(weights, 2),
            (np.sign(first) * np.sign(last) * weights)[is_pair],
        ),
    )
