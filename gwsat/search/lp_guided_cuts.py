"""Searches near the solution of the cut LP, in the manner of RENS (Berthold, 2014).

Integral edges with a large reduced cost are contracted, and what is left is reduced and annealed.
On a grid that is a small part of the graph, and it often holds an optimal cut.
"""

from contextlib import closing
from dataclasses import replace
from itertools import count

import numpy as np

from gwsat.formulations.choice import formulate
from gwsat.model.graph import Graph
from gwsat.parameters import CYCLES
from gwsat.preprocess.cut_form import cut_form
from gwsat.preprocess.reduction import normalise
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.repositories.lp_solution import LpSolution, LpSolutions
from gwsat.runtime.budget import Budget, Stage
from gwsat.search.annealing import improve_by_annealing
from gwsat.search.ising import Ising

_SETUP_SECONDS = 3e-7  # for each entry


def improve_near_cycles(
    graph: Graph,
    solutions: LpSolutions,
    incumbent: Incumbent,
    budget: Budget,
    random: np.random.Generator,
) -> Stage:
    """Runs the search. There must be an LP solution and an answer."""
    whole, sweeps = Ising.of(formulate(graph)), float(CYCLES.search_sweeps[0])
    for number in count():
        least = (
            CYCLES.reduced_costs[number % len(CYCLES.reduced_costs)] * np.abs(graph.weights).mean()
        )
        form = cut_form(normalise(_contracted(graph, solutions[-1], least)))
        budget.charge(1e-3 + _SETUP_SECONDS * graph.size)
        yield
        own, start = Incumbent(form, Listener()), np.zeros(form.working.variable_count, np.bool_)
        own.offer(start)
        if len(start):
            model = Ising.of(formulate(form.working))
            yield from _anneal(model, sweeps * model.sweep_seconds, own, budget, random)
        best, found = incumbent.assignment, own.bounds.assignment
        assert best is not None
        assert found is not None
        best, found = np.append(True, best), np.append(True, found)
        incumbent.offer(whole.recombined(found, best)[1:])
        sweeps = min(CYCLES.search_growth * sweeps, CYCLES.search_sweeps[1])


def _contracted(graph: Graph, solution: LpSolution, least: float) -> Graph:
    """Fixes the integral edges of reduced cost above `least`; in a conflict the larger wins."""
    point, reduced_costs = solution.point, solution.reduced_costs
    fixed = np.flatnonzero(
        (np.minimum(point, 1 - point) < CYCLES.integrality) & (reduced_costs > least)
    )
    fixed = fixed[np.argsort(-reduced_costs[fixed], kind="stable")]
    leaders, sides = graph.joined(fixed, point[fixed] > 0.5)
    pairs = np.column_stack([np.arange(len(leaders), dtype=np.int32), leaders]) + 1
    return replace(graph, together=pairs[~sides], apart=pairs[sides])


def _anneal(
    model: Ising, seconds: float, incumbent: Incumbent, budget: Budget, random: np.random.Generator
) -> Stage:
    own = Budget()
    own.work_limit, start = seconds + 0.01, np.zeros(model.order - 1, np.bool_)
    with closing(improve_by_annealing(model, [start], incumbent, own, random)) as annealing:
        while not own.exhausted:
            spent = own.spent
            next(annealing)
            budget.charge(own.spent - spent)
            yield
